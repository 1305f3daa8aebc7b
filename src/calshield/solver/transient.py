"""The approach to the steady state, by the method of characteristics.

On level n a cluster falls behind the front at the rate ℓ_n = w e_n / (√x (x − e_n)). So at a time
τ after the front has passed, F_n is the steady flux times the fraction of it that lags by less
than τ. A delay along a characteristic is a factor in the Laplace domain, where

    G_n' = −(a e_n / (x − e_n) + p ℓ_n) G_n + h_(n−1) G_(n−1).

In this module p is the Laplace variable, and the other symbols are the package's. This is the
steady hierarchy with one more term, so the cost grows at most with the square of the level, where
the cost of nested quadrature grows exponentially.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legint, legval
from scipy.linalg import schur

from calshield.arrays import Array, block_slices
from calshield.physics.growth import growth_delay
from calshield.physics.shielding import proteins_to_arrest, shielded_area, top_level
from calshield.progress import keep_alive
from calshield.solver import laplace
from calshield.solver.collocation import radau
from calshield.solver.hazard import hazard

RULE = radau(16)
GRADING = 1.1  # of the panels that follow the fronts of a large nucleus's levels
OCTAVES_AT_ONCE = 6
_SLOPES = np.linalg.inv(RULE.integrate)  # from rises at the nodes to Legendre coefficients
_INTEGRALS = legint(np.diag(2.0 * np.arange(RULE.order) + 1), lbnd=-1)
_DERIVATIVE = 2 * np.linalg.inv(RULE.to_legendre) * (2.0 * np.arange(RULE.order) + 1) @ _SLOPES


class Case(NamedTuple):
    """One hierarchy, with ln F_n at its `start`."""

    binding_rate: float
    surface_ratio: float
    exponent: float
    start: float
    log_flux: Array


class _Panel(NamedTuple):
    """G is exp(log_scale) × (inflow + rise), with axes [level, node, frequency]."""

    left: float
    right: float
    log_scale: Array
    inflow: Array
    rise: Array


def arrived_fraction(case: Case, x: Array, level: Array, behind: Array) -> Array:
    """Return F_n over its steady value, a time `behind` > 0 after the front, for 0 < e_n < x."""
    fraction = np.empty(len(x))
    octave = laplace.octave_of(behind)
    octaves = np.unique(octave)
    for block in block_slices(len(octaves), OCTAVES_AT_ONCE):
        asked = np.isin(octave, octaves[block])
        fraction[asked] = _invert(case, x[asked], level[asked], behind[asked], octaves[block])
    return np.clip(fraction, 0, 1)


def _invert(case: Case, x: Array, level: Array, behind: Array, octaves: Array) -> Array:
    """Return the `arrived_fraction` for times that all lie in these octaves."""
    p = np.append(laplace.frequencies(octaves), 0)  # p = 0 is the steady state
    fraction = np.empty(len(x))
    edges = _edges(case, x.max(), behind.min())
    for panel in _panels(case, edges, int(level.max()), p):
        is_past_left = (x > panel.left) | (panel.left == case.start)
        inside = np.flatnonzero(is_past_left & (x <= panel.right))
        for area in np.unique(x[inside]):
            asked = inside[x[inside] == area]
            smooth, jump, delay = _lag_distribution(case, panel, area, p)
            smooth = smooth.reshape(len(smooth), len(octaves), -1)
            for block in block_slices(len(asked), 2048):
                part = asked[block]
                n, octave = level[part], np.searchsorted(octaves, laplace.octave_of(behind[part]))
                times, time_index = np.unique(behind[part], return_inverse=True)
                weights = laplace.inversion_weights(times)[time_index]
                fraction[part] = np.einsum("qk,qk->q", smooth[n, octave], weights).real
                fraction[part] += np.where(behind[part] >= delay[n], jump[n], 0)
            keep_alive()
    return fraction


def _lag_distribution(
    case: Case, panel: _Panel, area: float, p: Array
) -> tuple[Array, Array, Array]:
    """Return the distribution of lags on each level at an area, in a smooth part and a jump.

    Clusters that are still on their level of birth arrive all at once, and no series fits such a
    jump. The results are the smooth part's transform as [level, frequency], the jump's height, and
    its delay.
    """
    place = 2 * (area - panel.left) / (panel.right - panel.left) - 1
    g = panel.inflow + legval(place, _INTEGRALS) @ _SLOPES @ panel.rise
    steady = np.maximum(g[:, -1].real, 1e-300)
    log_unchanged, delay = _unchanged_since_birth(case, area, len(g))
    jump = np.exp(log_unchanged - panel.log_scale) / steady
    smooth = g[:, :-1] / steady[:, None]
    born = np.flatnonzero(jump)
    smooth[born] -= jump[born, None] * np.exp(-delay[born, None] * p[:-1])
    return smooth, jump, delay


def _unchanged_since_birth(case: Case, area: float, levels: int) -> tuple[Array, Array]:
    """Return ln G and the lag, by level, of the clusters that have bound nothing since birth."""
    log_g, delay = np.full(levels, -np.inf), np.zeros(levels)
    n = np.arange(min(levels, int(proteins_to_arrest(case.start, case.exponent))))
    shielded = shielded_area(n, case.exponent)
    power = 1.5 * case.binding_rate * case.surface_ratio * shielded
    log_g[n] = case.log_flux[n] + power * np.log((case.start - shielded) / (area - shielded))
    delay[n] = growth_delay(area, case.start, shielded, case.surface_ratio)
    return log_g, delay


def _edges(case: Case, last_area: float, shortest: float) -> Array:
    """Return the edges of the panels: where levels open, and finer ones after a large nucleus."""
    last_area = max(last_area, np.nextafter(case.start, np.inf))
    opening, last = proteins_to_arrest(np.array([case.start, last_area]), case.exponent)
    edges = [
        np.array([case.start, last_area]),
        shielded_area(np.arange(opening, last), case.exponent),
    ]
    if case.start > 1:
        gap = case.start - float(shielded_area(opening - 1, case.exponent))
        rate = hazard(case.binding_rate, case.surface_ratio, np.sqrt(case.start), gap)
        first = max(1e-13, gap * min(0.1, 0.01 * shortest / case.surface_ratio, 1 / (1 + rate)))
        count = np.log(max(last_area - case.start, first) / first) / np.log(GRADING)
        edges.append(case.start + first * GRADING ** np.arange(int(count)))
    return np.unique(np.concatenate(edges))


def _panels(case: Case, edges: Array, highest: int, p: Array) -> Iterator[_Panel]:
    """Yield the solution on each panel in turn, for the levels up to `highest`."""
    inflow = np.ones((highest + 1, len(p)), dtype=complex)
    log_inflow = np.full(highest + 1, -np.inf)
    log_inflow[: len(case.log_flux)] = case.log_flux[: highest + 1]
    for left, right in pairwise(edges):
        levels = min(highest, int(top_level(left, case.exponent))) + 1
        along = (right - left) * RULE.nodes
        x = left + along
        log_scale, rise = log_inflow[:levels].copy(), np.zeros((levels, len(x), len(p)), complex)
        shielded = shielded_area(np.arange(levels), case.exponent)
        for n in range(1, levels):
            keep_alive()
            rate = hazard(
                case.binding_rate, case.surface_ratio, np.sqrt(x), left - shielded[n - 1] + along
            )
            source = rate[:, None] * (inflow[n - 1] + rise[n - 1])
            peak = np.abs(source[:, -1]).max()
            log_source = log_scale[n - 1] + np.log(peak)
            log_scale[n] = max(log_inflow[n], log_source)
            inflow[n] *= np.exp(log_inflow[n] - log_scale[n])
            source *= np.exp(log_source - log_scale[n]) / peak
            rise[n] = _collocate(case, shielded[n], left, along, inflow[n], source, p)
        yield _Panel(left, right, log_scale, inflow[:levels], rise)
        inflow[:levels] += rise[:, -1]
        size = np.abs(inflow[:levels, -1])
        inflow[:levels] /= size[:, None]
        log_inflow[:levels] = log_scale + np.log(size)


def _collocate(
    case: Case, shielded: float, left: float, along: Array, inflow: Array, source: Array, p: Array
) -> Array:
    """Return the rise of G over a panel, at the nodes that lie `along` it from its left edge.

    β is a e_n, and `slowing` is ℓ_n (x − e_n). One Schur form serves every frequency p.
    """
    free = (left - shielded + along)[:, None]
    beta = 1.5 * case.binding_rate * case.surface_ratio * shielded
    slowing = case.surface_ratio * shielded / np.sqrt(left + along)[:, None]
    matrix = (free / along[-1] * _DERIVATIVE + beta * np.eye(RULE.order)) / slowing
    triangle, basis = schur(matrix, output="complex")
    y = basis.conj().T @ ((free * source - beta * inflow) / slowing - p * inflow)
    for i in reversed(range(RULE.order)):
        y[i] = (y[i] - triangle[i, i + 1 :] @ y[i + 1 :]) / (triangle[i, i] + p)
    return basis @ y
