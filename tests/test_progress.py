import io
import sys

import pytest

from calshield import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY", 0)
    assert [block.stop for block in progress.blocks_with_progress(25, 10, "vessels")] == [
        10,
        20,
        25,
    ]
    assert ("vessels" in stream.getvalue()) == is_terminal
