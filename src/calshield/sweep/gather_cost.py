"""How long it should take to gather a sweep's chunks, on the machine in docs/performance.md."""

from calshield.sweep.chunks import chunk_count, stored_bytes
from calshield.sweep.cost import BYTES_PER_SECOND, START_SECONDS
from calshield.sweep.definition import Sweep

SECONDS_PER_CHUNK = 0.015  # to open a chunk and find its variables, however small they are


def gathering_seconds(sweep: Sweep) -> float:
    copied_bytes = stored_bytes(sweep) / 2  # the other half is the result itself
    return START_SECONDS + copied_bytes / BYTES_PER_SECOND + chunk_count(sweep) * SECONDS_PER_CHUNK
