"""The size of a spherical cluster: as monomers, as area (nm²) and as diameter (nm)."""

import numpy as np

from calshield.arrays import Array, Real


def area(monomers: Real, monomer_volume: Real) -> Array:
    """s(m)."""
    return np.cbrt(36 * np.pi * monomer_volume**2) * np.cbrt(monomers) ** 2


def monomer_count(area: Real, monomer_volume: Real) -> Real:
    """m(s)."""
    return area**1.5 / (6 * np.sqrt(np.pi) * monomer_volume)


def diameter(area: Real) -> Array:
    """2r."""
    return np.sqrt(area / np.pi)


def in_shields(monomers: Real, shield_size: Real) -> Array:
    """x = s/s_1: area in units of what one protein shields. Exact for 1, 8, 27... shields."""
    return np.cbrt(monomers / shield_size) ** 2
