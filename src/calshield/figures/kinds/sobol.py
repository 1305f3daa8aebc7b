"""Which parameter's uncertainty drives an output."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.arrays import log_allowing_zero
from calshield.figures.render.palette import BLACK, BLUE, tint
from calshield.figures.spec.kind import Kind, NothingToDraw, PanelAxes, Parts, table
from calshield.figures.spec.words import in_sentence

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


WIDE = 0.5
ORDERS = {"first_order": ("Alone", BLUE), "total_order": ("With interactions", tint(BLUE, 0.35))}


def compute(source: SweepSource) -> Parts:
    from calshield.sweep.reductions import sobol_sensitivity

    result, name = source.result(), source.view.options["variable"]
    inputs, words = (
        result.sweep.sobol_inputs or [],
        in_sentence(source.view.terms[name].description),
    )
    values = source.load(name)[name].values.ravel()
    if source.view.options["scale"] == "log" and not name.startswith("log"):
        values, words = log_allowing_zero(np.where(values > 0, values, np.nan)), f"log {words}"
    found = sobol_sensitivity(values, len(inputs))
    note = f"Indices of {words}"
    note += f", which is undefined in {found.undefined:,} samples." if found.undefined else "."
    if not found.used:
        raise NothingToDraw(f"{note} Too few are left, or it does not vary.")
    if found.undefined:
        note += f" They rest on {found.used:,} of the others, and are only a guide to that region."
    if (found.high - found.low).max() > WIDE:
        other = ", or take the log" * (not words.startswith("log"))
        note += f" The intervals are too wide to rank by: raise the count{other}."
    source.notes.append(note)
    data = table(
        {"order": list(ORDERS), "parameter": inputs},
        sobol_index=found.estimate, low=found.low, high=found.high,
        undefined_samples=found.undefined, used_samples=found.used,
    )  # fmt: skip
    return {
        "": data.isel(parameter=np.argsort(found.estimate[1], kind="stable")).assign_attrs(of=words)
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    data, (panel,) = parts[""], sheet.panels
    place = np.arange(data.sizes["parameter"])
    for (order, (label, colour)), shift in zip(ORDERS.items(), (0.19, -0.19), strict=True):
        one = data.sel(order=order)
        panel.ax.barh(place + shift, one.sobol_index, 0.38, color=colour)
        panel.ax.hlines(place + shift, one.low, one.high, color=BLACK, lw=0.6)
        panel.add_legend_entry(label, True, facecolor=colour)
    panel.add_legend_entry("95% interval", color=BLACK, lw=0.6)
    if (term := sheet.term("sobol_index")).label is None:
        panel.ax.xaxis.label.set_text(f"{term.description} of {data.attrs['of']}")
    panel.label_rows([sheet.term(name).words for name in data.parameter.values])


sobol = Kind(
    "Sobol indices of the {variable}, with 95% confidence intervals. The first-order index, of a "
    "parameter alone, is the share of the variance that measuring it exactly would remove.",
    compute,
    draw,
    (PanelAxes("sobol_index", None),),
    model="any",
    keys={"variable": "inhibition_margin", "scale": "log"},
    own={"sobol_index": ("", "Share of the variance")},
    same={"low": "sobol_index", "high": "sobol_index"},
)
