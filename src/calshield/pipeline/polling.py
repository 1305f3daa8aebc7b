"""Follows the jobs that a run has submitted to Slurm, in place of the plugin's own polling.

The plugin (2.8) waits for ever in several cases: when one round of queries fails, when a job is
on another cluster, when Slurm has forgotten a job, and when `sacct` says "CANCELLED by 1000".
"""

import os
import sys
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError

from calshield.pipeline import slurm
from calshield.pipeline.slurm import ENDINGS, JobStatus, NoAnswerError

LONGEST_OUTAGE_SECONDS = 1800
LONGEST_PAUSE_SECONDS, PAUSE_STEP_SECONDS = 180, 10  # the pause grows while no job ends

_FORGOTTEN = "FORGOTTEN"  # our own state, for a job that neither squeue nor sacct knows
# Slurm may be about to queue such a job again, or be slow to show it. So we look twice.
_DOUBTFUL_STATES = ("NODE_FAIL", "PREEMPTED", _FORGOTTEN)
# A pending job with one of these in its reason does not start until somebody acts.
_STUCK_REASONS = ("held", "partitiontimelimit", "partitionconfig", "perjob", "invalid", "never")


def cluster_of(job: Any) -> str:
    """Return the cluster to which the plugin submits a Snakemake job, or "" for the local one."""
    for resource in ("cluster", "clusters", "slurm_cluster"):
        if job.resources.get(resource):
            return str(job.resources.get(resource))
    return os.environ.get("SBATCH_CLUSTERS", "")


class JobWatcher:
    """Tells the plugin's `executor` when its jobs end.

    `has_finished` takes a Snakemake job that Slurm has forgotten, and judges it by its files.
    """

    def __init__(self, executor: Any, has_finished: Callable[[Any], bool]) -> None:
        self._executor, self._has_finished = executor, has_finished
        self._run_id = executor.run_uuid
        self._first_pause = executor.executor_settings.init_seconds_before_status_checks
        self._keeps_logs = executor.executor_settings.keep_successful_logs
        self._last_states: dict[tuple[str, str], str] = {}  # by cluster and job ID
        self._silent_since: dict[str, float] = {}  # by cluster
        self._reported_reasons: set[str] = set()

    async def check_active_jobs(self, submissions: list[Any]) -> AsyncIterator[Any]:
        """Do one round: report the jobs that have ended, and yield the others."""
        by_cluster: dict[str, list[Any]] = {}
        for submission in submissions:
            by_cluster.setdefault(cluster_of(submission.job), []).append(submission)
        waiting = []
        for cluster, its_submissions in by_cluster.items():
            statuses = self._statuses(cluster, [job.external_jobid for job in its_submissions])
            for submission in its_submissions:
                status = statuses.get(submission.external_jobid)
                if status and self._has_ended(cluster, submission.external_jobid, status):
                    self._report_end(submission, status.state)
                else:
                    waiting.append(submission)
        self._set_pause(is_idle=0 < len(waiting) == len(submissions))
        for submission in waiting:
            yield submission

    def _statuses(self, cluster: str, job_ids: list[str]) -> dict[str, JobStatus]:
        """Return what is known of these jobs. While the controller is silent, most are absent."""
        try:
            statuses = slurm.queued_jobs(self._run_id, cluster)
        except NoAnswerError as error:
            self._bear_outage(cluster, error)
            return slurm.ended_jobs(job_ids, cluster)
        if self._silent_since.pop(cluster, None) is not None:
            _say("Slurm answers again.")
        absent = [job_id for job_id in job_ids if job_id not in statuses]
        if absent:
            statuses |= dict.fromkeys(absent, JobStatus(_FORGOTTEN))
            statuses |= slurm.ended_jobs(absent, cluster)
        return statuses

    def _bear_outage(self, cluster: str, error: NoAnswerError) -> None:
        minutes = f"{LONGEST_OUTAGE_SECONDS / 60:g} minutes"
        if cluster not in self._silent_since:
            self._silent_since[cluster] = time.monotonic()
            _say(f"warning: Slurm does not answer ({error}). The run keeps asking for {minutes}.")
        elif time.monotonic() - self._silent_since[cluster] > LONGEST_OUTAGE_SECONDS:
            raise WorkflowError(
                f"Slurm has not answered for {minutes} ({error}). Start the run again when "
                "`squeue` works; finished chunks are kept"
            )

    def _has_ended(self, cluster: str, job_id: str, status: JobStatus) -> bool:
        last_state = self._last_states.get((cluster, job_id))
        self._last_states[cluster, job_id] = status.state
        if status.state == "PENDING":
            self._warn_if_stuck(job_id, status.reason)
        if status.state in _DOUBTFUL_STATES:
            return status.state == last_state
        return status.state in ENDINGS

    def _warn_if_stuck(self, job_id: str, reason: str) -> None:
        is_stuck = any(part in reason.lower() for part in _STUCK_REASONS)
        if is_stuck and reason not in self._reported_reasons:
            self._reported_reasons.add(reason)
            _say(
                f"warning: Slurm will not start job {job_id} as it is ({reason}), and the run "
                f"waits for it. See `scontrol show job {job_id}`, or stop the run."
            )

    def _report_end(self, submission: Any, state: str) -> None:
        log = submission.aux["slurm_logfile"]
        if state == "COMPLETED" or (state == _FORGOTTEN and self._has_finished(submission.job)):
            self._executor.report_job_success(submission)
            if not self._keeps_logs:
                with suppress(OSError):
                    log.unlink()
            return
        ending = ENDINGS.get(state, "has left the queue, with no sign that it finished")
        message = f"Slurm job {submission.external_jobid} {ending}. "
        self._executor.report_job_error(submission, msg=message, aux_logs=[str(log)])

    def _set_pause(self, is_idle: bool) -> None:
        pause = self._first_pause
        if is_idle:
            step = min(self._first_pause, PAUSE_STEP_SECONDS)
            pause = self._executor.next_seconds_between_status_checks + step
        self._executor.next_seconds_between_status_checks = min(pause, LONGEST_PAUSE_SECONDS)


def _say(text: str) -> None:
    """Print at once. `warn` would keep the text for the summary at the end of the run."""
    with suppress(OSError):
        print(f"calshield: {text}", file=sys.stderr)
