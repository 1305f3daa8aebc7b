"""The approach to the steady state, by the method of characteristics.

On level n a cluster falls behind the front at the rate ℓ_n = w e_n / (√x (x − e_n)). So at a time
τ after the front has passed, F_n is the steady flux times the share of it that lags by less
than τ. A delay along a characteristic is a factor in the Laplace domain, where

    G_n' = −(a e_n / (x − e_n) + p ℓ_n) G_n + h_(n−1) G_(n−1).

Here p is the Laplace variable. This is the steady hierarchy with one more term, so the cost
grows with the square of the level at most, where nested quadrature's grows exponentially.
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


def arrived_share(case: Case, x: Array, level: Array, behind: Array) -> Array:
    """F_n over its steady value, a time `behind` > 0 after the front, where 0 < edge < x."""
    share = np.empty(len(x))
    octave = laplace.octave_of(behind)
    octaves = np.unique(octave)
    for block in block_slices(len(octaves), OCTAVES_AT_ONCE):
        asked = np.isin(octave, octaves[block])
        share[asked] = _invert(case, x[asked], level[asked], behind[asked], octaves[block])
    return np.clip(share, 0, 1)


def _invert(case: Case, x: Array, level: Array, behind: Array, octaves: Array) -> Array:
    p = np.append(laplace.frequencies(octaves), 0)  # p = 0 is the steady state
    share = np.empty(len(x))
    edges = _edges(case, x.max(), behind.min())
    for panel in _panels(case, edges, int(level.max()), p):
        inside = np.flatnonzero(
            ((x > panel.left) | (panel.left == case.start)) & (x <= panel.right)
        )
        for area in np.unique(x[inside]):
            asked = inside[x[inside] == area]
            t = 2 * (area - panel.left) / (panel.right - panel.left) - 1
            g = panel.inflow + legval(t, _INTEGRALS) @ _SLOPES @ panel.rise
            steady = np.maximum(g[:, -1].real, 1e-300)
            # Clusters still on their level of birth arrive all at once. No series fits a step.
            log_unchanged, delay = _unchanged_since_birth(case, area, len(g))
            step = np.exp(log_unchanged - panel.log_scale) / steady
            smooth = g[:, :-1] / steady[:, None]
            born = np.flatnonzero(step)
            smooth[born] -= step[born, None] * np.exp(-delay[born, None] * p[:-1])
            smooth = smooth.reshape(len(g), len(octaves), -1)
            for part in (asked[block] for block in block_slices(len(asked), 2048)):
                times, which = np.unique(behind[part], return_inverse=True)
                n, octave = level[part], np.searchsorted(octaves, laplace.octave_of(behind[part]))
                weights = laplace.inversion_weights(times)[which]
                share[part] = np.einsum("qk,qk->q", smooth[n, octave], weights).real
                share[part] += step[n] * (behind[part] >= delay[n])
    return share


def _unchanged_since_birth(case: Case, area: float, levels: int) -> tuple[Array, Array]:
    """ln G and the lag of the clusters that have bound nothing since the start, by level."""
    log_g, delay = np.full(levels, -np.inf), np.zeros(levels)
    n = np.arange(min(levels, int(proteins_to_arrest(case.start, case.exponent))))
    shielded = shielded_area(n, case.exponent)
    power = 1.5 * case.binding_rate * case.surface_ratio * shielded
    log_g[n] = case.log_flux[n] + power * np.log((case.start - shielded) / (area - shielded))
    delay[n] = growth_delay(area, case.start, shielded, case.surface_ratio)
    return log_g, delay


def _edges(case: Case, end: float, shortest: float) -> Array:
    end = max(end, np.nextafter(case.start, np.inf))
    opening, last = proteins_to_arrest(np.array([case.start, end]), case.exponent)
    edges = [np.array([case.start, end]), shielded_area(np.arange(opening, last), case.exponent)]
    if case.start > 1:
        gap = case.start - float(shielded_area(opening - 1, case.exponent))
        rate = hazard(case.binding_rate, case.surface_ratio, np.sqrt(case.start), gap)
        first = max(1e-13, gap * min(0.1, 0.01 * shortest / case.surface_ratio, 1 / (1 + rate)))
        count = np.log(max(end - case.start, first) / first) / np.log(GRADING)
        edges.append(case.start + first * GRADING ** np.arange(int(count)))
    return np.unique(np.concatenate(edges))


def _panels(case: Case, edges: Array, highest: int, p: Array) -> Iterator[_Panel]:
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
    """The rise of G over a panel. One Schur form serves every frequency."""
    free, beta = (
        (left - shielded + along)[:, None],
        1.5 * case.binding_rate * case.surface_ratio * shielded,
    )
    slowing = case.surface_ratio * shielded / np.sqrt(left + along)[:, None]
    matrix = (free / along[-1] * _DERIVATIVE + beta * np.eye(RULE.order)) / slowing
    triangle, basis = schur(matrix, output="complex")
    y = basis.conj().T @ ((free * source - beta * inflow) / slowing - p * inflow)
    for i in reversed(range(RULE.order)):
        y[i] = (y[i] - triangle[i, i + 1 :] @ y[i + 1 :]) / (triangle[i, i] + p)
    return basis @ y
