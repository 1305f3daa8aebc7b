"""The hierarchy for a vessel, in which the nucleus grows as the solution is used up.

A nucleus larger than one shield needs a march of its own, and a vessel asks for hundreds of them,
one after another. So they are tabulated over K and the level at the nucleus, for each geometry.
"""

from functools import cached_property

import numpy as np

from calshield.arrays import Array
from calshield.physics.geometry import in_shields
from calshield.physics.shielding import level_at, shielded_area
from calshield.solver.box_table import Axis, BoxTable, Samples
from calshield.solver.geometry_tables import (
    ESCAPED_TOLERANCE,
    RATE_EDGES,
    TOLERANCE,
    rate_from_variable,
    rate_variable,
)
from calshield.solver.hierarchy import Hierarchy, NucleusOutcome

_LEVEL_EDGES = 2.0 ** np.arange(11)  # halving a box then cuts it where a level opens


class GrowingNucleusHierarchy(Hierarchy):
    """A hierarchy whose outcomes are integrated over the nucleus's size. It has no sediment.

    Where x* passes the edge of level n, the outcome jumps by about k^n and recovers within a
    distance of about k w. The table may miss so thin a feature, which adds nothing to an integral.
    """

    def outcome(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        shield_size = self.shield_size[case]
        (large,) = (critical_size >= shield_size).nonzero()
        if not len(large):
            return super().outcome(per_monomer, critical_size, case)
        binding_rate = (per_monomer * shield_size)[large]
        nucleus = in_shields(critical_size, shield_size)[large]
        level = level_at(nucleus, self.exponent[case[large]])
        outcome = np.full((len(NucleusOutcome._fields), len(case)), np.nan)
        scaled = self._table(rate_variable(binding_rate), level, curve=case[large])
        outcome[1:, large] = scaled * _scales(binding_rate)
        missing = np.flatnonzero(np.isnan(outcome[-1]))
        if len(missing):
            columns = per_monomer[missing], critical_size[missing], case[missing]
            outcome[:, missing] = super().outcome(*columns)
        return outcome

    @cached_property
    def _table(self) -> BoxTable:
        def allowed_error(values: Array) -> Array:
            return TOLERANCE * np.abs(values) + [ESCAPED_TOLERANCE, 0, 0, 0]

        return BoxTable(self._solve, allowed_error, 4, Axis(RATE_EDGES, 11), Axis(_LEVEL_EDGES, 9))

    def _solve(self, samples: Samples) -> Array:
        case, binding_rate = samples.curve, rate_from_variable(samples.u)
        shield_size = self.shield_size[case]
        critical_size = shield_size * shielded_area(samples.v, self.exponent[case]) ** 1.5
        outcome = super().outcome(binding_rate / shield_size, critical_size, case)
        scaled = outcome[1:] / _scales(binding_rate)
        return np.repeat(scaled.T[:, None], len(samples.z), axis=1)


def _scales(binding_rate: Array) -> Array:
    """Return what the table divides each quantity by: the proteins vanish in proportion to K."""
    ones, proteins = np.ones(len(binding_rate)), binding_rate / (1 + binding_rate)
    return np.array([ones, proteins, proteins, ones])
