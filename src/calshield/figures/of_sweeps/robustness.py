"""The share of the estimates under which each point is strongly inhibited."""

import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from calshield.figures.maps import colour_bar, handles_of, planes
from calshield.figures.marks import mark_solutions
from calshield.figures.source import Source
from calshield.figures.style import REGIME_COLOURS, legend_above
from calshield.physics.criterion import Regime


def compute(source: Source) -> xr.Dataset:
    return source.shares(of_complete_rows=True)


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, all_planes = planes(data, source.roles)
    norm = Normalize(0, 1)
    for plane in all_planes:
        plane.paint(plane.data.strong, norm=norm, cmap="viridis")
        # A low share is no danger where no cluster grows, so that must not look like failure.
        idle = plane.data.undersaturated + plane.data.metastable
        always = idle > 1 - 1e-12
        plane.cover(
            always, REGIME_COLOURS[Regime.undersaturated], "Always undersaturated or metastable"
        )
        plane.hatch((idle > 0) & ~always, "////", "Sometimes undersaturated or metastable", "white")
        mark_solutions(plane, source)
    colour_bar(figure, data.strong, norm, "viridis", "Share strongly inhibited")
    legend_above(figure, handles_of(all_planes))
    return figure
