"""The fate of a bare cluster at x = 1. For each geometry it is one tabulated curve in K."""

import numpy as np

from calshield.arrays import Array, distinct_rows, evaluate_by_mask
from calshield.solver.curve_table import CurveTable
from calshield.solver.direct import Fate, solve_direct
from calshield.solver.mesh import Problem
from calshield.solver.no_cut_off import join, solve_endless

TOLERANCE = 2e-8
ABSOLUTE = (1e-10, 1e-9, 0, 0, 0)  # allowed besides, in the sediment and escaped fractions


class Beyond:
    """For cases that are columns of w, p and the areas of the sediment mark and of the end."""

    def __init__(
        self, surface: Array, exponent: Array, mark: Array, end: Array, pays_from: int
    ) -> None:
        self._curves, self._curve = distinct_rows(
            surface, exponent, np.maximum(mark, 1), np.maximum(end, 1)
        )
        self._join, self._is_endless = join(self._curves[0]), np.isinf(self._curves[-1])
        self._cut = CurveTable(self._solve, TOLERANCE, ABSOLUTE, pays_from)
        # In K over the join's, so that no piece straddles that. They start narrow, because a
        # failed attempt beside the join is dear.
        self._endless = CurveTable(
            lambda ratio, curve: self._solve(ratio * self._join[curve], curve),
            TOLERANCE, ABSOLUTE, pays_from, widest=1,
        )  # fmt: skip

    def __call__(self, binding: Array, case: Array) -> Fate:
        curve = self._curve[case]
        return Fate(
            *evaluate_by_mask(
                self._is_endless[curve], self._look_up_endless, self._cut, binding, curve
            )
        )

    def _look_up_endless(self, binding: Array, curve: Array) -> Array:
        return self._endless(binding / self._join[curve], curve)

    def _solve(self, binding: Array, curve: Array) -> Array:
        surface, exponent, mark, end = (column[curve] for column in self._curves)
        ones = np.ones(len(curve))
        return solve_problem(
            Problem(binding, surface, exponent, ones, mark, end, 0 * ones[:, None])
        )


def solve_problem(problem: Problem) -> Array:
    """The `Fate` as [quantity, point], with or without a cut-off."""
    return evaluate_by_mask(
        np.isinf(problem.end),
        lambda *columns: solve_endless(Problem(*columns)),
        lambda *columns: solve_direct(Problem(*columns)),
        *problem,
    )
