"""Any variable along one axis of a sweep, and the kinds that are such curves of a set variable."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from calshield.arrays import Array, log_allowing_zero
from calshield.figures.data.numbers import NothingToDraw, Numbers
from calshield.figures.render.palette import GREY, shades
from calshield.figures.spec.figure_spec import PlotSpec
from calshield.figures.spec.kind import (
    PanelAxes,
    SweepKind,
    UnmentionedAxes,
)
from calshield.figures.spec.options import (
    LinesAxis,
    PanelsAxis,
    Role,
    SweepOptions,
    Variable,
    XAxis,
)
from calshield.figures.spec.words import (
    capital,
    in_sentence,
)

if TYPE_CHECKING:
    import xarray as xr

    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.canvas import Canvas
    from calshield.figures.render.panel_canvas import PanelCanvas

# Toward saturation the consumption falls without end, so its axis stops so far below its median.
DECADES_BELOW_MEDIAN = 2


class AxisOptions(SweepOptions):
    x: XAxis = "fetuin"
    lines: LinesAxis = None
    panels: PanelsAxis = None


class CurvesOptions(AxisOptions):
    variable: Variable


def compute(
    source: SweepSource, also_in_csv: tuple[str, ...] = (), aids: tuple[str, ...] = ()
) -> Numbers:
    names = _variables(source.plot)
    data, shown = source.load(*names, *also_in_csv, aids=aids), source.plot.format_of(names[0])
    description = in_sentence(shown.description)
    if shown.scale == "log" and not (data[shown.name] > 0).any():
        raise NothingToDraw(f"No point here has a value above zero for {description}.")
    if shown.scale != "log" and not np.isfinite(data[shown.name]).any():
        raise NothingToDraw(f"No point here has a finite value for {description}.")
    return Numbers.from_table(data)


def _variables(plot: PlotSpec) -> list[str]:
    return list(dict.fromkeys(str(panel.y) for panel in plot.panels))


def draw(canvas: Canvas, numbers: Numbers) -> None:
    data, names = numbers.table, _variables(canvas.plot)
    x_name = canvas.plot.roles[Role.X]
    x = data[x_name].values
    in_view = _values_for_y_axis(data, names)
    contents = [(part, name) for part in canvas.split(data, Role.PANELS) for name in names]
    for panel, (part, name) in zip(canvas.panels, contents, strict=True):
        panel.set_scales(x, in_view.values.ravel())
        lines = canvas.split(part, Role.LINES)
        for line, colour in zip(lines, shades(len(lines)), strict=True):
            _draw_line(canvas.plot, panel, line, name, colour)
        panel.set_limits(x[[0, -1]])
        if name == "consumption_rate":
            panel.autoscale_y(_without_lowest_rates(in_view, x_name))
        else:
            panel.autoscale_y(in_view.values)


def _values_for_y_axis(data: xr.Dataset, names: list[str]) -> xr.DataArray:
    """Returns the finite values, without those of particles that would sink if others remain."""
    values = data[names].to_dataarray()
    values = values.where(np.isfinite(values))
    if "_micrometre" in data and values.where(~data["_micrometre"]).count():
        return values.where(~data["_micrometre"])
    return values


def _without_lowest_rates(rates: xr.DataArray, x_name: str) -> Array:
    rates = rates.where(rates > 0)
    lowest_median = float(rates.fillna(rates.max()).median(x_name).min())
    return rates.clip(lowest_median / 10**DECADES_BELOW_MEDIAN).values


def _draw_line(
    plot: PlotSpec, panel: PanelCanvas, line: xr.Dataset, name: str, colour: str
) -> None:
    x, y = line[plot.roles[Role.X]].values, line[name].values
    label = short_label = ""
    if Role.LINES in plot.roles:
        shown = plot.format_of(Role.LINES)
        value = line[shown.name].item()
        label, short_label = capital(shown.setting(value)), shown.amount(value)
    panel.curve(x, y, line, label, colour, short_label, marker="." if len(x) < 12 else "")
    is_drawable = np.isfinite(y) & (y > 0) if panel.y_is_log else np.isfinite(y)
    if label and not is_drawable.any():
        panel.add_legend_entry(f"{label}: none", color=colour)
    if "_inhibition_margin" in line:
        _mark_critical_fetuin(panel, x, y, line["_inhibition_margin"].values, colour)


def _mark_critical_fetuin(
    panel: PanelCanvas, x: Array, y: Array, margin: Array, colour: str
) -> None:
    """Puts a ring on the curve wherever the inhibition margin passes through 1."""
    log_margin = log_allowing_zero(np.where(margin > 0, margin, np.nan))
    before, after = log_margin[:-1], log_margin[1:]
    for i in np.flatnonzero(((before < 0) != (after < 0)) & np.isfinite(after - before)):
        fraction = before[i] / (before[i] - after[i])
        position = panel.point_between(x[i : i + 2], y[i : i + 2], fraction)
        panel.point(*position, colour=colour, mfc="white", mew=0.9)
        panel.add_legend_entry(
            "Fetuin-A at its critical level", marker="o", ls="", mfc="white", color=GREY
        )


CURVES = SweepKind(
    caption="{variable}, against {x}.",
    options=CurvesOptions,
    compute=compute,
    draw=draw,
    panels=[PanelAxes(Role.X, Role.VARIABLE)],
    unmentioned_axes=UnmentionedAxes.HOLD,
)
CONSUMPTION = replace(
    CURVES,
    caption="The rate at which clusters take up fetuin-A. Below its critical level, less "
    "fetuin-A means that more is used.",
    options=AxisOptions,
    compute=partial(compute, also_in_csv=("escaped_fraction",), aids=("inhibition_margin",)),
    log_scales=["consumption_rate"],
    model="steady",
    variable="consumption_rate",
)
PROTEINS_PER_NUCLEUS = replace(
    CONSUMPTION,
    caption="Proteins used for each nucleus, with each binding counted once, and as the paper's "
    "sum counts them. Less fetuin-A means that more is used.",
    panels=[
        PanelAxes(Role.X, "fetuin_per_nucleus", "Each counted once"),
        PanelAxes(Role.X, "fetuin_per_nucleus_printed", "The paper's sum"),
    ],
    log_scales=["fetuin_per_nucleus", "fetuin_per_nucleus_printed"],
    variable="fetuin_per_nucleus",
)
