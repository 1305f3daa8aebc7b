"""Proteins used for each nucleus: conserved, and as the paper's sum gives them."""

import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.curves import draw_curves, needs_positive
from calshield.figures.source import Source
from calshield.figures.style import legend_above, letter, panels

TITLES = {"fetuin_per_nucleus": "Conserved", "fetuin_per_nucleus_printed": "As printed"}


def compute(source: Source) -> xr.Dataset:
    data = source.load(*TITLES, "escaped_fraction")
    needs_positive(data.fetuin_per_nucleus)
    return data


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, axes = panels(2, sharex=True, sharey=True)
    for ax, name in zip(axes, TITLES, strict=True):
        handles = draw_curves(ax, data, name, source.roles)
    axes[1].set_ylabel("")
    letter(axes, *TITLES.values())
    legend_above(figure, handles)
    return figure
