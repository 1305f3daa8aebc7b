"""Which parameter's uncertainty drives an output."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.arrays import quiet_log
from calshield.figures.source import NothingToDraw, Source, described
from calshield.figures.style import key, legend_above, lines_of, panels
from calshield.sweep.reductions import sobol_sensitivity

WIDE = 0.5
ORDERS = {"first_order": "First order", "total_order": "Total"}


def compute(source: Source) -> xr.Dataset:
    result, name = source.results[source.sweep], str(source.view.variable)
    inputs = result.sweep.sobol_inputs or []
    values = result.load([name], source.selection(source.sweep))[name].values.ravel()
    if source.view.scale == "log" and not name.startswith("log"):
        values, name = quiet_log(np.where(values > 0, values, np.nan)), f"log {name}"
    found = sobol_sensitivity(values, len(inputs))
    note = (
        f"Indices of {name}, which is undefined in {found.undefined:,} of {len(values):,} samples."
    )
    if not found.used:
        raise NothingToDraw(f"{note} Too few are left, or it does not vary.")
    if found.undefined:
        note += f" They rest on {found.used:,} of the others, and are only a guide to that region."
    if (found.high - found.low).max() > WIDE:
        note += " The intervals are too wide to rank by: raise the count, or take the log."
    dims = ("order", "parameter")
    data = xr.Dataset(
        {
            "sobol_index": (dims, found.estimate),
            "low": (dims, found.low),
            "high": (dims, found.high),
        },
        {"order": list(ORDERS), "parameter": inputs},
    )
    data = data.sortby(data.sobol_index.sel(order="total_order", drop=True))
    data = data.assign(undefined_samples=found.undefined, used_samples=found.used)
    return described(data, **{str(n): ("", str(n)) for n in data.variables}).assign_attrs(note=note)


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, (ax,) = panels()
    place = np.arange(data.sizes["parameter"])
    for (order, label), shift in zip(ORDERS.items(), (0.2, -0.2), strict=True):
        one = data.sel(order=order)
        ax.barh(place + shift, one.sobol_index, 0.38, label=label)
        ax.hlines(place + shift, one.low, one.high, color="black", lw=0.8)
    ax.set_yticks(place, data.parameter.values)
    ax.set_xlabel("Share of the variance")
    legend_above(figure, [*lines_of(ax), key("95% interval", color="black", lw=0.8)], 3)
    return figure
