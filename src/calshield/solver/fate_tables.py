"""The fate of a bare cluster at x = 1. For each geometry it is one tabulated curve in K."""

import numpy as np

from calshield.arrays import Array, distinct_rows, evaluate_by_mask
from calshield.solver.curve_table import CurveTable
from calshield.solver.direct import Fate, solve_direct
from calshield.solver.mesh import Problem
from calshield.solver.no_cut_off import lowest_marched_rate, solve_without_cut_off

TOLERANCE = 2e-8
ABSOLUTE = (1e-10, 1e-9, 0, 0, 0)  # allowed besides, in the sediment and escaped fractions


class FateTables:
    """For cases that are columns of w, p and the areas of the sediment mark and of the end."""

    def __init__(
        self,
        surface_ratio: Array,
        exponent: Array,
        sediment_area: Array,
        cut_off_area: Array,
        pays_from: int,
    ) -> None:
        self._curves, self._curve = distinct_rows(
            surface_ratio, exponent, np.maximum(sediment_area, 1), np.maximum(cut_off_area, 1)
        )
        self._join, self._has_no_cut_off = (
            lowest_marched_rate(self._curves[0]),
            np.isinf(self._curves[-1]),
        )
        self._cut = CurveTable(self._solve, TOLERANCE, ABSOLUTE, pays_from)
        # In K over the join's, so that no piece straddles that. They start narrow, because a
        # failed attempt beside the join is dear.
        self._endless = CurveTable(
            lambda ratio, curve: self._solve(ratio * self._join[curve], curve),
            TOLERANCE,
            ABSOLUTE,
            pays_from,
            widest=1,
        )

    def __call__(self, binding_rate: Array, case: Array) -> Fate:
        curve = self._curve[case]
        return Fate(
            *evaluate_by_mask(
                self._has_no_cut_off[curve], self._look_up_endless, self._cut, binding_rate, curve
            )
        )

    def _look_up_endless(self, binding_rate: Array, curve: Array) -> Array:
        return self._endless(binding_rate / self._join[curve], curve)

    def _solve(self, binding_rate: Array, curve: Array) -> Array:
        surface_ratio, exponent, sediment_area, cut_off_area = (
            column[curve] for column in self._curves
        )
        ones = np.ones(len(curve))
        return solve_problem(
            Problem(
                binding_rate,
                surface_ratio,
                exponent,
                ones,
                sediment_area,
                cut_off_area,
                0 * ones[:, None],
            )
        )


def solve_problem(problem: Problem) -> Array:
    """The `Fate` as [quantity, point], with or without a cut-off."""
    return evaluate_by_mask(
        np.isinf(problem.cut_off_area),
        lambda *columns: solve_without_cut_off(Problem(*columns)),
        lambda *columns: solve_direct(Problem(*columns)),
        *problem,
    )
