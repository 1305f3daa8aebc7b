"""What one cell of a lab's table says."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from calshield.errors import InputError
from calshield.parameters.schema import Parameter
from calshield.parameters.units import NUMBER_PATTERN, TYPOGRAPHY, convert, is_unit_of

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "—", "<na>"}

_PLAIN = NUMBER_PATTERN.replace(r"\.", "[.,]")
# Digits in threes. It is tried after a plain number, so `1,250` never counts as one.
_GROUPED = (
    r"[+-]?[1-9][0-9]{0,2}(?P<separator>[.,'’\xa0\u2009\u202f])[0-9]{3}"
    r"(?:(?P=separator)[0-9]{3})*(?:(?!(?P=separator))[.,][0-9]+)?"
)
# A lab's marks for a result outside its reference range. Letters must be a word of their own.
_MARK = r"(?<![a-z/])(?:hh?|ll?|hi|lo|high|low|a|n|crit|critical)(?![\w/])|[*!†↑↓▲▼]"
_FLAGS = rf"(?:\s*(?:{_MARK}|[(\[](?:{_MARK}){{1,3}}[)\]])){{0,4}}\s*"
_VALUE = re.compile(
    rf"{_FLAGS}(?:(?P<plain>{_PLAIN})|(?P<grouped>{_GROUPED}))"
    r"(?![0-9.,'’]|\s[0-9])\s*(?P<after>.{0,40})",
    re.IGNORECASE,
)
_UNIT_AMONG_FLAGS = re.compile(rf"{_FLAGS}(.*?){_FLAGS}", re.IGNORECASE)
_LIMIT = re.compile(
    rf"{_FLAGS}(?:=?[<>≤≥≦≧⩽⩾]|&[lg]t;|(?:(?:less|more|greater) than|below|above)\b)",
    re.IGNORECASE,
)
_AS_TEXT = re.compile(r"""="(.*)"|'(.*)""")  # how a spreadsheet is told to leave a cell alone
_SPELLING = TYPOGRAPHY | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))  # invisible

is_number = re.compile(f" *{_PLAIN} *").fullmatch


class Lack(Enum):
    """Why a cell gives no number, as a warning words it for some rows."""

    ABSENT = "lack a value"
    LIMIT = "hold a limit, not a value"
    TEXT = "hold text, not a number"


class Cell(NamedTuple):
    """What a cell says besides its number: a unit, or why there is no number."""

    unit: str | None = None
    lack: Lack | None = None
    text: str = ""
    why: str = ""

    @property
    def note(self) -> str:
        return f"{self.text!r:.60} {self.why}" if self.text else self.why


def cleaned(cell: str) -> str:
    text = (cell if cell.isascii() else cell.translate(_SPELLING)).strip().strip("\x1a")
    match = _AS_TEXT.fullmatch(text)
    return match[match.lastindex or 0].strip() if match else text


def bare_unit(text: str) -> str:
    return cleaned(text).strip("()[] ")


def read_cell(cell: str, quantity: Parameter) -> tuple[str, Cell]:
    """Its number, with the decimal mark as written, and the rest.

    A number counts beside a unit and a lab's flags, and beside nothing else.
    """
    text = cleaned(cell)
    if text.casefold() in MISSING:
        return "nan", Cell(None, Lack.ABSENT, "", "no value")
    if _LIMIT.match(text):
        return "nan", Cell(None, Lack.LIMIT, text, "is a limit, not a value")
    problem = "is not a number"
    if match := _VALUE.fullmatch(text):
        unit, problem = _unit_after(match["after"], quantity)
        if not problem:
            return match["plain"] or match["grouped"].replace(match["separator"], ""), Cell(unit)
    return "nan", Cell(None, Lack.TEXT, text, problem)


@lru_cache(maxsize=10_000)
def _unit_after(text: str, quantity: Parameter) -> tuple[str | None, str]:
    """The unit, if any, among what follows a number, or why that cannot be read."""
    match = _UNIT_AMONG_FLAGS.fullmatch(text)
    assert match
    unit = bare_unit(match[1])
    # After a time, `h` is no flag, and `H` may be none.
    if not unit and any(is_unit_of(quantity, word) for word in re.findall("[a-z]+", text.lower())):
        unit = re.sub(r"^\W+|\W+$", "", text)
    elif not match[1]:
        return None, ""
    elif not (is_unit_of(quantity, unit) or re.match(r"[^\W\d_]+/", unit)):
        return None, "is not a number"
    try:
        convert(quantity, 1.0, unit)
    except InputError as error:
        return None, f"cannot be read: {error}"
    return unit, ""
