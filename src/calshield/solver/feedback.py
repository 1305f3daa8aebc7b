"""The fold at which the healthy fetuin level vanishes.

Clearance plus consumption is j (θ k + N(k)), where θ is the `cost` of keeping fetuin at k. The
fold is the rightmost minimum of that: the last k at which N falls faster than θ k rises.
"""

import numpy as np

from calshield.arrays import Array, log_allowing_zero
from calshield.physics.geometry import in_shields
from calshield.physics.shielding import level_at, proteins_to_arrest, shielded_area
from calshield.solver.bisection import last_true
from calshield.solver.hazard import exposure
from calshield.solver.steady import Hierarchy

SCAN = 0.25  # step in ln k
LEAST_BINDING = 1e-90  # K: below it, totals without a cut-off leave floating point
DIFFERENCE = 1e-3  # half the step of the derivative in ln k


def find_fold(hierarchy: Hierarchy, cost: Array, critical_size: Array, case: Array) -> Array:
    """k at the fold, or NaN where there is none."""
    surface_ratio, shield, cut_off_area = (
        hierarchy.surface_ratio[case],
        hierarchy.shield[case],
        hierarchy.cut_off_area[case],
    )
    exponent, nucleus = hierarchy.exponent[case], in_shields(critical_size, shield)

    def fall(log_k: Array, at: Array) -> Array:
        """−dN/dk."""
        k = np.exp(np.concatenate([log_k - DIFFERENCE, log_k + DIFFERENCE]))
        twice = np.tile(at, 2)
        below, above = hierarchy.surplus(k, critical_size[twice], case[twice]).reshape(2, -1)
        return (below - above) / (2 * DIFFERENCE) * np.exp(-log_k)

    # N still rises while few clusters bind at all. It is flat once none reaches the next level,
    # and |dN/d ln k| is never more than the covariance of two counts that the cut-off bounds.
    # Without one, the levels are under (√x* + 2 + 1/K)², and N rises for ever as K falls.
    lowest = log_allowing_zero(
        0.1 / exposure(shield, surface_ratio, nucleus, cut_off_area - nucleus)
    )
    lowest = np.maximum(lowest, np.log(LEAST_BINDING / shield))
    to_next = np.maximum(
        shielded_area(proteins_to_arrest(nucleus, exponent), exponent) - nucleus, 1e-9
    )
    flat = np.log(700 / exposure(shield, surface_ratio, nucleus, to_next))
    log_cost, has_no_cut_off = log_allowing_zero(cost), np.isinf(cut_off_area)
    endless = np.maximum(
        3 * np.log(2 * np.sqrt(nucleus) + 4) - log_cost, (np.log(32 / shield**2) - log_cost) / 3
    )
    cut = 1.5 * np.log(level_at(np.where(has_no_cut_off, 0, cut_off_area), exponent) + 2) - log_cost
    log_k = np.minimum(flat, np.where(has_no_cut_off, endless, cut)) + SCAN

    steepest, at_steepest = np.zeros(len(case)), np.full(len(case), np.nan)
    scanning = np.flatnonzero(log_k > lowest)
    while len(scanning):
        slope = fall(log_k[scanning], scanning)
        better = slope > steepest[scanning]
        steepest[scanning[better]] = slope[better]
        at_steepest[scanning[better]] = log_k[scanning[better]]
        log_k[scanning] -= SCAN
        scanning = scanning[(slope <= cost[scanning]) & (log_k[scanning] > lowest[scanning])]

    # Near the cusp the falling stretch is narrower than the scan's step: climb to its steepest.
    upper = at_steepest + SCAN
    near = np.flatnonzero((steepest <= cost) & (steepest > cost / 4))
    for step in SCAN / 2.0 ** np.arange(1, 9):
        for trial in (at_steepest[near] - step, at_steepest[near] + step):
            slope = fall(trial, near)
            better = slope > steepest[near]
            steepest[near[better]], at_steepest[near[better]] = slope[better], trial[better]

    fold, found = np.full(len(case), np.nan), np.flatnonzero(steepest > cost)
    fold[found] = last_true(
        lambda log_k: fall(log_k, found) > cost[found], at_steepest[found], upper[found], 18
    )
    return np.exp(fold)
