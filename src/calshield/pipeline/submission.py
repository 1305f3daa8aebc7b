"""What a run does before and after it submits jobs to a cluster."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calshield.errors import InputError
from calshield.pipeline import slurm
from calshield.pipeline.compatibility import replace_attribute
from calshield.pipeline.environment import move_cache_out_of_home
from calshield.pipeline.plan import Plan
from calshield.pipeline.polling import JobWatcher, cluster_of
from calshield.pipeline.slurm import NoAnswerError, SlurmRun


class Submission:
    """Made once Snakemake has its executor, and before the first job is submitted."""

    def __init__(self, workflow: Any, plans: Sequence[Plan]) -> None:
        self._workflow, self._plans = workflow, plans
        self.executor_name: str = workflow.executor_plugin.name
        _check_python()
        move_cache_out_of_home()
        workflow.register_envvars("XDG_CACHE_HOME")
        self.slurm_run = self._watch_slurm() if self.executor_name == "slurm" else None

    def cancel_remaining_jobs(self) -> bool:
        """Cancel the Slurm jobs that the run has left, and return False if some may remain.

        Even a finished run may have a job: `sbatch` can time out after Slurm has taken it.
        """
        if self.slurm_run:
            try:
                slurm.cancel(self.slurm_run)
            except NoAnswerError:
                return not self._workflow.scheduler.running
        return True

    def _watch_slurm(self) -> SlurmRun:
        executor = self._workflow.scheduler._executor
        if executor.executor_settings.array_jobs:
            message = (
                "with --slurm-array-jobs, Snakemake stalls when more jobs are ready than --jobs "
                "allows; leave that option out"
            )
            print(f"calshield: warning: {message}", file=sys.stderr)  # now, before any stall
        watcher = JobWatcher(executor, self._has_finished)
        replace_attribute(executor, "check_active_jobs", watcher.check_active_jobs)
        jobs = (job for job in self._workflow.dag.needrun_jobs() if not job.is_local)
        return SlurmRun(executor.run_uuid, sorted(set(map(cluster_of, jobs))))

    def _has_finished(self, job: Any) -> bool:
        """Judge a job by its files. Only ours can be judged so, as they appear only when whole."""
        outputs = [Path(output) for output in job.output]
        return bool(outputs) and all(
            any(_is_finished_file(plan, output) for plan in self._plans) for output in outputs
        )


def _is_finished_file(plan: Plan, path: Path) -> bool:
    name = path.stem
    if path == plan.chunk_file(name):
        return path.exists()
    is_sweep = name in plan.content["sweeps"] and path == plan.result_file(name)
    return is_sweep and plan.is_done(f"gather.{name}")


def _check_python() -> None:
    """Refuse a path that would break, since Snakemake leaves it unquoted in submitted jobs."""
    if re.search(r"""[\s'"$&;()<>|`\\]""", sys.executable):
        raise InputError(
            f"Snakemake cannot submit jobs for the Python at {sys.executable}; "
            "install calshield under a path without spaces or special signs"
        )
