"""What becomes of a unit flux of clusters, by direct solution."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, block_slices
from calshield.physics.shielding import level_at, proteins_to_arrest
from calshield.progress import parts_with_progress
from calshield.solver.hazard import exposure
from calshield.solver.march import Precision, march
from calshield.solver.mesh import Problem, build_mesh

BATCH_LEVELS = 100_000  # points × levels in one march: wide enough for NumPy, small for the cache
FEWEST_LEVELS = 50  # that a point counts for
SPENT_EXPOSURE = 32.0  # leaves 1e-14 of the bare clusters
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Fate(NamedTuple):
    """What becomes of a unit flux of clusters, summed over all levels."""

    log_sediment: Array  # ln ΣF_n(x_p)
    escaped: Array  # ΣF_n(x_max)
    proteins: Array  # ∫Σ h_n F_n dx: the proteins bound
    printed: Array  # ∫Σ h_n F_n √x dx: the proteins as the paper counts them
    growth: Array  # ∫1.5 √x ΣF_n dx: the mineral added, in shields


TOTALS = slice(Fate._fields.index("proteins"), None)  # the three integrals of a `Fate`


def solve_direct(problem: Problem) -> Array:
    """Return the `Fate` of each point of a problem that starts at x ≥ 1, as [quantity, point]."""
    fate = np.empty((len(Fate._fields), len(problem.binding_rate)))
    for batch in batches(problem):
        fate[:, batch], _ = solve_batch(problem.take(batch))
    return fate


def batches(problem: Problem) -> Iterator[Array]:
    """Yield the indices of points to march together. Points of similar K take similar steps."""
    order = np.argsort(problem.binding_rate)
    if not len(order):
        return
    levels = np.maximum(level_at(problem.cut_off_area, problem.exponent), FEWEST_LEVELS)
    batch = np.cumsum(levels[order]) // BATCH_LEVELS
    yield from parts_with_progress(np.split(order, np.flatnonzero(np.diff(batch)) + 1), "solving")


def solve_batch(problem: Problem, precision: Precision | None = None) -> tuple[Fate, Array]:
    """Return the `Fate` from one march, and ln F_n(x_max) as [point, n]."""
    mesh, count = build_mesh(problem), len(problem.start)
    to_sediment = problem.sediment_area - problem.start
    to_cut_off = problem.cut_off_area - problem.start
    ends_at_sediment = mesh.right == to_sediment[mesh.point]
    ends_at_cut_off = mesh.right == to_cut_off[mesh.point]

    # A point that starts at its sediment area, or at its cut-off, has its answer already.
    born, levels_born = problem.log_flux, problem.log_flux.shape[1]
    log_sediment = np.where(to_sediment > 0, -np.inf, np.logaddexp.reduce(born, axis=1))
    levels = int(proteins_to_arrest(problem.cut_off_area, problem.exponent).max())
    log_escaped = np.full((count, max(levels_born, levels)), -np.inf)
    log_escaped[to_cut_off <= 0, :levels_born] = born[to_cut_off <= 0]

    proteins, printed, growth = totals = np.zeros((3, len(mesh.point)))
    for cells in march(problem, mesh, precision=precision):
        proteins[cells.panel] += cells.bound.sum(axis=0)
        printed[cells.panel] += np.einsum("ij,ij->j", cells.bound, cells.root)
        growth[cells.panel] += 1.5 * np.einsum("ij,ij->j", cells.flux, cells.root)
        (sedimenting,) = ends_at_sediment[cells.panel].nonzero()
        if len(sedimenting):
            point = mesh.point[cells.panel[sedimenting]]
            log_sediment[point] = np.logaddexp(log_sediment[point], cells.log_outflow[sedimenting])
        (escaping,) = ends_at_cut_off[cells.panel].nonzero()
        if len(escaping):
            point = mesh.point[cells.panel[escaping]]
            log_escaped[point, cells.level[escaping]] = cells.log_outflow[escaping]
    by_point = (np.bincount(mesh.point, by_panel, count) for by_panel in totals)
    return Fate(log_sediment, np.exp(log_escaped).sum(axis=1), *by_point), log_escaped


def solve_bare(
    binding_rate: Array,
    surface_ratio: Array,
    start: Array,
    sediment_area: Array,
    cut_off_area: Array,
) -> Fate:
    """Return the `Fate` up to a cut-off area of at most 1, where only bare clusters grow.

    There F_0 = exp(−E). With u = √x and v = u − √start, the exposure E is the cubic
    K v (c1 + c2 v + v²), and the integrals are taken over v by Gauss's rule.
    """
    exposed = exposure(binding_rate, surface_ratio, start, cut_off_area - start)
    root = np.sqrt(start)
    c1, c2 = 3 * root * (root + surface_ratio), 3 * root + 1.5 * surface_ratio

    # Integrate only as far as the flux lasts. Newton's method nears that v from above.
    limit = SPENT_EXPOSURE / np.maximum(binding_rate, 1e-30)
    reach = np.minimum(np.minimum(limit / c1, np.sqrt(limit / c2)), np.cbrt(limit))
    reach -= (reach * (c1 + reach * (c2 + reach)) - limit) / (c1 + reach * (2 * c2 + 3 * reach))
    reach = np.minimum(reach, (cut_off_area - start) / (np.sqrt(cut_off_area) + root))

    second_moment, third_moment = np.empty((2, len(binding_rate)))  # ∫u² F_0 du and ∫u³ F_0 du
    for block in block_slices(len(binding_rate), 1024):
        v = (_NODES[:, None] + 1) / 2 * reach[block]
        u = root[block] + v
        terms = u * u * np.exp(-binding_rate[block] * v * (c1[block] + v * (c2[block] + v)))
        second_moment[block] = _WEIGHTS @ terms * reach[block] / 2
        third_moment[block] = _WEIGHTS @ (u * terms) * reach[block] / 2
    return Fate(
        log_sediment=-exposure(binding_rate, surface_ratio, start, sediment_area - start),
        escaped=np.exp(-exposed),
        proteins=-np.expm1(-exposed),
        printed=3 * binding_rate * (third_moment + surface_ratio * second_moment),
        growth=3 * second_moment,
    )
