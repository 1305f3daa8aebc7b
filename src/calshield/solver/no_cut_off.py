"""The hierarchy without a cut-off. With equal steps, every cluster is arrested in the end.

That takes about 1/K² levels. Down to the K of the `join` they are all marched. Below it only the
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


def join(surface: Array) -> Array:
    """The K at which a cluster takes up to 625 levels. A larger w arrests it sooner."""
    return 1 / (25 + 4 * surface)


def farthest(binding: Array, start: Array) -> Array:
    """An area that no noticeable flux passes: the exposure there leaves the mesh no live panel."""
    return (np.sqrt(start) + 1 / binding + 12 / np.cbrt(np.maximum(binding, 1))) ** 2


def solve_endless(problem: Problem) -> Array:
    """The `Fate` as [quantity, point]. The problem's own `end` plays no part."""
    solved = np.maximum(problem.binding, SCALING / (1 + problem.surface))
    fate, ratio = (
        _solve_joined(problem._replace(binding=solved)),
        divide_or_zero(solved, problem.binding),
    )
    log_sediment, _, proteins, printed, growth = fate
    with np.errstate(over="ignore"):
        totals = proteins * ratio**2, printed * ratio**3, growth * ratio**3
    free = problem.binding == 0  # then nothing is bound, and nothing stops a cluster
    return np.array([
        log_sediment / ratio, free, *(np.where(free, 0, total) for total in totals[:2]), totals[2]
    ])  # fmt: skip


def _solve_joined(problem: Problem) -> Array:
    binding, surface, _, start, mark, *_ = problem
    depth = np.log(join(surface) / binding)
    near = np.maximum(start + np.minimum(40 * (1 + surface), MOST_MARCHED), mark)
    problem = problem._replace(end=np.where(depth > 0, near, _far(binding, start, mark)))

    # Both methods at the join, in the same batch: a march costs more for its steps than its points.
    matched = (depth > 0) & (depth < FADE)
    (w, first, handover), row = distinct_rows(surface[matched], start[matched], near[matched])
    ends = np.append(_far(join(w), first, handover), handover)
    bare = np.full((len(ends), problem.log_flux.shape[1]), -np.inf)
    bare[:, 0] = 0
    w, first = np.tile(w, 2), np.tile(first, 2)
    joins = Problem(join(w), w, np.ones(len(w)), first, first, ends, bare)
    both = _march_and_follow(Problem(*map(np.concatenate, zip(problem, joins, strict=True))))

    fate = both[:, : len(binding)]
    marched, followed = np.split(both[TOTALS, len(binding) :], 2, axis=1)
    weight = (1 - depth[matched] / FADE) ** 4  # about K², as one protein is of all of them
    fate[TOTALS, matched] *= 1 + weight * (marched / followed - 1)[:, row]
    return fate


def _far(binding: Array, start: Array, mark: Array) -> Array:
    return np.maximum(np.minimum(farthest(binding, start), 2 * start + MOST_MARCHED), mark)


def _march_and_follow(problem: Problem) -> Array:
    """March to the `end`, and hand what is left there to the fluid limit."""
    fate = np.empty((len(Fate._fields), len(problem.end)))
    for batch in batches(problem):
        part = problem.take(batch)
        fate[:, batch], log_left = solve_batch(part, LEAN if (part.mark == 1).all() else None)
        point, level = np.nonzero(log_left > LOG_NEGLIGIBLE)
        rest = follow_the_mean(part.binding[point], part.surface[point], part.end[point], level)
        rest *= np.exp(log_left[point, level])
        fate[TOTALS, batch] += [np.bincount(point, total, len(batch)) for total in rest]
    return fate
