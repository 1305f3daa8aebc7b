"""The paper's figure 3: the monomer around a partly shielded cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import ORANGE, shades, tint
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.physics import geometry, growth
from calshield.physics.shielding import shielded_area

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


SHIELDS, LAYER = 4, 0.5  # the cluster's area in shields, and the layer's thickness in nm


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    level = np.arange(SHIELDS + 1)
    shielded = shielded_area(level, now["shield_exponent"]) * now.shield_area
    area = shielded[-1]
    curvature = growth.curvature_length(
        now.driving_force, now.area(now.critical_size), now["shape_factor"]
    )
    at_surface = growth.surface_monomer(
        area, shielded[:, None], now.monomer, now.saturation_monomer,
        np.maximum(now["surface_length"], 1e-12), curvature, LAYER,
    )  # fmt: skip
    radius = geometry.diameter(area) / 2
    distance = np.append(radius, np.geomspace(radius + LAYER, 10 * radius, 100))
    monomer = growth.monomer_profile(distance, area, now.monomer, at_surface, LAYER)
    source.notes.append(f"{SHIELDS} proteins cover the cluster; we assume a layer of {LAYER} nm.")
    data = table({"level": level, "distance": distance}, monomer=monomer)
    return {"": data.assign_attrs(saturation=float(now.saturation_monomer), shares=shielded / area)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (panel,), data = sheet.panels, parts[""]
    saturation = sheet.term("monomer").shown(data.attrs["saturation"])
    (radius, outer), top = (
        data.distance.values[:2],
        1.08 * max(data.monomer.max().item(), saturation),
    )
    panel.fill_between([0, radius], 0, top, "#D4D4D4", "Mineral")
    panel.fill_between([radius, outer], 0, top, tint(ORANGE, 0.45), "Protein layer")
    for monomer, share, colour in zip(
        data.monomer, data.attrs["shares"], shades(SHIELDS + 1), strict=True
    ):
        panel.line(data.distance, monomer, "", colour, "boundary")
        panel.add_legend_entry(f"{share:.0%} shielded", color=colour)
    panel.reference_line("Saturation", y=saturation)
    panel.set_limits((0, data.distance[-1]), (0, top))


monomer_profile = Kind(
    "The paper's figure 3: the monomer around a partly shielded cluster, by the full growth law. "
    "More shielding leaves more monomer at the surface.",
    compute,
    draw,
    (PanelAxes("distance", "monomer"),),
    conditions={"surface_length": 1.0},
    states=LOAD,
    own={"distance": ("nm", "Distance from the centre")},
)
