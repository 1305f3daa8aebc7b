"""The distribution's approach to its steady state."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.source import Source, described
from calshield.figures.style import legend_above, letter, lines_of, panels, shades
from calshield.physics import growth

LEVELS, SHIELDS = 3, 6
FRONTS = (1.5, 3, 4.5, 6)  # where the front stands at the times shown, in shields


def compute(source: Source) -> xr.Dataset:
    now = source.with_nuclei()
    nucleus = now.area(now.critical_size)
    area = nucleus + np.linspace(0, SHIELDS, 241) * now.shield_area
    fronts = nucleus + np.array(FRONTS) * now.shield_area
    time = growth.front_time(fronts, nucleus, now["surface_length"]) / now.growth_constant
    solved = api.distribution(
        area, np.arange(LEVELS), [*time, np.inf], tables=False, **source.view.values
    )
    return described(solved[["relative_concentration"]].transpose("level", "time", "area"))


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, axes = panels(LEVELS, sharex=True)
    for ax, (*early, steady) in zip(axes, data.relative_concentration, strict=True):
        ax.fill_between(data.area, steady, color="0.85", lw=0, label="Steady")
        for values, colour in zip(early, shades(len(early)), strict=True):
            label = f"{values.time.item():.3g} s"
            ax.plot(data.area, values.where(values > 0), color=colour, label=label)
            front = values.area[np.flatnonzero(values.values)[-1:]]
            ax.vlines(front, 0, values.sel(area=front), colors=[colour])
        if not steady.any():
            ax.text(0.5, 0.5, "None grows this far", ha="center", transform=ax.transAxes)
        ax.set(xlabel=data.area.quantity.label, ylim=(0, None))
    axes[0].set_ylabel(data.relative_concentration.quantity.label)
    letter(axes, *(f"n = {level} bound" for level in range(LEVELS)))
    legend_above(figure, lines_of(*axes), len(FRONTS) + 1)
    return figure
