"""How `calshield run` ends: what was made and reused, the warnings, and the report or the fault."""

import os
import shlex
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calshield.commands.console import LogHandler
from calshield.pipeline.housekeeping import outdated_files, removed_files
from calshield.pipeline.plan import SAVED_CONFIG, Plan

WIDTH = 160
MOST_WARNING_LINES, MOST_FAILURES, MOST_NAMES = 16, 3, 6
_LOCKED = (
    "Snakemake has locked this working directory for another run. If you are sure that it has "
    "ended, unlock with: calshield run -- --unlock"
)


def summarise(
    plan: Plan, directory: Path, log: LogHandler, warnings: list[str], succeeded: bool
) -> None:
    """`plan` has an absolute path, and the log's paths start from `directory`."""
    made = {directory / path for path in log.made}
    _print_counts(plan, made)
    if outdated := outdated_files(plan):
        print(_wrapped(f"Outdated, and not made again: {_some(_grouped(outdated, plan.results))}"))
    if removed := removed_files(plan.results, [plan.content["files"]]):
        print(_wrapped(f"No longer in the config: {_some(_grouped(removed, plan.results))}"))
        config = shlex.quote(str(_shown(plan.results / SAVED_CONFIG)))
        print(f"  To delete these: calshield prune --removed {config}")
    sys.stdout.flush()
    print_warnings(list(dict.fromkeys(warnings + plan.warnings())))
    if not succeeded:
        _print_failure(directory, log)
    elif plan.is_done("report"):
        print(f"Report: {_shown(plan.files('report')[0])}")


def print_warnings(warnings: Sequence[str]) -> None:
    lines = 0
    for count, warning in enumerate(warnings):
        text = _wrapped(f"calshield: warning: {warning}")
        if (lines := lines + len(text.splitlines())) > MOST_WARNING_LINES and count:
            _say(f"calshield: {len(warnings) - count:,} more warning(s) are in the report")
            return
        _say(text)


def _print_counts(plan: Plan, made: set[Path]) -> None:
    """Chunks count as reused only where their sweep was gathered from them in this run."""
    counts = {"Made": dict[str, int](), "Reused": dict[str, int]()}

    def count(verb: str, what: str, number: int = 1) -> None:
        counts[verb][what] = counts[verb].get(what, 0) + number

    gathered = (name for name in plan.content["sweeps"] if plan.result_file(name) in made)
    used = {file for name in gathered for file in plan.chunk_files(name)}
    count("Made", "chunk", sum(plan.chunk_file(chunk) in made for chunk in plan.chunk_places))
    count("Reused", "chunk", len(used - made))
    kinds = {"gather": "sweep", "figure": "figure"}
    for task in plan.content["files"]:
        what = "report" if task == "report" else kinds.get(task.partition(".")[0], "table")
        if not made.isdisjoint(plan.files(task)):
            count("Made", what)
        elif plan.is_done(task):
            count("Reused", what)
    for verb, numbers in counts.items():
        parts = [f"{n:,} {what}{'s' * (n > 1)}" for what, n in numbers.items() if n]
        print(f"{verb}: {', '.join(parts) or 'nothing'}")


def _grouped(files: list[Path], results: Path) -> list[str]:
    """figures/a.csv and figures/a.pdf as figures/a.{csv,pdf}."""
    endings: dict[Path, list[str]] = {}
    for file in files:
        endings.setdefault(file.relative_to(results).with_suffix(""), []).append(file.suffix[1:])
    return [
        f"{stem}.{ends[0]}" if len(ends) == 1 else f"{stem}.{{{','.join(ends)}}}"
        for stem, ends in endings.items()
    ]


def _some(names: list[str]) -> str:
    rest = len(names) - MOST_NAMES
    return ", ".join(names[:MOST_NAMES]) + f" and {rest:,} more" * (rest > 0)


def _print_failure(directory: Path, log: LogHandler) -> None:
    failures = list(log.failed.values())
    # Snakemake ends with an error that says only that a job failed, or that it was stopped.
    faults = [e for e in log.errors if "At least one job did not complete" not in e.getMessage()]
    if len(failures) > MOST_FAILURES:
        _say(f"calshield: error: {len(failures):,} jobs failed. The first were these.")
    if not failures:
        cause = _fault(faults[0]) if faults else "the run was stopped; start it again to go on"
        _say(_wrapped(f"calshield: error: {cause}"))
    for record in failures[:MOST_FAILURES]:
        logs = [directory / path for path in record.log if path]
        written = [path for path in logs if path.is_file() and path.stat().st_size]
        task = logs[0].stem if logs else record.rule_name
        _say(_wrapped(f"calshield: error: {task} failed: {_cause(record, written)}"))
        if written:
            _say(f"  Its log: {_shown(written[0])}")
    if log.full_log:
        _say(f"Snakemake's log: {_shown(Path(log.full_log))}")


def _fault(record: Any) -> str:
    if record.exception == "LockException":
        return _LOCKED
    return textwrap.shorten(record.getMessage(), 4 * WIDTH)


def _cause(record: Any, logs: list[Path]) -> str:
    """The job's last words, or else the executor's. A job that was killed has none."""
    lines = logs[0].read_text(errors="replace").strip().splitlines() if logs else []
    said = (record.rule_msg or "").partition("sbatch call:")[0].partition("For further")[0]
    own = lines and (logs[0].parent.name == "logs" or not said)
    cause = lines[-1].removeprefix("calshield: error: ") if own else said
    return textwrap.shorten(cause, 3 * WIDTH) or "it was killed, perhaps for lack of memory"


def _shown(path: Path) -> Path:
    return path.relative_to(os.getcwd()) if path.is_relative_to(os.getcwd()) else path


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr)
