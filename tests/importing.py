"""An installed copy of the package, and a workflow of a user's that imports ours twice."""

import shutil
import sys
from pathlib import Path

from helpers import ROOT, Run, assert_same_values, result, write

import calshield

PARENT = """
import calshield as package

rule all:
    input: "serum.txt", "study/assay/sweeps/main.nc"

module serum:
    snakefile: package.SNAKEFILE
    config: {"results": "serum", "sweeps": {"main": {"grid": {"ph": [config["ph"]]}}}}

use rule * from serum as serum_*

use rule gather from serum as serum_gather with:
    priority: 5

module assay:
    snakefile: package.SNAKEFILE
    config: {"file": "study/assay.yaml"}

use rule * from assay as assay_*

rule own:
    input: "serum/sweeps/main.nc"
    output: "serum.txt"
    run:
        Path(output[0]).write_text(f"{package.SNAKEFILE} {os.path.getsize(input[0])}")
"""


def write_parent():
    write("Snakefile", PARENT)
    write("parent.yaml", "ph: 7.1")
    write("study/assay.yaml", "{results: assay, sweeps: {main: {grid: {fetuin: [1 uM, 2 uM]}}}}")


def check_imports(site):
    assert_same_values(result(results="serum"), calshield.solve(ph=[7.1]))
    assert_same_values(result(results="study/assay"), calshield.solve(fetuin=[1, 2]))
    size = Path("serum/sweeps/main.nc").stat().st_size
    assert Path("serum.txt").read_text() == f"{site}/calshield/bundle/Snakefile {size}"


def install(folder, from_git=False):
    """Install a copy of the checkout, delete the copy, and return the folder for PYTHONPATH."""
    copy, site = folder / "checkout", folder / "site"
    ignored = shutil.ignore_patterns(".*", "results", "tests", "__pycache__")
    shutil.copytree(ROOT, copy, ignore=ignored, symlinks=True)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if from_git:
        git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
            Run([*git, *words])
        wanted = f"git+{copy.as_uri()}"
    else:
        Run([*pip, "wheel", *offline, "--wheel-dir", folder, copy])
        (wanted,) = folder.glob("*.whl")
    Run([*pip, "install", *offline, "--target", site, wanted])
    shutil.rmtree(copy)
    return site
