"""The phase boundaries, with the bands that the samples spread them over."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calshield.figures.render.palette import BLUE, GREY, tint
from calshield.figures.spec.kind import PHASE_PLANE, Kind, Parts
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


LOW, HIGH = 0.05, 0.95


def compute(source: SweepSource) -> Parts:
    return {"": source.shares(of_complete_rows=True)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    for plane in sheet.planes(parts[""]):
        data = plane.data
        boundaries = (
            (data.undersaturated + data.metastable, "#505050", "Clusters start to grow", "-."),
            (data.failing + data.weak, BLUE, "Turns weak", "--"),
            (data.failing, "#A84400", "Starts to fail", "-"),
        )
        for share, colour, _, _ in boundaries:
            plane.fill(share, tint(colour, 0.22), LOW, HIGH)
        for share, colour, label, dashes in boundaries:
            for end in (LOW, HIGH):
                plane.contour(share, end, "", tint(colour, 0.6), "faint")
            plane.contour(share, 0.5, label, colour, "curve", ls=dashes)
        for regime in (Regime.strong, Regime.failing):
            plane.name(data[regime.name] > HIGH, regime.name.capitalize(), None)
        plane.panel.add_legend_entry(
            "5% to 95% of the samples, around the median", True, facecolor=tint(GREY, 0.3)
        )
        plane.hatch_limits(", in some samples")


boundary_band = Kind(
    "The phase boundaries under uncertainty: their medians, and bands from 5% to 95% of the "
    "samples.",
    compute,
    draw,
    keys=PHASE_PLANE | {"over": None},
)
