"""The inhibition margin over two axes, with its boundaries."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from calshield.arrays import quiet_log
from calshield.figures.maps import colour_bar, handles_of, planes, where_growing
from calshield.figures.marks import mark_rows, mark_solutions
from calshield.figures.source import Parts, Source, described
from calshield.figures.style import legend_above
from calshield.model.inputs import ROWS
from calshield.physics.criterion import Regime

MOST_DECADES = 6  # of the colour scale, either side of 1


def compute(source: Source) -> Parts:
    parts = {"map": source.load("inhibition_margin", "supersaturation", "regime")}
    if source.view.overlay:
        parts["rows"] = _rows(source, source.view.overlay, parts["map"])
    return parts


def _rows(source: Source, name: str, plane: xr.Dataset) -> xr.Dataset:
    table = source.results[name].load(["regime"], {})
    places = {n: source.value(table, n, name) for n in (source.roles["x"], source.roles["y"])}
    note = f"Rows of {name} are projected onto the plane, each coloured by its own regime."
    ours = source.value(plane, "free_calcium_fraction")
    theirs = source.value(table, "free_calcium_fraction", name)
    if "calcium" in places and np.ndim(ours) == 0 and ours > 0 and np.any(ours != theirs):
        places["calcium"] = places["calcium"] * theirs / float(ours)
        note += " Their calcium is rescaled to the free share of the map."
    rows = xr.Dataset({n: (ROWS, np.broadcast_to(v, table.sizes[ROWS])) for n, v in places.items()})
    rows["regime"] = table.regime.variable
    missing = rows.regime == Regime.missing
    outside = sum(
        (rows[n] < plane[n].min().item()) | (rows[n] > plane[n].max().item()) for n in places
    )
    note += f" Not shown: {int(missing.sum()):,} with a missing value"
    note += f", {int(((outside > 0) & ~missing).sum()):,} outside the axes."
    return described(rows).assign_attrs(note=note)


def draw(parts: Parts, source: Source) -> Figure:
    figure, all_planes = planes(parts["map"], source.roles)
    margin = where_growing(parts["map"], "inhibition_margin")
    decades = np.abs(quiet_log(margin.fillna(1).values)).max() / np.log(10)
    reach = 10 ** np.clip(np.ceil(decades), 1, MOST_DECADES)
    norm = LogNorm(1 / reach, reach)
    for plane in all_planes:
        shown = where_growing(plane.data, "inhibition_margin")
        plane.paint(shown.clip(1 / reach, reach), norm=norm, cmap="RdBu")
        plane.cover_regimes()
        fine = plane.finer(source.solver(plane.data))
        exact = where_growing(fine.data, "inhibition_margin")
        threshold = source.value(fine.data, "strong_threshold")
        strong = f"Margin = {float(threshold):g}" if np.ndim(threshold) == 0 else "Threshold"
        fine.crossing(exact, "Margin = 1: fails below", color="black")
        fine.crossing(exact / threshold, f"{strong}: strong above", color="black", ls="--")
        fine.crossing(fine.data.supersaturation, "S = 1", color="black", ls=":")
        mark_solutions(plane, source)
        if "rows" in parts:
            mark_rows(plane, parts["rows"])
    colour_bar(figure, margin, norm, "RdBu")
    legend_above(figure, handles_of(all_planes))
    return figure
