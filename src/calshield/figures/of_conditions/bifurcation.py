"""Steady fetuin against its supply, with the stable and unstable branches."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.source import Parts, Source, described
from calshield.figures.style import GREY, legend_above, lines_of, panels
from calshield.model.outputs import ESCAPING
from calshield.model.tipping import clearance

CUT_OFFS = np.array([1, 0.1])  # of largest_size


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    fold = source.fold()
    largest = np.unique(np.maximum(CUT_OFFS * now["largest_size"], now["sediment_size"]))[::-1]
    lowest = 1e-3 * now.fetuin_for(1 / now["largest_size"])
    highest = max(
        now["fetuin"], 30 * fold.critical_supply.item() / clearance(now["fetuin_half_life"])
    )
    fetuin = np.geomspace(lowest, highest, 600)
    solved = api.solve(**source.arguments(fetuin=fetuin, largest_size=largest))
    supply = solved.consumption_rate + clearance(now["fetuin_half_life"]) * solved.fetuin
    branches = xr.Dataset({
        "supply": supply,
        "stable": supply.differentiate("fetuin") > 0,
        "escaped_fraction": solved.escaped_fraction,
    }).transpose("largest_size", "fetuin")  # fmt: skip
    own = {"supply": ("µM/s", "Supply of fetuin-A"), "stable": ("", "Stable")}
    return {"branches": described(branches, "steady", **own), "fold": fold}


def draw(parts: Parts, source: Source) -> Figure:
    figure, (ax,) = panels()
    data, fold = parts["branches"], parts["fold"]
    ours = data.isel(largest_size=0)
    cut_off = ours.supply.where(ours.escaped_fraction > ESCAPING)
    ax.loglog(cut_off, data.fetuin, color="C4", alpha=0.35, lw=7, label="Depends on largest_size")
    for i in range(1, data.sizes["largest_size"]):
        label = f"With largest_size {data.largest_size[i].item():g}"
        ax.plot(data.supply[i], data.fetuin, color=GREY, lw=0.7, label=label)
    ax.plot(ours.supply.where(ours.stable), data.fetuin, color="C0", label="Stable")
    ax.plot(ours.supply.where(~ours.stable), data.fetuin, "--", color="C1", label="Unstable")
    label = f"Tipping point: {fold.critical_supply.item():.4g} µM/s"
    ax.plot(fold.critical_supply, fold.tipping_fetuin, "o", color="black", label=label)
    ax.set(xlabel=data.supply.quantity.label, ylabel="Steady fetuin-A (µM)")
    legend_above(figure, lines_of(ax))
    return figure
