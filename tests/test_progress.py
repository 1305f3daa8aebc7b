import io
import sys

import pytest

import calshield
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


def use_terminal(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "REFRESH", 0)
    return stream


@pytest.mark.parametrize(
    ("function", "values", "description"),
    [
        (calshield.solve, {}, "solving"),
        (calshield.vessel, {}, "vessels"),
        (calshield.tipping_point, {}, "tipping points"),
        (calshield.distribution, {"area": 150, "level": 2, "time": 1}, "time courses"),
    ],
)
def test_even_a_single_point_shows_progress_once_it_has_taken_long(
    monkeypatch, function, values, description
):
    terminal = use_terminal(monkeypatch)
    function(calcium=20, phosphate=6, largest_size=1000, **values)
    assert description in terminal.getvalue()


def test_the_bar_counts_the_outermost_task_that_has_parts(monkeypatch):
    terminal = use_terminal(monkeypatch)
    with progress.tracking("whole", 1):
        for _ in progress.blocks_with_progress(20, 10, "outer"):
            list(progress.blocks_with_progress(6, 2, "inner"))
    assert "20/20" in terminal.getvalue() and "inner" not in terminal.getvalue()


def test_a_quick_call_shows_nothing(monkeypatch):
    terminal = use_terminal(monkeypatch)
    monkeypatch.setattr(progress, "DELAY", 60)
    list(progress.blocks_with_progress(25, 10, "vessels"))
    assert terminal.getvalue() == ""


def test_an_error_leaves_no_task_behind(monkeypatch):
    terminal = use_terminal(monkeypatch)
    with pytest.raises(ZeroDivisionError), progress.tracking("failed", 1):
        for _ in progress.blocks_with_progress(20, 10, "failed"):
            raise ZeroDivisionError
    terminal.truncate(0)
    list(progress.blocks_with_progress(20, 10, "next"))
    assert "next" in terminal.getvalue() and "failed" not in terminal.getvalue()
