"""How long a sweep should take, and from that the size of its chunks.

The constants are for one core of the machine in docs/performance.md. They shape jobs and
estimates, and never a result.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from calshield.model.inputs import SAMPLE_DIM
from calshield.model.outputs import STEADY
from calshield.model.steady import HIERARCHY_OUTPUTS
from calshield.physics.geometry import in_shields
from calshield.sweep.chunks import chunk_count, chunk_shape, stored_bytes
from calshield.sweep.definition import Sweep

LOCAL_JOB_SECONDS, CLUSTER_JOB_SECONDS = 5, 120  # a default chunk takes once to twice that
MANY_CHUNKS = 10_000  # Snakemake's time for each job grows with their number

START_SECONDS = 0.5
BYTES_PER_SECOND = 5e8
SECONDS_PER_POINT = {"steady": 5e-8, "tipping_point": 2e-5, "vessel": 8e-4}
SECONDS_PER_CLOSED_FORM = 1e-8
SECONDS_PER_NUCLEUS, POINTS_PER_NUCLEUS = 8e-7, 80  # beyond so many, its points share a table
SECONDS_PER_SOLVE = 4e-4  # by the direct solver, at 100 levels
SOLVES_PER_POINT = {"steady": 1, "tipping_point": 10, "vessel": 1000}
SOLVES_PER_TABLE = 1500
SOLVES_FOR_LARGE_NUCLEI = {"steady": 0.015, "tipping_point": 5, "vessel": 50}  # over all points
ENDLESS_LEVELS = 300  # without a cut-off, a solve costs on average as much as this many
SIZES = ("shield_size", "sediment_size", "largest_size", "shield_exponent")
GEOMETRY = ("surface_length", "monomer_volume", *SIZES)


def chunk_seconds(sweep: Sweep) -> float:
    """For the largest of its chunks."""
    steps = chunk_shape(sweep.sizes, sweep.chunk_points)
    return _job_seconds(sweep, {dim: min(steps[dim], size) for dim, size in sweep.sizes.items()})


def solving_seconds(sweep: Sweep) -> float:
    """For all chunks, one after another."""
    steps = chunk_shape(sweep.sizes, sweep.chunk_points)
    return chunk_seconds(sweep) * math.prod(max(1, n / steps[d]) for d, n in sweep.sizes.items())


def gathering_seconds(sweep: Sweep) -> float:
    return START_SECONDS + stored_bytes(sweep) / 2 / BYTES_PER_SECOND


def with_chunk_duration(sweep: Sweep, seconds: float) -> Sweep:
    """With the smallest chunks that take so long, whatever the length of the first axis."""
    for points in _chunk_sizes(sweep.sizes):
        cut = replace(sweep, chunk_points=points)
        long_enough = _job_seconds(sweep, chunk_shape(sweep.sizes, points)) >= seconds
        if long_enough and chunk_count(cut) <= MANY_CHUNKS:
            return cut
    return cut


def _chunk_sizes(sizes: dict[str, int]) -> Iterator[int]:
    """Whole trailing axes times a power of two, which HDF5's blocks can tile."""
    yield (trailing := 1)
    for position, size in reversed(list(enumerate(sizes.values()))):
        yield from (trailing << k for k in range(40) if position == 0 or 1 << k < size)
        trailing *= size


def _job_seconds(sweep: Sweep, shape: dict[str, int]) -> float:
    inputs, points = sweep.inputs, math.prod(shape.values())

    def values_along(dims: Iterable[str]) -> int:
        return math.prod(shape[dim] for dim in set(dims))

    rows = shape.keys() & {SAMPLE_DIM}  # every output spans them
    stored = sum(
        values_along([*inputs.dims_of(out), *rows]) * out.dtype.itemsize for out in sweep.outputs
    )
    seconds = START_SECONDS + points * SECONDS_PER_CLOSED_FORM + stored / BYTES_PER_SECOND
    if HIERARCHY_OUTPUTS.isdisjoint(sweep.variables) and set(sweep.variables) <= STEADY.keys():
        return seconds

    # Points that share their geometry share a table, unless their nucleus exceeds one shield.
    geometry = [dim for name in GEOMETRY for dim in inputs.fields[name].dims]
    nuclei = values_along([*geometry, *inputs.dims_of(STEADY["critical_size"])])
    apart = min(points, nuclei * POINTS_PER_NUCLEUS) if sweep.model == "steady" else points
    solves = min(points * SOLVES_PER_POINT[sweep.model], values_along(geometry) * SOLVES_PER_TABLE)
    shield, sediment, largest, exponent = map(inputs.aligned, SIZES)
    shield = np.nanmin(shield, initial=np.inf)
    if np.nanmax(sediment, initial=0) > shield:
        solves += round(apart * SOLVES_FOR_LARGE_NUCLEI[sweep.model])
    area = in_shields(np.max(largest, initial=1, where=np.isfinite(largest)), shield)
    levels = float(area ** (1 / np.nanmin(exponent, initial=1)))
    if np.isinf(largest).any():
        levels = max(levels, ENDLESS_LEVELS)
    seconds += points * SECONDS_PER_POINT[sweep.model] + apart * SECONDS_PER_NUCLEUS
    return seconds + solves * SECONDS_PER_SOLVE * (levels / 100) ** 1.5
