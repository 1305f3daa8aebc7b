"""Supersaturation from concentrations, and from activities."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.kinds import KINDS
from calshield.figures.source import Parts, Source, described
from calshield.figures.style import (
    REGIME_COLOURS,
    label_axes,
    legend_above,
    lines_of,
    panels,
)
from calshield.parameters.library import load_set
from calshield.physics.criterion import Regime

SETS = {"chang2016": "Concentrations", "activities37": "Activities at 37 °C"}
SPECIATION = KINDS["activities"].sets  # all that the two curves differ in


def compute(source: Source) -> Parts:
    variants = {
        name: source.view.values | {n: load_set(name)[n] for n in SPECIATION} for name in SETS
    }

    def part(**changes: Any) -> xr.Dataset:
        solved = [
            api.solve(**values | changes)[["supersaturation"]] for values in variants.values()
        ]
        return described(xr.concat(solved, "set").assign_coords(set=list(SETS)), set=("", "Set"))

    note = f"The speciation and pKa values are those of the sets {' and '.join(SETS)}."
    return {
        "curves": part(calcium=np.geomspace(0.5, 10, 80)),
        "solution": part(calcium=[source.view.values["calcium"]]).assign_attrs(note=note),
    }


def draw(parts: Parts, source: Source) -> Figure:
    figure, (ax,) = panels()
    curves, solution = parts["curves"], parts["solution"]
    ax.axhspan(0, 1, color=REGIME_COLOURS[Regime.undersaturated], lw=0, label="Undersaturated")
    for i, (label, dashes) in enumerate(zip(SETS.values(), ("-", "--"), strict=True)):
        value = solution.supersaturation[i].item()
        ax.semilogx(curves.calcium, curves.supersaturation[i], dashes, color=f"C{i}", label=label)
        ax.plot(
            solution.calcium,
            value,
            "o",
            color=f"C{i}",
            label=f"S = {value:.2f} at {solution.calcium.item():g} mM",
        )
    ax.set_ylim(0, None)
    ax.set_xticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
    label_axes(ax, curves.calcium, curves.supersaturation)
    legend_above(figure, lines_of(ax))
    return figure
