"""Cuts each point's range of areas into panels on which every level is smooth."""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, divide_or_zero
from calshield.physics.shielding import level_at, shielded_area, top_level
from calshield.solver.hazard import exposure

EXPOSURE_STEP = 2.5  # per panel, while much of the flux is alive


class Problem(NamedTuple):
    """The hierarchy from `start` to `cut_off_area`, a point to a row. `log_flux` is ln F_n(start).

    Up to `sediment_area`, however little flux is left is followed to full relative accuracy.
    """

    binding_rate: Array
    surface_ratio: Array
    exponent: Array
    start: Array
    sediment_area: Array
    cut_off_area: Array
    log_flux: Array

    def take(self, points: Array | slice) -> "Problem":
        return Problem(*(column[points] for column in self))


class Mesh(NamedTuple):
    """Panels, in order of point and then of area.

    Edges are distances from the point's start, so that a very thin layer stays resolved.
    `band` is the highest level that grows on the panel.
    """

    point: Array
    left: Array
    right: Array
    band: Array
    alive: Array


def build_mesh(problem: Problem) -> Mesh:
    """Step all points from left to right. Panels end on each edge, the mark and the end."""
    point = np.flatnonzero(problem.cut_off_area > problem.start)
    left, band = np.zeros(len(point)), top_level(problem.start, problem.exponent)[point]
    layer = _birth_layer(problem)
    steps = []
    while True:
        binding_rate, surface_ratio, exponent, start, sediment_area, cut_off_area = (
            column[point] for column in problem[:6]
        )
        x, exposed = start + left, exposure(binding_rate, surface_ratio, start, left)
        # A cluster binds at least Poisson(E) proteins, and grows on only with fewer than cover it.
        room = level_at(x, exponent)
        alive = exposed < room + 7 * np.sqrt(room) + 28
        allowance = np.where(
            alive,
            EXPOSURE_STEP * np.maximum(1, exposed / (room + 3)),
            exposed * np.where(room < 8, 15, 6 / room),
        )
        width = divide_or_zero(allowance, 1.5 * binding_rate * (np.sqrt(x) + surface_ratio))
        width = np.minimum(width, np.where(alive, 1, 15) * left + layer[point])
        before_sediment = left < sediment_area - start
        next_edge = shielded_area(band + 1, exponent)
        stop = np.minimum(next_edge, np.where(before_sediment, sediment_area, cut_off_area)) - start
        right = np.minimum(left + width, stop)
        wanted = alive | before_sediment
        steps.append([column[wanted] for column in (point, left, right, band, alive)])
        goes_on = wanted & (right < cut_off_area - start)
        if not goes_on.any():
            break
        band = band + (right == next_edge - start)
        point, left, band = point[goes_on], right[goes_on], band[goes_on]
    columns = [np.concatenate(column) for column in zip(*steps, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Mesh(*(column[order] for column in columns))


def _birth_layer(problem: Problem) -> Array:
    """The first panel's width, where a nucleus is born just past the pole of its top level."""
    top = shielded_area(top_level(problem.start, problem.exponent), problem.exponent)
    gap, beta = problem.start - top, 1.5 * problem.binding_rate * problem.surface_ratio * top
    return np.where((gap > 0) & (beta > 0), gap / np.maximum(1, beta / EXPOSURE_STEP), np.inf)
