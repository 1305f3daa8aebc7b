"""Submits to a real Slurm, which the fixture starts on loopback: `make test-slurm`."""

import os
import re
import subprocess
import sys

import pytest
import xarray as xr
from helpers import ROOT, Run, calshield, result, snakemake, write

pytestmark = pytest.mark.slurm

CONFIG = """
sweeps:
  main:
    grid:
      calcium: {from: 0.5 mM, to: 30 mM, points: 6, spacing: log}
      fetuin: {from: 1 nM, to: 20 uM, points: 1000, spacing: log}
    chunk_points: 2000
  body: {model: tipping_point, grid: {calcium: [2 mM, 20 mM]}}
  assay: {model: vessel, grid: {calcium: [2 mM, 20 mM]}}
figures:
  phase: {kind: phase_diagram, sweep: main}
"""
# This Slurm has no accounting, and nothing to wait for.
LOCAL = [
    "--slurm-status-command",
    "squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks",
    "2",
    "--seconds-between-status-checks",
    "2",
]
FAILS_ONCE = """
import os, sys

if {"chunk", "calshield.pipeline"} < set(sys.orig_argv) and not os.path.exists("failed"):
    open("failed", "w").close()
    os._exit(1)
"""


@pytest.fixture(scope="module")
def slurm():
    script = ROOT / "tools/local-slurm.sh"
    exports = subprocess.run(
        ["bash", script, "start"], stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    variables = dict(re.findall(r"(\w+)=(\S+)", exports))
    variables["PATH"] = variables["PATH"].replace("$PATH", os.environ["PATH"])
    yield variables
    Run(["bash", script, "stop", variables["LOCAL_SLURM_DIR"]])


def submitted(slurm, folder):
    """The state, memory, time limit and rule of each job from this folder."""
    lines = Run(
        ["squeue", "-h", "--states=all", "-o", "%Z|%T|%m|%l|%k"], env=slurm
    ).text.splitlines()
    return sorted(line.split("|")[1:] for line in lines if line.startswith(f"{folder}|"))


def test_a_cluster_run_gives_the_values_of_a_local_one(folder, slurm):
    write("config.yaml", CONFIG)
    write("local.yaml", f"results: local\n{CONFIG}")
    calshield("run", "--", "--profile", "slurm", *LOCAL, env=slurm)
    calshield("run", "local.yaml")
    for name in ("main", "body", "assay"):
        xr.testing.assert_identical(result(name), result(name, "local"))
    jobs = submitted(slurm, folder)
    assert [job[0] for job in jobs] == ["COMPLETED"] * 8  # five chunks and three gatherings
    assert all(re.match("rule_(chunk|gather)", job[3]) for job in jobs)
    assert all("BLAS threads: 1" in log.read_text() for log in folder.glob("results/logs/chunk.*"))


def test_from_the_checkout_a_failed_job_is_retried_with_more(folder, slurm):
    write("study.yaml", "sweeps: {main: {grid: {ph: [7, 7.4]}}}")
    write("fault/sitecustomize.py", FAILS_ONCE)
    snakemake(
        "results/sweeps/main.nc", "--configfile", "study.yaml",
        "--profile", ROOT / "workflow/profiles/slurm", *LOCAL,
        "--default-resources", "slurm_partition=debug", env=slurm | {"PYTHONPATH": "fault"},
    )  # fmt: skip
    chunks = [job[:3] for job in submitted(slurm, folder) if job[3].startswith("rule_chunk")]
    assert chunks == [["COMPLETED", "1002M", "12:00"], ["FAILED", "501M", "6:00"]]
    assert result().sizes == {"ph": 2}


def test_a_python_under_a_path_with_a_space_is_refused_before_submitting(folder, slurm):
    write("config.yaml", CONFIG)
    (folder / "env").symlink_to(sys.prefix)
    command = [folder / "env/bin/python", "-m", "calshield", "run", "--", "--profile", "slurm"]
    failed = Run([*command, *LOCAL], ok=False, env=slurm)
    assert failed.status == 2 and "without spaces" in failed.text
    assert submitted(slurm, folder) == []
