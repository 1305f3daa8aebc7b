"""`calshield check`."""

import math
import shutil
from pathlib import Path

import numpy as np

from calshield.commands.printing import print_columns, show_bytes
from calshield.errors import warn
from calshield.pipeline.config import load_config
from calshield.sweep.chunks import chunk_counts, stored_bytes


def check(config: Path) -> None:
    checked = load_config(config)
    needs = [
        (
            sweep.points,
            math.prod(chunk_counts(sweep.sizes, sweep.chunk_points)),
            stored_bytes(sweep),
        )
        for sweep in checked.sweeps.values()
    ]
    total = np.sum(needs, axis=0).tolist()
    rows = [("sweep", "points", "chunks", "disk")]
    for name, (points, chunks, disk) in zip(
        [*checked.sweeps, "in all"], [*needs, total], strict=True
    ):
        rows.append((name, f"{points:,}", f"{chunks:,}", show_bytes(disk)))
    print(f"{config} is valid, and asks for {len(checked.figures)} figure(s) and these sweeps:")
    print_columns(rows)
    warn(checked.warnings)
    results = checked.results.absolute()
    free = shutil.disk_usage(next(p for p in (results, *results.parents) if p.exists())).free
    if total[-1] > free:
        warn([f"the disk of {checked.results} has only {show_bytes(free)} free"])
