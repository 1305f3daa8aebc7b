"""The steady hierarchy: what becomes of a nucleus, from its birth to its arrest or the cut-off."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, Real, distinct_rows, evaluate_by_mask
from calshield.physics.geometry import in_shields
from calshield.physics.shielding import birth_odds, proteins_to_arrest, shielded_area, top_level
from calshield.solver.curve_table import CurveTable
from calshield.solver.direct import Fate, solve_bare
from calshield.solver.fate_tables import ABSOLUTE, TOLERANCE, FateTables, solve_problem
from calshield.solver.hazard import exposure
from calshield.solver.no_cut_off import farthest_area, lowest_marched_rate
from calshield.solver.profiles import Nuclei, surplus_proteins

DENSE = 40  # points on a piece of curve, from which a table is cheaper than solving them
CROWDED = 2000  # points to a geometry, from which all of its curve is worth tabulating


class NucleusOutcome(NamedTuple):
    """Per nucleus."""

    log10_sediment_fraction: Array
    escaped_fraction: Array
    fetuin_per_nucleus: Array
    fetuin_per_nucleus_printed: Array
    mineral_per_nucleus: Array

    def bounded(self) -> "NucleusOutcome":
        """In place: rounding must not carry a share outside [0, 1], nor pose as a tiny one."""
        np.minimum(self.log10_sediment_fraction, 0, out=self.log10_sediment_fraction)
        np.minimum(self.escaped_fraction, 1, out=self.escaped_fraction)
        np.putmask(self.escaped_fraction, self.escaped_fraction < ABSOLUTE[1], 0)
        return self


class Hierarchy:
    """Hierarchies whose `cases` are columns of w, p, and the shield, sediment and largest sizes.

    A nucleus smaller than one shield reaches x = 1 bare or not at all. What follows depends on
    K alone, and is tabulated. Methods take flat arrays, where `case` indexes those columns.
    """

    def __init__(self, cases: Sequence[Array], pays_from: int = DENSE) -> None:
        self.surface_ratio, self.exponent, self.shield, sediment, largest = cases
        self.sediment_area, self.cut_off_area = (
            in_shields(sediment, self.shield),
            in_shields(largest, self.shield),
        )
        self._fate_tables = FateTables(
            self.surface_ratio, self.exponent, self.sediment_area, self.cut_off_area, pays_from
        )

    @classmethod
    def for_rates(
        cls, surface_ratio: Array, exponent: Array, shield: Array, largest: Array
    ) -> "Hierarchy":
        """To be asked again and again, and never for the sediment fraction, which costs time."""
        return cls([surface_ratio, exponent, shield, np.ones(len(shield)), largest], pays_from=1)

    def tabulate(self, lowest: float, highest: float) -> None:
        """For the first case, ahead of a run that will pass these k: one batch costs far less."""
        k = np.geomspace(lowest, highest, 200)
        self._fate_tables(k * self.shield[0], np.zeros(len(k), dtype=int))

    def outcome(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        """The `NucleusOutcome` as [quantity, point], given k and a nucleus below sediment size."""
        shield = self.shield[case]
        nucleus = in_shields(critical_size, shield)
        columns = per_monomer * shield, per_monomer, nucleus, case
        *totals, at_birth = evaluate_by_mask(
            nucleus >= 1, self._large_nuclei, self._small_nuclei, *columns
        )
        fate = Fate(*totals)
        with np.errstate(over="ignore"):
            return np.array(
                NucleusOutcome(
                    fate.log_sediment / np.log(10),
                    fate.escaped,
                    at_birth + fate.proteins,
                    at_birth + fate.printed / np.sqrt(nucleus),
                    critical_size + shield * fate.growth,
                )
            )

    def surplus(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        """N less the proteins that cover the nucleus, to relative accuracy however small."""
        shield = self.shield[case]
        nucleus = in_shields(critical_size, shield)
        columns = per_monomer * shield, per_monomer, nucleus, case
        return evaluate_by_mask(nucleus >= 1, self._large_surplus, self._small_surplus, *columns)[0]

    def _small_nuclei(
        self, binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> Array:
        """The `Fate`, and then the proteins bound at birth."""
        surface_ratio = self.surface_ratio[case]
        sediment_area, cut_off_area = (
            np.minimum(self.sediment_area[case], 1),
            np.minimum(self.cut_off_area[case], 1),
        )
        odds = birth_odds(per_monomer, nucleus, 0, surface_ratio)
        grows = 1 / (1 + odds)
        bare = solve_bare(binding_rate, surface_ratio, nucleus, sediment_area, cut_off_area)
        beyond = self._fate_tables(binding_rate, case)
        return np.array(
            [
                bare.log_sediment + beyond.log_sediment - np.log1p(odds),
                grows * bare.escaped * beyond.escaped,
                *(
                    grows * (a + bare.escaped * b)
                    for a, b in zip(bare[2:], beyond[2:], strict=True)
                ),
                odds * grows,
            ]
        )

    def _large_nuclei(
        self, binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> Array:
        nuclei = Nuclei(
            binding_rate, per_monomer, self.surface_ratio[case], self.exponent[case], nucleus
        )
        fate = solve_problem(nuclei.problem(self.sediment_area[case], self.cut_off_area[case]))
        return np.vstack([fate, nuclei.birth()[1].sum(axis=1)])

    def _small_surplus(
        self, binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> Array:
        surface_ratio, distance = (
            self.surface_ratio[case],
            np.minimum(self.cut_off_area[case], 1) - nucleus,
        )
        bare = np.exp(-exposure(binding_rate, surface_ratio, nucleus, np.maximum(distance, 0)))
        bare /= 1 + birth_odds(per_monomer, nucleus, 0, surface_ratio)
        return (bare * (self._fate_tables(binding_rate, case).proteins - 1))[None]

    def _large_surplus(
        self, binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array
    ) -> Array:
        def summed(binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array) -> Array:
            exponent, cut_off_area = self.exponent[case], self.cut_off_area[case]
            cut_off_area = np.where(
                np.isinf(cut_off_area), farthest_area(binding_rate, nucleus), cut_off_area
            )
            next_edge = np.minimum(
                shielded_area(top_level(nucleus, exponent) + 1, exponent), cut_off_area
            )
            nuclei = Nuclei(binding_rate, per_monomer, self.surface_ratio[case], exponent, nucleus)
            return surplus_proteins(nuclei.problem(next_edge, cut_off_area))[None]

        def subtracted(
            binding_rate: Array, per_monomer: Array, nucleus: Array, case: Array
        ) -> Array:
            *totals, at_birth = self._large_nuclei(binding_rate, per_monomer, nucleus, case)
            return (at_birth + Fate(*totals).proteins - proteins_to_arrest(nucleus, 1))[None]

        # Where clusters take too many levels to march, the surplus is not small.
        long_lived = np.isinf(self.cut_off_area[case]) & (
            binding_rate < 4 * lowest_marched_rate(self.surface_ratio[case])
        )
        return evaluate_by_mask(
            long_lived, subtracted, summed, binding_rate, per_monomer, nucleus, case
        )


_last: ContextVar[dict[tuple[bytes, int], Hierarchy]] = ContextVar("last hierarchy")


@contextmanager
def sharing_tables() -> Iterator[None]:
    """Inside, `solve_steady` keeps its tables for the next call with the same geometries."""
    token = _last.set({})
    try:
        yield
    finally:
        _last.reset(token)


def _hierarchy(cases: Sequence[Array], pays_from: int) -> Hierarchy:
    last, key = _last.get({}), (np.array(cases).tobytes(), pays_from)
    if key not in last:
        last.clear()
        last[key] = Hierarchy(cases, pays_from)
    return last[key]


def solve_steady(
    where: Array, per_monomer: Real, critical_size: Real, *geometry: Real
) -> NucleusOutcome:
    """The `NucleusOutcome` at the broadcast points, and NaN outside the mask `where`.

    On a grid most points share their nucleus too, so the whole outcome is tabulated in turn.
    """
    cases, case = distinct_rows(*geometry)
    (sizes, cases_of), curve = distinct_rows(np.where(where, critical_size, 0), case)
    shape = np.broadcast_shapes(np.shape(per_monomer), curve.shape)
    crowded = math.prod(shape) > CROWDED * len(cases[0])
    hierarchy = _hierarchy(cases, 1 if crowded else DENSE)
    table = CurveTable(
        lambda k, curve: hierarchy.outcome(k, sizes[curve], cases_of[curve]),
        2 * TOLERANCE,
        ABSOLUTE,
        DENSE,
    )
    values = table(np.asarray(per_monomer), np.where(where, curve, -1))
    return NucleusOutcome(*(row.reshape(shape) for row in NucleusOutcome(*values).bounded()))
