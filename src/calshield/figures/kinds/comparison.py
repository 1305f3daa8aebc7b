"""The phase boundaries of two sweeps, laid over each other."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calshield.figures.spec.kind import Kind, Parts
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


BOUNDARIES = {
    "_saturated": ("Saturation", ":"),
    "_strong": ("Turns weak", "--"),
    "_critical": ("Fails", "-"),
}
COLOURS = ("#B86E00", "#0A2A5E")
DIFFERS = "#ECECEC"


def compute(source: SweepSource) -> Parts:
    parts, names = {}, {sweep: source.result(sweep).sweep.set_name for sweep in source.view.cuts}
    for sweep, name in names.items():
        data = parts[sweep] = source.load(
            "inhibition_margin", "supersaturation", "regime", sweep=sweep
        )
        label = name if len(set(names.values())) > 1 else sweep
        parts[f"/{sweep}"] = source.boundaries(data, sweep=sweep).assign_attrs(label=label)
    first, second = (parts[sweep].regime.values for sweep in names)
    source.notes.append(
        f"The regime differs at {(first != second).sum():,} of {first.size:,} points."
    )
    return parts


def draw(sheet: PanelGroup, parts: Parts) -> None:
    first, second = (sheet.planes(parts[s], parts[f"/{s}"])[0] for s in sheet.view.cuts)
    alike = first.fine.regime.shape == second.fine.regime.shape
    ours, theirs = ((plane.fine if alike else plane.data).regime for plane in (first, second))
    first.fill(ours != theirs.variable, DIFFERS)
    for regime in Regime:
        both = (ours == regime) & (theirs.variable == regime)
        first.name(both, f"{regime.name.capitalize()}\nin both", None)
    # The first is wider, so that it shows where the two coincide.
    for plane, colour, weight in zip((first, second), COLOURS, ("curve", "boundary"), strict=True):
        for ratio, (label, dashes) in BOUNDARIES.items():
            plane.boundary(ratio, label, colour=colour, weight=weight, ls=dashes)
        name = plane.fine.attrs["label"]
        plane.panel.add_legend_entry(
            name.replace("$", r"\$") if sheet.view.math else name, color=colour
        )
    first.panel.add_legend_entry("Regime differs", True, facecolor=DIFFERS)
    first.hatch_limits()
    second.hatch_limits()


comparison = Kind(
    "The phase boundaries of two sweeps, and where the regime differs.",
    compute,
    draw,
    keys={"x": "calcium", "y": "fetuin", "against": None},
)
