"""The paper's figure 1: three measures of a cluster's size."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array
from calshield.figures.render.palette import ORANGE
from calshield.figures.spec.kind import Kind, PanelAxes, Parts, table
from calshield.figures.spec.words import format_number
from calshield.physics import geometry

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


def compute(source: Source) -> Parts:
    now = source.conditions
    largest = np.nan_to_num(now["largest_size"], posinf=1000 * now["shield_size"].item())

    def part(monomers: Array) -> Any:
        area = now.area(monomers)
        return table({"monomers": monomers}, area=area, diameter=geometry.diameter(area))

    return {
        "": part(np.geomspace(1, max(float(largest), 1000), 101)),
        "/shield": part(now["shield_size"][None]),
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    data, shield = parts[""], parts["/shield"]
    for panel, name in zip(sheet.panels, ("area", "diameter"), strict=True):
        panel.line(data.monomers, data[name])
        size = sheet.term(name).amount(shield[name].item(), 3)
        size = f"{format_number(shield.monomers.item())} monomers, {size}"
        panel.point(shield.monomers, shield[name], f"One protein shields\n{size}", ORANGE)


cluster_size = Kind(
    "The paper's figure 1: the size of a cluster as monomers, as area and as diameter.",
    compute,
    draw,
    (
        PanelAxes("monomers", "area", "Area"),
        PanelAxes("monomers", "diameter", "The sphere of that area"),
    ),
    states=("monomer_volume",),
    own={"monomers": ("", "Monomers in the cluster"), "diameter": ("nm", "Diameter")},
    log=("monomers", "area", "diameter"),
)
