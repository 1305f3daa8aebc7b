"""The steady state in detail: the flux at given areas, and bindings by level and size band."""

import numpy as np

from calshield.arrays import Array, blocks
from calshield.solver.direct import batch_size
from calshield.solver.hazard import birth, exposure
from calshield.solver.march import march
from calshield.solver.mesh import Problem, build_mesh


def from_birth(
    binding: Array, per_monomer: Array, surface: Array, nucleus: Array, mark: Array, end: Array
) -> Problem:
    """The hierarchy from where it starts to branch: x = 1, or a larger nucleus."""
    start = np.maximum(nucleus, np.minimum(end, 1))
    log_flux, _ = birth(per_monomer, surface, nucleus)
    log_flux[:, 0] -= exposure(binding, surface, nucleus, start - nucleus)
    return Problem(binding, surface, start, np.maximum(mark, start), end, log_flux)


def log_flux_at_end(problem: Problem, top_level: int) -> Array:
    """ln F_n(end) as [point, n], for n up to `top_level`. The mark must lie at the end."""
    result = np.full((len(problem.end), top_level + 1), -np.inf)
    born = problem.log_flux[:, : top_level + 1]
    result[:, : born.shape[1]] = born
    for block in blocks(len(result), batch_size(problem)):
        part = problem.take(block)
        mesh = build_mesh(part)
        is_last = np.diff(mesh.point, append=-1) != 0
        for cells in march(part, mesh, top_level):
            last = is_last[cells.panel]
            result[block][mesh.point[cells.panel[last]], cells.level[last]] = cells.log_outflow[
                last
            ]
    return result


def band_bindings(
    binding: Array, per_monomer: Array, surface: Array, nucleus: Array, end: Array, bands: int
) -> Array:
    """∫h_n F_n dx over j < x < j + 1, as [point, n, j]: the paper's R_nj over j*.

    On the diagonal a binding arrests the cluster.
    """
    problem = from_birth(binding, per_monomer, surface, nucleus, nucleus, end)
    table = np.zeros((len(end), bands, bands))
    exposed = exposure(binding, surface, nucleus, problem.start - nucleus)
    table[:, 0, 0] = -np.expm1(-exposed) * np.exp(birth(per_monomer, surface, nucleus)[0][:, 0])
    for block in blocks(len(end), batch_size(problem)):
        part = problem.take(block)
        mesh = build_mesh(part)
        for cells in march(part, mesh):
            where = mesh.point[cells.panel], cells.level, mesh.band[cells.panel].astype(int)
            np.add.at(table[block], where, cells.bound.sum(axis=0))
    return table


def surplus_proteins(problem: Problem) -> Array:
    """N − ⌈x*⌉ for a nucleus at the start, as a sum of fluxes, which keeps its relative accuracy.

    An arrested cluster has one more protein for each integer that it grew past. One that
    escapes lacks those that would have covered it.
    """
    on_an_edge = problem.start % 1 == 0
    surplus = np.exp(problem.log_flux).sum(axis=1) * on_an_edge
    for block in blocks(len(surplus), batch_size(problem)):
        part = problem.take(block)
        mesh = build_mesh(part)
        start, end = part.start[mesh.point], part.end[mesh.point]
        at_edge, at_end = mesh.right == mesh.band + 1 - start, mesh.right == end - start
        sums = np.zeros(len(start))
        for cells in march(part, mesh):
            panel = cells.panel
            weight = np.where(at_end[panel], cells.level - np.ceil(end[panel]), at_edge[panel])
            sums[panel] += weight * np.exp(cells.log_outflow)
        surplus[block] += np.bincount(mesh.point, sums, len(part.end))
    return surplus
