"""The steady state in detail: the flux at given areas, and bindings by level and size band."""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.physics.shielding import proteins_to_arrest, shielded_area
from calshield.solver.direct import batches
from calshield.solver.hazard import birth, exposure
from calshield.solver.march import march
from calshield.solver.mesh import Problem, build_mesh


class Nuclei(NamedTuple):
    """K, k, w, p and x*, a point to a row."""

    binding_rate: Array
    per_monomer: Array
    surface_ratio: Array
    exponent: Array
    nucleus: Array

    def birth(self) -> tuple[Array, Array]:
        return birth(*self[1:])

    def problem(self, sediment_area: Array, cut_off_area: Array) -> Problem:
        """The hierarchy from where it starts to branch: x = 1, or a larger nucleus."""
        binding_rate, _, surface_ratio, exponent, nucleus = self
        start = np.maximum(nucleus, np.minimum(cut_off_area, 1))
        log_flux, _ = self.birth()
        log_flux[:, 0] -= exposure(binding_rate, surface_ratio, nucleus, start - nucleus)
        return Problem(
            binding_rate,
            surface_ratio,
            exponent,
            start,
            np.maximum(sediment_area, start),
            cut_off_area,
            log_flux,
        )


def log_flux_at_end(problem: Problem, top_level: int) -> Array:
    """ln F_n(end) as [point, n], for n up to `top_level`. The mark must lie at the end."""
    result = np.full((len(problem.cut_off_area), top_level + 1), -np.inf)
    born = problem.log_flux[:, : top_level + 1]
    result[:, : born.shape[1]] = born
    for batch in batches(problem):
        part = problem.take(batch)
        mesh = build_mesh(part)
        is_last = np.diff(mesh.point, append=-1) != 0
        for cells in march(part, mesh, top_level):
            last = is_last[cells.panel]
            point = batch[mesh.point[cells.panel[last]]]
            result[point, cells.level[last]] = cells.log_outflow[last]
    return result


def band_bindings(nuclei: Nuclei, cut_off_area: Array, bands: int) -> Array:
    """∫h_n F_n dx from the edge of level j to the next, as [point, n, j]: the paper's R_nj over j*.

    On the diagonal a binding arrests the cluster.
    """
    binding_rate, _, surface_ratio, _, nucleus = nuclei
    problem = nuclei.problem(nucleus, cut_off_area)
    table = np.zeros((len(cut_off_area), bands, bands))
    exposed = exposure(binding_rate, surface_ratio, nucleus, problem.start - nucleus)
    table[:, 0, 0] = -np.expm1(-exposed) * np.exp(nuclei.birth()[0][:, 0])
    for batch in batches(problem):
        part = problem.take(batch)
        mesh = build_mesh(part)
        for cells in march(part, mesh):
            where = batch[mesh.point[cells.panel]], cells.level, mesh.band[cells.panel].astype(int)
            np.add.at(table, where, cells.bound.sum(axis=0))
    return table


def surplus_proteins(problem: Problem) -> Array:
    """N less what covers a nucleus at the start, as a sum of fluxes, to relative accuracy.

    An arrested cluster has one more protein for each edge that it grew past. One that escapes
    lacks those that would have covered it.
    """
    on_an_edge = (
        shielded_area(proteins_to_arrest(problem.start, problem.exponent), problem.exponent)
        == problem.start
    )
    surplus = np.exp(problem.log_flux).sum(axis=1) * on_an_edge
    for batch in batches(problem):
        part = problem.take(batch)
        mesh = build_mesh(part)
        exponent, start, _, cut_off_area = (column[mesh.point] for column in part[2:6])
        at_edge = mesh.right == shielded_area(mesh.band + 1, exponent) - start
        at_cut_off, needed = (
            mesh.right == cut_off_area - start,
            proteins_to_arrest(cut_off_area, exponent),
        )
        sums = np.zeros(len(start))
        for cells in march(part, mesh):
            panel = cells.panel
            weight = np.where(at_cut_off[panel], cells.level - needed[panel], at_edge[panel])
            sums[panel] += weight * np.exp(cells.log_outflow)
        surplus[batch] += np.bincount(mesh.point, sums, len(part.cut_off_area))
    return surplus
