"""The regimes over two axes, with contours of the inhibition margin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.figures.render.palette import BLACK, REGIMES
from calshield.figures.spec.kind import PHASE_PLANE, Kind, Parts, table
from calshield.figures.spec.words import format_number
from calshield.model.inputs import SAMPLE_DIM
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.panel_group import PanelGroup


MARKERS = dict(zip(Regime, "sDvo^.", strict=True))
FRACTION = "free_calcium_fraction"


def compute(source: SweepSource) -> Parts:
    data = source.load("inhibition_margin", "supersaturation", "regime")
    parts = {"map": data, "/fine": source.boundaries(data)}
    if name := source.view.options["overlay"]:
        parts["rows"] = _rows(source, name, data)
    return parts


def _rows(source: SweepSource, name: str, plane: Any) -> Any:
    result, terms = source.result(name), source.view.terms
    rows = result.load(["regime"], {})
    places = {n: np.asarray(result.value(rows, n)) for n in map(source.view.roles.get, "xy") if n}
    note = "The table's rows are projected onto the plane, each with its own regime."
    ours, theirs = source.result().value(plane, FRACTION), np.asarray(result.value(rows, FRACTION))
    if "calcium" in places and np.ndim(ours) == 0 and ours > 0 and np.any(float(ours) != theirs):
        places["calcium"] = places["calcium"] * theirs / float(ours)
        note += " Their calcium is rescaled to the free share of the map."
    missing, outside = (
        rows.regime.values == Regime.missing,
        np.zeros(rows.sizes[SAMPLE_DIM], dtype=bool),
    )
    for axis, values in places.items():
        ends = zip(terms[axis].limits, terms[axis].shown(plane[axis].values[[0, -1]]), strict=True)
        low, high = (end if limit is None else limit for limit, end in ends)
        outside |= (terms[axis].shown(values) < low) | (terms[axis].shown(values) > high)
    hidden = {"with a missing value": missing.sum(), "outside the axes": (outside & ~missing).sum()}
    counts = ", ".join(f"{count:,} {why}" for why, count in hidden.items() if count)
    source.notes.append(note + f" Not shown: {counts}." * bool(counts))
    columns = places | {"regime": rows.regime.values}
    return table(
        {}, **{n: (SAMPLE_DIM, np.broadcast_to(v, missing.shape)) for n, v in columns.items()}
    )


def draw(sheet: PanelGroup, parts: Parts) -> None:
    for plane in sheet.planes(parts["map"], parts["/fine"]):
        plane.regimes()
        plane.hatch_limits()
        for margin in sheet.view.options["contours"]:
            times = f"{format_number(margin)} ×"
            plane.boundary(
                "_critical",
                f"{times} critical",
                margin,
                short=times,
                colour="#2F5C80",
                weight="faint",
            )
        for regime in Regime if "rows" in parts else ():
            rows = parts["rows"]
            chosen, many = (rows.regime == regime).values, rows.sizes[SAMPLE_DIM] > 500
            if regime != Regime.missing and chosen.any():
                style: dict[str, Any] = {
                    "marker": MARKERS[regime],
                    "mfc": REGIMES[regime],
                    "mec": BLACK,
                    "ls": "",
                }
                places = (rows[name].values[chosen] for name in plane.names)
                plane.panel.ax.plot(*places, **style, mew=0.3, ms=2 if many else 3, rasterized=many)
                plane.panel.add_legend_entry(
                    f"Rows: {regime.name} ({chosen.sum():,})", **style, mew=0.3
                )


phase_diagram = Kind(
    "Where inhibition is strong, weak or failing. It fails where fetuin-A is below its critical "
    "concentration (solid line), and is strong beyond the threshold (dashed). Thin lines give "
    "fetuin-A as a multiple of the critical concentration.",
    compute,
    draw,
    keys=PHASE_PLANE | {"overlay": None, "contours": [1e3, 1e5]},
    variable="inhibition_margin",
)
