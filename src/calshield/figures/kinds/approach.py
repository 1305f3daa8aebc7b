"""The distribution's approach to its steady state."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import shades
from calshield.figures.spec.kind import MANY_LEVELS, SOLUTION, Kind, PanelAxes, Parts, table
from calshield.physics import growth

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


LEVELS, SHIELDS = 3, 6
FRONTS = (1.5, 3, 4.5, 6)  # where the front stands at the times shown, in shields


def compute(source: Source) -> Parts:
    from calshield.model.distribution import profile_outputs

    now = source.with_nuclei()
    nucleus = now.area(now.critical_size)
    area = nucleus + np.linspace(0, SHIELDS, 241) * now.shield_area
    fronts = nucleus + np.array(FRONTS) * now.shield_area
    time = growth.front_time(fronts, nucleus, now["surface_length"]) / now.growth_constant
    level, time = np.arange(LEVELS), np.append(time, np.inf)
    solved = profile_outputs(now.replace(area=area, level=level[:, None, None], time=time[:, None]))
    values = ("level", "time", "area"), solved["relative_concentration"]
    return {"": table({"area": area, "level": level, "time": time}, relative_concentration=values)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    area = parts[""].area.values
    for panel, (*early, steady) in zip(sheet.panels, parts[""].relative_concentration, strict=True):
        panel.fill_between(area, 0, steady, "#E2E2E2")
        # The latest first, so that each earlier one shows up to its front.
        for values, colour in reversed(list(zip(early, shades(len(early)), strict=True))):
            front = np.flatnonzero(values.values).max(initial=-1) + 1
            drop = [area[front - 1]] * bool(front), [0] * bool(front)
            panel.line(
                np.append(area[:front], drop[0]), np.append(values[:front], drop[1]), "", colour
            )
        for values, colour in zip(early, shades(len(early)), strict=True):
            panel.add_legend_entry(sheet.term("time").amount(values.time.item(), 2), color=colour)
        panel.add_legend_entry("Steady state", True, facecolor="#E2E2E2")
        if not steady.any():
            panel.region("None grows this far", lambda x, _: np.isfinite(x), "white")
        panel.set_limits((0, area[-1]), (0, None))


approach = Kind(
    "The approach to the steady state. Nothing lies ahead of the front, and shielded clusters "
    "fill in behind it.",
    compute,
    draw,
    tuple(
        PanelAxes("area", "relative_concentration", title)
        for title in ("Bare clusters", "One protein bound", "Two proteins bound")
    ),
    conditions=MANY_LEVELS | {"surface_length": 5.0, "fetuin": 1.0},
    states=SOLUTION,
    mentions=("time",),
)
