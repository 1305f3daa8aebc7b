"""Any variable over two axes, and the kinds that are such a map with defaults."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from calshield.arrays import Array
from calshield.figures.render.palette import REGIMES
from calshield.figures.spec.kind import MINERAL_PLANE, PHASE_PLANE, Kind, Parts, is_closed_form
from calshield.model.outputs import STEADY, QuasiSteady
from calshield.paper.conditions import DAY, HOUR, SERUM
from calshield.physics.criterion import Regime

if TYPE_CHECKING:
    from calshield.figures.data.sweep import SweepSource
    from calshield.figures.render.map_panel import MapPanel
    from calshield.figures.render.panel_group import PanelGroup


_TIMES = {HOUR: "1 hour", DAY: "1 day", 7 * DAY: "1 week"}
_FOLDS = ("critical_supply", "tipping_fetuin")
_CHECKS = ("escaped_fraction", "quasi_steady", "regime")
_FLAGS = (REGIMES[Regime.failing], REGIMES[Regime.strong], "#FFFFFF")


def compute(source: SweepSource, beside: tuple[str, ...] = ()) -> Parts:
    """The variables `beside` the one shown go into the CSV too."""
    name = source.view.options["variable"]
    aids = ["_regime", *["_quasi_steady"] * (name in (*_FOLDS, "sedimentation_time"))]
    data = source.load(name, *beside, *aids)
    # The map covers where no cluster grows, unless its quantity does not depend on that.
    covered = "_regime" in data and (name not in STEADY or "sediment_size" in STEADY[name].needs)
    data["_open"] = data["_regime"] > Regime.metastable if covered else data[name].notnull() | True
    fine = source.boundaries(data, *[name] * is_closed_form(name))
    return {"map": data.assign_attrs(covered=covered), "/fine": fine}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    name, data = sheet.view.options["variable"], parts["map"]
    planes, flags = sheet.planes(data, parts["/fine"]), data[name].attrs.get("flag_meanings")
    if not flags:
        _paint(sheet, planes, data[name].where(data["_open"]).values)
    for plane in planes:
        here = plane.data
        if name == "regime":
            plane.regimes()
        elif flags:
            for i, flag in enumerate(flags.split()):
                plane.region((here[name] == i) & here["_open"], _FLAGS[i], flag.capitalize())
        plane.hatch_limits()
        if "_quasi_steady" in here:  # which also fails wherever a time is the cut-off's
            fails = (here["_quasi_steady"] == QuasiSteady.fails) > here.get("_cut_off", False)
            plane.hatch(fails, "---", "Time scales not separated")
        if data.attrs["covered"] and name != "regime":
            plane.regimes(growing=False)


def _paint(sheet: PanelGroup, planes: list[MapPanel], shown: Array) -> None:
    term = sheet.term(name := sheet.view.options["variable"])
    scale, levels, colours = sheet.colours(term, shown)
    times = _TIMES if name == "sedimentation_time" else {}
    for plane in planes:
        here, values = plane.data, (plane.fine if name in plane.fine else plane.data)[name]
        values = values.where(np.isfinite(values))
        plane.paint(values, scale, levels, colours)
        for where, label in (
            (here[name].isnull(), "No tipping point" if name in _FOLDS else "No value"),
            (np.isinf(here[name]), "Never sediments" if times else "Infinite"),
        ):
            plane.region(where & here["_open"], "white", label)
        for level in sheet.view.options["contours"]:
            label = times.get(level) or term.amount(term.shown(level), 3)
            plane.level(values, scale, term.shown(level), label, here.attrs["covered"])


variable_map = Kind(
    "{variable}, over {x} and {y}.",
    compute,
    draw,
    model="any",
    keys=PHASE_PLANE | {"variable": None, "contours": None},
    coloured=("variable",),
)
critical_fetuin = replace(
    variable_map,
    caption="The fetuin-A concentration below which inhibition fails. Serum has 7 to 19 µM.",
    compute=partial(compute, beside=("regime",)),
    model="steady",
    keys=MINERAL_PLANE | {"contours": list(SERUM["fetuin"])},
    variable="critical_fetuin",
    log=("critical_fetuin",),
)
critical_supply = replace(
    variable_map,
    caption="The supply of fetuin-A below which its healthy level vanishes.",
    compute=partial(compute, beside=_CHECKS),
    model="tipping_point",
    keys=MINERAL_PLANE | {"contours": None},
    variable="critical_supply",
)
sedimentation_time = replace(
    variable_map,
    caption="How long a closed vessel takes to sediment a tenth of its mineral. This is not the "
    "clinical T50.",
    compute=partial(compute, beside=_CHECKS),
    model="vessel",
    keys=PHASE_PLANE | {"contours": list(_TIMES)},
    variable="sedimentation_time",
    log=("sedimentation_time",),
)
