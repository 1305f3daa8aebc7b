"""Cuts each point's range of areas into panels on which every level is smooth.

The symbols are those of the package's docstring: x is the area, and E the exposure.
"""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, Real, divide_or_zero
from calshield.physics.shielding import level_at, shielded_area, top_level
from calshield.solver.hazard import exposure

EXPOSURE_STEP = 2.5  # per panel, while much of the flux is alive


class Problem(NamedTuple):
    """The hierarchy from the area `start` to the cut-off, with a point in each row.

    Up to the sediment area, the flux is followed to full relative accuracy, however little is left.
    """

    binding_rate: Array  # K
    surface_ratio: Array  # w
    exponent: Array  # p
    start: Array
    sediment_area: Array  # x_p
    cut_off_area: Array  # x_max
    log_flux: Array  # ln F_n(start), as [point, n]

    @classmethod
    def from_first_shield(
        cls,
        binding_rate: Array,
        surface_ratio: Real,
        exponent: Real,
        sediment_area: Real,
        cut_off_area: Real,
    ) -> "Problem":
        """Return the problem of a unit flux of bare clusters at x = 1."""
        columns = binding_rate, surface_ratio, exponent, 1, sediment_area, cut_off_area
        rows = np.array(np.broadcast_arrays(*columns), dtype=float)
        return cls._make([*rows, np.zeros((len(binding_rate), 1))])

    def take(self, points: Array | slice) -> "Problem":
        """Return the problem of some of the points."""
        return Problem(*(column[points] for column in self))


class Mesh(NamedTuple):
    """Panels, in order of point and then of area.

    Edges are distances from the point's start, so that a very thin layer stays resolved.
    """

    point: Array
    left: Array
    right: Array
    band: Array  # the highest level that grows on the panel
    alive: Array  # whether enough flux is left on the panel to count in a total


def is_alive(exposed: Real, covering: Real) -> Array:
    """Return whether noticeable flux is left at an area that `covering` proteins would cover.

    After the exposure E a cluster has bound at least Poisson(E) proteins, and it grows on only if
    they are too few to cover it.
    """
    return np.less(exposed, covering + 7 * np.sqrt(covering) + 28)


def build_mesh(problem: Problem) -> Mesh:
    """Return the panels of all points. They end on each level's edge, on x_p and on x_max."""
    point = np.flatnonzero(problem.cut_off_area > problem.start)
    left, band = np.zeros(len(point)), top_level(problem.start, problem.exponent)[point]
    columns = np.array([*problem[:6], _birth_layer(problem)])[:, point]
    steps = []
    while True:
        binding_rate, surface_ratio, exponent, start, sediment_area, cut_off_area, layer = columns
        x, exposed = start + left, exposure(binding_rate, surface_ratio, start, left)
        covering = level_at(x, exponent)
        alive = is_alive(exposed, covering)

        # Once the flux is dead only its logarithm counts, and panels may be much wider.
        exposure_step = EXPOSURE_STEP * np.maximum(1, exposed / (covering + 3))
        widest = left + layer
        if not alive.all():
            dead_step = exposed * np.where(covering < 8, 15, 6 / covering)
            exposure_step = np.where(alive, exposure_step, dead_step)
            widest = np.where(alive, widest, 15 * left + layer)
        width = divide_or_zero(exposure_step, 1.5 * binding_rate * (np.sqrt(x) + surface_ratio))

        before_sediment = left < sediment_area - start
        next_edge = shielded_area(band + 1, exponent)
        stop = np.minimum(next_edge, np.where(before_sediment, sediment_area, cut_off_area)) - start
        right = np.minimum(left + np.minimum(width, widest), stop)
        wanted = alive | before_sediment
        steps.append((wanted, point, left, right, band, alive))

        goes_on = wanted & (right < cut_off_area - start)
        if not goes_on.any():
            break
        left, band = right, np.where(right == next_edge - start, band + 1, band)
        if not goes_on.all():
            point, left, band = point[goes_on], left[goes_on], band[goes_on]
            columns = columns[:, goes_on]
    wanted, *fields = map(np.concatenate, zip(*steps, strict=True))
    kept = np.flatnonzero(wanted)
    order = kept[np.argsort(fields[0][kept], kind="stable")]
    return Mesh(*(field[order] for field in fields))


def _birth_layer(problem: Problem) -> Array:
    """Return the first panel's width, for a nucleus born just past the pole of its top level."""
    pole = shielded_area(top_level(problem.start, problem.exponent), problem.exponent)
    gap = problem.start - pole
    power = 1.5 * problem.binding_rate * problem.surface_ratio * pole  # G falls as gap^−power
    return np.where((gap > 0) & (power > 0), gap / np.maximum(1, power / EXPOSURE_STEP), np.inf)
