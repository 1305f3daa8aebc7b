"""What a job asks of a cluster. Each retry asks for twice as much."""

import math
from typing import NamedTuple

from calshield.sweep.chunks import slab_points
from calshield.sweep.cost import chunk_seconds
from calshield.sweep.definition import Sweep
from calshield.sweep.gather_cost import gathering_seconds

# Generous bounds on what `make bench` measures.
BASE_MB, BYTES_PER_POINT = 500, 500
BASE_MINUTES, TIME_MARGIN = 5, 10


class Request(NamedTuple):
    mem_mb: int
    runtime: int  # minutes

    def at(self, attempt: int) -> "Request":
        return Request(*(amount * 2 ** (attempt - 1) for amount in self))


def chunk_request(sweep: Sweep) -> Request:
    return _request(sweep, chunk_seconds(sweep))


def gather_request(sweep: Sweep) -> Request:
    return _request(sweep, gathering_seconds(sweep))


def _request(sweep: Sweep, seconds: float) -> Request:
    held = min(sweep.points, sweep.chunk_points, slab_points(sweep))
    return Request(
        BASE_MB + math.ceil(held * BYTES_PER_POINT / 1e6),
        BASE_MINUTES + math.ceil(TIME_MARGIN * seconds / 60),
    )
