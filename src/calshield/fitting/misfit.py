"""Decides whether a fit is bad: too far from the data, or off in a systematic way."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from calshield.arrays import Array
from calshield.fitting.estimate import SIGNIFICANT
from calshield.fitting.fit import Fit
from calshield.fitting.naming import name_observations
from calshield.fitting.scatter import ASSUMED_FACTOR, UnknownScatter, largest_size

LARGE_RELATIVE_MISS = 0.15  # of the largest value of a time course
OUTLYING = 2.0  # one miss of this many tolerances makes a fit bad
FEWEST_NEIGHBOURS = 5  # pairs of successive residuals that the test for a trend needs


def signs_of_misfit(fit: Fit) -> Iterator[str]:
    """Yield a clause for each way in which the model fails to describe the data."""
    chi_square = fit.estimate.chi_square
    if chi_square.is_too_large:
        yield (
            f"the residuals are larger than the standard deviations allow (χ² = "
            f"{chi_square.value:.3g} for {chi_square.degrees_of_freedom} degrees of freedom), "
            "so the intervals were widened to match"
        )
    misses = fit.problem.objective.likelihood.misses(fit.estimate.best.modelled)
    for scatter in fit.problem.unknown_scatter:
        yield from _large_misses(fit, scatter, misses)
        if _has_trend(fit, scatter, misses):
            yield (
                f"successive residuals of {scatter.quantity} are alike, so the model has the "
                "wrong shape or the measurements are not independent"
            )


def _large_misses(fit: Fit, scatter: UnknownScatter, misses: Array) -> Iterator[str]:
    """Yield a clause if the typical miss exceeds a tolerance, or any miss far exceeds it."""
    likelihood, members = fit.problem.objective.likelihood, scatter.members
    observations = fit.problem.observations
    tolerance, amount = np.log(ASSUMED_FACTOR), f"a factor of {ASSUMED_FACTOR:g}"
    if observations[members[0]].measure.is_time_course:
        size = largest_size(likelihood.low[members], likelihood.high[members])
        tolerance = LARGE_RELATIVE_MISS * size
        amount = f"{LARGE_RELATIVE_MISS:.0%} of the largest value"
    sizes = np.abs(misses[members]) / tolerance
    if np.mean(sizes**2) > 1 or sizes.max() > OUTLYING:
        missed = name_observations(observations[index] for index in members[sizes > 1])
        yield f"the model misses {scatter.quantity} by more than {amount} ({missed})"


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
