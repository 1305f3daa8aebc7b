"""Tables of the totals past the first shield that serve every geometry at once.

For a bare cluster at x = 1, the totals do not depend on the sediment size. They depend on the
binding rate K and the surface ratio w, and with a cut-off on the exponent p and the cut-off area
x_max. Each table works in variables in which the totals are smooth, and returns NaN for a point
that it does not hold.
"""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, log_allowing_zero
from calshield.physics.shielding import level_at, shielded_area
from calshield.solver.box_table import Axis, BoxTable, Samples
from calshield.solver.direct import TOTALS
from calshield.solver.hazard import exposure
from calshield.solver.mesh import Problem, is_alive
from calshield.solver.no_cut_off import lowest_marched_rate, solve_without_cut_off
from calshield.solver.running_totals import running_totals

TOLERANCE = 2e-7
FLUID_TOLERANCE = 1e-5  # where the solver follows the mean, and is itself right to 3e-4 only
ESCAPED_TOLERANCE = 1e-9  # absolute, and allowed besides `TOLERANCE`
MOST_LEVELS = 256  # below a cut-off; the memory of a table grows with them

# With a cut-off, the totals are analytic at K = 0, which ln(1 + K/K₀) reaches.
RATE_SCALE = 1e-3  # K₀
_RATES = [0, 0.025, 0.055, 0.076, 0.098, 0.128, 0.175, 0.27, 0.5, 1.2, 4, 16, 64]
RATE_EDGES = np.log1p(np.array(_RATES) / RATE_SCALE)

# Layers end where a level opens. The first levels are cut finer, for a flux that dies there fast.
_LEVEL_EDGES = np.concatenate(
    [
        [1],
        1 + np.geomspace(0.015, 1, 13, endpoint=False),
        np.arange(2, 4, 0.25),
        np.arange(4, 10, 0.5),
        np.arange(10, MOST_LEVELS + 1),
    ]
)


def rate_variable(binding_rate: Array) -> Array:
    """Return ln(1 + K/K₀)."""
    return np.log1p(binding_rate / RATE_SCALE)


def rate_from_variable(variable: Array) -> Array:
    """Undo `rate_variable`."""
    return RATE_SCALE * np.expm1(variable)


class GeometryTables:
    """The tables without a cut-off, and a table with a cut-off for each exponent in use."""

    def __init__(self) -> None:
        # The solver changes its method at K_j, the `lowest_marched_rate`, so each side has a table.
        above, below = np.array([0, 1, 2, 3, 4.5, 6, 7.5]), np.array([-32, -18, -10, -6, -2, -1, 0])
        self._marched = NoCutOffTable(Axis(above, 13), SurfaceVariable(0.015), TOLERANCE)
        # The fluid limit's own error, up to 1e-4, changes steeply between w = 0 and w = 1e-5.
        self._fluid = NoCutOffTable(Axis(below, 9), SurfaceVariable(0.001, 2e-5), FLUID_TOLERANCE)
        self._with_cut_off: dict[float, CutOffTable] = {}

    def add_exponent(self, exponent: float) -> None:
        """Tabulate for this p too. A table pays only if many geometries share their p."""
        if exponent not in self._with_cut_off:
            self._with_cut_off[exponent] = CutOffTable(exponent)

    def __call__(
        self,
        binding_rate: Array,
        surface_ratio: Array,
        exponent: Array,
        cut_off_area: Array,
        repeats: float,
    ) -> Array:
        """Return the `Fate` without its sediment, as [quantity, point]."""
        totals = np.full((4, len(binding_rate)), np.nan)
        totals[:, cut_off_area <= 1] = [[1], [0], [0], [0]]  # a cluster escapes at once
        has_no_cut_off = np.isinf(cut_off_area)
        is_marched = binding_rate >= lowest_marched_rate(surface_ratio)
        for side, is_on_side in ((self._marched, is_marched), (self._fluid, ~is_marched)):
            points = np.flatnonzero(has_no_cut_off & is_on_side)
            if len(points):
                totals[:, points] = side(binding_rate[points], surface_ratio[points], repeats)
        for table in self._with_cut_off.values():
            points = np.flatnonzero(
                (exponent == table.exponent) & (cut_off_area > 1) & ~has_no_cut_off
            )
            if len(points):
                totals[:, points] = table(
                    binding_rate[points], surface_ratio[points], cut_off_area[points], repeats
                )
        return totals


