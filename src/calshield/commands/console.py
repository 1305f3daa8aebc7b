"""A Snakemake logger plugin that shows a run as progress, and keeps what the summary needs."""

import logging
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from snakemake.logging import logger
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

NAME = "calshield"
LINES, PAUSE = 10, 5  # piped progress has at most so many lines, at least so many seconds apart


def register() -> None:
    LoggerPluginRegistry().register_plugin(f"snakemake_logger_plugin_{NAME}", sys.modules[__name__])


class LogHandler(LogHandlerBase):
    """Where Snakemake is asked for something else than a run, its own words are passed on."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False
    last: ClassVar["LogHandler"]  # Snakemake makes the handler, and does not hand it back

    def __post_init__(self) -> None:
        LogHandler.last = self
        self.started = False
        self.full_log = ""
        self.made: list[Path] = []
        self.failed: dict[int, Any] = {}  # the last error record of each job
        self.errors: list[Any] = []  # the records of those that belong to no job
        self._early: list[logging.LogRecord] = []
        self._outputs: dict[int, list[str]] = {}
        self._progress: _Bar | _Lines | None = None

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self._start()
        elif not self.started:
            self._early.append(record)
        elif event == LogEvent.RUN_INFO:
            kind = _Bar if sys.stderr.isatty() else _Lines
            self._progress = kind(record.stats["total"])
        elif event == LogEvent.JOB_INFO:
            self._outputs[record.jobid] = record.output
        elif event == LogEvent.JOB_FINISHED:
            self.made += map(Path, self._outputs.pop(record.job_id, [])[:1])
            self.failed.pop(record.job_id, None)
        elif event == LogEvent.JOB_ERROR and record.jobid in self._outputs:
            self.failed[record.jobid] = record
        elif event == LogEvent.ERROR:
            self.errors.append(record)
        if self._progress and event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self._progress.show(event == LogEvent.JOB_FINISHED, len(self.failed))

    def _start(self) -> None:
        self.started = True
        files = (getattr(handler, "baseFilename", "") for handler in logger.handlers)
        self.full_log = next(filter(None, files), "")
        # Jobs echo their logs to the descriptor that they inherit. We keep a copy for ourselves.
        sys.stdout.flush()
        sys.stdout = open(os.dup(1), "w", buffering=1, errors="replace")  # noqa: SIM115
        with open(os.devnull, "w") as nothing:
            os.dup2(nothing.fileno(), 1)

    def close(self) -> None:
        if self._progress:
            self._progress.close()
        for record in () if self.started else self._early:
            print(self.format(record), file=sys.stderr)
        self._early, self._progress = [], None
        super().close()


class _Bar:
    def __init__(self, total: int) -> None:
        shape = "{percentage:3.0f}% |{bar}| {n} of {total} jobs{postfix}, {elapsed}"
        self._bar = tqdm(total=total, bar_format=shape, leave=False, mininterval=0, miniters=1)

    def show(self, finished: int, failed: int) -> None:
        self._bar.set_postfix_str(f"{failed} failed" if failed else "")
        self._bar.update(finished)

    def close(self) -> None:
        self._bar.close()


class _Lines:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._step, self._time = total, 0, 0, time.monotonic()
        self._say(f"Running {total:,} jobs.")

    def show(self, finished: int, failed: int) -> None:
        self._done += finished
        step, now = LINES * self._done // self._total, time.monotonic()
        if self._step < step < LINES and now > self._time + PAUSE:
            self._step, self._time = step, now
            done = f"{self._done:,} of {self._total:,} done"
            self._say(done + f", {failed:,} failed" * bool(failed))

    @staticmethod
    def _say(line: str) -> None:
        with suppress(BrokenPipeError):  # the run goes on without a reader
            print(line)

    def close(self) -> None:
        pass
