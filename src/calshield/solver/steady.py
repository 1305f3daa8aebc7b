"""The steady hierarchy: what becomes of a nucleus, from its birth to the cut-off."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, Real, distinct_rows
from calshield.physics.geometry import in_shields
from calshield.physics.shielding import birth_odds
from calshield.solver.direct import Fate, solve_bare, solve_direct
from calshield.solver.hazard import birth, exposure
from calshield.solver.mesh import Problem
from calshield.solver.profiles import from_birth, surplus_proteins
from calshield.solver.table import CurveTable

TOLERANCE = 2e-8
ABSOLUTE = (1e-10, 1e-9, 0, 0, 0)  # allowed besides, in the sediment and escaped fractions
DENSE = 40  # points on a piece of curve, from which a table is cheaper than solving them
CROWDED = 2000  # points to a geometry, from which all of its curve is worth tabulating


class Outcome(NamedTuple):
    """Per nucleus."""

    log10_sediment_fraction: Array
    escaped_fraction: Array
    fetuin_per_nucleus: Array
    fetuin_per_nucleus_printed: Array
    mineral_per_nucleus: Array

    def bounded(self) -> "Outcome":
        """In place: rounding must not carry a share outside [0, 1], nor pose as a tiny one."""
        np.minimum(self.log10_sediment_fraction, 0, out=self.log10_sediment_fraction)
        np.minimum(self.escaped_fraction, 1, out=self.escaped_fraction)
        np.putmask(self.escaped_fraction, self.escaped_fraction < ABSOLUTE[1], 0)
        return self


class Hierarchy:
    """Hierarchies whose `cases` are columns of w and of the shield, sediment and largest sizes.

    A nucleus smaller than one shield reaches x = 1 bare or not at all. What follows depends on
    K alone, and is tabulated. Methods take flat arrays, where `case` indexes those columns.
    """

    def __init__(self, cases: Sequence[Array], pays_from: int = DENSE) -> None:
        self.surface, self.shield, sediment, largest = cases
        self.mark, self.end = in_shields(sediment, self.shield), in_shields(largest, self.shield)
        self._curves, self._curve = distinct_rows(
            self.surface, np.maximum(self.mark, 1), np.maximum(self.end, 1)
        )
        self._beyond = CurveTable(self._solve_beyond, TOLERANCE, ABSOLUTE, pays_from)

    @classmethod
    def for_rates(cls, surface: Array, shield: Array, largest: Array) -> "Hierarchy":
        """To be asked again and again, and never for the sediment fraction, which costs time."""
        return cls([surface, shield, np.ones(len(shield)), largest], pays_from=1)

    def outcome(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        """The `Outcome` as [quantity, point], given k and a nucleus below sediment size."""
        shield = self.shield[case]
        binding, nucleus = per_monomer * shield, in_shields(critical_size, shield)
        totals, at_birth = np.empty((len(Fate._fields), len(case))), np.empty(len(case))
        for part, solve in ((nucleus < 1, self._small_nuclei), (nucleus >= 1, self._large_nuclei)):
            if part.any():
                where = slice(None) if part.all() else np.flatnonzero(part)
                totals[:, where], at_birth[where] = solve(
                    binding[where], per_monomer[where], nucleus[where], case[where]
                )
        fate = Fate(*totals)
        return np.array(
            Outcome(
                fate.log_sediment / np.log(10),
                fate.escaped,
                at_birth + fate.proteins,
                at_birth + fate.printed / np.sqrt(nucleus),
                critical_size + shield * fate.growth,
            )
        )

    def surplus(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        """N less the proteins that cover the nucleus, to relative accuracy however small."""
        surface, shield, end = self.surface[case], self.shield[case], self.end[case]
        binding, nucleus = per_monomer * shield, in_shields(critical_size, shield)
        small = nucleus < 1
        exposed = exposure(binding, surface, nucleus, np.maximum(np.minimum(end, 1) - nucleus, 0))
        surplus = np.exp(-exposed) / (1 + birth_odds(per_monomer, nucleus, 0, surface))
        surplus[small] *= Fate(*self._beyond(binding[small], self._curve[case[small]])).proteins - 1
        next_edge = np.minimum(np.floor(nucleus) + 1, end)
        columns = binding, per_monomer, surface, nucleus, next_edge, end
        if not small.all():
            surplus[~small] = surplus_proteins(from_birth(*(c[~small] for c in columns)))
        return surplus

    def _small_nuclei(
        self, binding: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> tuple[Fate, Array]:
        surface = self.surface[case]
        mark, end = np.minimum(self.mark[case], 1), np.minimum(self.end[case], 1)
        odds = birth_odds(per_monomer, nucleus, 0, surface)
        grows = 1 / (1 + odds)
        bare = solve_bare(binding, surface, nucleus, mark, end)
        beyond = Fate(*self._beyond(binding, self._curve[case]))
        fate = Fate(
            bare.log_sediment + beyond.log_sediment - np.log1p(odds),
            grows * bare.escaped * beyond.escaped,
            *(grows * (a + bare.escaped * b) for a, b in zip(bare[2:], beyond[2:], strict=True)),
        )
        return fate, odds * grows

    def _large_nuclei(
        self, binding: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> tuple[Fate, Array]:
        surface = self.surface[case]
        log_flux, bound = birth(per_monomer, surface, nucleus)
        mark = np.maximum(self.mark[case], nucleus)
        problem = Problem(binding, surface, nucleus, mark, self.end[case], log_flux)
        return Fate(*solve_direct(problem)), bound.sum(axis=1)

    def _solve_beyond(self, binding: Array, curve: Array) -> Array:
        surface, mark, end = (column[curve] for column in self._curves)
        ones = np.ones(len(curve))
        return solve_direct(Problem(binding, surface, ones, mark, end, 0 * ones[:, None]))


def solve_steady(where: Array, per_monomer: Real, critical_size: Real, *geometry: Real) -> Outcome:
    """The `Outcome` at the broadcast points, and NaN outside the mask `where`.

    On a grid most points share their nucleus too, so the whole outcome is tabulated in turn.
    """
    cases, case = distinct_rows(*geometry)
    (sizes, cases_of), curve = distinct_rows(np.where(where, critical_size, 0), case)
    shape = np.broadcast_shapes(np.shape(per_monomer), curve.shape)
    crowded = math.prod(shape) > CROWDED * len(cases[0])
    hierarchy = Hierarchy(cases, 1 if crowded else DENSE)
    table = CurveTable(
        lambda k, curve: hierarchy.outcome(k, sizes[curve], cases_of[curve]),
        2 * TOLERANCE,
        ABSOLUTE,
        DENSE,
    )
    values = table(np.asarray(per_monomer), np.where(where, curve, -1))
    return Outcome(*(row.reshape(shape) for row in Outcome(*values).bounded()))
