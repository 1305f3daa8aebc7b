"""The rate at which a growing cluster binds, and what it binds at birth."""

import numpy as np

from calshield.arrays import Array, Real, log_allowing_zero
from calshield.physics.shielding import birth_odds, proteins_to_arrest, shielded_area


def hazard(binding_rate: Real, surface_ratio: Real, root: Real, free: Real) -> Array:
    """h_n, where `root` is √x and `free` is x − e_n."""
    return np.asarray((surface_ratio * root / free + 1) * root * (1.5 * binding_rate))


def exposure(binding_rate: Real, surface_ratio: Real, start: Real, distance: Real) -> Array:
    """E = ∫h_0 from `start` over `distance`, in a form that is exact for a tiny distance."""
    first, last = np.sqrt(start), np.sqrt(start + distance)
    return binding_rate * distance * (last + start / (first + last) + 1.5 * surface_ratio)


def birth(
    per_monomer: Array, surface_ratio: Array, exponent: Array, nucleus: Array
) -> tuple[Array, Array]:
    """ln F_n(x*), and the share of nuclei that bind protein n + 1 at birth: [point, n]."""
    needed = proteins_to_arrest(nucleus, exponent)
    level = np.arange(int(needed.max(initial=1)))
    grows = level < needed[:, None]
    shielded = shielded_area(level * grows, exponent[:, None])
    odds = birth_odds(per_monomer[:, None], nucleus[:, None], shielded, surface_ratio[:, None])
    log_stays = -np.log1p(odds)
    log_bound = np.cumsum(log_allowing_zero(odds) + log_stays, axis=1)
    log_arrives = np.column_stack([np.zeros(len(nucleus)), log_bound[:, :-1]])
    return np.where(grows, log_arrives + log_stays, -np.inf), np.exp(log_bound) * grows
