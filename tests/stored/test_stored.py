"""Files that users stored with format version 1 still open, whole, and mean the same."""

import shutil
from pathlib import Path

import pytest
from helpers import assert_same_values, result, run_sweeps

from calshield.sweep.results import open_result

V1 = Path(__file__).parent / "v1"


@pytest.mark.parametrize("name", ["grid", "rows"])
def test_version_1(cli, folder, name):
    shutil.copytree(V1, folder, dirs_exist_ok=True)
    run_sweeps((V1 / "config.yaml").read_text(encoding="utf-8"))
    with open_result(V1 / f"{name}.nc") as stored:
        assert set(stored.variables) <= set(result(name).variables)
        assert_same_values(stored, result(name), rtol=1e-4)
    status, text = cli("compare", f"{name}.nc", f"results/sweeps/{name}.nc")
    assert status == 0 and "\n0 of " in text
