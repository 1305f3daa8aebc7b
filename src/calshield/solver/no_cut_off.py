"""The hierarchy without a cut-off. With equal steps, every cluster is arrested in the end.

That takes about 1/K² levels. Down to `lowest_marched_rate` they are all marched. Below it only the
first few are, where chance decides whether a cluster goes on, and the fluid limit does the rest.
What that misses, a fraction of a protein, is measured at the join and faded out below it.
"""

import numpy as np

from calshield.arrays import Array, distinct_rows, divide_or_zero
from calshield.solver.direct import Fate, batches, solve_batch
from calshield.solver.fluid import follow_the_mean
from calshield.solver.march import Precision
from calshield.solver.mesh import Problem

MOST_MARCHED = 1200  # levels
FADE = 2.0  # in ln K
LOG_NEGLIGIBLE = -22.0  # a level with less of the flux is not handed over
SCALING = 1e-14  # K times (1 + w), below which the totals are powers of K to rounding error
LEAN = Precision(7, 1e-12)  # holds 1e-9, unless a birth layer or a mark lies beyond x = 1
TOTALS = slice(Fate._fields.index("proteins"), None)


def lowest_marched_rate(surface_ratio: Array) -> Array:
    """The K at which a cluster takes up to 625 levels. A larger w arrests it sooner."""
    return 1 / (25 + 4 * surface_ratio)


def farthest_area(binding_rate: Array, start: Array) -> Array:
    """An area that no noticeable flux passes: the exposure there leaves the mesh no live panel."""
    return (np.sqrt(start) + 1 / binding_rate + 12 / np.cbrt(np.maximum(binding_rate, 1))) ** 2


def solve_without_cut_off(problem: Problem) -> Array:
    """The `Fate` as [quantity, point]. The problem's own `cut_off_area` plays no part."""
    solved = np.maximum(problem.binding_rate, SCALING / (1 + problem.surface_ratio))
    fate, ratio = (
        _solve_joined(problem._replace(binding_rate=solved)),
        divide_or_zero(solved, problem.binding_rate),
    )
    log_sediment, _, proteins, printed, growth = fate
    with np.errstate(over="ignore"):
        totals = proteins * ratio**2, printed * ratio**3, growth * ratio**3
    free = problem.binding_rate == 0  # then nothing is bound, and nothing stops a cluster
    return np.array(
        [log_sediment / ratio, free, *(np.where(free, 0, total) for total in totals[:2]), totals[2]]
    )


def _solve_joined(problem: Problem) -> Array:
    binding_rate, surface_ratio, _, start, sediment_area, *_ = problem
    depth = np.log(lowest_marched_rate(surface_ratio) / binding_rate)
    near = np.maximum(start + np.minimum(40 * (1 + surface_ratio), MOST_MARCHED), sediment_area)
    problem = problem._replace(
        cut_off_area=np.where(depth > 0, near, _far(binding_rate, start, sediment_area))
    )

    # Both methods at the join, in the same batch: a march costs more for its steps than its points.
    matched = (depth > 0) & (depth < FADE)
    (w, first, handover), row = distinct_rows(surface_ratio[matched], start[matched], near[matched])
    ends = np.append(_far(lowest_marched_rate(w), first, handover), handover)
    bare = np.full((len(ends), problem.log_flux.shape[1]), -np.inf)
    bare[:, 0] = 0
    w, first = np.tile(w, 2), np.tile(first, 2)
    joins = Problem(lowest_marched_rate(w), w, np.ones(len(w)), first, first, ends, bare)
    both = _march_and_follow(Problem(*map(np.concatenate, zip(problem, joins, strict=True))))

    fate = both[:, : len(binding_rate)]
    marched, followed = np.split(both[TOTALS, len(binding_rate) :], 2, axis=1)
    weight = (1 - depth[matched] / FADE) ** 4  # about K², as one protein is of all of them
    fate[TOTALS, matched] *= 1 + weight * (marched / followed - 1)[:, row]
    return fate


def _far(binding_rate: Array, start: Array, sediment_area: Array) -> Array:
    return np.maximum(
        np.minimum(farthest_area(binding_rate, start), 2 * start + MOST_MARCHED), sediment_area
    )


def _march_and_follow(problem: Problem) -> Array:
    """March to the `cut_off_area`, and hand what is left there to the fluid limit."""
    fate = np.empty((len(Fate._fields), len(problem.cut_off_area)))
    for batch in batches(problem):
        part = problem.take(batch)
        fate[:, batch], log_left = solve_batch(
            part, LEAN if (part.sediment_area == 1).all() else None
        )
        point, level = np.nonzero(log_left > LOG_NEGLIGIBLE)
        rest = follow_the_mean(
            part.binding_rate[point], part.surface_ratio[point], part.cut_off_area[point], level
        )
        rest *= np.exp(log_left[point, level])
        fate[TOTALS, batch] += [np.bincount(point, total, len(batch)) for total in rest]
    return fate
