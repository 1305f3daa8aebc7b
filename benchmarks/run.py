"""`make bench`: prints the tables of docs/performance.md. Needs Linux, and 5 GB of disk."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

SWEEP = """
sweeps:
  main:
    grid:
      calcium: {from: 0.5 mM, to: 30 mM, points: POINTS, spacing: log}
      phosphate: {from: 0.5 mM, to: 8 mM, points: 40, spacing: log}
      fetuin: {from: 1 nM, to: 50 uM, points: 100, spacing: log}
      pk_cluster: {from: -17, to: -15, points: 5}
      pk_solubility: {from: 25, to: 27, points: 5}
    variables: [regime, inhibition_margin, consumption_rate]
figures:
  phase: {kind: phase_diagram, sweep: main, panels: pk_cluster}
  robustness: {kind: robustness, sweep: main}
  consumption: {kind: consumption, sweep: main, lines: calcium}
"""
TABLE = """
sweeps:
  cohort:
    fixed: {free_calcium_fraction: 0.5}
    table:
      file: rows.csv
      id: subject
      columns: {calcium: {column: Ca, unit: mg/dL}, phosphate: {column: P, unit: mg/dL}}
"""


def case(name: str, repeats: int = 1) -> dict[str, float]:
    """The median of fresh processes, on one core."""
    command = [sys.executable, str(Path(__file__).with_name("cases.py")), name]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(repeats)]
    return {key: median(run[key] for run in runs) for key in runs[0]}


def workflow(config: str, rows: int = 0) -> tuple[float, float]:
    """Seconds on all cores, and the most MB that any one process took, Snakemake included."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(config, encoding="utf-8")
        if rows:
            values = np.random.default_rng(0).normal([9.3, 3.6], [0.4, 0.5], (rows, 2))
            table = np.column_stack([np.arange(rows), values])
            np.savetxt(
                Path(folder, "rows.csv"),
                table,
                "%08d,%.3f,%.3f",
                header="subject,Ca,P",
                comments="",
            )
        start = time.perf_counter()
        with Path(folder, "log").open("w") as log:
            command = [sys.executable, "-m", "calshield", "run"]
            child = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(child.pid, 0)
        child.returncode, text = status, Path(log.name).read_text(encoding="utf-8")
        assert status == 0, text
        jobs = map(int, re.findall(r" s, (\d+) MB", text))
        return time.perf_counter() - start, max(usage.ru_maxrss / 1e3, *jobs)


def row(work: str, measured: str, target: str, met: bool) -> None:
    print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def solver() -> None:
    grid, large, scattered = case("grid", 3), case("large_sediment", 3), case("scattered")
    seconds, ratio = grid["seconds"], grid["seconds"] / grid["fastest"]
    measured = f"{seconds:.1f} s: {ratio:.1f} times the fastest write ({grid['fastest']:.2f} s)"
    measured += f", {seconds / grid['first']:.1f} times the first ({grid['first']:.2f} s)"
    row("Cold `solve`, all outputs, 1e7 points", measured, "at most 20 times", ratio <= 20)
    for work, found, points, least in (
        ("The same, a point", grid, 1e7, 50_000),
        ("1e5 points, each with its own geometry", scattered, 1e5, 100),
    ):
        each = found["seconds"] / points
        measured = f"{each * 1e6:.3g} µs: {found['baseline'] / each:,.0f} times faster than the "
        measured += f"baseline ({found['baseline']:.3f} s), and within {found['disagreement']:.0e}"
        row(work, measured, f"at least {least:,} times", found["baseline"] / each >= least)
    ratio = large["seconds"] / seconds
    measured = f"{large['seconds']:.1f} s: {ratio:.1f} times the first row"
    row("1e7 points, sediment_size 30 shields", measured, "at most 3 times", ratio <= 3)


def models() -> None:
    for name, work, most in (
        ("distribution", "`distribution`, 20 levels × 200 areas × 50 times", 10),
        ("tipping_point", "1e5 tipping points", 10),
        ("vessel", "1e4 vessels", 60),
    ):
        found = case(name)
        met = found["seconds"] <= most and found["MB"] < 1000
        row(work, f"{found['seconds']:.1f} s, {found['MB']:.0f} MB", f"{most} s, 1 GB", met)


def workflows() -> None:
    (small, _), (large, peak) = (workflow(SWEEP.replace("POINTS", n)) for n in ("100", "1000"))
    measured = f"{large:.0f} s: {large / small:.1f} times that at 1e7; {peak:.0f} MB"
    met = large <= 12 * small and peak < 1000
    row("Workflow, 1e8 points, 3 variables, 3 figures", measured, "at most 12 times, 1 GB", met)
    seconds, peak = workflow(TABLE, rows=1_000_000)
    row("Workflow, a table of 1e6 rows", f"{seconds:.0f} s, {peak:.0f} MB", "1 GB", peak < 1000)
    seconds, peak = workflow(
        (Path(__file__).parents[1] / "config.yaml").read_text(encoding="utf-8")
    )
    row("The default run", f"{seconds:.0f} s, {peak:.0f} MB", "180 s", seconds < 180)


def compression() -> None:
    found = case("compression")
    print("\n| 2e6 points | Plain | zlib 1 | zlib 4 |\n|---|---|---|---|")
    for part in ("floats", "regime"):
        cells = (
            f"{found[f'{part} {n} s']:.2f} s, {found[f'{part} {n} MB']:.3g} MB" for n in (0, 1, 4)
        )
        print(f"| {part} | {' | '.join(cells)} |")


if __name__ == "__main__":
    sections = {one.__name__: one for one in (solver, models, workflows, compression)}
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in sys.argv[1:] or sections:
        sections[name]()
