"""The hierarchy without a cut-off. With equal steps, every cluster is arrested in the end.

That takes about 1/K² levels. Down to K_j, the `lowest_marched_rate`, every level is marched. Below
K_j only the first few are, where chance decides whether a cluster goes on, and the survivors are
handed over to the fluid limit. What that misses, a fraction of a protein, is measured by using both
methods at K_j. The correction is faded out below K_j, so that the two methods join without a jump.
"""

import numpy as np

from calshield.arrays import Array, distinct_rows, divide_or_zero, evaluate_by_mask
from calshield.solver.direct import TOTALS, Fate, batches, solve_batch, solve_direct
from calshield.solver.fluid import follow_the_mean
from calshield.solver.march import Precision
from calshield.solver.mesh import Problem

MOST_MARCHED = 1200  # levels
FADE = 2.0  # the range of ln K, below K_j, over which the correction fades out
LOG_NEGLIGIBLE = -22.0  # a level with less of the flux is not handed over
POWER_LAW_RATE = 1e-14  # K (1 + w), below which the totals are powers of K to rounding error
LEAN = Precision(7, 1e-12)  # holds 1e-9, for the totals of clusters that start at x = 1


def lowest_marched_rate(surface_ratio: Array) -> Array:
    """Return K_j, at which a cluster takes up to 625 levels. A larger w arrests it sooner."""
    return 1 / (25 + 4 * surface_ratio)


def farthest_area(binding_rate: Array, start: Array) -> Array:
    """Return an area that no noticeable flux passes: the mesh has no live panel there."""
    return (np.sqrt(start) + 1 / binding_rate + 12 / np.cbrt(np.maximum(binding_rate, 1))) ** 2


def solve_problem(problem: Problem) -> Array:
    """Return the `Fate` as [quantity, point], for points with or without a cut-off."""
    return evaluate_by_mask(
        np.isinf(problem.cut_off_area),
        lambda *columns: solve_without_cut_off(Problem(*columns)),
        lambda *columns: solve_direct(Problem(*columns)),
        *problem,
    )


def solve_without_cut_off(problem: Problem) -> Array:
    """Return the `Fate` as [quantity, point]. The problem's own cut-off plays no part."""
    solved_rate = np.maximum(problem.binding_rate, POWER_LAW_RATE / (1 + problem.surface_ratio))
    fate = Fate(*_solve_and_correct(problem._replace(binding_rate=solved_rate)))
    ratio = divide_or_zero(solved_rate, problem.binding_rate)
    no_fetuin = problem.binding_rate == 0  # then nothing is bound, and nothing stops a cluster
    with np.errstate(over="ignore"):
        scaled = Fate(
            log_sediment=fate.log_sediment / ratio,
            escaped=np.where(no_fetuin, 1.0, 0.0),
            proteins=np.where(no_fetuin, 0, fate.proteins * ratio**2),
            printed=np.where(no_fetuin, 0, fate.printed * ratio**3),
            growth=fate.growth * ratio**3,
        )
    return np.array(scaled)


def _solve_and_correct(problem: Problem) -> Array:
    """Return the `Fate` by the method that suits each K, with the correction below K_j."""
    binding_rate, surface_ratio, _, start, sediment_area, *_ = problem
    depth = np.log(lowest_marched_rate(surface_ratio) / binding_rate)  # ln(K_j/K)
    early_handover = start + np.minimum(40 * (1 + surface_ratio), MOST_MARCHED)
    early_handover = np.maximum(early_handover, sediment_area)
    late_handover = _late_handover(binding_rate, start, sediment_area)
    problem = problem._replace(cut_off_area=np.where(depth > 0, early_handover, late_handover))

    # The problems at K_j go in the same batch: a march costs more for its steps than its points.
    is_corrected = (depth > 0) & (depth < FADE)
    at_the_join, row = _both_methods_at_the_join(problem.take(is_corrected))
    together = Problem(*map(np.concatenate, zip(problem, at_the_join, strict=True)))
    fate, fate_at_the_join = np.split(_march_and_follow(together), [len(depth)], axis=1)

    marched, followed = np.split(fate_at_the_join[TOTALS], 2, axis=1)
    weight = (1 - depth[is_corrected] / FADE) ** 4  # about K², as one protein is of all of them
    fate[TOTALS, is_corrected] *= 1 + weight * (marched / followed - 1)[:, row]
    return fate


def _both_methods_at_the_join(problem: Problem) -> tuple[Problem, Array]:
    """Return a problem at K_j, and the row of each point among the first half of its rows.

    The first half marches every level. The second half hands over as early as `problem` does.
    """
    (surface_ratio, start, early_handover), row = distinct_rows(
        problem.surface_ratio, problem.start, problem.cut_off_area
    )
    late_handover = _late_handover(lowest_marched_rate(surface_ratio), start, early_handover)
    surface_ratio, start = np.tile(surface_ratio, 2), np.tile(start, 2)
    only_bare = np.full((len(start), problem.log_flux.shape[1]), -np.inf)
    only_bare[:, 0] = 0
    both = Problem(
        binding_rate=lowest_marched_rate(surface_ratio),
        surface_ratio=surface_ratio,
        exponent=np.ones(len(start)),
        start=start,
        sediment_area=start,
        cut_off_area=np.append(late_handover, early_handover),
        log_flux=only_bare,
    )
    return both, row


def _late_handover(binding_rate: Array, start: Array, at_least: Array) -> Array:
    """Return the area at which a march of every level ends."""
    area = np.minimum(farthest_area(binding_rate, start), 2 * start + MOST_MARCHED)
    return np.maximum(area, at_least)


def _march_and_follow(problem: Problem) -> Array:
    """Return the `Fate` from marching to the cut-off area, and from the fluid limit beyond it."""
    fate = np.empty((len(Fate._fields), len(problem.cut_off_area)))
    for batch in batches(problem):
        part = problem.take(batch)
        precision = LEAN if (part.sediment_area == 1).all() else None
        fate[:, batch], log_survivors = solve_batch(part, precision)
        point, level = np.nonzero(log_survivors > LOG_NEGLIGIBLE)
        later_totals = follow_the_mean(
            part.binding_rate[point], part.surface_ratio[point], part.cut_off_area[point], level
        )
        later_totals *= np.exp(log_survivors[point, level])
        fate[TOTALS, batch] += [np.bincount(point, total, len(batch)) for total in later_totals]
    return fate
