"""The critical fetuin concentration over two axes."""

import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.maps import colour_bar, handles_of, log_norm, planes, where_growing
from calshield.figures.marks import mark_solutions
from calshield.figures.source import Source
from calshield.figures.style import legend_above
from calshield.paper.conditions import SERUM


def compute(source: Source) -> xr.Dataset:
    return source.load("critical_fetuin", "regime")


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, all_planes = planes(data, source.roles)
    applies = where_growing(data, "critical_fetuin")
    norm = log_norm(applies)
    for plane in all_planes:
        critical = where_growing(plane.data, "critical_fetuin")
        plane.paint(critical, norm=norm, cmap="viridis")
        plane.cover_regimes()
        fine = plane.finer(source.solver(plane.data))
        exact = where_growing(fine.data, "critical_fetuin")
        for fetuin, dashes in zip(SERUM["fetuin"], ("-", "--"), strict=True):
            label = f"{fetuin:g} µM, an end of the serum range"
            fine.crossing(exact / fetuin, label, color="black", ls=dashes)
        mark_solutions(plane, source, ignoring="fetuin")
    colour_bar(figure, applies, norm, "viridis")
    legend_above(figure, handles_of(all_planes))
    return figure
