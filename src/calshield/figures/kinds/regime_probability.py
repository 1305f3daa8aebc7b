"""The share of the samples in each regime, along an axis or at one point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import BLACK, GREY, REGIMES
from calshield.figures.spec.kind import Kind, PanelAxes, Parts
from calshield.figures.spec.words import percent
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


def compute(source: SweepSource) -> Parts:
    return {"": source.shares()}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    data, (panel,) = parts[""], sheet.panels
    regimes = [regime for regime in Regime if regime != Regime.missing or data.missing.any()]
    shares = np.array([data[regime.name].values for regime in regimes])
    if "x" not in sheet.view.roles:
        names, colours = [r.name.capitalize() for r in regimes], [REGIMES[r] for r in regimes]
        bars = panel.ax.barh(names, shares, color=colours, edgecolor=GREY, lw=0.4)
        panel.ax.bar_label(bars, list(map(percent, shares)), padding=2)
        panel.set_limits((0, 1))
        return
    x, tops = data[sheet.view.roles["x"]].values, shares.cumsum(axis=0)
    panel.set_scales(x)
    for regime, share, top in zip(regimes, shares, tops, strict=True):
        panel.fill_between(
            x, top - share, top, REGIMES[regime], regime.name.capitalize() * bool(share.any())
        )
        panel.line(x, top, "", BLACK, "faint")
    panel.set_limits(x[[0, -1]], (0, 1))


regime_probability = Kind(
    "The share of the samples in each regime.",
    compute,
    draw,
    (PanelAxes("x", "share"),),
    keys={"x": None, "over": None},
    own={"share": ("", "Share of the samples")},
)
