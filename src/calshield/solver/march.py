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
from calshield.solver.collocation import radau
from calshield.solver.hazard import exposure, hazard
from calshield.solver.mesh import Mesh, Problem

TINY = 1e-300


class Precision(NamedTuple):
    """The nodes on a panel, and the share of the flux below which a cell is skipped."""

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
    """Solve every cell that matters, or with `top_level`, every cell up to that level."""
    order, negligible = precision or FULL
    rule = radau(order)
    nodes = rule.nodes[:, None]
    count = len(mesh.point)
    binding_rate, surface_ratio, exponent, start, sediment_area = (
        column[mesh.point] for column in problem[:5]
    )
    width = mesh.right - mesh.left
    exposed_left = exposure(binding_rate, surface_ratio, start, mesh.left)
    exposed_right = exposure(binding_rate, surface_ratio, start, mesh.right)
    # What all the levels of a panel share, at [node, panel]. Where the flux is dead only the
    # edges count, and the mesh is too coarse for integrals.
    roots = np.sqrt(start + mesh.left + nodes * width)
    quadrature = np.exp(-exposure(binding_rate, surface_ratio, start + mesh.left, nodes * width))
    quadrature *= rule.weights[:, None] * (width * mesh.alive)
    is_first, is_last = np.diff(mesh.point, prepend=-1) > 0, np.diff(mesh.point, append=-1) != 0
    first = np.flatnonzero(is_first)
    position = np.arange(count) - first[np.cumsum(is_first) - 1]
    if top_level is None:
        # The bare level is known exactly, and bounds from below what reaches the mark.
        log_bare = problem.log_flux[mesh.point, 0] - exposure(
            binding_rate, surface_ratio, start, sediment_area - start
        )
        floor = np.log(negligible) + np.where(mesh.left < sediment_area - start, log_bare, 0)
        ceiling = mesh.band
    else:
        floor, ceiling = np.full(count, -np.inf), np.minimum(mesh.band, top_level)

    # What waits for each panel's next cell: G on its left edge, and hG from below, in two parts.
    log_inflow, log_source = np.full(count, -np.inf), np.full(count, -np.inf)
    source = np.zeros((order, count))
    waiting = np.zeros(count, dtype=bool)
    for step in itertools.count():
        if step < problem.log_flux.shape[1]:
            log_inflow[first] = problem.log_flux[mesh.point[first], step]
            waiting[first] |= (log_inflow[first] > floor[first]) & (step <= ceiling[first])
        panel = np.flatnonzero(waiting)
        if not len(panel):
            if step < problem.log_flux.shape[1]:
                continue
            return
        level, size = step - position[panel], width[panel]
        k, w, root = binding_rate[panel], surface_ratio[panel], roots.take(panel, axis=1)
        shielded = shielded_area(level, exponent[panel])
        gap = np.maximum(start[panel] - shielded + mesh.left[panel], 0)
        free = nodes * size
        free += gap
        scale = np.maximum(log_inflow[panel], log_source[panel])
        rhs = source.take(panel, axis=1)
        rhs *= np.exp(log_source[panel] - scale)
        rhs *= free
        g = rule.solve(gap / size, 1.5 * k * w * shielded, np.exp(log_inflow[panel] - scale), rhs)
        rate = hazard(k, w, root, free)
        flux = quadrature.take(panel, axis=1)
        flux *= g
        flux *= np.exp(scale - exposed_left[panel])
        log_edge = scale + log_allowing_zero(np.maximum(g[-1], 0))
        log_outflow = log_edge - exposed_right[panel]
        yield Cells(panel, level, root, flux, flux * rate, log_outflow)

        rate *= g
        peak = np.maximum(np.abs(rate).max(axis=0), TINY)
        log_peak = scale + np.log(peak)
        up = log_peak + np.log(size) - exposed_left[panel] > floor[panel]
        up &= level < ceiling[panel]
        rate *= 1 / peak
        source[:, panel] = rate
        log_source[panel] = np.where(up, log_peak, -np.inf)
        waiting[panel], log_inflow[panel] = up, -np.inf
        across = (log_outflow > floor[panel]) & ~is_last[panel]
        log_inflow[panel[across] + 1], waiting[panel[across] + 1] = log_edge[across], True
