"""What the model gives for each kind of observation, at each dose."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calshield.arrays import Array, divide_or_zero
from calshield.model.conditions import MICRO, MILLI, Conditions
from calshield.model.outputs import MAX_CUT_OFF_SHIFT, STEADY
from calshield.model.steady import steady_outputs
from calshield.model.vessel import vessel_outputs
from calshield.parameters.schema import Quantity
from calshield.physics.balance import monomer_capacity
from calshield.physics.geometry import diameter


class Solution:
    """Flat conditions at the `start`, a dose to a point. Solves only what is asked for."""

    def __init__(self, start: Conditions, times: list[float]) -> None:
        self.start, self.times = start, times

    @cached_property
    def steady(self) -> dict[str, Array]:
        return steady_outputs(self.start, STEADY)

    @cached_property
    def vessel(self) -> dict[str, Array]:
        """The courses are [time, dose]."""
        return vessel_outputs(self.start.replace(time=np.array(self.times)[:, None]))

    def time_share(self) -> Array:
        """The share of the time that is the cut-off's. A tenfold one takes off 90% of it."""
        shift = self.vessel["cut_off_shift"]
        return np.where(shift > MAX_CUT_OFF_SHIFT, np.minimum(shift / 0.9, 1), 0)

    def mineral_share(self) -> Array:
        """Of the first mineral, the share in clusters that reach the cut-off."""
        escaped = self.steady["escaped_fraction"] * self.start["largest_size"]
        share = np.minimum(escaped / self.steady["mineral_per_nucleus"], 1)
        return np.where(share > MAX_CUT_OFF_SHIFT, share, 0)


class Measure(NamedTuple):
    """`value` takes a solution and the observation's key that it `needs`. NaN: no particles.

    The `cut_off_share` of the value goes as this `power` of the cut-off.
    """

    quantity: Quantity
    value: Callable[[Solution, float], Array]
    power: int = 0
    cut_off_share: Callable[[Solution], Array] = Solution.mineral_share
    needs: str | None = None
    timed: bool = False
    falls_from: str | None = None  # the output whose fall it is


def _calcium_fall(solution: Solution, time: float) -> Array:
    row = solution.times.index(time)
    left = {ion: solution.vessel[f"{ion}_course"][row] for ion in ("calcium", "phosphate")}
    return np.maximum(solution.start.free_calcium - solution.start.replace(**left).free_calcium, 0)


def _clusters_per_fetuin(solution: Solution, _: float) -> Array:
    return divide_or_zero(
        *(solution.steady[f"{part}_per_nucleus"] for part in ("mineral", "fetuin"))
    )


def _suspended_diameter(solution: Solution, _: float) -> Array:
    start = solution.start
    return np.where(start.is_shielding, diameter(start.area(start["sediment_size"])), np.nan)


def _suspended_share(solution: Solution, bound: float) -> Array:
    """At the make-up of the first particles, which holds while little of the fetuin is bound."""
    start, size = solution.start, solution.start["sediment_size"]
    small = steady_outputs(start.replace(largest_size=size), STEADY)
    suspended = small["mineral_per_nucleus"] - size * small["escaped_fraction"]
    nuclei = divide_or_zero(bound * start["fetuin"], solution.steady["fetuin_per_nucleus"])
    most = monomer_capacity(start["calcium"], start["phosphate"]) * (MILLI / MICRO)
    return np.clip(nuclei * suspended / most, 0, 1)


MEASURES = {
    measure.quantity.name: measure
    for measure in (
        Measure(
            Quantity("sedimentation_time", "s", "Time until sediment"),
            lambda solution, _: solution.vessel["sedimentation_time"],
            power=-1,
            cut_off_share=Solution.time_share,
            timed=True,
        ),
        Measure(
            Quantity("calcium_fall", "mM", "Fall in ionic calcium after {time}"),
            _calcium_fall,
            power=1,
            needs="time",
            falls_from="free_calcium",
            timed=True,
        ),
        Measure(
            Quantity("clusters_per_fetuin", "", "Posner clusters for each fetuin"),
            _clusters_per_fetuin,
        ),
        Measure(
            Quantity("suspended_diameter", "nm", "Diameter of the largest suspended particles"),
            _suspended_diameter,
        ),
        Measure(
            Quantity(
                "suspended_share",
                "",
                "Share of the mineral in suspension, with {bound:.0%} of the fetuin bound",
            ),
            _suspended_share,
            power=-1,
            needs="bound",
        ),
    )
}
