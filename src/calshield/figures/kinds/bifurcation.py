"""Steady fetuin against its supply, with the stable and unstable branches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import BLUE, GREY, ORANGE, tint
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.figures.spec.words import format_number
from calshield.model.tipping import clearance

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


CUT_OFFS = np.array([1, 0.1])  # of largest_size
LEAST_BINDING = 1e-3  # K, without a cut-off: well past particles of a micrometre


def compute(source: Source) -> Parts:
    now, fold = source.conditions, source.fold()
    cleared, endless = clearance(now["fetuin_half_life"]), np.isinf(now["largest_size"])
    largest = np.unique(np.maximum(CUT_OFFS * now["largest_size"], now["sediment_size"]))[::-1]
    least = LEAST_BINDING / now["shield_size"] if endless else 1e-3 / now["largest_size"]
    highest = max(now["fetuin"], 30 * fold.critical_supply.item() / cleared)
    fetuin = np.geomspace(now.fetuin_for(least), highest, 600)
    grid = now.replace(fetuin=fetuin, largest_size=largest[:, None])
    solved = source.solve(grid, "consumption_rate", "escaped_fraction")
    supply = solved.pop("consumption_rate") + cleared * fetuin
    columns = {"supply": supply, "stable": np.gradient(supply, axis=1) > 0} | solved
    source.notes.append(
        "Nothing is stable below the tipping point: fetuin-A runs out."
        if endless
        else "The collapsed branch exists only because of the cut-off, and moves with it."
    )
    branches = {name: (("largest_size", "fetuin"), values) for name, values in columns.items()}
    return {
        "branches": table({"fetuin": fetuin, "largest_size": largest}, **branches),
        "fold": fold,
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (panel,), data, fold = sheet.panels, parts["branches"], parts["fold"]
    ours, fetuin = data.isel(largest_size=0), data.fetuin.values
    for i in range(1, data.sizes["largest_size"]):
        label = f"Cut-off at {format_number(data.largest_size[i].item())}"
        moved = abs(data.supply[i] / ours.supply - 1) > 1e-3
        panel.line(data.supply[i].where(moved), fetuin, label, GREY, "guide")
    healthy = ours.stable & (fetuin >= fold.tipping_fetuin.item() * 0.9)
    for where, label, colour, dashes in (
        (healthy, "Stable", BLUE, "-"),
        (~ours.stable, "Unstable", ORANGE, "--"),
        (ours.stable & ~healthy, "Collapsed", BLUE, "-"),
    ):
        joined = where | where.shift(fetuin=1, fill_value=False)
        panel.curve(ours.supply.where(joined), fetuin, ours, label, colour, ls=dashes)
    critical = fold.critical_supply.item()
    panel.point(
        critical, fold.tipping_fetuin, f"Tipping point\n{sheet.term('supply').amount(critical, 3)}"
    )
    if np.isinf(ours.largest_size):
        panel.fill_between(
            [critical / 30, critical],
            fetuin[0],
            fetuin[-1],
            tint(ORANGE, 0.14),
            "Fetuin-A\nruns out",
        )
        panel.set_limits((critical / 30, ours.supply.max()), fetuin[[0, -1]])


bifurcation = Kind(
    "Steady fetuin-A against its supply. Below the critical supply the healthy branch ends.",
    compute,
    draw,
    (PanelAxes("supply", "fetuin"),),
    states=(*LOAD, "fetuin_half_life", "largest_size"),
    own={"supply": ("µM/s", "Supply of fetuin-A"), "fetuin": ("µM", "Steady fetuin-A")},
    same={"critical_supply": "supply", "tipping_fetuin": "fetuin"},
    log=("supply", "fetuin"),
    timed=True,
)
