"""The boundaries between the regimes, with the bands that the samples spread them over."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calshield.figures.data.numbers import Numbers
from calshield.figures.kinds.common import (
    MAP_AXES,
    PUBLISHED_MARKS,
    REGIME_FRACTIONS,
    UncertainMapOptions,
)
from calshield.figures.render.palette import BLUE, GREY, tint
from calshield.figures.spec.kind import SweepKind, UnmentionedAxes
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.canvas import Canvas

LOW, MEDIAN, HIGH = 0.05, 0.5, 0.95  # fractions of the samples


def compute(source: SweepSource) -> Numbers:
    return Numbers.from_table(source.regime_fractions(skip_incomplete_rows=True).fractions)


def draw(canvas: Canvas, numbers: Numbers) -> None:
    for panel in canvas.maps(numbers.table):
        fractions = panel.data
        # For each boundary, the fraction of the samples that lie on one side of it
        boundaries = (
            (
                fractions.undersaturated + fractions.metastable,
                "#505050",
                "Clusters start to grow",
                "-.",
            ),
            (fractions.failing + fractions.weak, BLUE, "Turns weak", "--"),
            (fractions.failing, "#A84400", "Starts to fail", "-"),
        )
        for fraction, colour, _, _ in boundaries:
            panel.fill(fraction, tint(colour, 0.22), LOW, HIGH)
        for fraction, colour, label, dashes in boundaries:
            for edge in (LOW, HIGH):
                panel.contour(fraction, edge, colour=tint(colour, 0.6), weight="faint")
            panel.contour(fraction, MEDIAN, label, colour, "curve", ls=dashes)
        for regime in (Regime.strong, Regime.failing):
            panel.label_region(fractions[regime.name] > HIGH, regime.name.capitalize())
        panel.canvas.add_legend_entry(
            "Each band: 5% to 95% of the samples", patch=True, facecolor=tint(GREY, 0.3)
        )
        panel.hatch_limits(", in some samples")


BOUNDARY_BAND = SweepKind(
    caption="The boundaries between the regimes when the parameters are uncertain. Each line is "
    "the median over the samples, and its band holds the boundaries of 5% to 95% of the samples.",
    options=UncertainMapOptions,
    compute=compute,
    draw=draw,
    panels=MAP_AXES,
    extra_quantities=REGIME_FRACTIONS,
    default_marks=PUBLISHED_MARKS,
    unmentioned_axes=UnmentionedAxes.REDUCE_UNCERTAIN,
    model="steady",
)
