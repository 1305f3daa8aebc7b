"""The critical supply of fetuin over two axes."""

import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.maps import colour_bar, handles_of, log_norm, planes
from calshield.figures.marks import mark_solutions
from calshield.figures.source import Source
from calshield.figures.style import legend_above
from calshield.model.outputs import ESCAPING, QuasiSteady
from calshield.physics.criterion import Regime


def compute(source: Source) -> xr.Dataset:
    return source.load("critical_supply", "escaped_fraction", "quasi_steady", "regime")


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, all_planes = planes(data, source.roles)
    norm = log_norm(data.critical_supply, most_decades=3)
    for plane in all_planes:
        here = plane.data
        plane.paint(here.critical_supply, norm=norm, cmap="viridis")
        plane.cover_regimes()
        plane.cover(
            here.critical_supply.isnull() & (here.regime > Regime.metastable),
            "#F6DFC6",
            "No tipping point",
        )
        plane.hatch(here.escaped_fraction > ESCAPING, "xxx", "Depends on largest_size")
        plane.hatch(
            here.quasi_steady == QuasiSteady.fails, "////", "Time scales not separated", "white"
        )
        mark_solutions(plane, source, ignoring="fetuin")
    colour_bar(figure, data.critical_supply, norm, "viridis")
    legend_above(figure, handles_of(all_planes))
    return figure
