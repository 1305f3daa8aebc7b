"""Imports point one way. The layers are in pyproject.toml, under tool.importlinter."""

import shutil
import sys
from pathlib import Path

from helpers import ROOT, Run

LINT = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
CONFIG = ["--config", ROOT / "pyproject.toml"]


def test_there_is_no_import_cycle_and_no_upward_import():
    assert "0 broken" in Run([*LINT, *CONFIG], cwd=ROOT / "src").text


def test_an_upward_import_is_caught_even_under_type_checking(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "src/calshield", tmp_path / "calshield", ignore=ignored)
    with (package / "figures/spec/kind.py").open("a", encoding="utf-8") as file:
        file.write("if TYPE_CHECKING:\n    from calshield.figures.render.canvas import Canvas\n")
    report = Run([*LINT, *CONFIG], ok=False, cwd=tmp_path).text
    assert "No import cycles BROKEN" in report and "The layers of figures BROKEN" in report
