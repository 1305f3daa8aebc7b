"""A stand-in for Slurm's commands, within the test's own process."""

import subprocess
from typing import NamedTuple

from calshield.pipeline import slurm

OUTAGE = "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"


class Job(NamedTuple):
    state: str
    reason: str
    run_id: str


class FakeSlurm:
    """`queue` is what the controller knows, and `accounts` the states that `sacct` gives."""

    def __init__(self, monkeypatch):
        self.queue = {}  # by cluster and job ID
        self.accounts = None  # as on a site without accounting
        self.is_down = False
        monkeypatch.setattr(slurm.subprocess, "run", self._run)

    def add(self, job_id, state, reason="None", run_id="run", cluster=""):
        self.queue[cluster, job_id] = Job(state, reason, run_id)

    def _run(self, command, env, **_):
        def option(name):
            return command[command.index(name) + 1] if name in command else ""

        if command[0] == "sacct":
            if self.accounts is None:
                return subprocess.CompletedProcess(command, 1, "", "accounting is disabled")
            asked = option("--jobs").split(",")
            lines = [f"{job}|{state}" for job, state in self.accounts.items() if job in asked]
        elif self.is_down:
            return subprocess.CompletedProcess(command, 1, "", OUTAGE)
        elif "SQUEUE_PARTITION" in env:
            lines = []
        else:
            lines = [f"CLUSTER: {option('--clusters')}"] if option("--clusters") else []
            for (cluster, job_id), job in self.queue.items():
                if (cluster, job.run_id) == (option("--clusters"), option("--name")):
                    lines.append(f"{job_id}|{job.state}|{job.reason}")
        return subprocess.CompletedProcess(command, 0, "\n".join(lines), "")
