"""How long a closed vessel lasts, over two axes."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.maps import colour_bar, handles_of, log_norm, planes
from calshield.figures.marks import mark_solutions
from calshield.figures.source import Source
from calshield.figures.style import HALO, legend_above
from calshield.model.outputs import ESCAPING, QuasiSteady
from calshield.paper.conditions import DAY, HOUR
from calshield.physics.criterion import Regime

GUIDES = {"1 hour": (HOUR, ":"), "1 day": (DAY, "-"), "1 week": (7 * DAY, "--")}


def compute(source: Source) -> xr.Dataset:
    return source.load("sedimentation_time", "escaped_fraction", "quasi_steady", "regime")


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, all_planes = planes(data, source.roles)
    norm = log_norm(data.sedimentation_time / HOUR, most_decades=6)
    for plane in all_planes:
        here = plane.data
        time = here.sedimentation_time.where(np.isfinite(here.sedimentation_time))
        plane.paint(time / HOUR, norm=norm, cmap="plasma")
        plane.cover(time.isnull() & (here.regime > Regime.metastable), "#CFE3F0", "Never sediments")
        plane.cover_regimes()
        plane.hatch(here.escaped_fraction > ESCAPING, "...", "Depends on largest_size", "white")
        plane.hatch(
            here.quasi_steady == QuasiSteady.fails, "////", "Time scales not separated", "white"
        )
        for label, (seconds, dashes) in GUIDES.items():
            plane.crossing(time / seconds, label, color="black", ls=dashes, path_effects=HALO)
        mark_solutions(plane, source)
    colour_bar(figure, data.sedimentation_time / HOUR, norm, "plasma", "Sedimentation time (h)")
    legend_above(figure, handles_of(all_planes))
    return figure
