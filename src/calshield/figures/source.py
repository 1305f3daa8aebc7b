"""Where a figure gets its numbers. Each variable carries its `quantity`, for labels and headers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from calshield.api import tipping_point
from calshield.arguments import PLACES
from calshield.arrays import Array
from calshield.figures.view import View
from calshield.model.conditions import Conditions
from calshield.model.outputs import COURSES, MODELS, PROFILES, TABLES
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.physics.criterion import Regime
from calshield.sweep.reductions import regime_shares
from calshield.sweep.results import Result

Parts = dict[str, xr.Dataset]
_KNOWN: dict[str, Quantity] = {**COURSES, **PROFILES, **TABLES, **PLACES, **PARAMETERS}


class NothingToDraw(Exception):
    """The model has no answer here. The figure says why, and the run goes on."""


def described(data: xr.Dataset, model: str = "steady", /, **own: tuple[str, str]) -> xr.Dataset:
    """`own` gives the unit and the description of each name that the model does not define."""
    known = _KNOWN | MODELS[model] | {name: Quantity(name, *words) for name, words in own.items()}
    data = data.copy()
    for name, variable in data.variables.items():
        variable.attrs = {"quantity": known[str(name)]}
    return data


@dataclass(frozen=True)
class Source:
    view: View
    results: dict[str, Result]

    @property
    def roles(self) -> dict[str, str]:
        return self.view.roles

    @property
    def sweep(self) -> str:
        return next(iter(self.view.cuts))

    def selection(self, sweep: str) -> dict[str, Any]:
        return {dim: np.array(index) for dim, index in self.view.cuts[sweep].items()}

    def load(self, *names: str, sweep: str | None = None) -> xr.Dataset:
        """The variables on the drawn dimensions, each rising. A held one is a scalar coordinate."""
        result = self.results[sweep or self.sweep]
        data = result.load(names, self.selection(sweep or self.sweep))
        return described(self._arranged(data), result.sweep.model)

    def solver(
        self, panel: xr.Dataset, sweep: str | None = None
    ) -> Callable[[dict[str, Array]], xr.Dataset]:
        """Solves for a panel's variables afresh, on other values of its two axes."""
        whole = self.results[sweep or self.sweep].sweep
        held = [dim for dim in whole.axes if dim not in panel.dims]
        part = whole.part({dim: whole.axes[dim][dim] == panel[dim].item() for dim in held})

        def solve(axes: dict[str, Array]) -> xr.Dataset:
            # An axis that carries a second parameter along keeps its own values.
            changed = {dim: {dim: v} for dim, v in axes.items() if len(part.axes[dim]) == 1}
            fresh = Result(replace(part, axes=part.axes | changed), xr.Dataset())
            return fresh.load(list(map(str, panel.data_vars)), {}).squeeze(held).sortby(list(axes))

        return solve

    def shares(self, of_complete_rows: bool = False) -> xr.Dataset:
        """The share in each regime, over the dimensions that the figure reduces."""
        data = regime_shares(self.results[self.sweep], self.selection(self.sweep), self.view.over)
        missing = float(data.missing.max())
        if of_complete_rows and missing == 1:
            raise NothingToDraw("Every row lacks a value.")
        if of_complete_rows and missing:
            note = f"The {missing:.1%} of rows that lack a value are left out."
            data = (data / (1 - missing)).assign(missing=0 * data.missing).assign_attrs(note=note)
        return described(self._arranged(data), **{r.name: ("", f"Share {r.name}") for r in Regime})

    def _arranged(self, data: xr.Dataset) -> xr.Dataset:
        drawn = [self.roles[role] for role in ("panels", "lines", "y", "x") if role in self.roles]
        data = data.squeeze([dim for dim in data.dims if dim not in drawn])
        return data.sortby(drawn).transpose(*drawn)

    def value(self, data: xr.Dataset, name: str, sweep: str | None = None) -> Any:
        """A parameter at the points of `data`, whether it is swept or fixed."""
        return (
            data[name]
            if name in data.coords
            else self.results[sweep or self.sweep].sweep.fixed[name]
        )

    @property
    def conditions(self) -> Conditions:
        return Conditions.of(self.view.values)

    def arguments(self, **changes: Any) -> dict[str, Any]:
        """The conditions, for one of the public functions."""
        return self.view.values | changes

    def with_nuclei(self) -> Conditions:
        """The conditions, for a figure that needs clusters to grow."""
        conditions = self.conditions
        if not conditions.shielding:
            regime = Regime(int(conditions.regime)).name
            raise NothingToDraw(f"This solution is {regime}, so no clusters grow.")
        return conditions

    def fold(self) -> xr.Dataset:
        """The tipping point, for a figure that needs one."""
        fold = tipping_point(**self.view.values)[["tipping_fetuin", "critical_supply"]]
        if fold.critical_supply.isnull():
            raise NothingToDraw("There is no tipping point here.")
        return described(fold, "tipping_point")
