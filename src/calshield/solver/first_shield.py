"""The fate of a bare cluster that has reached x = 1, the area of the first shield.

Every nucleus smaller than one shield passes through that state or is arrested before it, so these
fates serve all such nuclei. `CurveFates` suits many points in a few geometries, and `SplitFates`
suits many geometries. Both take columns of w, p, x_p and x_max, with a case in each row.
"""

import numpy as np

from calshield.arrays import Array, distinct_rows, evaluate_by_mask
from calshield.physics.shielding import level_at
from calshield.solver.curve_table import CurveTable
from calshield.solver.direct import Fate
from calshield.solver.geometry_tables import GeometryTables
from calshield.solver.mesh import Problem
from calshield.solver.no_cut_off import lowest_marched_rate, solve_problem

TOLERANCE = 2e-8
ABSOLUTE_TOLERANCE = (1e-10, 1e-9, 0, 0, 0)  # allowed besides, for each quantity of a `Fate`


class CurveFates:
    """Each geometry has its own curve in K, tabulated where a call has `pays_from` points."""

    def __init__(
        self,
        surface_ratio: Array,
        exponent: Array,
        sediment_area: Array,
        cut_off_area: Array,
        pays_from: int,
    ) -> None:
        self._curves, self._curve_of_case = distinct_rows(
            surface_ratio, exponent, np.maximum(sediment_area, 1), np.maximum(cut_off_area, 1)
        )
        self._join = lowest_marched_rate(self._curves[0])
        self._has_no_cut_off = np.isinf(self._curves[-1])
        self._with_cut_off = CurveTable(
            self._solve, TOLERANCE, ABSOLUTE_TOLERANCE, pays_from, is_too_wide=self._is_too_wide
        )
        # This table is in K/K_j, so that no piece straddles K_j, where the method changes. Its
        # pieces start narrow, because a failed attempt beside K_j is slow.
        self._without_cut_off = CurveTable(
            lambda ratio, curve: self._solve(ratio * self._join[curve], curve),
            TOLERANCE,
            ABSOLUTE_TOLERANCE,
            pays_from,
            widest=1,
        )

    def __call__(self, binding_rate: Array, case: Array) -> Array:
        """Return the `Fate` as [quantity, point]."""
        curve = self._curve_of_case[case]
        return evaluate_by_mask(
            self._has_no_cut_off[curve],
            lambda rate, curve: self._without_cut_off(rate / self._join[curve], curve),
            self._with_cut_off,
            binding_rate,
            curve,
        )

    def _is_too_wide(self, curve: Array, centre: Array, width: float) -> Array:
        """Return which pieces are too wide for the fall of the escaped fraction that they hold.

        With L levels below the cut-off, the fraction falls from 1 to 0 around the K at which the
        mean binding covers a cluster at the cut-off. The fall has a width of 1/√L in ln K.
        """
        _, exponent, _, cut_off_area = (column[curve] for column in self._curves)
        levels = level_at(cut_off_area, exponent)
        middle, spread = np.log(levels / cut_off_area**1.5), 1 / np.sqrt(levels)
        holds_the_fall = np.abs(centre - middle) < width / 2 + 3 * spread
        return holds_the_fall & (width > 6 * spread) & (levels > 50)  # few levels are quick to try

    def _solve(self, binding_rate: Array, curve: Array) -> Array:
        geometry = (column[curve] for column in self._curves)
        return solve_problem(Problem.from_first_shield(binding_rate, *geometry))


class SplitFates:
    """The sediment fraction and the totals are found apart, since each needs less than both do.

    The sediment fraction needs the hierarchy only up to x_p, which is usually a few levels. The
    totals do not depend on x_p, and come from the `tables` wherever those hold them. `repeats` is
    the number of times that the caller expects to ask for similar points.
    """

    def __init__(
        self,
        surface_ratio: Array,
        exponent: Array,
        sediment_area: Array,
        cut_off_area: Array,
        pays_from: int,
        tables: GeometryTables | None,
        repeats: float,
    ) -> None:
        self._geometry = surface_ratio, exponent, cut_off_area
        self._tables, self._repeats = tables, repeats
        self._sediments_later = sediment_area > 1
        self._sediment = CurveFates(
            surface_ratio, exponent, sediment_area, sediment_area, pays_from
        )
        self._totals = CurveFates(
            surface_ratio, exponent, np.ones(len(exponent)), cut_off_area, pays_from
        )

    def __call__(self, binding_rate: Array, case: Array) -> Array:
        """Return the `Fate` as [quantity, point]."""
        fate = np.full((len(Fate._fields), len(case)), np.nan)
        if self._tables is not None:
            surface_ratio, exponent, cut_off_area = (column[case] for column in self._geometry)
            fate[1:] = self._tables(
                binding_rate, surface_ratio, exponent, cut_off_area, self._repeats
            )
        missing = np.flatnonzero(np.isnan(fate[-1]))
        if len(missing):
            fate[:, missing] = self._totals(binding_rate[missing], case[missing])
        fate[0] = 0
        later = np.flatnonzero(self._sediments_later[case])
        if len(later):
            fate[0, later] = self._sediment(binding_rate[later], case[later])[0]
        return fate
