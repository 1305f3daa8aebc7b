"""The rate at which fetuin is used, along one axis."""

import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.curves import draw_curves, needs_positive
from calshield.figures.source import Source
from calshield.figures.style import legend_above, panels

MOST_DECADES = 4  # toward saturation the rate falls without end


def compute(source: Source) -> xr.Dataset:
    data = source.load("consumption_rate", "escaped_fraction")
    needs_positive(data.consumption_rate)
    return data


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, (ax,) = panels()
    legend_above(figure, draw_curves(ax, data, "consumption_rate", source.roles))
    peaks = data.consumption_rate.fillna(0).max(source.roles["x"])
    floor = float(peaks.where(peaks > 0).min()) / 10**MOST_DECADES
    if ax.get_ylim()[0] < floor:
        ax.set_ylim(floor, 3 * float(peaks.max()))
    return figure
