"""The paper's figure 5: steady concentrations by level and size, and the bands R_nj."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.source import NothingToDraw, Parts, Source, described
from calshield.figures.style import GREY, label_axes, letter, panels

LEVELS, SHIELDS = 7, 9


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    area = (np.arange(40 * SHIELDS) + 0.5) / 40 * now.shield_area
    solved = api.distribution(area, np.arange(LEVELS), **source.view.values)
    rates = solved.band_consumption.rename(bound="level").isel(
        level=slice(LEVELS), band=slice(SHIELDS)
    )
    if not solved.consumption_rate > 0:
        raise NothingToDraw("No fetuin-A is used here.")
    bands = xr.Dataset({"band_consumption": rates, "share": rates / solved.consumption_rate})
    birth = float(solved.birth_consumption / solved.consumption_rate)
    note = (
        f"Of R = {float(solved.consumption_rate):.3g} µM/s, {birth:.2%} is bound at birth and "
        f"{max(0, 1 - birth - float(bands.share.sum())):.2%} beyond the bands shown."
    )
    own = {"band": ("", "Size band j"), "share": ("", "$R_{nj}$ as a share of R")}
    return {
        "concentration": described(solved[["relative_concentration"]].transpose("level", "area")),
        "bands": described(bands, "steady", **own).assign_attrs(note=note),
    }


def draw(parts: Parts, source: Source) -> Figure:
    figure, axes = panels(2)
    shield = float(source.conditions.shield_area)
    concentration, share = parts["concentration"].relative_concentration, parts["bands"].share
    for ax, values, cmap in zip(axes, (concentration, share), ("Greens", "Purples"), strict=True):
        rows, columns = values.shape
        width = SHIELDS * shield if values is concentration else columns * shield
        top = max(1.0, float(values.max()))
        mesh = ax.pcolormesh(
            np.linspace(0, width, columns + 1), np.arange(rows + 1) - 0.5, values.where(values > 0),
            cmap=cmap, norm=LogNorm(1e-5 * top, top), rasterized=True,
        )  # fmt: skip
        figure.colorbar(mesh, label=values.quantity.label, extend="min")
        for j in range(SHIELDS):
            top_level = min(j, LEVELS - 1)
            ax.hlines(np.arange(top_level + 1) + 0.5, j * shield, (j + 1) * shield, GREY, lw=0.4)
            ax.vlines(j * shield, -0.5, top_level + 0.5, GREY, lw=0.4)
        label_axes(ax, concentration.area, concentration.level)
        ax.set(xlim=(0, SHIELDS * shield), ylim=(-0.5, LEVELS - 0.5))
    for (n, j), value in np.ndenumerate(share.values):
        if value >= 0.005:
            axes[1].text(
                (j + 0.5) * shield,
                n,
                f"{value:.0%}",
                ha="center",
                va="center",
                size=6,
                color="white",
            )
    letter(axes, "Steady concentration", "Consumption by band")
    return figure
