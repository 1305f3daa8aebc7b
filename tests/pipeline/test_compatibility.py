"""Under a Snakemake that has changed inside, a run refuses to start."""

import sys
from pathlib import Path

import pytest
from helpers import ROOT, Run, write

DROPS_EVENT = """
from snakemake.logging import logger
logger.addFilter(lambda record: getattr(record, "event", None) != "{}")
"""
RENAMES_POLLING = """
from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
Executor.poll = Executor.check_active_jobs
del Executor.check_active_jobs, RemoteExecutor.check_active_jobs
RemoteExecutor._wait_thread = lambda self: None
"""
LOCAL = ["--cores", "1"]
SLURM = ["--executor", "slurm", "--jobs", "1", "--slurm-init-seconds-before-status-checks", "1"]


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (DROPS_EVENT.format("workflow_started"), LOCAL, "the results folder is not locked"),
        (DROPS_EVENT.format("run_info"), SLURM, "could not follow them"),
        ("del type(workflow).is_main_process", LOCAL, "Workflow has no `is_main_process`"),
        (RENAMES_POLLING, SLURM, "Executor has no `check_active_jobs`"),
    ],
    ids=["start event", "jobs event", "attribute", "polling"],
)
def test_no_job_starts_without_the_lock_or_the_polling(folder, monkeypatch, change, options, cause):
    write("config.yaml", "sweeps: {main: {}}")
    write("Snakefile", f"{change}\ninclude: {str(ROOT / 'Snakefile')!r}\n")
    for command in ("sbatch", "scontrol", "sinfo", "squeue", "sacct", "scancel"):
        write(f"bin/{command}", f"#!/bin/sh\ntouch called.{command}\nexit 1\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder / "bin"), prepend=":")
    refused = Run([sys.executable, "-m", "snakemake", "results/sweeps/main.nc", *options], ok=False)
    assert "cannot run safely" in refused.text and cause in refused.text, refused.text
    assert "Traceback" not in refused.text
    assert not list(folder.rglob("*.nc")) and not Path("called.sbatch").exists()
