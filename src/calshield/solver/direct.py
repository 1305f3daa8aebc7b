"""What becomes of a unit flux of clusters, by direct solution."""

from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, blocks
from calshield.solver.hazard import exposure
from calshield.solver.march import march
from calshield.solver.mesh import Problem, build_mesh

BATCH_BANDS = 100_000  # points × levels in one march: wide enough for NumPy, small for the cache
SPENT = 32.0  # an exposure that leaves 1e-14 of the bare clusters
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Fate(NamedTuple):
    """Totals over all levels."""

    log_sediment: Array  # ln ΣF_n(x_p)
    escaped: Array  # ΣF_n(x_max)
    proteins: Array  # ∫Σ h_n F_n dx
    printed: Array  # ∫Σ h_n F_n √x dx
    growth: Array  # ∫1.5 √x ΣF_n dx: mineral added, in shields


def solve_direct(problem: Problem) -> Array:
    """The `Fate` of each point of a problem that starts at x ≥ 1, as [quantity, point]."""
    fate = np.empty((len(Fate._fields), len(problem.binding)))
    order = np.argsort(problem.binding)  # points of like K need about as many steps
    for block in blocks(len(order), batch_size(problem)):
        fate[:, order[block]] = _totals(problem.take(order[block]))
    return fate


def batch_size(problem: Problem) -> int:
    """How many points to march at once."""
    return min(2048, int(BATCH_BANDS / problem.end.max(initial=1)))


def _totals(problem: Problem) -> Fate:
    mesh = build_mesh(problem)
    integrals = np.zeros((3, len(mesh.point)))
    log_outflow = np.full(len(mesh.point), -np.inf)
    mark, end = (edge - problem.start for edge in (problem.mark, problem.end))
    watched = (mesh.right == mark[mesh.point]) | (mesh.right == end[mesh.point])
    for cells in march(problem, mesh):
        integrals[0, cells.panel] += cells.bound.sum(axis=0)
        integrals[1, cells.panel] += np.einsum("ij,ij->j", cells.bound, cells.root)
        integrals[2, cells.panel] += 1.5 * np.einsum("ij,ij->j", cells.flux, cells.root)
        edge = watched[cells.panel]
        panel = cells.panel[edge]
        log_outflow[panel] = np.logaddexp(log_outflow[panel], cells.log_outflow[edge])

    def log_flux_at(distance: Array) -> Array:
        total = np.where(distance > 0, -np.inf, np.logaddexp.reduce(problem.log_flux, axis=1))
        there = mesh.right == distance[mesh.point]
        total[mesh.point[there]] = log_outflow[there]
        return total

    sums = (np.bincount(mesh.point, row, len(end)) for row in integrals)
    return Fate(log_flux_at(mark), np.exp(log_flux_at(end)), *sums)


def solve_bare(binding: Array, surface: Array, start: Array, mark: Array, end: Array) -> Fate:
    """The `Fate` up to `end` ≤ 1, where only bare clusters grow and F_0 = exp(−E)."""
    exposed = exposure(binding, surface, start, end - start)
    # In v = √x − √start the exposure is a cubic, K v (c1 + c2 v + v²).
    root = np.sqrt(start)
    c1, c2 = 3 * root * (root + surface), 3 * root + 1.5 * surface
    # Integrate only as far as the flux lasts. Newton's method nears that point from above.
    limit = SPENT / np.maximum(binding, 1e-30)
    reach = np.minimum(np.minimum(limit / c1, np.sqrt(limit / c2)), np.cbrt(limit))
    reach -= (reach * (c1 + reach * (c2 + reach)) - limit) / (c1 + reach * (2 * c2 + 3 * reach))
    reach = np.minimum(reach, (end - start) / (np.sqrt(end) + root))
    second, third = np.empty((2, len(binding)))  # ∫u² F_0 du and ∫u³ F_0 du, where u = √x
    for b in blocks(len(binding), 1024):
        v = (_NODES[:, None] + 1) / 2 * reach[b]
        u = root[b] + v
        terms = u * u * np.exp(-binding[b] * v * (c1[b] + v * (c2[b] + v)))
        second[b], third[b] = _WEIGHTS @ terms * reach[b] / 2, _WEIGHTS @ (u * terms) * reach[b] / 2
    return Fate(
        log_sediment=-exposure(binding, surface, start, mark - start),
        escaped=np.exp(-exposed),
        proteins=-np.expm1(-exposed),
        printed=3 * binding * (third + surface * second),
        growth=3 * second,
    )
