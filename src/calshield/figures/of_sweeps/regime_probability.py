"""The share of the samples in each regime, along an axis or at one point."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.source import Source
from calshield.figures.style import (
    REGIME_COLOURS,
    fit_scale,
    legend_above,
    panels,
)
from calshield.physics.criterion import Regime

LABEL = "Share of the samples"


def compute(source: Source) -> xr.Dataset:
    return source.shares()


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, (ax,) = panels()
    regimes = [regime for regime in Regime if regime != Regime.missing or data.missing.any()]
    names = [regime.name.capitalize() for regime in regimes]
    shares = [data[regime.name].values for regime in regimes]
    style: dict[str, Any] = {"edgecolor": "0.3", "linewidth": 0.4}
    colours = [REGIME_COLOURS[regime] for regime in regimes]
    if "x" in source.roles:
        x = data[source.roles["x"]]
        legend_above(figure, ax.stackplot(x, *shares, labels=names, colors=colours, **style), 3)
        fit_scale(ax, "x", x.values)
        ax.set(xlim=x.values[[0, -1]], xlabel=x.quantity.label, ylim=(0, 1), ylabel=LABEL)
    else:
        bars = ax.barh(names, np.array(shares), color=colours, **style)
        ax.bar_label(bars, [f"{100 * share:.3g}%" for share in shares], padding=2)
        ax.set(xlim=(0, 1.1), xlabel=LABEL)
    return figure
