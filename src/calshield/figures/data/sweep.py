"""Where a kind gets the slice of a sweep that it shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.figures.data.condition import Source
from calshield.figures.data.scale import AxisScale
from calshield.figures.spec.kind import NothingToDraw, is_closed_form
from calshield.figures.spec.words import percent
from calshield.model.inputs import SAMPLE_DIM
from calshield.model.limits import Limit, limits_affecting
from calshield.model.outputs import MODELS
from calshield.physics.criterion import Regime
from calshield.sweep import reductions
from calshield.sweep.results import SweepResult

FINE = 300  # points along each axis, for boundaries
FEW = 30  # estimates, over all panels
EDGES = ("inhibition_margin", "supersaturation", "critical_size", "regime")


@dataclass(frozen=True)
class SweepSource(Source):
    results: Mapping[str, SweepResult]

    @property
    def sweep(self) -> str:
        return next(iter(self.view.cuts))

    def result(self, sweep: str | None = None) -> SweepResult:
        return self.results[sweep or self.sweep]

    def selection(self, sweep: str | None = None) -> dict[str, Array]:
        return {dim: np.array(index) for dim, index in self.view.cuts[sweep or self.sweep].items()}

    def load(self, *names: str, sweep: str | None = None) -> xr.Dataset:
        """The variables on the drawn dimensions, each rising. A held one is a scalar coordinate.

        A name that begins with "_" is an aid to drawing, and is left out if it cannot be had. Each
        limit of the model that bears on the first variable gives a mask, like `_cut_off`.
        """
        result = self.result(sweep)
        names = tuple(n for n in names if not n.startswith("_") or result.has(n[1:]))
        limits = self._limits(names[0], result)
        wanted = [*(name.lstrip("_") for name in names), *(limit.variable for limit in limits)]
        data = self._arranged(result.load(list(dict.fromkeys(wanted)), self.selection(sweep)))
        masks = self.exceeding(limits, partial(result.value, data), self._in_view(data), sweep)
        return xr.Dataset({n: data[n.lstrip("_")].variable for n in names} | masks, data.coords)

    def _in_view(self, data: xr.Dataset) -> Any:
        """The points within the user's limits."""
        inside: Any = True
        for term in (self.view.terms[dim] for role, dim in self.view.roles.items() if role in "xy"):
            shown, (low, high) = term.shown(data[term.name]), term.limits
            inside = inside & (low is None or shown >= low) & (high is None or shown <= high)
        return inside

    def _limits(self, name: str, result: SweepResult) -> list[Limit]:
        model = result.sweep.model
        found = limits_affecting(model, [name if name in MODELS[model] else "regime"])
        return [limit for limit in found if result.has(limit.variable)]

    def boundaries(self, data: xr.Dataset, *names: str, sweep: str | None = None) -> xr.Dataset:
        """What parts the regimes of a map, as ratios that are 1 on a boundary, and more `names`.

        They are solved on a fine grid, so that no coarse one bends them. A Dataset that cannot be
        solved again, or that was changed, gives its own values.
        """
        result = self.result(sweep)
        steady = SweepResult(replace(result.sweep, model="steady"), xr.Dataset())
        selection, names = self.selection(sweep), tuple(dict.fromkeys([*EDGES, *names]))
        if not result.missing_parameters and self._agrees(steady, data, selection):
            result, selection = self._finer(steady, selection), {}
        found = self._arranged(result.load([n for n in names if result.has(n)], selection))
        get = partial(result.value, found)
        ratios = {
            "_saturated": get("supersaturation"),
            "_metastable": get("critical_size") / get("sediment_size"),
            "_critical": get("inhibition_margin"),
            "_strong": get("inhibition_margin") / get("strong_threshold"),
        }
        return found.assign({name: v for name, v in ratios.items() if np.ndim(v)})

    def _agrees(self, steady: SweepResult, data: xr.Dataset, selection: dict[str, Array]) -> bool:
        stored = {str(n).lstrip("_"): data[n] for n in data.data_vars}
        names = [name for name in stored if is_closed_form(name)]
        again = self._arranged(steady.load(names, selection))
        return all(np.allclose(again[n], stored[n], 1e-6, 0, equal_nan=True) for n in names)

    def _finer(self, result: SweepResult, selection: dict[str, Array]) -> SweepResult:
        part = result.sweep.subset(selection)
        # An axis that carries a second parameter along keeps its own values.
        dims = [d for d in (self.view.roles[r] for r in "xy") if part.axes[d].keys() == {d}]
        axes = {dim: {dim: self._fine(dim, np.sort(part.axes[dim][dim]))} for dim in dims}
        return SweepResult(replace(part, axes=part.axes | axes), xr.Dataset())

    def _fine(self, dim: str, values: Array) -> Array:
        term = self.view.terms[dim]
        shown = term.shown(values)
        limits = [end if end is not None else shown[-i] for i, end in enumerate(term.limits)]
        scale = AxisScale.for_values(term.scale, shown)
        ends = scale.forward(np.clip(limits, shown[0], shown[-1]))
        fine = (scale.inverse(np.linspace(ends[0], ends[1], FINE)) - term.offset) / term.factor
        return np.clip(fine, values[0], values[-1])

    def shares(self, of_complete_rows: bool = False) -> xr.Dataset:
        """The share in each regime, over the dimensions that the figure reduces."""
        result = self.result()
        limits = self._limits("regime", result)

        def tests(data: xr.Dataset) -> dict[str, xr.DataArray]:
            masks = {f"_{one.name}": one.exceeded(partial(result.value, data)) for one in limits}
            return _regimes(data) | masks

        names = ["regime", *(limit.variable for limit in limits)]
        data = reductions.fractions_passing(result, names, self.selection(), self.view.over, tests)
        each = int(np.prod([result.sweep.sizes[dim] for dim in self.view.over]))
        for limit in limits:
            if not self._count(limit, data[f"_{limit.name}"], self._in_view(data), each):
                data = data.drop_vars(f"_{limit.name}")
        missing = float(data.missing.max())
        if of_complete_rows and missing == 1:
            raise NothingToDraw("Every row lacks a value.")
        if of_complete_rows and missing:
            self.notes.append(f"The {percent(missing)} of rows that lack a value are left out.")
            data = (data / (1 - missing)).assign(missing=0 * data.missing)
        return self._arranged(data).assign_attrs(count=round(each * (1 - missing)))

    def finer_shares(self, data: xr.Dataset) -> xr.Dataset:
        """On a fine grid, if the estimates are so few that their edges would show as steps."""
        result, over = self.result(), self.view.over
        if (
            data.attrs["count"] * len(self.view.panels) > FEW
            or result.missing_parameters
            or SAMPLE_DIM in over
        ):
            return data
        fine = self._finer(result, self.selection())
        return self._arranged(reductions.fractions_passing(fine, ["regime"], {}, over, _regimes))

    def _arranged(self, data: xr.Dataset) -> xr.Dataset:
        roles = self.view.roles
        drawn = [roles[role] for role in ("panels", "lines", "y", "x") if role in roles]
        data = data.squeeze([dim for dim in data.dims if dim not in drawn and data.sizes[dim] == 1])
        unsorted = [dim for dim in drawn if (np.diff(data[dim].values) < 0).any()]
        return (data.sortby(unsorted) if unsorted else data).transpose(*drawn, ...)


def _regimes(data: xr.Dataset) -> dict[str, xr.DataArray]:
    return {regime.name: data.regime == regime for regime in Regime}
