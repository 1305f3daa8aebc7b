"""Any variable along one axis, and the kinds that are such curves with defaults."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array, log_allowing_zero
from calshield.figures.render.palette import GREY, shades
from calshield.figures.spec.kind import Kind, NothingToDraw, PanelAxes, Parts
from calshield.figures.spec.words import capital, in_sentence

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


MOST_DECADES = 2  # under its usual level: toward saturation a rate falls without end


def compute(source: SweepSource, beside: tuple[str, ...] = ()) -> Parts:
    """The variables `beside` those shown go into the CSV too."""
    names = list(dict.fromkeys(str(panel.y) for panel in source.view.panels))
    data, term = source.load(*names, *beside), source.view.terms[names[0]]
    if not (data[term.name] > 0 if term.scale == "log" else np.isfinite(data[term.name])).any():
        what = "a value above zero" if term.scale == "log" else "a finite value"
        raise NothingToDraw(f"No point here has {what} for {in_sentence(term.description)}.")
    return {"": data}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    data, roles = parts[""], sheet.view.roles
    x, names = data[roles["x"]].values, list({str(panel.y) for panel in sheet.view.panels})
    every = data[names].to_dataarray()
    sound = every.where(np.isfinite(every))
    if "_micrometre" in data and sound.where(~data["_micrometre"]).count():
        sound = sound.where(~data["_micrometre"])
    cuts = [cut for cut in sheet.each(data) for _ in names]
    for panel, view, cut in zip(sheet.panels, sheet.view.panels, cuts, strict=True):
        panel.set_scales(x, sound.values.ravel())
        lines = sheet.each(cut, "lines")
        for line, colour in zip(lines, shades(len(lines)), strict=True):
            across, y = roles.get("lines"), line[view.y].values
            label = capital(sheet.term(across).setting(line[across].item())) if across else ""
            short = sheet.term(across).amount(line[across].item()) if across else ""
            panel.curve(x, y, line, label, colour, short, marker="." if len(x) < 12 else "")
            if label and not (np.isfinite(y) & ((y > 0) | (panel.scales[1].name != "log"))).any():
                panel.add_legend_entry(f"{label}: none", color=colour)
            if "_inhibition_margin" in line:
                _mark_critical(panel, x, y, line["_inhibition_margin"].values, colour)
        panel.set_limits(x[[0, -1]])
        panel.autoscale_y(
            _shown(sound, roles["x"]) if view.y == "consumption_rate" else sound.values
        )


def _shown(rates: Any, along: str) -> Array:
    rates = rates.where(rates > 0)
    usual = rates.fillna(rates.max()).median(along).min()
    return rates.clip(float(usual) / 10**MOST_DECADES).values


def _mark_critical(panel: Any, x: Array, y: Array, margin: Array, colour: str) -> None:
    logs = log_allowing_zero(np.where(margin > 0, margin, np.nan))
    for i in np.flatnonzero(((logs[:-1] < 0) != (logs[1:] < 0)) & np.isfinite(np.diff(logs))):
        weights = np.array([logs[i + 1], -logs[i]]) / (logs[i + 1] - logs[i])
        pairs = zip(panel.scales, (x, y), strict=True)
        place = (scale.inverse([scale.forward(v[i : i + 2]) @ weights]) for scale, v in pairs)
        panel.point(*place, colour=colour, mfc="white", mew=0.9)
        panel.add_legend_entry(
            "Fetuin-A at its critical level", marker="o", ls="", mfc="white", color=GREY
        )


_ALONG = {"x": "fetuin", "lines": None, "panels": None}
_PER_NUCLEUS = {
    "fetuin_per_nucleus": "Each counted once",
    "fetuin_per_nucleus_printed": "The paper's sum",
}

curves = Kind(
    "{variable}, against {x}.",
    compute,
    draw,
    (PanelAxes("x", "variable"),),
    model="any",
    keys=_ALONG | {"variable": None},
)
consumption = replace(
    curves,
    caption="The rate at which clusters take up fetuin-A. Below its critical level, less "
    "fetuin-A means that more is used.",
    compute=partial(compute, beside=("escaped_fraction", "_inhibition_margin")),
    model="steady",
    keys=_ALONG,
    variable="consumption_rate",
    log=("consumption_rate",),
)
proteins_per_nucleus = replace(
    consumption,
    caption="Proteins used for each nucleus, with each binding counted once, and as the paper's "
    "sum counts them. Less fetuin-A means that more is used.",
    frames=tuple(PanelAxes("x", *named) for named in _PER_NUCLEUS.items()),
    variable="fetuin_per_nucleus",
    log=tuple(_PER_NUCLEUS),
)
