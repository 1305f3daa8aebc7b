"""Bisection of many brackets at once, for a test that may jump."""

from collections.abc import Callable

import numpy as np

from calshield.arrays import Array
from calshield.progress import keep_alive


def last_true(holds: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> Array:
    """Return the largest value found at which a test holds, given that it holds at `low`."""
    for _ in range(halvings):
        keep_alive()
        middle = (low + high) / 2
        holds_in_middle = holds(middle)
        low = np.where(holds_in_middle, middle, low)
        high = np.where(holds_in_middle, high, middle)
    return low
