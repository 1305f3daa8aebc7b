"""The work behind each rule. Imports wait until needed, because most jobs take about a second."""

import os
import resource
import shutil
import sys
import time
from collections.abc import Callable

from calshield.errors import InputError, collected_warnings, warn
from calshield.pipeline import product_jobs
from calshield.pipeline.fingerprint import fingerprint, literal_fingerprint
from calshield.pipeline.plan import Plan, Receipt, receipt_file

_SCOPES = {"chunk": "solving", "gather": "gathering", "figure": "drawing", "report": "drawing"}
_RECEIPT = ".receipt"


def run_job(plan: Plan, rule: str, name: str = "") -> None:
    task, start = f"{rule}.{name}" if name else rule, time.perf_counter()
    has_recipe = task in plan.content["recipes"]  # a chunk has none: its name is its recipe
    if has_recipe:
        plan.begin(task)
    with collected_warnings() as warnings:
        if not (rule == "figure" and _take_drawn(plan, task)):
            _check_code(plan, rule)
            _JOBS.get(rule, product_jobs.make_table)(plan, name or rule)
    if has_recipe:
        plan.finish(task, warnings)
    warn(warnings)
    sys.stdout.write(f"{task}: {_usage(start)}\n")  # in one piece, because jobs share the terminal


def draw_ahead(plan: Plan, tasks: list[str]) -> None:
    """Draw several figures in one process, and set each aside for its own job to put in place.

    A figure that fails here is left to its own job, which then fails alone.
    """
    start = time.perf_counter()
    for task in tasks:
        plan.pull_trigger(task)
    _check_code(plan, "figure")
    for task in tasks:
        try:
            plan.begin(task)
            with collected_warnings() as warnings:
                product_jobs.make_figure(plan, task.removeprefix("figure."))
            aside = plan.drawn(task)
            aside.mkdir(parents=True, exist_ok=True)
            (aside / _RECEIPT).unlink(missing_ok=True)
            for file in plan.files(task):
                shutil.move(file, aside / file.name)
            Receipt(plan.content["recipes"][task], warnings=warnings).write(aside / _RECEIPT)
        except Exception as error:
            print(f"{task} is left to its own job: {error!r}", file=sys.stderr)
    sys.stdout.write(f"Drew {len(tasks)} figures in {_usage(start)}\n")


def _take_drawn(plan: Plan, task: str) -> bool:
    """Put a figure that was drawn ahead in its place, if there is one."""
    aside = plan.drawn(task)
    receipt = Receipt.read(aside / _RECEIPT)
    if fits := receipt.recipe == plan.content["recipes"][task]:
        (aside / _RECEIPT).unlink()
        for file in plan.files(task):
            shutil.move(aside / file.name, file)
        warn(receipt.warnings)
    shutil.rmtree(aside, ignore_errors=True)
    return fits


def _check_code(plan: Plan, rule: str) -> None:
    scope = _SCOPES.get(rule, "tables")
    untouched = literal_fingerprint(scope) == plan.content["literal_code"][scope]
    if not untouched and fingerprint(scope) != plan.content["code"][scope]:
        raise InputError("the code has changed since this run began; start the run again")


def _usage(start: float) -> str:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    threads = os.environ.get("OPENBLAS_NUM_THREADS", "all")
    return f"{time.perf_counter() - start:.1f} s, {megabytes:.0f} MB, BLAS threads: {threads}"


def _chunk(plan: Plan, chunk: str) -> None:
    from calshield.sweep.netcdf import write_chunk

    name, index = plan.chunk_places[chunk]
    write_chunk(plan.chunk_file(chunk), plan.sweep(name), index)


def _gather(plan: Plan, name: str) -> None:
    from calshield.model.limits import warnings_for_sweep
    from calshield.sweep.gather import gather

    # The verdicts are outdated now, and if the sweep is no longer a table, nothing redoes them.
    if (receipt := receipt_file(plan.results, f"verdicts.{name}")).exists():
        plan.result_file(name).with_suffix(".csv").unlink(missing_ok=True)
        receipt.unlink()
    sweep = plan.sweep(name, with_ids=True)
    outside = gather(plan.result_file(name), sweep, plan.chunk_files(name))
    warn(warnings_for_sweep(name, sweep.model, outside, sweep.points))


def _verdicts(plan: Plan, name: str) -> None:
    from calshield.products.verdicts import write_verdicts
    from calshield.sweep.results import SweepResult, open_result

    with open_result(plan.result_file(name)) as file:
        result = SweepResult(plan.sweep(name, with_ids=True).as_stored(), file)
        write_verdicts(plan.result_file(name).with_suffix(".csv"), result)


_JOBS: dict[str, Callable[[Plan, str], None]] = {
    "chunk": _chunk,
    "gather": _gather,
    "verdicts": _verdicts,
    "figure": lambda plan, name: product_jobs.make_figure(plan, name),
    "report": lambda plan, _: product_jobs.make_report(plan),
}
