"""What a researcher would write: `solve_ivp` on one point at a time. The tests use it too.

It restarts wherever a level opens, and stops once no flux is left. It cannot give a sediment
fraction that underflows, and is not charged for that.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

DEAD = 1e-13
EDGE = 1e-11  # past the pole, where the regular solution is still zero to this order


def solve_point(
    k: float,
    w: float,
    nucleus: float,
    shield: float,
    sediment: float,
    largest: float,
    rtol: float = 1e-9,
) -> dict[str, float]:
    """Return the outputs for one nucleus.

    Sizes are in monomers, `k` is the proteins bound for each monomer added, and `w` is the surface
    length over the root of a shield's area. Inside, areas are in shields.
    """
    start, sediment_area, cut_off_area = (
        np.cbrt(size / shield) ** 2 for size in (nucleus, sediment, largest)
    )
    born = np.arange(np.ceil(start))
    odds = k * (1 + w * np.sqrt(start) / (start - born))
    bound = np.cumprod(odds / (1 + odds))
    flux = np.append(1, bound[:-1]) / (1 + odds)
    totals, sedimenting = np.array([bound.sum(), bound.sum(), nucleus]), 0.0
    edges = np.unique(
        [start, sediment_area, cut_off_area, *np.arange(np.ceil(start), cut_off_area)]
    )
    for left, right in pairwise(edges):
        level = np.arange(int(left) + 1)
        flux = np.pad(flux, (0, len(level) - len(flux)))

        def slope(u: float, y: np.ndarray, n: np.ndarray = level) -> np.ndarray:
            """Return the slope in u = ln(x − top level), in which there is no pole."""
            f, step, root = y[3:], np.exp(u), np.sqrt(n[-1] + np.exp(u))
            binds = 1.5 * k * shield * root * (1 + w * root / (n[-1] - n + step)) * f
            sums = binds.sum(), binds.sum() * root / np.sqrt(start), 1.5 * shield * root * f.sum()
            return step * np.concatenate([sums, np.append(0, binds[:-1]) - binds])

        span = np.log(np.maximum([left - level[-1], right - level[-1]], EDGE))
        state = np.concatenate([totals, flux])
        solved = solve_ivp(slope, span, state, "LSODA", rtol=rtol, atol=rtol * 1e-5)
        assert solved.success, solved.message
        totals, flux = solved.y[:3, -1], solved.y[3:, -1]
        if right == sediment_area:
            sedimenting = flux.sum()
        if flux.sum() < DEAD:
            break
    names = ("fetuin_per_nucleus", "fetuin_per_nucleus_printed", "mineral_per_nucleus")
    fractions = {"escaped_fraction": flux.sum(), "sediment_fraction": sedimenting}
    return dict(zip(names, totals, strict=True)) | fractions


def arguments(point: dict[str, float]) -> tuple[float, ...]:
    """Return the arguments of `solve_point` from a point's parameters and closed-form outputs."""
    shield_area = np.cbrt(36 * np.pi * (point["monomer_volume"] * point["shield_size"]) ** 2)
    return (
        point["inhibition_ratio"] / point["sediment_size"],
        point["surface_length"] / np.sqrt(shield_area),
        *(
            point[name]
            for name in ("critical_size", "shield_size", "sediment_size", "largest_size")
        ),
    )
