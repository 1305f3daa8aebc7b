"""The direct solver: one sweep over all levels and panels of many points at once.

A cell is one level on one panel. It needs the cell below it, whose bindings feed it, and the
cell to its left. So at step t, the i-th panel of every point solves its level t − i, and the
number of NumPy calls grows with the levels, not with the cells or the points. A cell that no
noticeable flux reaches is skipped. Each cell carries a logarithmic scale, because the flux that
reaches sediment size can be 1e-100000000.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, log_allowing_zero
from calshield.physics.shielding import shielded_area
from calshield.progress import keep_alive
from calshield.solver.collocation import radau
from calshield.solver.hazard import exposure, hazard
from calshield.solver.mesh import Mesh, Problem

TINY = 1e-300


class Precision(NamedTuple):
    """The nodes on a panel, and the fraction of the flux below which a cell is skipped."""

    order: int
    negligible: float


FULL = Precision(10, 1e-15)


class Cells(NamedTuple):
    """The cells of one step. `flux` and `bound` are quadrature terms at [node, cell]."""

    panel: Array
    level: Array
    root: Array  # √x
    flux: Array  # sums to ∫F_n dx
    bound: Array  # sums to ∫h_n F_n dx
    log_outflow: Array  # ln F_n on the right edge


def march(
    problem: Problem, mesh: Mesh, top_level: int | None = None, precision: Precision | None = None
) -> Iterator[Cells]:
    """Yield, step by step, every cell that matters, or with `top_level` every cell up to it.

    On a cell, G = F_n exp(E) obeys (x − e_n) G' + β G = (x − e_n) h_(n−1) G_(n−1), where
    β = 1.5 K w e_n. `g` is G over exp(`log_scale`), at [node, cell].
    """
    order, negligible = precision or FULL
    rule = radau(order)
    nodes = rule.nodes[:, None]
    count, levels_born = len(mesh.point), problem.log_flux.shape[1]
    binding_rate, surface_ratio, exponent, start = (column[mesh.point] for column in problem[:4])
    has_equal_steps = bool(np.all(problem.exponent == 1))
    is_first, is_last = np.diff(mesh.point, prepend=-1) > 0, np.diff(mesh.point, append=-1) != 0
    first = np.flatnonzero(is_first)
    position = np.arange(count) - first[np.cumsum(is_first) - 1]
    if top_level is None:
        log_floor, ceiling = _log_least_flux(problem, mesh, negligible), mesh.band
    else:
        log_floor, ceiling = np.full(count, -np.inf), np.minimum(mesh.band, top_level)

    # What all the levels of a panel share. Where the flux is dead only the edges count, and the
    # mesh is too coarse for integrals.
    widths = mesh.right - mesh.left
    roots = np.sqrt(start + mesh.left + nodes * widths)
    quadrature = np.exp(-exposure(binding_rate, surface_ratio, start + mesh.left, nodes * widths))
    quadrature *= np.where(mesh.alive, rule.weights[:, None] * widths, 0)
    exposures = [
        exposure(binding_rate, surface_ratio, start, edge) for edge in (mesh.left, mesh.right)
    ]
    by_panel = np.array(
        [binding_rate, surface_ratio, start, mesh.left, widths, log_floor, *exposures]
    )

    # What waits for each panel's next cell: G on its left edge, and hG from the level below.
    log_inflows, log_sources = np.full(count, -np.inf), np.full(count, -np.inf)
    sources = np.zeros((order, count))
    waiting = np.zeros(count, dtype=bool)
    for step in itertools.count():
        keep_alive()
        if step < levels_born:
            log_inflows[first] = problem.log_flux[mesh.point[first], step]
            waiting[first] |= (log_inflows[first] > log_floor[first]) & (step <= ceiling[first])
        (panel,) = waiting.nonzero()
        if not len(panel):
            if step < levels_born:
                continue
            return
        rate, w, origin, left, width, floor, exposed_left, exposed_right = by_panel.take(panel, 1)
        log_inflow, log_source = log_inflows[panel], log_sources[panel]
        level, root = step - position[panel], roots.take(panel, axis=1)
        shielded = level if has_equal_steps else shielded_area(level, exponent[panel])
        gap = np.maximum(origin - shielded + left, 0)
        free_area = nodes * width
        free_area += gap

        log_scale = np.maximum(log_inflow, log_source)
        source = sources.take(panel, axis=1)
        source *= np.exp(log_source - log_scale)
        source *= free_area
        beta = 1.5 * rate * w * shielded
        g = rule.solve(gap / width, beta, np.exp(log_inflow - log_scale), source)

        binding = hazard(rate, w, root, free_area)
        flux = quadrature.take(panel, axis=1)
        flux *= g
        flux *= np.exp(log_scale - exposed_left)
        log_right_edge = log_scale + log_allowing_zero(np.maximum(g[-1], 0))
        log_outflow = log_right_edge - exposed_right
        yield Cells(panel, level, root, flux, flux * binding, log_outflow)

        # Bindings feed the level above, on the same panel.
        binding *= g
        peak = np.maximum(np.abs(binding).max(axis=0), TINY)
        log_peak = log_scale + np.log(peak)
        goes_up = (log_peak + np.log(width) - exposed_left > floor) & (level < ceiling[panel])
        binding *= 1 / peak
        sources[:, panel] = binding
        log_sources[panel] = np.where(goes_up, log_peak, -np.inf)
        waiting[panel], log_inflows[panel] = goes_up, -np.inf

        # The outflow feeds the same level, on the next panel.
        goes_across = (log_outflow > floor) & ~is_last[panel]
        next_panel = panel[goes_across] + 1
        log_inflows[next_panel], waiting[next_panel] = log_right_edge[goes_across], True


def _log_least_flux(problem: Problem, mesh: Mesh, negligible: float) -> Array:
    """Return the logarithm of the least flux that matters on each panel.

    Before the sediment area, that is a fraction of the bare flux there, which is known exactly
    and is a lower bound of the sediment fraction.
    """
    distance = problem.sediment_area - problem.start
    exposed = exposure(problem.binding_rate, problem.surface_ratio, problem.start, distance)
    log_bare = (problem.log_flux[:, 0] - exposed)[mesh.point]
    return np.log(negligible) + np.where(mesh.left < distance[mesh.point], log_bare, 0)
