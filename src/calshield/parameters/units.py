"""Quantities as people write them. Past this file, every value is in its own fixed unit."""

import re
from functools import cache
from numbers import Real as Number
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array, Real
from calshield.errors import InputError
from calshield.parameters.schema import Parameter, Quantity

# In g/mol. Labs report the mass of the element, so that of phosphate is phosphorus's.
MOLAR_MASS = {"calcium": 40.078, "phosphate": 30.974, "sodium": 22.990}

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\W\d_].*|[°%].*)?")
# Names with small powers. Pint would evaluate any arithmetic, however large.
_FACTOR = r"[A-Za-zµÅ_]+(?:(?:\^|\*\*)?-?[1-9]|⁻?[¹²³])?"
_UNIT = re.compile(rf"{_FACTOR}(?:\s*[/*·]\s*{_FACTOR}|\s+{_FACTOR}){{0,4}}")
TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "μ": "µ", "º": "°", "℃": "°C", "ℓ": "L"})

MASS_CONFLICT = (
    "fetuin is swept as a mass concentration while fetuin_mass varies along another axis, "
    "so it has no one molar value; sweep fetuin in µM, or fix one of the two"
)


class Amount(NamedTuple):
    """A value in its quantity's own unit. Fetuin given `by_mass` follows `fetuin_mass`."""

    value: float
    by_mass: bool = False


def read_amount(
    quantity: Quantity,
    written: object,
    fetuin_mass: float = np.nan,
    bare_unit: str | None = None,
    difference: bool = False,
) -> Amount:
    """Read a number or a text like `1.25 mM`. A bare number is in `bare_unit`, if there is one."""
    if isinstance(written, Number) and not isinstance(written, bool):
        number, unit = _as_float(written), None
    elif isinstance(written, str) and (
        match := _QUANTITY.fullmatch(written.translate(TYPOGRAPHY).strip())
    ):
        number, unit = float(match[1]), match[2]
    else:
        example = f"'1.25 {quantity.unit}'" if quantity.needs_unit else "1.25"
        raise InputError(f"{written!r:.60} is not a finite number; write it like {example}")
    if unit is None:
        if bare_unit is None and quantity.needs_unit:
            raise InputError(
                f"{written} needs a unit; write '{written} {quantity.unit}', "
                "or the unit that you mean"
            )
        unit = bare_unit or quantity.unit
    value = float(convert(quantity, number, unit, fetuin_mass))
    if difference:  # a spread of 2 °C is 2 K
        value -= float(convert(quantity, 0.0, unit, fetuin_mass))
    value = value if unit == quantity.unit else tidy(value)
    if isinstance(quantity, Parameter) and not difference:
        quantity.check(value)
    return Amount(value + 0.0, is_fetuin_by_mass(quantity, unit))


def check_distinct(quantity: Quantity, axis: Array) -> None:
    values, counts = np.unique(axis, return_counts=True)
    if len(values) < len(axis):
        repeated = quantity.show(values[counts > 1][0], 8)
        raise InputError(f"{repeated} is repeated; an axis holds each value once")


def tidy(value: float) -> float:
    """Drop the rounding error of a conversion, so that 1000 µM is the same number as 1 mM."""
    return float(f"{value:.14g}")


def convert(quantity: Quantity, values: Real, unit: str, fetuin_mass: Real = np.nan) -> Real:
    """From `unit` to the quantity's own."""
    if unit == quantity.unit:
        return values
    if not quantity.needs_unit:
        if unit == "%" and quantity.name == "free_calcium_fraction":
            return values / 100
        if unit in ("", "1"):
            return values
        raise InputError(f"{quantity.name} is a plain number; leave out the unit {unit!r}")
    registry = _registry()
    given, wanted = registry.Quantity(values, _parse(unit)), _parse(quantity.unit)
    if given.check("[density]") and quantity.name in (*MOLAR_MASS, "fetuin"):
        molar_mass = MOLAR_MASS.get(quantity.name, 1000 * fetuin_mass)
        given = given / registry.Quantity(molar_mass, "g/mol")
    elif given.check("[mass]/[substance]") and quantity.unit == "kDa":
        wanted = _parse("kg/mol")
    if not given.is_compatible_with(wanted):
        raise InputError(
            f"{unit!r} has the wrong dimension for {quantity.name}; use a unit like {quantity.unit}"
        )
    return given.m_as(wanted)


def is_fetuin_by_mass(quantity: Quantity, unit: str) -> bool:
    if quantity.name != "fetuin" or unit == quantity.unit:
        return False
    return bool(_registry().Quantity(1, _parse(unit)).check("[density]"))


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _parse(unit: str) -> Any:
    import pint

    text = re.sub(r"°\s*([CF])", r"deg\1", unit.translate(TYPOGRAPHY).strip())
    try:
        if _UNIT.fullmatch(text):
            return _registry().parse_units(re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", text))
    except (pint.PintError, ValueError):
        pass
    raise InputError(
        f"{unit!r:.60} is not a known unit; units are case-sensitive, like mM, µM, mmol/L or mg/dL"
    )
