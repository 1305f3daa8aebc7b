"""The hierarchy for a vessel, in which the nucleus grows as the solution is used up.

A nucleus larger than one shield needs a march of its own, and a vessel asks for hundreds of them,
one after another. So they are tabulated over K and the level at the nucleus, for each geometry.
"""

from functools import cached_property

import numpy as np

from calshield.arrays import Array, log_allowing_zero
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

_TABULATED = np.array(
    [
        NucleusOutcome._fields.index(name)
        for name in ("escaped_fraction", "fetuin_per_nucleus", "mineral_per_nucleus")
    ]
)
REPEATS = 8  # a vessel that has reached a box asks for it at least so often
_RATE_EDGES = np.insert(RATE_EDGES, 1, rate_variable(np.array(0.003)))
# In `_size_variable`. With powers of two, halving a box cuts it where a level opens.
_SIZE_EDGES = np.concatenate([[-10, -3], 2.0 ** np.arange(1, 11) - 2])


class GrowingNucleusHierarchy(Hierarchy):
    """A hierarchy whose outcomes are integrated over the nucleus's size.

    It gives the escaped fraction, the proteins and the mineral. The other two may be NaN.

    Where x* passes the edge of level n, the outcome jumps by about k^n and recovers within a
    distance of about k w. The table may miss so thin a feature, which adds nothing to an integral.
    """

    def outcome(self, per_monomer: Array, critical_size: Array, case: Array) -> Array:
        """Return the `NucleusOutcome` as [quantity, point], from the table where possible."""
        shield_size = self.shield_size[case]
        (large,) = (critical_size >= shield_size).nonzero()
        if not len(large):
            return super().outcome(per_monomer, critical_size, case)
        binding_rate = (per_monomer * shield_size)[large]
        nucleus = in_shields(critical_size, shield_size)[large]
        level = level_at(nucleus, self.exponent[case[large]])
        outcome = np.full((len(NucleusOutcome._fields), len(case)), np.nan)
        scaled = self._table(
            rate_variable(binding_rate), _size_variable(level), curve=case[large], repeats=REPEATS
        )
        outcome[_TABULATED[:, None], large] = scaled * _scales(binding_rate)
        missing = np.flatnonzero(np.isnan(outcome[-1]))
        if len(missing):
            columns = per_monomer[missing], critical_size[missing], case[missing]
            outcome[:, missing] = super().outcome(*columns)
        return outcome

    @cached_property
    def _table(self) -> BoxTable:
        def allowed_error(values: Array) -> Array:
            return TOLERANCE * np.abs(values) + [ESCAPED_TOLERANCE, 0, 0]

        return BoxTable(self._solve, allowed_error, 3, Axis(_RATE_EDGES, 11), Axis(_SIZE_EDGES, 10))

    def _solve(self, samples: Samples) -> Array:
        case, binding_rate = samples.curve, rate_from_variable(samples.u)
        shield_size = self.shield_size[case]
        level = np.where(samples.v < 0, 1 + np.exp(np.minimum(samples.v, 0)), 2 + samples.v)
        critical_size = shield_size * shielded_area(level, self.exponent[case]) ** 1.5
        outcome = super().outcome(binding_rate / shield_size, critical_size, case)
        scaled = outcome[_TABULATED] / _scales(binding_rate)
        return np.repeat(scaled.T[:, None], len(samples.z), axis=1)


def _size_variable(level: Array) -> Array:
    """Return ln(level − 1) below level 2, where the outcome has a logarithm; else level − 2."""
    return np.where(level < 2, log_allowing_zero(np.maximum(level - 1, 0)), level - 2)


def _scales(binding_rate: Array) -> Array:
    """Return what the table divides each quantity by: the proteins vanish in proportion to K."""
    ones, proteins = np.ones(len(binding_rate)), binding_rate / (1 + binding_rate)
    return np.array([ones, proteins, ones])
