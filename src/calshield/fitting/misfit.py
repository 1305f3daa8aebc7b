"""Decides whether a fit is bad: too far from the data, or off in a systematic way."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from calshield.arrays import Array
from calshield.fitting.estimate import SIGNIFICANT
from calshield.fitting.fit import Fit
from calshield.fitting.naming import name_observations
from calshield.fitting.scatter import ASSUMED_FACTOR, LARGEST_RATIO, UnknownScatter, largest_size

LARGE_RELATIVE_MISS = 0.15  # of the largest value of a time course
OUTLYING = 2.0  # one miss of this many tolerances makes a fit bad
FEWEST_NEIGHBOURS = 5  # pairs of successive residuals that the test for a trend needs


class _Tolerance(NamedTuple):
    size: float
    words: str


def signs_of_misfit(fit: Fit) -> Iterator[str]:
    """Yield a clause for each way in which the model fails to describe the data."""
    chi_square = fit.estimate.chi_square
    if chi_square.is_too_large:
        yield (
            "the residuals are larger than the given or assumed standard deviations allow (χ² = "
            f"{chi_square.value:.3g} for {chi_square.degrees_of_freedom} degrees of freedom), "
            "so the intervals were widened to match"
        )
    misses = fit.problem.objective.likelihood.misses(fit.estimate.best.modelled)
    is_never = (fit.estimate.best.modelled >= np.log(LARGEST_RATIO)) & (misses > 0)
    is_never &= [
        observation.quantity == "sedimentation_time" for observation in fit.problem.observations
    ]
    if is_never.any():
        assays = name_observations(compress(fit.problem.observations, is_never))
        yield f"assays that sedimented never do in the model ({assays})"

    missed_by: dict[str, list[int]] = defaultdict(list)
    for scatter in fit.problem.unknown_scatter:
        tolerance = _tolerance(fit, scatter)
        sizes = np.abs(misses[scatter.members]) / tolerance.size
        if np.mean(sizes**2) > 1 or sizes.max() > OUTLYING:
            missed_by[tolerance.words] += scatter.members[sizes > 1].tolist()
        if _has_trend(fit, scatter, misses):
            yield (
                f"successive residuals of {scatter.quantity} are alike, so the model has the "
                "wrong shape or the measurements are not independent"
            )
    for words, indices in missed_by.items():
        missed = name_observations(fit.problem.observations[index] for index in sorted(indices))
        yield f"it misses {len(indices)} observation(s) by more than {words} ({missed})"


def _tolerance(fit: Fit, scatter: UnknownScatter) -> _Tolerance:
    """Return the largest typical miss of a good fit, for values without a standard deviation."""
    likelihood, members = fit.problem.objective.likelihood, scatter.members
    if not fit.problem.observations[members[0]].measure.is_time_course:
        return _Tolerance(np.log(ASSUMED_FACTOR), f"a factor of {ASSUMED_FACTOR:g}")
    largest = largest_size(likelihood.low[members], likelihood.high[members])
    words = f"{LARGE_RELATIVE_MISS:.0%} of the largest {scatter.quantity}"
    return _Tolerance(LARGE_RELATIVE_MISS * largest, words)


def _has_trend(fit: Fit, scatter: UnknownScatter, misses: Array) -> bool:
    """Return whether neighbouring residuals differ less than chance allows (von Neumann's test).

    Neighbours follow each other in time within one time course. For other quantities they follow
    each other in the model's value.
    """
    members = scatter.members[fit.problem.objective.likelihood.is_measured[scatter.members]]
    series: dict[object, list[tuple[float, float]]] = defaultdict(list)
    for index in members:
        observation = fit.problem.observations[index]
        if observation.measure.is_time_course:
            series[observation.experiment].append((observation.time or 0.0, misses[index]))
        else:
            series[None].append((fit.estimate.best.modelled[index], misses[index]))
    # Sort by position alone: sorting replicates by their residuals would make up a trend.
    differences = [
        difference
        for pairs in series.values()
        for difference in np.diff([miss for _, miss in sorted(pairs, key=lambda pair: pair[0])])
    ]
    if len(differences) < FEWEST_NEIGHBOURS:
        return False
    variance = np.mean(misses[members] ** 2)
    if variance <= scatter.smallest_sd**2:
        return False
    # For m pairs of independent errors, this ratio is about 1 ± 1/√(m + 3).
    ratio = np.mean(np.square(differences)) / (2 * variance)
    return bool(ndtr((ratio - 1) * np.sqrt(len(differences) + 3)) < SIGNIFICANT)
