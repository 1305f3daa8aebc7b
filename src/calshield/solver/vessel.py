"""A closed vessel, integrated over the mineral formed.

Mineral only grows and has a known end, whereas time spans many orders of magnitude. So time is
one of the unknowns, beside ln(φ/φ₀), which keeps fetuin positive, and the sediment. A fourth,
the time that the cut-off adds, only rides on their steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.solver.bisection import last_true
from calshield.solver.stepper import Steps, integrate

TOLERANCE = 1e-7
LOG_FETUIN, SEDIMENT, TIME, EXCESS = range(4)

# Both take the mineral formed, ln(φ/φ₀) and the indices of the vessels.
Slopes = Callable[[Array, Array, Array], Array]
Lifetime = Callable[[Array, Array, Array], Array]


class VesselHistory(NamedTuple):
    """The courses are [vessel, time]."""

    sedimentation_time: Array
    cut_off_time: Array
    longest_lifetime: Array
    mineral: Array
    log_fetuin: Array
    sediment: Array


def run_vessels(
    slopes: Slopes, lifetime: Lifetime, last_mineral: Array, threshold: Array, times: Array
) -> VesselHistory:
    """Follow each vessel until it has sedimented, or cannot, and has passed its [vessel, time]s."""
    count = len(last_mineral)
    sedimentation_time, longest = np.full(count, np.inf), np.zeros(count)
    cut_off_time = np.full(count, np.nan)
    undecided = (last_mineral > 0) & (last_mineral >= threshold)
    horizon = times.max(axis=1, initial=0)
    running = undecided | ((last_mineral > 0) & (horizon > 0))
    courses, final = np.zeros((3, *times.shape)), np.zeros((3, count))
    reached = np.zeros(count)
    floor = np.array([np.ones(count), threshold, np.full(count, 1e-300), np.full(count, np.inf)])
    for steps in integrate(
        lambda mineral, state, index: slopes(mineral, state[LOG_FETUIN], index),
        last_mineral,
        floor,
        TOLERANCE,
        running,
    ):
        vessel, state, mineral = steps.equation, steps.state(1.0), steps.start + steps.width
        watched = undecided[vessel]
        current = lifetime(
            steps.start[watched], steps.state(0.0)[LOG_FETUIN, watched], vessel[watched]
        )
        longest[vessel[watched]] = np.maximum(longest[vessel[watched]], current)

        crossed = np.flatnonzero(watched & (state[SEDIMENT] >= threshold[vessel]))
        fraction = _when(steps, crossed, SEDIMENT, threshold[vessel[crossed]])
        there = steps.state(fraction, crossed)
        sedimentation_time[vessel[crossed]], cut_off_time[vessel[crossed]] = there[TIME:]
        hopeless = state[SEDIMENT] + last_mineral[vessel] - mineral < threshold[vessel]
        undecided[vessel[crossed]] = undecided[vessel[hopeless]] = False

        asked = times[vessel]
        row, column = np.nonzero((asked > reached[vessel, None]) & (asked <= state[TIME, :, None]))
        fraction = _when(steps, row, TIME, asked[row, column])
        courses[0, vessel[row], column] = steps.start[row] + fraction * steps.width[row]
        courses[1:, vessel[row], column] = steps.state(fraction, row)[:TIME]
        final[:, vessel], reached[vessel] = [mineral, *state[:TIME]], state[TIME]
        running[vessel] &= undecided[vessel] | (reached[vessel] < horizon[vessel])
    mineral, log_fetuin, sediment = np.where(times > reached[:, None], final[:, :, None], courses)
    return VesselHistory(
        sedimentation_time,
        cut_off_time,
        longest,
        mineral,
        np.minimum(log_fetuin, 0),
        np.clip(sediment, 0, mineral),
    )


def _when(steps: Steps, among: Array, component: int, value: Array) -> Array:
    """The fraction of the step at which a rising component takes the value."""
    return last_true(
        lambda fraction: steps.state(fraction, among)[component] <= value,
        np.zeros(len(among)),
        np.ones(len(among)),
        52 if len(among) else 0,
    )
