"""Numbers and settings as a reader expects them in print."""

import math
from collections.abc import Sequence

from calshield.parameters.schema import Quantity

DIGITS, RAISED = "-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_SOLUTES = ("calcium", "phosphate", "fetuin", "sodium")


def format_number(value: float, digits: int = 4, power: bool | None = None) -> str:
    """Like 0.25 or 3.8×10⁻⁵. By default, with a `power` of ten where that is easier to read."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}".replace("inf", "∞").replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not (not -3 <= int(exponent) <= 3 if power is None else power):
        return f"{float(f'{mantissa}e{exponent}'):.15g}".replace("-", "−")
    mantissa = f"{float(mantissa):.15g}×".replace("-", "−")
    mantissa = {"1×": "", "−1×": "−"}.get(mantissa, mantissa)
    return f"{mantissa}10{str(int(exponent)).translate(str.maketrans(DIGITS, RAISED))}"


def amount(value: float, unit: str, digits: int = 4) -> str:
    unit = "days" if unit == "day" and value != 1 else unit
    return f"{format_number(value, digits)} {unit}".strip()


def percent(share: float) -> str:
    return f"{format_number(100 * share, 3)}%"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_sentence(description: str) -> str:
    """Without its capital, unless that belongs to a name or a symbol."""
    keeps = description.startswith("Davies") or not description[1:2].islower()
    return description if keeps else description[0].lower() + description[1:]


def capital(words: str) -> str:
    return words if words.startswith(("pH", "pK", "log")) else words[:1].upper() + words[1:]


def setting(quantity: Quantity, *values: float, label: str | None = None) -> str:
    """Like `5 and 20 mM calcium`, or `cluster pK −16`."""
    if quantity.name == "largest_size" and values == (math.inf,):
        return "no cut-off"
    amounts = listed([*map(format_number, values[:-1]), amount(values[-1], quantity.unit)])
    name = label or in_sentence(quantity.description)
    return f"{amounts} {name}" if quantity.name in _SOLUTES else f"{name} {amounts}"
