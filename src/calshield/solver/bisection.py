"""Bisection of many brackets at once, for a test that may jump."""

from collections.abc import Callable

import numpy as np

from calshield.arrays import Array


def last_true(holds: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> Array:
    """The largest value found at which a test holds, given that it does at `low`."""
    for _ in range(halvings):
        middle = (low + high) / 2
        good = holds(middle)
        low, high = np.where(good, middle, low), np.where(good, high, middle)
    return low
