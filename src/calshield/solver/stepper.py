"""Dormand–Prince for many independent equations, each with a step size of its own.

SciPy's `solve_ivp` would make all of them share the smallest step, and takes longer to import than
a vessel takes to solve.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array

SMALLEST_STEP = 1e-14  # of the position: such a step is taken anyway, to get across a jump

# Dormand and Prince (1980). The last stage lies at the step's end, and is the next step's first.
_STAGES = (
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
)
_NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
_ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40]
# Within a step: the cubic through its ends and their slopes, plus Shampine's (1986) θ²(1 − θ)².
_BULGE = [
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
]
_POWERS = np.array([[1, 0, 0, 0], [-2, -1, 3, 1], [1, 1, -2, -2], [0, 0, 0, 1]]) @ np.array(
    [np.eye(7)[0], np.eye(7)[6], [*_STAGES[-1], 0], _BULGE]
)


class Steps(NamedTuple):
    """One accepted step of some of the equations."""

    equation: Array
    start: Array
    width: Array
    polynomial: Array  # [power, component, equation], in the fraction of the step

    def state(self, fraction: Array | float, among: Array | slice = slice(None)) -> Array:
        polynomial = self.polynomial[:, :, among]
        return np.polynomial.polynomial.polyval(fraction, polynomial, tensor=False)


def integrate(
    slope: Callable[[Array, Array, Array], Array],
    end: Array,
    floor: Array,
    tolerance: float,
    running: Array,
) -> Iterator[Steps]:
    """Solve y' = slope(x, y, index) from y(0) = 0 to `end`, for y as [component, equation].

    Errors count relative to |y| + `floor`. The caller may clear `running` to drop an equation.
    """
    x, y, width = np.zeros(len(end)), np.zeros(floor.shape), 1e-4 * end
    first_stage = np.zeros(floor.shape)
    first_stage[:, running] = slope(x[running], y[:, running], np.flatnonzero(running))
    while running.any():
        index = np.flatnonzero(running)
        x0, y0 = x[index], y[:, index]
        h = np.minimum(width[index], end[index] - x0)
        stages = np.empty((7, *y0.shape))
        stages[0] = first_stage[:, index]
        for i, (row, node) in enumerate(zip(_STAGES, _NODES, strict=True)):
            y1 = y0 + h * np.tensordot(row, stages[: i + 1], 1)
            stages[i + 1] = slope(x0 + node * h, y1, index)
        scale = tolerance * (np.maximum(np.abs(y0), np.abs(y1)) + floor[:, index])
        error = (np.abs(h * np.tensordot(_ERROR, stages, 1)) / scale).max(axis=0)
        if np.isnan(error).any():
            raise FloatingPointError("the slope of an equation is not a number")
        smallest = SMALLEST_STEP * x0
        width[index] = np.maximum(smallest, h * np.clip(0.9 / (error + 1e-10) ** 0.2, 0.1, 5))
        good = (error <= 1) | (h <= smallest)
        done = index[good]
        rise = h[good] * np.tensordot(_POWERS, stages[:, :, good], 1)
        x[done], y[:, done], first_stage[:, done] = (x0 + h)[good], y1[:, good], stages[6][:, good]
        running[done] = h[good] < end[done] - x0[good]
        yield Steps(done, x0[good], h[good], np.concatenate([y0[None, :, good], rise]))
