"""The steady state in detail: the flux at given areas, and bindings by level and size band."""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.physics.shielding import proteins_to_arrest, shielded_area
from calshield.solver.direct import batches
from calshield.solver.hazard import Birth, birth, exposure
from calshield.solver.march import march
from calshield.solver.mesh import Problem, build_mesh


class Nuclei(NamedTuple):
    """K, k, w, p and x*, with a point in each row."""

    binding_rate: Array
    per_monomer: Array
    surface_ratio: Array
    exponent: Array
    nucleus: Array

    def birth(self) -> Birth:
        """Return what the nuclei bind before they first grow."""
        return birth(self.per_monomer, self.surface_ratio, self.exponent, self.nucleus)

    def problem(self, sediment_area: Array, cut_off_area: Array) -> Problem:
        """Return the hierarchy from where it starts to branch: x = 1, or a larger nucleus."""
        binding_rate, _, surface_ratio, exponent, nucleus = self
        start = np.maximum(nucleus, np.minimum(cut_off_area, 1))
        log_flux = self.birth().log_flux
        log_flux[:, 0] -= exposure(binding_rate, surface_ratio, nucleus, start - nucleus)
        sediment_area = np.maximum(sediment_area, start)
        return Problem(
            binding_rate, surface_ratio, exponent, start, sediment_area, cut_off_area, log_flux
        )


def log_flux_at_cut_off(problem: Problem, top_level: int) -> Array:
    """Return ln F_n(x_max) as [point, n], for n up to `top_level`. x_p must equal x_max."""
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
    """Return ∫h_n F_n dx from the edge of level j to the next edge, as [point, n, j].

    This is the paper's R_nj over the nucleation rate. Where n = j, a binding arrests the cluster.
    """
    binding_rate, _, surface_ratio, _, nucleus = nuclei
    problem = nuclei.problem(nucleus, cut_off_area)
    table = np.zeros((len(cut_off_area), bands, bands))
    exposed = exposure(binding_rate, surface_ratio, nucleus, problem.start - nucleus)
    table[:, 0, 0] = -np.expm1(-exposed) * np.exp(nuclei.birth().log_flux[:, 0])
    for batch in batches(problem):
        part = problem.take(batch)
        mesh = build_mesh(part)
        for cells in march(part, mesh):
            point, band = batch[mesh.point[cells.panel]], mesh.band[cells.panel].astype(int)
            np.add.at(table, (point, cells.level, band), cells.bound.sum(axis=0))
    return table


def surplus_proteins(problem: Problem) -> Array:
    """Return N less the proteins that cover a nucleus, as a sum of fluxes, to relative accuracy.

    An arrested cluster has one more protein for each edge that it grew past. A cluster that
    escapes lacks the proteins that would have covered it.
    """
    covering = proteins_to_arrest(problem.start, problem.exponent)
    starts_on_an_edge = shielded_area(covering, problem.exponent) == problem.start
    surplus = np.where(starts_on_an_edge, np.exp(problem.log_flux).sum(axis=1), 0)
    for batch in batches(problem):
        part = problem.take(batch)
        mesh = build_mesh(part)
        exponent, start = part.exponent[mesh.point], part.start[mesh.point]
        cut_off_area = part.cut_off_area[mesh.point]
        edges_passed = np.where(mesh.right == shielded_area(mesh.band + 1, exponent) - start, 1, 0)
        ends_at_cut_off = mesh.right == cut_off_area - start
        needed = proteins_to_arrest(cut_off_area, exponent)
        sums = np.zeros(len(start))
        for cells in march(part, mesh):
            panel = cells.panel
            gain = np.where(
                ends_at_cut_off[panel], cells.level - needed[panel], edges_passed[panel]
            )
            sums[panel] += gain * np.exp(cells.log_outflow)
        surplus[batch] += np.bincount(mesh.point, sums, len(batch))
    return surplus
