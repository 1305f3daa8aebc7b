"""Normal serum, the two Heiss assays and a table's rows, on a map."""

from typing import Any

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.figures.maps import Plane
from calshield.figures.source import Source
from calshield.figures.style import HALO, REGIME_COLOURS, key
from calshield.paper.conditions import ASSAYS, HEISS, SERUM
from calshield.physics.criterion import Regime

FRACTION = "free_calcium_fraction"
NEAR = {"calcium": 0.05, "phosphate": 0.05, "fetuin": 0.05, "ph": 0.005}  # relative: on the plane
_ROW_MARKERS = dict(zip(Regime, "sDvoo.", strict=True))


def mark_solutions(plane: Plane, source: Source, ignoring: str = "") -> None:
    """A solution that lies in the plane is black. One that a held value misses is white."""
    sweep = source.results[source.sweep].sweep
    spanned = {name: values for dim in source.view.over for name, values in sweep.axes[dim].items()}
    held = {
        name: np.ravel(spanned[name] if name in spanned else source.value(plane.data, name))
        for name in NEAR.keys() - {*plane.names, ignoring}
    }
    fraction = spanned[FRACTION] if FRACTION in spanned else source.value(plane.data, FRACTION)
    if not NEAR.keys() & plane.names or np.ndim(fraction) or fraction == 0:
        return
    assays = [
        (f"Heiss assay, {a.fetuin:g} µM", m, [a.fetuin]) for a, m in zip(ASSAYS, "v^", strict=True)
    ]
    if "fetuin" not in plane.names:  # then the two lie in one place
        matching = [
            a for a in assays if "fetuin" in held and _holds(held["fetuin"], "fetuin", a[2])
        ]
        assays = matching or [("Heiss assays", "^", [ASSAYS[0].fetuin])]
    for label, marker, values in (
        ("Normal serum", "s", SERUM),
        *((label, marker, HEISS | {"fetuin": fetuin}) for label, marker, fetuin in assays),
    ):
        spans = {name: np.resize(value, 2) for name, value in (source.view.values | values).items()}
        spans["calcium"] = spans["calcium"] / float(fraction)  # theirs is free, ours may be a total
        within = all(_holds(value, name, spans[name]) for name, value in held.items())
        x, y = (spans[name] for name in plane.names)
        _mark(plane, x, y, label, marker, within)


def _holds(values: Array, name: str, span: Any) -> bool:
    """Whether all the values, apart from missing ones, are about those of the span."""
    low, high = min(span) * (1 - NEAR[name]), max(span) * (1 + NEAR[name])
    return not np.any((values < low) | (values > high))


def _mark(plane: Plane, x: Array, y: Array, label: str, marker: str, within: bool) -> None:
    for span, (low, high) in ((x, plane.ax.get_xlim()), (y, plane.ax.get_ylim())):
        if not low <= span.mean() <= high:
            return
    face, edge = ("black", "white") if within else ("white", "black")
    style: dict[str, Any] = {"marker": marker, "ls": "", "mfc": face, "mec": edge, "mew": 0.6}
    style["ms"] = 3.5 if marker == "s" else 6.5
    plane.ax.plot(x.mean(), y.mean(), **style, zorder=6 if marker == "s" else 5, clip_on=False)
    if np.ptp(x) and np.ptp(y):
        outline = x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]
        plane.ax.plot(*outline, color="black", lw=0.7, path_effects=HALO, zorder=4.5)
    plane.marks.append(key(label if within else f"{label} (off the plane)", **style))


def mark_rows(plane: Plane, rows: xr.Dataset) -> None:
    """Each in the colour of its own regime, which need not be that of the map beneath it."""
    x, y = (rows[name].values for name in plane.names)
    for regime in Regime:
        chosen = (rows.regime == regime).values
        if regime != Regime.missing and chosen.any():
            style: dict[str, Any] = {
                "marker": _ROW_MARKERS[regime],
                "ls": "",
                "mec": "black",
                "mew": 0.3,
            }
            style["mfc"] = REGIME_COLOURS[regime]
            if regime in (Regime.strong, Regime.failing):  # the map beneath is dark
                style["mec"] = "white"
            many = len(x) > 500
            plane.ax.plot(
                x[chosen], y[chosen], **style, ms=2 if many else 3.5, rasterized=many, zorder=4
            )
            plane.marks.append(key(f"Rows: {regime.name} ({chosen.sum():,})", **style))
