"""The phase boundaries with the bands that the samples spread them over."""

import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.maps import handles_of, planes
from calshield.figures.marks import mark_solutions
from calshield.figures.source import Source
from calshield.figures.style import legend_above

LOW, HIGH = 0.05, 0.95


def compute(source: Source) -> xr.Dataset:
    return source.shares(of_complete_rows=True)


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, all_planes = planes(data, source.roles)
    for plane in all_planes:
        shares = plane.data
        for share, colour, label in (
            (shares.undersaturated + shares.metastable, "0.4", "No clusters grow"),
            (shares.failing + shares.weak, "C0", "Weak or failing"),
            (shares.failing, "C1", "Failing"),
        ):
            plane.band(share, LOW, HIGH, f"{label} in 5% to 95%", color=colour, alpha=0.25)
            plane.contour(share, 0.5, f"{label} in 50%", color=colour)
        mark_solutions(plane, source)
    legend_above(figure, handles_of(all_planes))
    return figure
