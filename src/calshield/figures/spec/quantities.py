"""How each quantity is shown: its unit, label, limits and scale."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.figures.spec.figure_spec import QuantityFormat
from calshield.figures.spec.kind import Kind
from calshield.figures.spec.options import BY_QUANTITY, FigureConfig
from calshield.model.outputs import LEVEL_TABLES, MODELS, PROFILES, STEADY, TIME_COURSES
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.parameters.units import NUMBER_PATTERN, convert, read_amount, round_conversion_error

_PLACES = {
    "area": ("nm²", "Mineral surface area"),
    "level": ("", "Proteins bound"),
    "time": ("s", "Time"),
}
_IN_PRINT = {"degC": "°C", "degF": "°F", "^2": "²", "^3": "³"}
# What an amount or a rate is of, where the name does not say: these can be given by mass.
_OF_FETUIN = ("consumption_rate", "critical_supply", "supply", "band_consumption")


def quantities(kind: Kind, model: str) -> dict[str, Quantity]:
    places, own = ({n: Quantity(n, *words) for n, words in t.items()} for t in (_PLACES, kind.own))
    outputs = {name: one for table in MODELS.values() for name, one in table.items()}
    outputs |= TIME_COURSES | PROFILES | LEVEL_TABLES | STEADY | MODELS[model]
    return {**outputs, **PARAMETERS, **places, **own}


@dataclass(frozen=True)
class Reader:
    """Reads the user's amounts. `mass` is fetuin's, and NaN if the figure has several."""

    known: Mapping[str, Quantity]
    section: FigureConfig
    mass: float
    bare_numbers: bool

    def value(self, name: str, written: Any) -> float:
        """In the model's unit."""
        quantity = self.known[name]
        match = isinstance(written, str) and re.fullmatch(
            rf"\s*({NUMBER_PATTERN})\s*([^\W\d_].*)", written
        )
        if match and (name not in PARAMETERS or np.isnan(self.mass)):
            return round_conversion_error(self._from(quantity, float(match[1]), match[2].strip()))
        # Beside another unit, a bare number could be in either.
        bare = self.bare_numbers and name not in self.section.units
        return read_amount(quantity, written, self.mass, quantity.unit if bare else None).value

    def _from(self, quantity: Quantity, value: float, unit: str) -> float:
        try:
            found = convert(quantity, value, unit, self.mass)
        except InputError as error:
            solute = next((n for n in ("fetuin", "calcium", "phosphate") if n in quantity.name), "")
            solute = "fetuin" if quantity.name in _OF_FETUIN else solute
            molar, per, time = quantity.unit.partition("/")
            if not (solute and molar.endswith("M")):
                raise
            try:
                weighed = convert(replace(quantity, unit=f"g/L{per}{time}"), value, unit)
            except InputError:
                raise error from None
            found = convert(Quantity(solute, molar, ""), weighed, "g/L", self.mass)
        if np.isnan(found):
            raise InputError("fetuin_mass varies in this figure, so a mass has no one molar value")
        return float(found)

    def term(self, name: str, scale: str | None) -> QuantityFormat:
        """`scale` is the default one."""
        quantity, section = self.known[name], self.section
        term = QuantityFormat(name, quantity.unit, quantity.description, section.labels.get(name))
        if (unit := section.units.get(name, "").strip()) and unit != quantity.unit:
            with error_context(f"units: {name}"):
                zero, one = (self._from(quantity, value, unit) for value in (0.0, 1.0))
            factor = (
                round_conversion_error(1 / (one - zero)) if not zero else round(1 / (one - zero), 9)
            )
            unit = "/".join(p.replace("u", "µ", p.startswith("u")) for p in unit.split("/"))
            for typed, printed in _IN_PRINT.items():
                unit = unit.replace(typed, printed)
            term = term._replace(unit=unit, factor=factor, offset=-zero * factor + 0.0)
        scale = section.scales.get(name, scale)
        if scale == "log" and name.startswith("log10"):
            raise InputError(f"scales: {name}: it is a logarithm already; leave it linear")
        with error_context(f"limits: {name}"):
            ends = self._limits(term, section.limits.get(name, [None, None]), scale)
        return term._replace(limits=ends, scale=scale)

    def _limits(self, term: QuantityFormat, written: Any, scale: str | None) -> tuple[Any, Any]:
        if not isinstance(written, list) or len(written) != 2:
            raise InputError("write [lowest, highest], with null for an end that follows the data")
        ends = [
            None if e is None else round_conversion_error(term.shown(self.value(term.name, e)))
            for e in written
        ]
        given = [end for end in ends if end is not None]
        if not np.isfinite(given).all() or (len(given) == 2 and given[0] >= given[1]):
            raise InputError("write [lowest, highest], both finite, with the lowest first")
        if scale == "log" and min(given, default=1) <= 0:
            raise InputError(
                "a log axis cannot reach zero; raise the limit, or make it linear under `scales`"
            )
        return ends[0], ends[1]


def presented(
    section: FigureConfig,
    layout: FigureConfig | None,
    kind: Kind,
    drawn: list[str],
    named: list[str],
) -> FigureConfig:
    """With each quantity under its one name, and a layout's keys where they apply."""
    changes: dict[str, Any] = {}
    for key in BY_QUANTITY:
        own, outer = (
            {kind.same.get(name, name): value for name, value in getattr(one, key, {}).items()}
            for one in (section, layout)
        )
        fitting = drawn if key in ("limits", "scales") else named
        changes[key] = own | {name: value for name, value in outer.items() if name in fitting}
    if layout and layout.marks is not None:
        changes["marks"] = layout.marks
    section = section.model_copy(update=changes)
    check_names(section, drawn, named)
    return section


def check_names(section: FigureConfig, drawn: list[str], named: list[str]) -> None:
    for key in BY_QUANTITY:
        fitting = dict.fromkeys(drawn if key in ("limits", "scales") else named)
        for name in (name for name in getattr(section, key) if name not in fitting):
            raise InputError(
                f"{key}: the figure does not show {name!r}; choose from {', '.join(fitting)}"
            )


def spacing(values: Array) -> str:
    """The scale that spaces an axis's values more evenly. Zero gets a linear stretch of its own."""
    values = np.sort(values[np.isfinite(values)])
    positive = values[values > 0]
    if len(positive) < 3 or values[0] < 0 or positive[-1] < 8 * positive[0]:
        return "linear"
    linear, log = (np.diff(v).max() / np.ptp(v) for v in (positive, np.log(positive)))
    return "linear" if linear <= log else "log" if values[0] > 0 else "symlog"
