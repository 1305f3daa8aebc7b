"""What a job asks of a cluster. Each retry asks for twice as much."""

import math
from typing import NamedTuple

import numpy as np

from calshield.physics.geometry import in_shields
from calshield.sweep.chunks import chunk_at
from calshield.sweep.design import Sweep

# Generous bounds on what `make bench` measures.
BASE_MB, BYTES_PER_POINT = 500, 500
BASE_MINUTES = 5
SECONDS_PER_POINT = {"steady": 4e-6, "tipping_point": 1e-4, "vessel": 3e-3}
SECONDS_PER_DIRECT_SOLVE = 5e-4  # up to 100 levels; beyond, it grows with their square
DIRECT_SOLVES_PER_POINT = {"steady": 1, "tipping_point": 100, "vessel": 1000}
DIRECT_SOLVES_PER_TABLE = 1000
GATHERED_PER_MINUTE = 2e7  # points


class Request(NamedTuple):
    mem_mb: int
    runtime: int  # minutes

    def at(self, attempt: int) -> "Request":
        return Request(*(amount * 2 ** (attempt - 1) for amount in self))


def chunk_request(sweep: Sweep, index: int) -> Request:
    part = sweep.part(chunk_at(sweep, index))
    names = ("surface_length", "monomer_volume", "shield_size", "sediment_size", "largest_size")
    geometry = [part.inputs.aligned(name) for name in names]
    _, _, shield, sediment, largest = geometry
    # Points that share their geometry share a table, unless a nucleus can exceed one shield.
    solves = part.points * DIRECT_SOLVES_PER_POINT[part.model]
    if not np.any(sediment > shield):
        solves = min(solves, np.broadcast(*geometry).size * DIRECT_SOLVES_PER_TABLE)
    levels = np.fmax.reduce(np.ravel(in_shields(largest, shield)), initial=100)
    seconds = part.points * SECONDS_PER_POINT[part.model]
    seconds += solves * SECONDS_PER_DIRECT_SOLVE * (levels / 100) ** 2
    return Request(_memory(part.points), BASE_MINUTES + math.ceil(seconds / 60))


def gather_request(sweep: Sweep) -> Request:
    """Gathering holds one chunk at a time."""
    minutes = BASE_MINUTES + math.ceil(sweep.points / GATHERED_PER_MINUTE)
    return Request(_memory(min(sweep.points, sweep.chunk_points)), minutes)


def _memory(points: int) -> int:
    return BASE_MB + math.ceil(points * BYTES_PER_POINT / 1e6)
