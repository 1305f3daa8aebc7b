"""Dormand–Prince for many independent equations, each with a step size of its own.

SciPy's `solve_ivp` would make all of them share the smallest step. Its tableau is used here.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45

from calshield.arrays import Array

SMALLEST_STEP = 1e-14  # of the position: such a step is taken anyway, to get across a jump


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
    slope: Callable[[Array, Array, Array], Array], end: Array, floor: Array, tolerance: float,
    running: Array,
) -> Iterator[Steps]:  # fmt: skip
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
        for i, (row, node) in enumerate(zip([*RK45.A[1:], RK45.B], [*RK45.C[1:], 1], strict=True)):
            y1 = y0 + h * np.tensordot(row[: i + 1], stages[: i + 1], 1)
            stages[i + 1] = slope(x0 + node * h, y1, index)
        scale = tolerance * (np.maximum(np.abs(y0), np.abs(y1)) + floor[:, index])
        error = (np.abs(h * np.tensordot(RK45.E, stages, 1)) / scale).max(axis=0)
        if np.isnan(error).any():
            raise FloatingPointError("the slope of an equation is not a number")
        smallest = SMALLEST_STEP * x0
        width[index] = np.maximum(smallest, h * np.clip(0.9 / (error + 1e-10) ** 0.2, 0.1, 5))
        good = (error <= 1) | (h <= smallest)
        done = index[good]
        rise = h[good] * np.tensordot(RK45.P.T, stages[:, :, good], 1)
        x[done], y[:, done], first_stage[:, done] = (x0 + h)[good], y1[:, good], stages[6][:, good]
        running[done] = h[good] < end[done] - x0[good]
        yield Steps(done, x0[good], h[good], np.concatenate([y0[None, :, good], rise]))
