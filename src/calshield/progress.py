"""A progress bar for long work. It shows on a terminal only, and only after a second."""

import sys
from collections.abc import Iterator

from calshield.arrays import block_slices

DELAY = 1  # s


def blocks_with_progress(count: int, size: int, what: str) -> Iterator[slice]:
    """`blocks`, counted off on the terminal."""
    if count <= size or sys.stderr is None or not sys.stderr.isatty():
        yield from block_slices(count, size)
        return
    from tqdm import tqdm

    with tqdm(
        total=count, desc=what, unit=" points", unit_scale=True, delay=DELAY, leave=False
    ) as bar:
        for block in block_slices(count, size):
            yield block
            bar.update(block.stop - block.start)
