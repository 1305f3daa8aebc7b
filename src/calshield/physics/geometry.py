"""The size of a spherical cluster: as monomers, as area (nm²) and as diameter (nm)."""

import numpy as np

from calshield.arrays import Array, Real


def area(monomers: Real, monomer_volume: Real) -> Array:
    """Return the area s of a cluster of so many monomers."""
    return np.cbrt(36 * np.pi * monomer_volume**2) * np.cbrt(monomers) ** 2


def monomer_count(area: Real, monomer_volume: Real) -> Real:
    """Return the monomers m in a cluster of this area."""
    return area**1.5 / (6 * np.sqrt(np.pi) * monomer_volume)


def diameter(area: Real) -> Array:
    """Return the diameter of a sphere of this area."""
    return np.sqrt(area / np.pi)


def in_shields(monomers: Real, shield_size: Real) -> Array:
    """Return x = s/s_1, the area over what one protein shields. It is exact for x = 1, 4, 9..."""
    return np.cbrt(monomers / shield_size) ** 2
