"""What all figures share: sizes, colours, scales and legends."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from calshield.arrays import Array
from calshield.parameters.schema import PARAMETERS
from calshield.physics.criterion import Regime

STYLE = Path(__file__).with_suffix(".mplstyle")
PAGE_WIDTH, PANEL_HEIGHT = 7.0, 2.6  # inches
GREY = "0.4"
HALO = [withStroke(linewidth=2.4, foreground="white")]  # for a line over dark and light colours
REGIME_COLOURS = {
    Regime.undersaturated: "#E4E4E4",
    Regime.metastable: "#9A9A9A",
    Regime.failing: "#D55E00",
    Regime.weak: "#F0E442",
    Regime.strong: "#0072B2",
    Regime.missing: "#000000",
}


def panels(count: int = 1, columns: int = 3, **sharing: Any) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, columns)
    rows = math.ceil(count / columns)
    size = (PAGE_WIDTH, PANEL_HEIGHT * rows + 0.4) if count > 1 else (4.8, 3.8)
    figure = Figure(size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for i, spare in enumerate(axes[count:], count):
        spare.remove()
        axes[i - columns].xaxis.set_tick_params(labelbottom=True)
    return figure, axes[:count]


def letter(axes: Sequence[Axes], *titles: str) -> None:
    for ax, mark, title in zip(axes, "abcdef", titles, strict=False):
        ax.set_title(f"({mark}) {title}")


def shades(count: int) -> Array:
    """For lines that have an order."""
    return colormaps["viridis"](np.linspace(0, 0.85, count))


def key(label: str, **style: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=label, **style)


def legend_above(figure: Figure, handles: Sequence[Any], most_columns: int = 4) -> None:
    """Outside the axes, where it can hide nothing, in as many columns as fit. No label repeats."""
    distinct = {handle.get_label(): handle for handle in handles}
    for columns in range(most_columns if distinct else 0, 0, -1):
        legend = figure.legend(
            distinct.values(), distinct, loc="outside upper center", ncols=columns
        )
        if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
            return
        legend.remove()


def lines_of(*axes: Axes) -> list[Any]:
    return [handle for ax in axes for handle in ax.get_legend_handles_labels()[0]]


def label_axes(ax: Axes, x: xr.DataArray, y: xr.DataArray) -> None:
    ax.set(xlabel=x.quantity.label, ylabel=y.quantity.label)


def fit_scale(ax: Axes, which: str, values: Array) -> None:
    """Logarithmic if that spaces these rising values more evenly. Zero gets a linear stretch."""
    set_scale = ax.set_xscale if which == "x" else ax.set_yscale
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 3 or positive[-1] < 8 * positive[0]:
        return
    linear, log = (np.diff(v).max() / np.ptp(v) for v in (positive, np.log(positive)))
    if log < linear and values[0] > 0:
        set_scale("log")
        if values[-1] < 200 * values[0]:  # powers of ten alone would be too few
            axis = ax.xaxis if which == "x" else ax.yaxis
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
            axis.set_minor_formatter("")
    elif log < linear:
        set_scale("symlog", linthresh=positive[0], linscale=0.5)


def setting(name: str, value: Any) -> str:
    """A parameter's value, for a title or a legend."""
    shown = PARAMETERS[name].show(float(value)).replace("-", "−")
    return f"{PARAMETERS[name].description} = {shown}"
