"""Normal serum, the two Heiss assays and a table's rows, on a map."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from calshield.figures.maps import Plane
from calshield.figures.source import Source
from calshield.figures.style import REGIME_COLOURS, key
from calshield.paper.conditions import ASSAYS, HEISS, SERUM
from calshield.physics.criterion import Regime

NEAR = {"calcium": 0.05, "phosphate": 0.05, "fetuin": 0.05, "ph": 0.005}  # relative: on the plane
_ROW_MARKERS = dict(zip(Regime, "sDvoo.", strict=True))
Spans = Mapping[str, tuple[float, float]]


def mark_solutions(plane: Plane, source: Source, ignoring: str = "") -> None:
    """A solution that lies in the plane is filled. One that a held value misses is hollow."""
    held = [name for name in NEAR if name not in (*plane.names, ignoring)]
    held = [name for name in held if name in plane.data.coords or name in source.fixed]
    _mark(plane, source, held, SERUM, "Normal serum", "o")
    for assay, marker in zip(ASSAYS, "v^", strict=True):
        spans = {name: (value, value) for name, value in (HEISS | {"fetuin": assay.fetuin}).items()}
        label = "Heiss assays" if ignoring == "fetuin" else f"Heiss assay, {assay.fetuin:g} µM"
        _mark(plane, source, held, spans, label, "^" if ignoring == "fetuin" else marker)


def _mark(
    plane: Plane, source: Source, held: list[str], spans: Spans, label: str, marker: str
) -> None:
    """The solutions' calcium is free, whereas the map's may be a total."""
    fraction = plane.data.coords.get(
        "free_calcium_fraction", source.view.values["free_calcium_fraction"]
    )
    if not NEAR.keys() & plane.names or np.ndim(fraction) or fraction == 0:
        return
    own = {name: np.array(spans[name]) for name in NEAR}
    own["calcium"] = own["calcium"] / float(fraction)
    x, y = (own.get(name, np.full(2, source.view.values[name])) for name in plane.names)
    for span, (low, high) in ((x, plane.ax.get_xlim()), (y, plane.ax.get_ylim())):
        if not low <= span.mean() <= high:
            return
    within = all(
        own[n][0] * (1 - NEAR[n]) <= source.value(plane.data, n) <= own[n][1] * (1 + NEAR[n])
        for n in held
    )
    face = "black" if within else "white"
    style = {
        "marker": marker,
        "ls": "",
        "mfc": face,
        "mec": "white" if within else "black",
        "mew": 0.7,
    }
    plane.ax.fill(x[[0, 1, 1, 0]], y[[0, 0, 1, 1]], fc="none", ec="black", lw=0.9, zorder=5)
    plane.ax.plot(x.mean(), y.mean(), **style, ms=5.5, zorder=6, clip_on=False)
    plane.handles.append(key(label if within else f"{label} (off the plane)", **style, ms=5.5))


def mark_rows(plane: Plane, rows: xr.Dataset) -> None:
    """Each in the colour of its own regime, which need not be that of the map beneath it."""
    x, y = (rows[name].values for name in plane.names)
    for regime in Regime:
        chosen = (rows.regime == regime).values
        if regime != Regime.missing and chosen.any():
            style = {"marker": _ROW_MARKERS[regime], "ls": "", "mec": "black", "mew": 0.3}
            style["mfc"] = REGIME_COLOURS[regime]
            many = len(x) > 500
            plane.ax.plot(
                x[chosen], y[chosen], **style, ms=2 if many else 3.5, rasterized=many, zorder=4
            )
            plane.handles.append(key(f"Rows: {regime.name} ({chosen.sum():,})", **style))
