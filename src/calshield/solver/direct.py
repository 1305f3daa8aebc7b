"""What becomes of a unit flux of clusters, by direct solution."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, block_slices
from calshield.physics.shielding import level_at, proteins_to_arrest
from calshield.solver.hazard import exposure
from calshield.solver.march import Precision, march
from calshield.solver.mesh import Problem, build_mesh

BATCH_BANDS = 100_000  # points × levels in one march: wide enough for NumPy, small for the cache
FEWEST_BANDS = 50  # that a point counts for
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
    fate = np.empty((len(Fate._fields), len(problem.binding_rate)))
    for batch in batches(problem):
        fate[:, batch] = solve_batch(problem.take(batch))[0]
    return fate


def batches(problem: Problem) -> Iterator[Array]:
    """The points to march at once. Those of like K need about as many steps."""
    order = np.argsort(problem.binding_rate)
    bands = np.maximum(level_at(problem.cut_off_area, problem.exponent), FEWEST_BANDS)
    batch = np.cumsum(bands[order]) // BATCH_BANDS
    yield from np.split(order, np.flatnonzero(np.diff(batch)) + 1) if len(order) else ()


def solve_batch(problem: Problem, precision: Precision | None = None) -> tuple[Fate, Array]:
    """And ln F_n(end) as [point, n], for the levels that matter."""
    mesh = build_mesh(problem)
    sediment_area, cut_off_area = (
        edge - problem.start for edge in (problem.sediment_area, problem.cut_off_area)
    )
    at_sediment, at_cut_off = (
        mesh.right == sediment_area[mesh.point],
        mesh.right == cut_off_area[mesh.point],
    )
    integrals = np.zeros((3, len(mesh.point)))
    born = problem.log_flux
    log_sediment = np.where(sediment_area > 0, -np.inf, np.logaddexp.reduce(born, axis=1))
    levels = max(
        born.shape[1], int(proteins_to_arrest(problem.cut_off_area, problem.exponent).max())
    )
    log_left = np.full((len(cut_off_area), levels), -np.inf)
    log_left[cut_off_area <= 0, : born.shape[1]] = born[cut_off_area <= 0]
    for cells in march(problem, mesh, precision=precision):
        integrals[0, cells.panel] += cells.bound.sum(axis=0)
        integrals[1, cells.panel] += np.einsum("ij,ij->j", cells.bound, cells.root)
        integrals[2, cells.panel] += 1.5 * np.einsum("ij,ij->j", cells.flux, cells.root)
        if len(cell := np.flatnonzero(at_sediment[cells.panel])):
            point = mesh.point[cells.panel[cell]]
            log_sediment[point] = np.logaddexp(log_sediment[point], cells.log_outflow[cell])
        if len(cell := np.flatnonzero(at_cut_off[cells.panel])):
            log_left[mesh.point[cells.panel[cell]], cells.level[cell]] = cells.log_outflow[cell]
    sums = (np.bincount(mesh.point, row, len(cut_off_area)) for row in integrals)
    return Fate(log_sediment, np.exp(log_left).sum(axis=1), *sums), log_left


def solve_bare(
    binding_rate: Array,
    surface_ratio: Array,
    start: Array,
    sediment_area: Array,
    cut_off_area: Array,
) -> Fate:
    """The `Fate` up to `cut_off_area` ≤ 1, where only bare clusters grow and F_0 = exp(−E)."""
    exposed = exposure(binding_rate, surface_ratio, start, cut_off_area - start)
    # In v = √x − √start the exposure is a cubic, K v (c1 + c2 v + v²).
    root = np.sqrt(start)
    c1, c2 = 3 * root * (root + surface_ratio), 3 * root + 1.5 * surface_ratio
    # Integrate only as far as the flux lasts. Newton's method nears that point from above.
    limit = SPENT / np.maximum(binding_rate, 1e-30)
    reach = np.minimum(np.minimum(limit / c1, np.sqrt(limit / c2)), np.cbrt(limit))
    reach -= (reach * (c1 + reach * (c2 + reach)) - limit) / (c1 + reach * (2 * c2 + 3 * reach))
    reach = np.minimum(reach, (cut_off_area - start) / (np.sqrt(cut_off_area) + root))
    second, third = np.empty((2, len(binding_rate)))  # ∫u² F_0 du and ∫u³ F_0 du, where u = √x
    for b in block_slices(len(binding_rate), 1024):
        v = (_NODES[:, None] + 1) / 2 * reach[b]
        u = root[b] + v
        terms = u * u * np.exp(-binding_rate[b] * v * (c1[b] + v * (c2[b] + v)))
        second[b], third[b] = _WEIGHTS @ terms * reach[b] / 2, _WEIGHTS @ (u * terms) * reach[b] / 2
    return Fate(
        log_sediment=-exposure(binding_rate, surface_ratio, start, sediment_area - start),
        escaped=np.exp(-exposed),
        proteins=-np.expm1(-exposed),
        printed=3 * binding_rate * (third + surface_ratio * second),
        growth=3 * second,
    )
