"""Fetuin in time, with a supply either side of the critical one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import BLUE, ORANGE
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.model.tipping import clearance, fetuin_course
from calshield.paper.conditions import DAY

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


SUPPLIES = np.array([1.02, 0.98])  # of the critical supply


def compute(source: Source) -> Parts:
    now, fold = source.conditions, source.fold()
    cleared = clearance(now["fetuin_half_life"])
    # About where half as much again as the critical supply would hold it.
    start = float(fold.tipping_fetuin + fold.critical_supply / (2 * cleared))
    # Long enough to clear the excess, and then to crawl through the bottleneck at the fold.
    time = np.linspace(0, 25 / cleared, 601)
    supply = SUPPLIES * fold.critical_supply.item()
    fetuin = np.array([fetuin_course(now.replace(fetuin=start), one, time) for one in supply])
    source.notes.append(f"It starts at {source.amount('fetuin', start)}.")
    left = fetuin > 0
    masks = source.solve(now.replace(fetuin=np.where(left, fetuin, start)), "consumption_rate")
    del masks["consumption_rate"]
    coords, tipping = {"supply": supply, "days": time / DAY}, fold.tipping_fetuin.values
    return {"": table(coords, fetuin=fetuin, tipping_fetuin=tipping, **masks)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (panel,), data = sheet.panels, parts[""]
    for i, (share, colour) in enumerate(zip(SUPPLIES, (BLUE, ORANGE), strict=True)):
        one = data.isel(supply=i)
        label = f"Supply {abs(share - 1):.0%} {'above' if share > 1 else 'below'} critical"
        panel.curve(data.days, one.fetuin.where(one.fetuin.shift(days=1) != 0), one, label, colour)
        for day in data.days.values[one.fetuin == 0][:1]:
            panel.point(day, 0, "Runs out", colour, clip_on=False)
    panel.reference_line("Tipping point", y=data.tipping_fetuin.item())
    panel.set_limits(data.days[[0, -1]], (0, None))


collapse = Kind(
    "Fetuin-A in time, with a supply just above and just below the critical one.",
    compute,
    draw,
    (PanelAxes("time", "fetuin"),),
    states=(*LOAD, "fetuin_half_life", "largest_size"),
    sets=("fetuin",),
    own={"supply": ("µM/s", "Supply"), "time": ("day", "Time")},
    same={"days": "time", "tipping_fetuin": "fetuin"},
    mentions=("supply",),
    timed=True,
)
