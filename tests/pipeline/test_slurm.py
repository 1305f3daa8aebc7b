"""Submits to a real Slurm, which the fixture starts on loopback: `make test-slurm`."""

import os
import re
import subprocess
import sys
import time

import pytest
import xarray as xr
from helpers import ROOT, Run, calshield, result, snakemake, write
from importing import check_imports, install, write_parent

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
# This Slurm has no accounting, which the workflow must find out, and nothing to wait for.
LOCAL = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
FAILS_ONCE = """
import os, sys

if {"chunk", "calshield.pipeline"} < set(sys.orig_argv) and not os.path.exists("failed"):
    open("failed", "w").close()
    open("study.yaml", "w").write("{edited in the meantime")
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


def test_a_failed_job_is_retried_with_more_whatever_became_of_the_config(folder, slurm):
    write("study.yaml", "sweeps: {main: {grid: {ph: [7, 7.4]}}}")
    write("fault/sitecustomize.py", FAILS_ONCE)
    snakemake(
        "results/sweeps/main.nc", "--configfile", "study.yaml",
        "--config", 'sweeps={main: {fixed: {calcium: "2 mM"}}}',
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
    assert failed.status == 2 and "without spaces" in failed.text, failed.text
    assert submitted(slurm, folder) == []


def test_another_workflow_imports_ours_twice_from_the_wheel(folder, slurm, tmp_path):
    site = install(tmp_path)
    write_parent()
    command = [sys.executable, "-m", "snakemake", "--configfile", "parent.yaml", *LOCAL]
    Run([*command, "--executor", "slurm", "--jobs", "4"], env=slurm | {"PYTHONPATH": str(site)})
    check_imports(site)
    assert [job[0] for job in submitted(slurm, folder)] == ["COMPLETED"] * 5


def test_a_killed_run_is_taken_over_once_its_jobs_are_gone(folder, slurm):
    write("config.yaml", "sweeps: {main: {grid: {ph: [7, 7.4]}}}")
    words = ["run", "--", "results/sweeps/main.nc", "--profile", "slurm", *LOCAL]
    late = ["--default-resources", "slurm_extra=\"'--begin=now+1hour'\""]
    command = [sys.executable, "-m", "calshield", *words, *late]
    with subprocess.Popen(command, env=os.environ | slurm) as first:
        while first.poll() is None and not submitted(slurm, folder):
            time.sleep(0.5)
        first.kill()
    refused = calshield(*words, ok=False, env=slurm)
    assert refused.status == 2
    Run(re.search(r"scancel \d+", refused.text)[0].split(), env=slurm)
    calshield(*words, env=slurm)
    assert result().sizes == {"ph": 2}
