"""Cuts a sweep into blocks, and names each after what it computes."""

import hashlib
import json
import math
from collections.abc import Collection, Iterable, Iterator
from functools import cache

import numpy as np

from calshield.sweep.definition import Sweep

SLAB_POINTS = {"steady": 1_000_000, "tipping_point": 100_000, "vessel": 10_000}  # solved at once


def chunk_shape(sizes: dict[str, int], chunk_points: int) -> dict[str, int]:
    """Whole trailing axes, a stretch of one axis, and single values of the axes before it.

    The shape does not depend on the length of the first axis, so appending to that axis
    changes no chunk but a partly filled last one.
    """
    shape, room = {}, chunk_points
    for position, (dim, size) in reversed(list(enumerate(sizes.items()))):
        shape[dim] = max(1, room if position == 0 else min(room, size))
        room //= size
    return {dim: shape[dim] for dim in sizes}


def chunk_counts(sizes: dict[str, int], chunk_points: int) -> list[int]:
    return [-(-sizes[dim] // step) for dim, step in chunk_shape(sizes, chunk_points).items()]


def block_at(sizes: dict[str, int], chunk_points: int, place: Iterable[int]) -> dict[str, slice]:
    steps = chunk_shape(sizes, chunk_points).items()
    return {
        dim: slice(i * step, min((i + 1) * step, sizes[dim]))
        for i, (dim, step) in zip(place, steps, strict=True)
    }


def iter_blocks(sizes: dict[str, int], points: int) -> Iterator[dict[str, slice]]:
    """Selections that cover the dimensions in order, of at most so many points each."""
    for place in np.ndindex(*chunk_counts(sizes, points)):
        yield block_at(sizes, points, place)


def has_new_values(block: dict[str, slice], dims: Collection[str]) -> bool:
    """Blocks that differ only along axes that a variable's `dims` lack hold the same values."""
    return all(stretch.start == 0 for dim, stretch in block.items() if dim not in dims)


def chunk_at(sweep: Sweep, index: int) -> dict[str, slice]:
    place = np.unravel_index(index, chunk_counts(sweep.sizes, sweep.chunk_points))
    return block_at(sweep.sizes, sweep.chunk_points, map(int, place))


def chunk_count(sweep: Sweep) -> int:
    return math.prod(chunk_counts(sweep.sizes, sweep.chunk_points))


def chunk_names(sweep: Sweep, code: str) -> Iterator[str]:
    """A digest of each chunk's numbers and of the `code`. Names, units and sources play no part."""
    shared = json.dumps([code, sweep.model, sorted(sweep.variables), sweep.fixed], sort_keys=True)
    shape, counts = (
        chunk_shape(sweep.sizes, sweep.chunk_points),
        chunk_counts(sweep.sizes, sweep.chunk_points),
    )

    @cache
    def stretch(dim: str, i: int) -> bytes:
        digest = hashlib.sha256(dim.encode())
        for name, values in sorted(sweep.axes[dim].items()):
            digest.update(name.encode() + values[i * shape[dim] : (i + 1) * shape[dim]].tobytes())
        return digest.digest()

    for place in np.ndindex(*counts):
        parts = b"".join(stretch(dim, i) for dim, i in zip(shape, place, strict=True))
        yield hashlib.sha256(shared.encode() + parts).hexdigest()[:24]


def stored_bytes(sweep: Sweep) -> int:
    """About what the gathered file and the chunks take on disk, before compression."""
    counts = dict(zip(sweep.sizes, chunk_counts(sweep.sizes, sweep.chunk_points), strict=True))
    total = 40_000 * (1 + math.prod(counts.values()))
    for output in sweep.outputs:
        copies = math.prod(n for dim, n in counts.items() if dim not in sweep.dims_of(output))
        total += math.prod(sweep.shape_of(output)) * output.dtype.itemsize * (1 + copies)
    return total + 2 * sum(v.nbytes for columns in sweep.axes.values() for v in columns.values())
