"""The paper's non-dimensional groups, which measure area in units of s_p − s*.

The solver measures it in shields instead: the equations are the same, and they stay finite
when the nucleus nears sediment size.
"""

from dataclasses import dataclass

import numpy as np

from calshield.arrays import Real


@dataclass(frozen=True)
class PaperScaling:
    """The groups for the areas of the nucleus (s*) and of sediment (s_p), with lengths in nm."""

    critical_area: Real
    sediment_area: Real
    surface_length: Real
    growth_constant: Real
    binding_constant: Real

    @property
    def unit(self) -> Real:
        """The paper's unit of area, s_p − s*."""
        return self.sediment_area - self.critical_area

    def size(self, area: Real) -> Real:
        """Return ŝ, which runs from 0 at the nucleus to 1 at sediment size."""
        return (area - self.critical_area) / self.unit

    def area(self, area: Real) -> Real:
        """Return an area in the paper's unit: ŝ* for the nucleus, or ŝ_n for a shielded area."""
        return area / self.unit

    def time(self, seconds: Real) -> Real:
        """Return a time in the paper's unit, t̂."""
        return self.growth_constant * seconds / self.unit

    @property
    def surface(self) -> Real:
        """The scaled surface length, ω̂."""
        return self.surface_length / np.sqrt(self.unit)

    @property
    def binding(self) -> Real:
        """The scaled binding constant, λ̂."""
        return self.binding_constant * self.unit**1.5 / self.growth_constant
