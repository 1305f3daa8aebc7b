"""Fetuin in time, with a supply either side of the critical one."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.source import Source, described
from calshield.figures.style import label_axes, legend_above, lines_of, panels
from calshield.model.tipping import clearance, fetuin_course
from calshield.paper.conditions import DAY

SUPPLIES = np.array([1.02, 0.98])  # of the critical supply


def compute(source: Source) -> xr.Dataset:
    now, fold = source.with_nuclei(), source.fold()
    # About where half as much again as the critical supply would hold it.
    start = float(
        fold.tipping_fetuin + fold.critical_supply / (2 * clearance(now["fetuin_half_life"]))
    )
    # Long enough to clear the excess, and then to crawl through the bottleneck at the fold.
    time = np.linspace(0, 25 / clearance(now["fetuin_half_life"]), 601)
    supply = SUPPLIES * fold.critical_supply.item()
    fetuin = [fetuin_course(now.replace(fetuin=start), one, time) for one in supply]
    data = xr.Dataset(
        {"fetuin": (("supply", "days"), fetuin), "tipping_fetuin": fold.tipping_fetuin.variable},
        {"supply": supply, "days": time / DAY},
    )
    note = f"Starts at {start:.3g} µM. The level after a collapse depends on largest_size."
    own = {"supply": ("µM/s", "Supply"), "days": ("day", "Time")}
    return described(data, "tipping_point", **own).assign_attrs(note=note)


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, (ax,) = panels()
    for fetuin, share, dashes in zip(data.fetuin, SUPPLIES, ("-", "--"), strict=True):
        ax.semilogy(data.days, fetuin, dashes, label=f"{share:.0%} of the critical supply")
    ax.axhline(data.tipping_fetuin.item(), color="black", ls=":", lw=0.8, label="Tipping point")
    label_axes(ax, data.days, data.fetuin)
    legend_above(figure, lines_of(ax))
    return figure
