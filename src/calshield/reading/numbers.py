"""Reads a table's cells as numbers, and guesses nothing."""

import re
from collections.abc import Collection

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.parameters.schema import Parameter
from calshield.parameters.units import NUMBER, TYPOGRAPHY
from calshield.reading.table_file import StoredNumber, Table

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "—"}
_NUMBER = re.compile(NUMBER)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,250: thousands, or decimals?


def cell_error(table: Table, column: str, index: int, problem: str) -> InputError:
    return InputError(f"row {table.rows[index]}, column {table.headers[column]!r}: {problem}")


def check_cells(table: Table, column: str, quantity: Parameter, values: Array) -> None:
    """Refuse the first of a column's converted values that the quantity does not allow."""
    for index in np.flatnonzero(quantity.outside(values) & ~np.isnan(values))[:1]:
        raise cell_error(table, column, index, quantity.complaint(values[index]))


def read_numbers(table: Table, columns: Collection[str], decimal: str | None) -> dict[str, Array]:
    """NaN stands for a missing value.

    Without a stated `decimal` mark, `1,250` is read only where other cells show what the mark is.
    """
    numbers, marks, doubtful = {}, {}, {}
    for column in columns:
        numbers[column], marks[column], doubtful[column] = _read_column(table, column)
    everywhere = set().union(*marks.values()) or ({"."} if table.layout != ";" else set())
    for column in columns:
        shown = {decimal} if decimal else marks[column] or everywhere
        for mark, index in doubtful[column].items():
            if shown != {mark}:
                cell = table.cells[column][index].strip()
                whole, fractional = cell.replace(mark, ""), cell.replace(mark, ".")
                raise cell_error(
                    table, column, index,
                    f"{cell!r} is ambiguous: {fractional} or {whole}? Write it without a "
                    f"thousands separator, or state the decimal mark with decimal: '{mark}'",
                )  # fmt: skip
    return numbers


def _read_column(table: Table, column: str) -> tuple[Array, set[str], dict[str, int]]:
    """The values, the marks that are surely decimal, and the first doubtful cell of each mark."""
    values = np.empty(len(table.rows))
    marks: set[str] = set()
    doubtful: dict[str, int] = {}
    for index, cell in enumerate(table.cells[column]):
        text = (cell if cell.isascii() else cell.translate(TYPOGRAPHY)).strip()
        pointed = text.replace(",", ".")
        if _NUMBER.fullmatch(pointed):
            values[index] = float(pointed)
            if "." in pointed and not isinstance(cell, StoredNumber):
                mark = "." if pointed == text else ","
                if _GROUPED.fullmatch(text):
                    doubtful.setdefault(mark, index)
                else:
                    marks.add(mark)
        elif text.casefold() in MISSING:
            values[index] = np.nan
        else:
            kind = "a limit, not a value" if text[0] in "<>≤≥" else "not a number"
            problem = f"{cell!r:.60} is {kind}; give a plain number, or leave the cell empty"
            raise cell_error(table, column, index, problem)
    return values, marks, doubtful