class SurfaceVariable(NamedTuple):
    """v = ln(1 + w/w₀), where w₀ is the `scale`.

    The totals are singular at a small negative w, so series in v converge much faster than in w.
    """

    scale: float
    lowest: float = 0  # the least w that is tabulated

    def of(self, surface_ratio: Array) -> Array:
        return np.log1p(surface_ratio / self.scale)

    def surface_ratio(self, v: Array) -> Array:
        return self.scale * np.expm1(v)

    def axis(self, terms: int) -> Axis:
        return Axis(self.of(np.array([self.lowest, 0.25, 1, 4])), terms)


class NoCutOffTable:
    """The logarithms of the totals without a cut-off, over u = ln(K/K_j) and w."""

    def __init__(self, u_axis: Axis, surface: SurfaceVariable, tolerance: float) -> None:
        self.surface = surface
        self._table = BoxTable(
            self._solve,
            lambda logarithms: np.full(logarithms.shape, tolerance),
            3,
            u_axis,
            surface.axis(10),
        )

    def __call__(self, binding_rate: Array, surface_ratio: Array, repeats: float) -> Array:
        """Return the `Fate` without its sediment, as [quantity, point]."""
        u = log_allowing_zero(binding_rate / lowest_marched_rate(surface_ratio))
        logarithms = self._table(u, self.surface.of(surface_ratio), repeats=repeats)
        return np.vstack([np.zeros(len(u)), np.exp(logarithms)])

    def _solve(self, samples: Samples) -> Array:
        surface_ratio = self.surface.surface_ratio(samples.v)
        binding_rate = np.exp(samples.u) * lowest_marched_rate(surface_ratio)
        problem = Problem.from_first_shield(binding_rate, surface_ratio, 1, 1, np.inf)
        logarithms = np.log(solve_without_cut_off(problem)[TOTALS])
        return np.repeat(logarithms.T[:, None], len(samples.z), axis=1)


class CutOffTable:
    """The totals with a cut-off, for one exponent p, over K, w and the level at the cut-off.

    A larger w acts much as a larger K does, so the table is in K (1 + w/2). The steep rise of the
    escaped fraction then hardly moves with w.
    """

    SURFACE = SurfaceVariable(0.03)

    def __init__(self, exponent: float) -> None:
        self.exponent = exponent
        self._table = BoxTable(
            self._solve,
            self._allowed_error,
            4,
            Axis(RATE_EDGES, 15),
            self.SURFACE.axis(11),
            Axis(_LEVEL_EDGES, 8),
        )

    def __call__(
        self, binding_rate: Array, surface_ratio: Array, cut_off_area: Array, repeats: float
    ) -> Array:
        """Return the `Fate` without its sediment, as [quantity, point]."""
        level = level_at(cut_off_area, self.exponent)
        if (level >= MOST_LEVELS).any():
            # If no flux reaches the table's last level, a cut-off beyond it changes nothing.
            last = MOST_LEVELS - 0.5
            distance = shielded_area(last, self.exponent) - 1
            is_reached = is_alive(exposure(binding_rate, surface_ratio, 1, distance), last)
            level = np.where(is_reached, level, np.minimum(level, last))
        u = rate_variable(binding_rate * (1 + surface_ratio / 2))
        scaled = self._table(u, self.SURFACE.of(surface_ratio), level, repeats=repeats)
        return scaled * self._scales(binding_rate)

    @staticmethod
    def _scales(binding_rate: Array) -> Array:
        """Return the trend of each quantity at small and large K, which the table divides out."""
        growth = 1 / (1 + binding_rate)
        return np.array(
            [np.ones(len(growth)), binding_rate * growth, binding_rate * growth, growth]
        )

    def _solve(self, samples: Samples) -> Array:
        surface_ratio = self.SURFACE.surface_ratio(samples.v)
        binding_rate = rate_from_variable(samples.u) / (1 + surface_ratio / 2)
        cut_off_area = shielded_area(samples.highest_z, self.exponent)
        problem = Problem.from_first_shield(
            binding_rate, surface_ratio, self.exponent, 1, cut_off_area
        )
        totals = running_totals(problem, shielded_area(samples.z, self.exponent))
        totals /= self._scales(binding_rate).T[:, None]
        return totals

    @staticmethod
    def _allowed_error(values: Array) -> Array:
        # Totals vanish as the cut-off nears x = 1, and are then added to much larger ones.
        return TOLERANCE * np.abs(values) + [ESCAPED_TOLERANCE, 1e-10, 1e-10, 1e-10]
