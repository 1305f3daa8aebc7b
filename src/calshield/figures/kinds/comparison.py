"""The boundaries between the regimes in two sweeps, laid over each other."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from calshield.figures.data.numbers import Numbers
from calshield.figures.kinds.common import MAP_AXES, PUBLISHED_MARKS
from calshield.figures.spec.kind import SweepKind, UnmentionedAxes
from calshield.figures.spec.options import Role, SweepOptions, XAxis, YAxis
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.canvas import Canvas

BOUNDARIES = {
    "saturation_ratio": ("Saturation", ":"),
    "strong_ratio": ("Turns weak", "--"),
    "critical_ratio": ("Fails", "-"),
}
DIFFERENCE_COLOUR = "#ECECEC"


class ComparisonOptions(SweepOptions):
    x: XAxis = "calcium"
    y: YAxis = "fetuin"
    against: Annotated[str, Role.SWEEP] = Field(
        description="The name of a second sweep on the same grid"
    )


def compute(source: SweepSource) -> Numbers:
    sweeps = source.plot.sweeps
    tables, boundaries = {}, []
    for sweep in sweeps:
        tables[sweep] = source.load("inhibition_margin", "supersaturation", "regime", sweep=sweep)
        boundaries.append(source.regime_boundaries(tables[sweep], sweep=sweep))
    first, second = (table.regime.values for table in tables.values())
    source.add_note(f"The regime differs at {(first != second).sum():,} of {first.size:,} points.")
    set_names = [source.result(sweep).sweep.set_name for sweep in sweeps]
    names = sweeps if set_names[0] == set_names[1] else set_names
    return Numbers(tables, {"boundaries": boundaries, "names": names})


def draw(canvas: Canvas, numbers: Numbers) -> None:
    first, second = (
        canvas.maps(table, boundaries)[0]
        for table, boundaries in zip(
            numbers.tables.values(), numbers.aids["boundaries"], strict=True
        )
    )
    if first.fine.regime.shape == second.fine.regime.shape:
        first_regime, second_regime = first.fine.regime, second.fine.regime.variable
    else:  # only one of the sweeps could be solved on a fine grid
        first_regime, second_regime = first.data.regime, second.data.regime.variable
    first.fill(first_regime != second_regime, DIFFERENCE_COLOUR)
    for regime in Regime:
        in_both = (first_regime == regime) & (second_regime == regime)
        first.label_region(in_both, f"{regime.name.capitalize()}\nin both")

    # The first sweep's lines are wider, so that they show where the two coincide.
    looks = ((first, "#B86E00", "curve"), (second, "#0A2A5E", "boundary"))
    for (panel, colour, weight), name in zip(looks, numbers.aids["names"], strict=True):
        for ratio, (label, dashes) in BOUNDARIES.items():
            panel.boundary(ratio, label, colour=colour, weight=weight, ls=dashes)
        literal_name = name.replace("$", r"\$") if canvas.plot.math else name
        panel.canvas.add_legend_entry(literal_name, color=colour)
    first.canvas.add_legend_entry("Regime differs", patch=True, facecolor=DIFFERENCE_COLOUR)
    first.hatch_limits()
    second.hatch_limits()


COMPARISON = SweepKind(
    caption="The boundaries between the regimes in two sweeps. The shading shows where the sweeps "
    "give different regimes.",
    options=ComparisonOptions,
    compute=compute,
    draw=draw,
    panels=MAP_AXES,
    default_marks=PUBLISHED_MARKS,
    unmentioned_axes=UnmentionedAxes.HOLD,
    model="steady",
)
