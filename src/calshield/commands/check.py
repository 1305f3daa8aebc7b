"""`calshield check`."""

import math
import os
import shutil
from pathlib import Path

from calshield.commands.printing import print_columns, show_bytes, show_seconds
from calshield.config.load import Config, load_config
from calshield.errors import warn
from calshield.sweep.chunks import chunk_count, stored_bytes
from calshield.sweep.cost import chunk_seconds, gathering_seconds, solving_seconds

RUN_SECONDS, FIGURE_SECONDS = 6, 2  # to start and to write the report; of a core, for a figure


def check(config: Path) -> None:
    checked = load_config(config)
    needs = [
        (
            one.points,
            chunk_count(one),
            stored_bytes(one),
            solving_seconds(one) + gathering_seconds(one),
        )
        for one in checked.sweeps.values()
    ]
    total = tuple(map(sum, zip(*needs, strict=True)))
    rows = [("sweep", "points", "chunks", "disk", "time on one core")]
    for name, (points, chunks, disk, seconds) in zip(
        [*checked.sweeps, "in all"], [*needs, total], strict=True
    ):
        rows.append((name, f"{points:,}", f"{chunks:,}", show_bytes(disk), show_seconds(seconds)))
    print(f"{config} is valid, and asks for {len(checked.figures)} figure(s) and these sweeps:")
    print_columns(rows)
    _print_time(checked)
    warn(checked.warnings)
    results = checked.results.absolute()
    free = shutil.disk_usage(next(p for p in (results, *results.parents) if p.exists())).free
    if total[2] > free:
        warn([f"the disk of {checked.results} has only {show_bytes(free)} free"])


def _print_time(config: Config) -> None:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    sweeps = config.sweeps.values()
    solving = max(sum(map(solving_seconds, sweeps)) / cores, *map(chunk_seconds, sweeps))
    drawing = math.ceil(len(config.figures) / cores) * FIGURE_SECONDS
    seconds = RUN_SECONDS + solving + max(map(gathering_seconds, sweeps)) + drawing
    print(f"Expected time from scratch: about {show_seconds(seconds)} on {cores} core(s).")
    submitted = [cuts[-1] for cuts in config.cuts.values()]
    if (jobs := sum(map(chunk_count, submitted))) != sum(map(chunk_count, sweeps)):
        longest = show_seconds(max(map(chunk_seconds, submitted)))
        print(f"On a cluster it is cut into {jobs:,} chunk(s), of up to about {longest}.")
