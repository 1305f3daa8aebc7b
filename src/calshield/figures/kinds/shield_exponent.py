"""What unequal shield steps change: a smooth rise becomes a threshold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import BLUE, ORANGE
from calshield.figures.spec.kind import (
    HIGH_LOAD,
    LOAD,
    Kind,
    NothingToDraw,
    PanelAxes,
    Parts,
    table,
)
from calshield.figures.spec.words import format_number

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


EXPONENTS = {1.0: ("Equal areas, p = 1", BLUE), 2 / 3: ("Equal volumes, p = 2/3", ORANGE)}
SHIELDS = 300  # the cut-off for p = 2/3, in shield sizes
SPAN = (0.1, 10)  # of K


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    cut_off = SHIELDS * now["shield_size"]
    if now["sediment_size"] > cut_off:
        raise NothingToDraw(f"This needs a sediment size up to {SHIELDS} times the shield size.")
    threshold = now.fetuin_for(1 / now["shield_size"])
    fetuin, exponent = threshold * np.geomspace(*SPAN, 81), np.array(list(EXPONENTS))
    largest = np.where(exponent < 1, cut_off, np.inf)
    grid = now.replace(
        fetuin=fetuin, shield_exponent=exponent[:, None], largest_size=largest[:, None]
    )
    solved = source.solve(grid, "fetuin_per_nucleus", "escaped_fraction")
    source.notes.append(
        f"p = 1 has no cut-off; p = 2/3 needs one, at {format_number(float(cut_off))} monomers."
    )
    coords = {
        "shield_exponent": exponent,
        "fetuin": fetuin,
        "largest_size": ("shield_exponent", largest),
    }
    return {"": table(coords, **solved).assign_attrs(threshold=float(threshold))}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (share, proteins), data = sheet.panels, parts[""]
    for i, (label, colour) in enumerate(EXPONENTS.values()):
        one, label = data.isel(shield_exponent=i), label.replace(", ", ",\n")
        share.line(data.fetuin, one.escaped_fraction, label, colour)
        proteins.curve(data.fetuin, one.fetuin_per_nucleus, one, label, colour)
    for panel in sheet.panels:
        panel.reference_line("Threshold", x=sheet.term("fetuin").shown(data.attrs["threshold"]))
        panel.set_limits(data.fetuin[[0, -1]])
    share.set_limits(y=(-0.04, 1))


shield_exponent = Kind(
    "What the shield exponent p changes. If each protein shields the same area, every cluster "
    "is stopped, and the cost rises smoothly as fetuin-A falls. If each holds the same number of "
    "monomers, there is a threshold below which some clusters never stop.",
    compute,
    draw,
    (
        PanelAxes("fetuin", "escaped_fraction", "Clusters that never stop"),
        PanelAxes("fetuin", "fetuin_per_nucleus", "Proteins used"),
    ),
    conditions=HIGH_LOAD,
    states=(*LOAD, "surface_length"),
    sets=("fetuin", "shield_exponent", "largest_size"),
    own={"escaped_fraction": ("", "Share of the nuclei")},
    log=("fetuin", "fetuin_per_nucleus"),
)
