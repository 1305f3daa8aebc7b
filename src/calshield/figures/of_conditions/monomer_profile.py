"""The paper's figure 3: the monomer around a partly shielded cluster."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.source import Source, described
from calshield.figures.style import label_axes, legend_above, lines_of, panels, shades
from calshield.physics import geometry, growth

SHIELDS, LAYER = 4, 0.5  # the cluster's area in shields, and the layer's thickness in nm


def compute(source: Source) -> xr.Dataset:
    now = source.with_nuclei()
    area, level = SHIELDS * now.shield_area, np.arange(SHIELDS + 1)
    curvature = growth.curvature_length(now.drive, now.area(now.critical_size), now["shape_factor"])
    at_surface = growth.surface_monomer(
        area, level[:, None] * now.shield_area, now.monomer, now.saturation_monomer,
        np.maximum(now["surface_length"], 1e-12), curvature, LAYER,
    )  # fmt: skip
    radius = geometry.diameter(area) / 2
    distance = np.append(radius, np.geomspace(radius + LAYER, 10 * radius, 100))
    monomer = growth.monomer_profile(distance, area, now.monomer, at_surface, LAYER)
    data = xr.Dataset(
        {"monomer": (("level", "distance"), monomer)}, {"level": level, "distance": distance}
    )
    note = f"The cluster has the area of {SHIELDS} shields; we assume a layer of {LAYER} nm."
    return described(data, distance=("nm", "Distance from the centre")).assign_attrs(note=note)


def draw(data: xr.Dataset, source: Source) -> Figure:
    figure, (ax,) = panels()
    radius, outer = data.distance.values[:2]
    ax.axvspan(0, radius, color="0.8", lw=0, label="Mineral")
    ax.axvspan(radius, outer, color="C1", alpha=0.4, lw=0, label="Protein layer")
    for monomer, colour in zip(data.monomer, shades(SHIELDS + 1), strict=True):
        ax.plot(
            data.distance,
            monomer,
            color=colour,
            label=f"{monomer.level.item() / SHIELDS:.0%} shielded",
        )
    saturation = float(source.conditions.saturation_monomer)
    ax.axhline(saturation, color="black", ls=":", label="Saturation")
    ax.set(xlim=(0, data.distance[-1]), ylim=(0, None))
    label_axes(ax, data.distance, data.monomer)
    legend_above(figure, lines_of(ax), 3)
    return figure
