"""The rate at which a growing cluster binds proteins, and what it binds at birth."""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, Real, log_allowing_zero
from calshield.physics.shielding import birth_odds, proteins_to_arrest, shielded_area


class Birth(NamedTuple):
    """What nuclei do before they first grow, as [point, n]."""

    log_flux: Array  # ln F_n(x*): the fraction that starts to grow with n proteins
    binds: Array  # the fraction that binds protein n + 1


def hazard(binding_rate: Real, surface_ratio: Real, root: Real, free_area: Real) -> Array:
    """Return h_n, where `root` is √x and `free_area` is x − e_n."""
    return np.asarray((surface_ratio * root / free_area + 1) * root * (1.5 * binding_rate))


def exposure(binding_rate: Real, surface_ratio: Real, start: Real, distance: Real) -> Array:
    """Return E = ∫h_0 dx from `start` over `distance`, in a form exact for a tiny distance."""
    first, last = np.sqrt(start), np.sqrt(start + distance)
    return binding_rate * distance * (last + start / (first + last) + 1.5 * surface_ratio)


def birth(per_monomer: Array, surface_ratio: Array, exponent: Array, nucleus: Array) -> Birth:
    """Return the `Birth`: a nucleus binds protein after protein, until it grows or is covered."""
    needed = proteins_to_arrest(nucleus, exponent)
    level = np.arange(int(needed.max(initial=1)))
    can_grow = level < needed[:, None]
    shielded = shielded_area(np.where(can_grow, level, 0), exponent[:, None])
    odds = birth_odds(per_monomer[:, None], nucleus[:, None], shielded, surface_ratio[:, None])
    log_grows = -np.log1p(odds)
    log_binds = np.cumsum(log_allowing_zero(odds) + log_grows, axis=1)
    log_arrives = np.column_stack([np.zeros(len(nucleus)), log_binds[:, :-1]])
    return Birth(
        log_flux=np.where(can_grow, log_arrives + log_grows, -np.inf),
        binds=np.where(can_grow, np.exp(log_binds), 0),
    )
