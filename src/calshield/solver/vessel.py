"""A closed vessel, integrated over the mineral formed.

Mineral only grows and has a known end, whereas time spans many orders of magnitude. So time is
one of the unknowns, beside the sediment and ln(φ/φ₀), which keeps the fetuin φ positive. Two more
components ride on their steps without steering them: the time that the cut-off adds, and one whose
slope is the lifetime of a cluster.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.progress import keep_alive
from calshield.solver.bisection import last_true
from calshield.solver.stepper import Steps, integrate

TOLERANCE = 1e-7
MOST_WAITING = 20_000  # times that wait to be located, which is cheaper for many at once
LOG_FETUIN, SEDIMENT, TIME, CUT_OFF_TIME, LIFETIME = range(5)

# Takes the mineral formed, ln(φ/φ₀) and the indices of the vessels. Returns [component, vessel].
Slopes = Callable[[Array, Array, Array], Array]


class VesselHistory(NamedTuple):
    """What happened in each vessel. The last three are time courses, as [vessel, time]."""

    sedimentation_time: Array
    cut_off_time: Array
    longest_lifetime: Array
    mineral: Array
    log_fetuin: Array
    sediment: Array


class _Crossings:
    """The mineral and the state at which a rising component passes its targets.

    `targets` is [vessel, target]. Steps that hold a crossing are collected, and solved together.
    """

    def __init__(self, component: int, targets: Array, kept: int) -> None:
        self.component, self.targets = component, targets
        self.found = np.zeros((1 + kept, *targets.shape))  # the mineral, and the first components
        self._steps: list[Steps] = []
        self._columns: list[Array] = []
        self._waiting = 0

    def add(self, steps: Steps, row: Array, column: Array) -> None:
        """Note that the steps in each `row` hold the target in each `column`."""
        if len(row):
            self._steps.append(steps.take(row))
            self._columns.append(column)
            self._waiting += len(row)
        if self._waiting > MOST_WAITING:
            self.locate()

    def locate(self) -> Array:
        """Solve the collected steps, and return all that has been `found`."""
        if self._steps:
            steps, column = Steps.concatenate(self._steps), np.concatenate(self._columns)
            rising = steps._replace(polynomial=steps.polynomial[:, self.component])
            target = self.targets[steps.equation, column]
            fraction = last_true(
                lambda fraction: rising.state(fraction) <= target,
                np.zeros(len(target)),
                np.ones(len(target)),
                halvings=52,
            )
            self.found[0, steps.equation, column] = steps.start + fraction * steps.width
            self.found[1:, steps.equation, column] = steps.state(fraction)[: len(self.found) - 1]
            self._steps, self._columns, self._waiting = [], [], 0
        return self.found


def run_vessels(
    slopes: Slopes, last_mineral: Array, threshold: Array, times: Array
) -> VesselHistory:
    """Follow each vessel until it has sedimented, or cannot, and has passed all of its `times`.

    A vessel stops at its `last_mineral`, and has sedimented once the sediment reaches `threshold`.
    `times` is [vessel, time].
    """
    count = len(last_mineral)
    undecided = (last_mineral > 0) & (last_mineral >= threshold)
    has_sedimented, longest_lifetime = np.zeros(count, dtype=bool), np.zeros(count)
    horizon, time_reached = times.max(axis=1, initial=0), np.zeros(count)
    running = undecided | ((last_mineral > 0) & (horizon > 0))
    at_threshold = _Crossings(SEDIMENT, threshold[:, None], kept=LIFETIME)
    at_times, latest = _Crossings(TIME, times, kept=TIME), np.zeros((1 + TIME, count))
    error_floor = np.array(np.broadcast_arrays(1, threshold, 1e-300, np.inf, np.inf))

    def slope(mineral: Array, state: Array, vessel: Array) -> Array:
        return slopes(mineral, state[LOG_FETUIN], vessel)

    for steps in integrate(slope, last_mineral, error_floor, TOLERANCE, running):
        keep_alive()
        vessel, state, mineral = steps.equation, steps.state(1.0), steps.start + steps.width
        watched = undecided[vessel]
        lifetime = np.where(watched, steps.first_slope[LIFETIME], 0)
        longest_lifetime[vessel] = np.maximum(longest_lifetime[vessel], lifetime)

        crossed = np.flatnonzero(watched & (state[SEDIMENT] >= threshold[vessel]))
        at_threshold.add(steps, crossed, np.zeros_like(crossed))
        has_sedimented[vessel[crossed]] = True
        cannot_sediment = state[SEDIMENT] + last_mineral[vessel] - mineral < threshold[vessel]
        undecided[vessel[crossed]] = undecided[vessel[cannot_sediment]] = False

        asked = times[vessel]
        is_in_step = (asked > time_reached[vessel, None]) & (asked <= state[TIME, :, None])
        at_times.add(steps, *np.nonzero(is_in_step))
        latest[:, vessel], time_reached[vessel] = [mineral, *state[:TIME]], state[TIME]
        running[vessel] &= undecided[vessel] | (time_reached[vessel] < horizon[vessel])

    state = at_threshold.locate()[1:, :, 0]
    has_stopped = times > time_reached[:, None]
    mineral, log_fetuin, sediment = np.where(has_stopped, latest[:, :, None], at_times.locate())
    return VesselHistory(
        sedimentation_time=np.where(has_sedimented, state[TIME], np.inf),
        cut_off_time=np.where(has_sedimented, state[CUT_OFF_TIME], np.nan),
        longest_lifetime=longest_lifetime,
        mineral=mineral,
        log_fetuin=np.minimum(log_fetuin, 0),
        sediment=np.clip(sediment, 0, mineral),
    )
