"""Published observations against the model, each as a ratio so that all share one axis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array, divide_or_zero
from calshield.figures.render.palette import BLACK, BLUE, GREY, ORANGE
from calshield.figures.spec.kind import Kind, PanelAxes, Parts, table

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel import Panel
    from calshield.figures.render.panel_group import PanelGroup

REACH = 1e4  # of the axis, either side of the observation
SEEN = "#C4C4C4"
VERDICTS: dict[str, dict[str, Any]] = {
    "fitted": {"marker": "s", "color": BLACK},
    "agrees": {"marker": "o", "color": BLUE},
    "disagrees": {"marker": "X", "color": ORANGE, "ms": 5, "mew": 0},
    "undecided": {"marker": "D", "color": GREY, "mfc": "white", "mew": 0.6},
}


def compute(source: Source) -> Parts:
    from calshield.evidence import wording
    from calshield.evidence.verdicts import judge

    findings = judge(source.view.values)
    seen = [finding.observation for finding in findings]
    observed, model = (
        np.transpose([o.span for o in seen]),
        np.transpose([f.model for f in findings]),
    )
    # A bound is measured from its one end, and a range from its middle.
    low, high = observed
    reference = np.select(
        [low == 0, np.isinf(high)], [high, low], np.sqrt(low * np.minimum(high, 1e300))
    )
    source.notes.append(f"Verdicts: {wording.score(findings)}.")
    source.notes.extend(finding.remark for finding in findings if finding.remark)
    words = {
        "source": [finding.experiment.source for finding in findings],
        "unit": [one.measure.quantity.unit for one in seen],
        "verdict": [finding.verdict for finding in findings],
        "_seen": [_in_words(one) for one in seen],
    }
    data = table(
        {"observation": [one.label for one in seen]},
        **{name: np.array(column) for name, column in words.items()},
        observed_low=low, observed_high=high, model_low=model[0], model_high=model[1],
        reference=reference,
        ratio_low=divide_or_zero(model[0], reference),
        ratio_high=divide_or_zero(model[1], reference),
    )  # fmt: skip
    return {"": data.isel(observation=np.argsort(data.unit.values != "s", kind="stable"))}


def _in_words(seen: Any) -> str:
    """A number without a unit needs the quantity's full name."""
    from calshield.evidence import wording

    name = seen.label if seen.measure.quantity.unit else wording.quantity(seen)
    return f"{name}: {wording.observed(seen).split(' (')[0]}"


def draw(sheet: PanelGroup, parts: Parts) -> None:
    (panel,), data = sheet.panels, parts[""].isel(observation=slice(None, None, -1))
    panel.set_limits((1 / REACH, REACH))
    panel.apply_user_limits()
    panel.reference_line("", x=1, ls="-")
    panel.add_legend_entry("Observed; an arrow is a bound", color=SEEN, lw=5, solid_capstyle="butt")
    for row in range(data.sizes["observation"]):
        one = data.isel(observation=row)
        seen = np.array([one.observed_low, one.observed_high]) / one.reference.item()
        _span(panel, row, seen, {"marker": "|", "color": SEEN, "ms": 7, "mew": 2.5}, 5)
        if np.isnan(one.ratio_low):
            panel.label_cell("no model value", panel.ax.get_xlim(), (row - 0.5, row + 0.5))
        else:
            _span(
                panel,
                row,
                np.array([one.ratio_low, one.ratio_high]),
                VERDICTS[one.verdict.item()],
                1.2,
            )
    for verdict, style in VERDICTS.items():
        if verdict in data.verdict:
            panel.add_legend_entry(f"Model: {verdict}", **style)
    times = int((data.unit == "s").sum())
    count, (low, high) = data.sizes["observation"], panel.ax.get_xlim()
    panel.reference_line("", y=count - times - 0.5, ls=":")
    panel.label_cell("Times", (low, 1), (count - min(times, 2) - 0.5, count))
    panel.label_cell("Amounts\nand sizes", (1, high), (-0.5, count - times - 0.5))
    panel.label_rows(data["_seen"].values.tolist())


def _span(panel: Panel, row: int, ends: Array, style: dict[str, Any], width: float) -> None:
    """An end beyond the axis is an arrow. A number has one marker, and so has a span's middle."""
    low, high = panel.ax.get_xlim()
    shown, colour = np.clip(ends, low * 1.5, high / 1.5), style["color"]
    panel.ax.plot(
        np.clip(shown, low * 1.6, high / 1.6),
        [row, row],
        color=colour,
        lw=width,
        solid_capstyle="butt",
    )
    for end, place in zip(ends, shown, strict=True):
        if end != place:
            panel.point(
                place,
                row,
                "",
                colour,
                marker="<" if end < place else ">",
                ms=3.5 + width * 1.1,
                mew=0,
                zorder=2,
            )
    if shown[0] == shown[1] or style["marker"] != "|":
        middle = np.clip(np.sqrt(shown.prod()), low * 3.5, high / 3.5)
        panel.ax.plot(middle, row, ls="", **style)


evidence = Kind(
    "Published observations against the model. Each row gives what was observed, and the model's "
    "value as a multiple of it; a line spans the doses that were tried. Above the dotted line are "
    "times, and below it the amount and size of what stays suspended.",
    compute,
    draw,
    (PanelAxes("ratio", None),),
    sets=("calcium", "phosphate", "fetuin", "free_calcium_fraction", "ph", "temperature"),
    own={"ratio": ("", "Model ÷ observed")},
    log=("ratio",),
    timed=True,
    height=4,
)
