"""Curves along one axis of a sweep, with a line for each value of another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from calshield.figures.source import NothingToDraw
from calshield.figures.style import fit_scale, key, setting, shades
from calshield.model.outputs import ESCAPING

CROSS: dict[str, Any] = {"marker": "x", "ls": "", "ms": 5, "mew": 0.7}
MOST_MARKS = 40  # on one line


def _each_line(data: xr.Dataset, roles: dict[str, str]) -> Iterator[tuple[xr.Dataset, Any, str]]:
    """With its colour and its label."""
    if (across := roles.get("lines")) is None:
        yield data, "C0", ""
        return
    for i, colour in enumerate(shades(data.sizes[across])):
        yield data.isel({across: i}), colour, setting(across, data[across][i])


def needs_positive(values: xr.DataArray) -> None:
    if not (values > 0).any():
        raise NothingToDraw(f"No point here has a {values.name} above zero.")


def draw_curves(ax: Axes, data: xr.Dataset, name: str, roles: dict[str, str]) -> list[Any]:
    """On a log scale, with a cross where clusters escape the cut-off. Returns the legend's keys."""
    x, handles = data[roles["x"]].values, []
    lines = list(_each_line(data, roles))
    # Each is thinner than the last, so that lines that coincide all show.
    for (line, colour, label), width in zip(lines, np.linspace(2.2, 0.9, len(lines)), strict=True):
        y = line[name].where(line[name] > 0).values
        ax.plot(x, y, color=colour, lw=width, marker="." if len(x) < 12 else "")
        escapes = (line.escaped_fraction > ESCAPING).values
        ax.plot(
            x[escapes], y[escapes], color=colour, **CROSS, markevery=1 + len(x) // (2 * MOST_MARKS)
        )
        if label:
            handles.append(key(label if (y > 0).any() else f"{label}: none", color=colour))
    if (data.escaped_fraction > ESCAPING).any():
        handles.append(key(f"Over {ESCAPING:.1%} escape: a lower bound", color="black", **CROSS))
    fit_scale(ax, "x", x)
    ax.set(yscale="log", xlabel=data[roles["x"]].quantity.label, ylabel=data[name].quantity.label)
    return handles
