"""Supersaturation from concentrations, and from activities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array
from calshield.figures.render.palette import BLUE, ORANGE, REGIMES
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.figures.spec.words import listed
from calshield.model.conditions import Conditions
from calshield.parameters.library import load_set
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


SETS = {"chang2016": "Concentrations", "activities37": "Activities at 37 °C"}
SPECIATION = ("speciation", "pka1", "pka2", "pka3")  # all that the two curves differ in


def compute(source: Source) -> Parts:
    variants = [source.view.values | {n: load_set(name)[n] for n in SPECIATION} for name in SETS]

    def part(calcium: Array) -> Any:
        solved = [Conditions.from_values(values | {"calcium": calcium}) for values in variants]
        values = np.array([now.supersaturation for now in solved])
        return table(
            {"calcium": calcium, "set": list(SETS)}, supersaturation=(("set", "calcium"), values)
        )

    source.notes.append(f"The speciation and pKa values are those of {listed(list(SETS))}.")
    source.solve(source.conditions, "supersaturation")
    own = np.array([source.view.values["calcium"]])
    return {"curves": part(np.geomspace(0.5, 10, 80)), "solution": part(own)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (panel,), curves, solution = sheet.panels, parts["curves"], parts["solution"]
    ends = curves.calcium.values[[0, -1]]
    panel.fill_between(ends, 0, 1, REGIMES[Regime.undersaturated], "Undersaturated")
    for i, (label, colour) in enumerate(zip(SETS.values(), (BLUE, ORANGE), strict=True)):
        value = solution.supersaturation[i].item()
        panel.line(curves.calcium, curves.supersaturation[i], label, colour, ls=("-", "--")[i])
        panel.point(solution.calcium, value, f"S = {value:.2f}", colour)
    panel.set_limits(ends, (0, None))


activities = Kind(
    "Supersaturation from concentrations, as in the paper, and from Davies activities with ion "
    "pairs at 37 °C. At the paper's solubility pK, activities leave serum undersaturated.",
    compute,
    draw,
    (PanelAxes("calcium", "supersaturation"),),
    states=(*LOAD, "ph", "pk_solubility"),
    sets=SPECIATION,
    log=("calcium",),
)
