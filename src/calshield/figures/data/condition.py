"""Where a kind gets one condition, and where it leaves what the figure's note must say."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.figures.spec.figure_spec import PlotSpec
from calshield.figures.spec.kind import NothingToDraw, table
from calshield.model.conditions import Conditions
from calshield.model.limits import Limit, limits_affecting
from calshield.model.steady import steady_outputs
from calshield.model.tipping import tipping_outputs
from calshield.physics.criterion import Regime


@dataclass(frozen=True)
class Source:
    view: PlotSpec
    notes: list[str]

    def exceeding(
        self,
        limits: list[Limit],
        get: Callable[[str], Any],
        shown: Any = True,
        sweep: str | None = None,
    ) -> dict[str, Any]:
        """The masks of the limits that some point `shown` exceeds. The note counts those points."""
        masks = {}
        for limit in limits:
            mask = limit.exceeded(get)
            if self._count(limit, mask, shown, sweep=sweep):
                masks[f"_{limit.name}"] = mask
        return masks

    def _count(
        self, limit: Limit, share: Any, shown: Any, each: int = 1, sweep: str | None = None
    ) -> int:
        count, points = (round(each * float((v * shown).sum())) for v in (share, share >= 0))
        among = f" at {count:,} of {points:,} points" if points > 1 else ""
        if count:
            self.notes.append(f"{limit.label}{among}{f' of {sweep}' if sweep else ''}.")
        return count

    @property
    def conditions(self) -> Conditions:
        return Conditions.from_values(self.view.values)

    def with_nuclei(self) -> Conditions:
        """The conditions, for a figure that needs clusters to grow."""
        now = self.conditions
        if not now.is_shielding:
            raise NothingToDraw(
                f"This solution is {Regime(int(now.regime)).name}, so no clusters grow."
            )
        self.solve(now, "regime")
        return now

    def solve(self, now: Conditions, *names: str) -> dict[str, Array]:
        """Steady outputs, with the masks that `load` gives. The note counts each limit once."""
        limits = [
            one for one in limits_affecting("steady", names) if one.label not in "".join(self.notes)
        ]
        found = steady_outputs(now, [*names, *(limit.variable for limit in limits)])
        masks = self.exceeding(limits, {**now.values, **now.choices, **found}.__getitem__)
        shape = now.shape
        return {
            n: np.broadcast_to(v, shape) for n, v in ({n: found[n] for n in names} | masks).items()
        }

    def fold(self) -> xr.Dataset:
        """The tipping point, for a figure that needs one."""
        found = tipping_outputs(self.with_nuclei())
        if np.isnan(found["critical_supply"]):
            raise NothingToDraw("There is no tipping point here.")
        return table({}, **{name: found[name] for name in ("tipping_fetuin", "critical_supply")})

    def amount(self, name: str, value: Any, digits: int = 3) -> str:
        """For the note, in the unit that the figure shows."""
        term = self.view.terms[name]
        return term.amount(term.shown(float(value)), digits)
