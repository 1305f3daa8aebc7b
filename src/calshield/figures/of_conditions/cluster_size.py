"""The paper's figure 1: three measures of a cluster's size."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.source import Source, described
from calshield.figures.style import label_axes, legend_above, letter, lines_of, panels
from calshield.physics import geometry


def compute(source: Source) -> xr.Dataset:
    conditions = source.conditions
    monomers = np.geomspace(1, max(conditions["largest_size"].item(), 1000), 101)
    area = conditions.area(monomers)
    data = xr.Dataset(
        {"area": ("monomers", area), "diameter": ("monomers", geometry.diameter(area))}
    )
    return described(
        data.assign_coords(monomers=monomers),
        monomers=("", "Monomers in the cluster"),
        diameter=("nm", "Diameter"),
    )


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, axes = panels(2)
    shield, area = source.conditions["shield_size"], source.conditions.shield_area
    for ax, y, marked in zip(
        axes, (data.area, data.diameter), (area, geometry.diameter(area)), strict=True
    ):
        ax.loglog(data.monomers, y)
        ax.plot(shield, marked, "o", color="C1", label="What one protein shields")
        text = f"{shield:g} monomers: {y.quantity.show(float(marked), 3)}"
        ax.annotate(text, (shield, marked), (6, -8), textcoords="offset points")
        label_axes(ax, data.monomers, y)
    letter(axes, r"$s(m) = (36\pi \bar{v}^2)^{1/3} m^{2/3}$", "The sphere of that area")
    legend_above(figure, lines_of(*axes))
    return figure
