"""Published observations against the model, each as a ratio so that all share one axis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array, divide_or_zero
from calshield.figures.data.numbers import Numbers, make_table
from calshield.figures.kinds.common import (
    IONS,
)
from calshield.figures.render.palette import BLACK, BLUE, GREY, ORANGE
from calshield.figures.spec.kind import (
    ConditionKind,
    ExtraQuantity,
    PanelAxes,
)
from calshield.figures.spec.options import (
    ConditionOptions,
    PlotContext,
)

if TYPE_CHECKING:
    from calshield.figures.data.condition import ConditionSource
    from calshield.figures.render.canvas import Canvas
    from calshield.figures.render.panel_canvas import PanelCanvas

AXIS_REACH = 1e4  # the factor that the axis spans on either side of the observation
OBSERVED_COLOUR = "#C4C4C4"
OBSERVED_STYLE = {"marker": "|", "color": OBSERVED_COLOUR, "ms": 7, "mew": 2.5}
VERDICT_STYLES: dict[str, dict[str, Any]] = {
    "fitted": {"marker": "s", "color": BLACK},
    "agrees": {"marker": "o", "color": BLUE},
    "disagrees": {"marker": "X", "color": ORANGE, "ms": 5, "mew": 0},
    "undecided": {"marker": "D", "color": GREY, "mfc": "white", "mew": 0.6},
}
# The columns whose unit differs from row to row, and stands in the column `unit`
IN_ROWS_UNIT = ("observed_low", "observed_high", "model_low", "model_high", "reference")


class EvidenceOptions(ConditionOptions):
    def resolve(self, context: PlotContext) -> dict[str, Any]:
        """Stores the user's observations in the spec, so that a change redraws the figure."""
        return {"observations": context.observations, "record": context.sweep.record}


def compute(source: ConditionSource) -> Numbers:
    from calshield.evidence import wording
    from calshield.evidence.verdicts import judge

    findings = judge(source.plot.parameter_values)
    observations = [finding.observation for finding in findings]
    observed_low, observed_high = np.transpose([observation.span for observation in observations])
    model_low, model_high = np.transpose([finding.model for finding in findings])
    # A bound is measured from its one end, and a range from its geometric middle.
    reference = np.select(
        [observed_low == 0, np.isinf(observed_high)],
        [observed_high, observed_low],
        np.sqrt(observed_low * np.minimum(observed_high, 1e300)),
    )
    source.add_note(f"Verdicts: {wording.score(findings)}.")
    for finding in findings:
        if finding.remark:
            source.add_note(finding.remark)
    data = make_table(
        {"observation": [observation.label for observation in observations]},
        source=np.array([finding.experiment.source for finding in findings]),
        unit=np.array([observation.measure.quantity.unit for observation in observations]),
        verdict=np.array([finding.verdict for finding in findings]),
        _row_label=np.array([_row_label(observation) for observation in observations]),
        observed_low=observed_low,
        observed_high=observed_high,
        model_low=model_low,
        model_high=model_high,
        reference=reference,
        ratio_low=divide_or_zero(model_low, reference),
        ratio_high=divide_or_zero(model_high, reference),
    )
    times_first = np.argsort(data.unit.values != "s", kind="stable")
    return Numbers.from_table(data.isel(observation=times_first))


def _row_label(observation: Any) -> str:
    """Returns what was observed. A number without a unit gets the full name of its quantity."""
    from calshield.evidence import wording

    name = observation.label if observation.measure.quantity.unit else wording.quantity(observation)
    return f"{name}: {wording.observed(observation).split(' (')[0]}"


def draw(canvas: Canvas, numbers: Numbers) -> None:
    (panel,) = canvas.panels
    data = numbers.table.isel(observation=slice(None, None, -1))  # row 0 is at the bottom
    row_count = data.sizes["observation"]
    panel.set_limits((1 / AXIS_REACH, AXIS_REACH))
    left, right = panel.final_x_limits()
    panel.reference_line("", x=1, ls="-")
    panel.add_legend_entry(
        "Observed; an arrow is a bound", color=OBSERVED_COLOUR, lw=5, solid_capstyle="butt"
    )
    for row in range(row_count):
        entry = data.isel(observation=row)
        observed = np.array([entry.observed_low, entry.observed_high]) / entry.reference.item()
        _draw_range(panel, row, observed, OBSERVED_STYLE, width=5)
        if np.isnan(entry.ratio_low):
            panel.label_rectangle("no model value", (left, right), (row - 0.5, row + 0.5))
        else:
            ratios = np.array([entry.ratio_low, entry.ratio_high])
            _draw_range(panel, row, ratios, VERDICT_STYLES[entry.verdict.item()], width=1.2)
    for verdict, style in VERDICT_STYLES.items():
        if verdict in data.verdict:
            panel.add_legend_entry(f"Model: {verdict}", **style)

    time_count = int((data.unit == "s").sum())
    divide = row_count - time_count - 0.5
    panel.reference_line("", y=divide, ls=":")
    panel.label_rectangle("Times", (left, 1), (row_count - min(time_count, 2) - 0.5, row_count))
    panel.label_rectangle("Amounts\nand sizes", (1, right), (-0.5, divide))
    panel.label_rows(data["_row_label"].values.tolist(), allow_math=False)


def _draw_range(
    panel: PanelCanvas, row: int, ends: Array, style: dict[str, Any], width: float
) -> None:
    """Draws a bar, with an arrow for an end beyond the axis and a marker in the middle."""
    left, right = panel.final_x_limits()
    visible_ends, colour = np.clip(ends, left * 1.5, right / 1.5), style["color"]
    bar = np.clip(visible_ends, left * 1.6, right / 1.6)
    panel.line(bar, [row, row], colour=colour, lw=width, solid_capstyle="butt")
    for end, visible_end in zip(ends, visible_ends, strict=True):
        if end != visible_end:
            arrow = "<" if end < visible_end else ">"
            size = 3.5 + width * 1.1
            panel.point(visible_end, row, colour=colour, marker=arrow, ms=size, mew=0, zorder=2)
    is_observed_range = style is OBSERVED_STYLE and visible_ends[0] != visible_ends[1]
    if not is_observed_range:
        middle = np.clip(np.sqrt(visible_ends.prod()), left * 3.5, right / 3.5)
        panel.scatter(middle, row, **style)


EVIDENCE = ConditionKind(
    caption="Published observations against the model. Each row gives what was observed, and the "
    "model's value as a multiple of it; a line spans the doses that were tried. Above the dotted "
    "line are times, and below it the amount and size of what stays suspended.",
    options=EvidenceOptions,
    compute=compute,
    draw=draw,
    panels=[PanelAxes("ratio", None)],
    extra_quantities={
        "ratio": ExtraQuantity("", "Model ÷ observed"),
        **dict.fromkeys(IN_ROWS_UNIT, ExtraQuantity("", "A value in the row's unit")),
    },
    aliases={"ratio_low": "ratio", "ratio_high": "ratio"},
    log_scales=["ratio"],
    uses_prefactor=True,
    least_height=lambda numbers: 4,
    controlled_parameters=[*IONS, "fetuin", "free_calcium_fraction", "ph", "temperature"],
)
