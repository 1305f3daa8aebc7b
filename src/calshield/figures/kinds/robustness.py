"""Where the verdict holds under every estimate, and where it depends on them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calshield.figures.render.palette import REGIMES
from calshield.figures.spec.kind import PHASE_PLANE, Kind, Parts
from calshield.model.inputs import SAMPLE_DIM
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


def compute(source: SweepSource) -> Parts:
    data = source.shares(of_complete_rows=True)
    return {"": data, "/fine": source.finer_shares(data)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    what = "samples" if SAMPLE_DIM in sheet.view.over else "estimates"
    count = f"{parts[''].attrs['count']:,} {what}"
    for plane in sheet.planes(parts[""], parts["/fine"]):
        strong, at_risk = plane.fine.strong > 0, plane.fine.weak + plane.fine.failing > 0
        always = plane.fine.strong > 1 - 1e-12
        plane.regions(
            (~strong & ~at_risk, REGIMES[Regime.undersaturated], "No clusters grow"),
            (strong & ~at_risk & ~always, "#D6E5EF", "Strong, or no clusters grow"),
            (always, "#9CC4E0", f"Strong under\nall {count}"),
            (strong & at_risk, REGIMES[Regime.weak], f"Strong under some {what}"),
            (~strong & at_risk, REGIMES[Regime.failing], "Never strong"),
        )
        plane.hatch_limits(f", under some {what}")


robustness = Kind(
    "Where inhibition is strong under all, some or none of the estimates.",
    compute,
    draw,
    keys=PHASE_PLANE | {"over": None},
)
