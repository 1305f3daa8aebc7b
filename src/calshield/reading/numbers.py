"""Reads a table's cells as values in their quantities' units, and guesses nothing."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.parameters.schema import Quantity
from calshield.parameters.units import convert
from calshield.reading.cells import Cell, Lack, cleaned, is_number, read_cell
from calshield.reading.formats.xlsx import StoredNumber
from calshield.reading.table import FEW, Table, listed, refuse

_is_doubtful = re.compile(r" *[+-]?[1-9][0-9]{0,2}[.,][0-9]{3} *").fullmatch  # 1,250 may be 1250
_LOWER_BOUND = re.compile(r"\s*(?:[>＞]=?|[≥≧]|(?:longer|more|greater)\s+than)\s*", re.IGNORECASE)
_UPPER_BOUND = re.compile(r"\s*(?:[<＜]=?|[≤≦]|(?:shorter|less)\s+than)\s*", re.IGNORECASE)
BLOCK = 20_000  # cells that are converted at once
_CODE = "stands for no value"


@dataclass
class _Column:
    """`odd` has the indices of the cells that are no plain numbers, by what they say."""

    texts: list[str]  # of the numbers alone, with the decimal marks as written
    numbers: Array
    odd: dict[Cell, list[int]]

    def typed_with(self, mark: str) -> Iterator[str]:
        if mark in "".join(self.texts):
            yield from (t for t in self.texts if mark in t and not isinstance(t, StoredNumber))

    def lacking(self, lack: Lack) -> list[int]:
        return [i for cell, indices in self.odd.items() if cell.lack is lack for i in indices]

    def texts_of(self, lack: Lack) -> Counter[str]:
        return Counter({c.text: len(indices) for c, indices in self.odd.items() if c.lack is lack})


@dataclass(frozen=True)
class Values:
    """NaN stands for a cell without a usable number."""

    columns: dict[str, Array]
    units: dict[str, dict[str, Array]]  # where each unit applied
    is_lower_bound: dict[str, Array]
    is_upper_bound: dict[str, Array]


def read_values(
    table: Table, units: Mapping[str, str | None], fetuin_mass: float, fate: str
) -> Values:
    """Refuses the table if it has faults by now. A warning tells the `fate` of unusable rows.

    `units` are those of the cells that have none of their own.
    """
    lower, upper = {}, {}
    for name in table.quantities:
        cells, wanted = table.cells[name], table.columns[name]
        lower[name] = _strip_bounds(cells, _LOWER_BOUND, wanted.allows_lower_bound)
        upper[name] = _strip_bounds(cells, _UPPER_BOUND, wanted.allows_upper_bound)
    columns = {name: _read_column(table, name) for name in table.quantities}
    _settle_marks(table, columns)
    values = Values({}, {}, lower, upper)
    for name, column in columns.items():
        _check_words(table, name, column)
        _check_stated_units(table, name, fetuin_mass)
        values.units[name] = _apply_units(table, name, column, units[name], fetuin_mass)
        _check_range(table, name, column)
        values.columns[name] = column.numbers + 0.0
    refuse(table.faults)
    _tell_lacks(table, columns, fate)
    return values


def are_alike(quantity: Quantity, first: str, second: str, fetuin_mass: float) -> bool:
    """Whether two units are the same, however they are written."""
    with suppress(InputError):
        one, other = (convert(quantity, 1.0, unit, fetuin_mass) for unit in (first, second))
        return bool(np.isclose(one, other, atol=0))
    return first == second


def _strip_bounds(cells: list[str], sign: re.Pattern[str], allowed: bool) -> Array:
    is_bound = np.zeros(len(cells), bool)
    for i, cell in enumerate(cells if allowed else ()):
        if match := sign.match(cell):
            is_bound[i], cells[i] = True, cell[match.end() :]
    return is_bound


def _read_column(table: Table, name: str) -> _Column:
    codes, texts = table.options.codes, list(table.cells[name])
    odd: dict[Cell, list[int]] = defaultdict(list)

    @lru_cache(maxsize=100_000)
    def read(cell: str) -> tuple[str, list[int]]:
        if codes and cleaned(cell).casefold() in codes:
            return "nan", odd[Cell(None, Lack.ABSENT, cleaned(cell), _CODE)]
        number, rest = read_cell(cell, table.quantities[name])
        return number, odd[rest]

    numbers = np.empty(len(texts))
    for start in range(0, len(texts), BLOCK):
        block = texts[start : start + BLOCK]
        # Labs round, so there are far fewer distinct cells than rows.
        if unusual := set(itertools.filterfalse(is_number, set(block))):
            for i in [i for i, text in enumerate(block, start) if text in unusual]:
                texts[i], alike = read(texts[i])
                alike.append(i)
        joined = ";".join(texts[start : start + BLOCK]).replace(",", ".")
        numbers[start : start + BLOCK] = list(map(float, joined.split(";")))
    numeric_codes = [float(code.replace(",", ".")) for code in codes if is_number(code)]
    for i in np.flatnonzero(np.isin(numbers, numeric_codes) | np.isinf(numbers)).tolist():
        why = "is too large to be a number" if np.isinf(numbers[i]) else _CODE
        odd[Cell(lack=Lack.ABSENT, text=texts[i].strip(), why=why)].append(i)
        texts[i], numbers[i] = "nan", np.nan
    return _Column(texts, numbers, odd)


def _settle_marks(table: Table, columns: dict[str, _Column]) -> None:
    """Without a stated decimal mark, `1,250` is read only where other cells show what it is."""
    sure = {
        name: {mark for mark in ".," if not all(map(_is_doubtful, column.typed_with(mark)))}
        for name, column in columns.items()
    }
    anywhere = set().union(*sure.values())
    usual = anywhere or ({"."} if table.layout != ";" else set())
    decimal = table.options.decimal
    for (name, column), mark in itertools.product(columns.items(), ".,"):
        shown = {decimal} if decimal else sure[name] or usual
        if shown == {mark} or not (doubtful := set(filter(_is_doubtful, column.typed_with(mark)))):
            continue
        indices = [
            i for i, text in enumerate(column.texts)
            if text in doubtful and not isinstance(text, StoredNumber)
        ]  # fmt: skip
        if decimal and mark not in anywhere:
            column.numbers[indices] = [float(column.texts[i].replace(mark, "")) for i in indices]
            continue
        cell, other = column.texts[indices[0]].strip(), ".,".replace(mark, "")
        fraction, whole = cell.replace(mark, "."), cell.replace(mark, "")
        choices = [f"{table.options.setting('decimal', repr(mark))} reads it as {fraction}"]
        if mark not in anywhere:
            choices.append(f"{table.options.setting('decimal', repr(other))} as {whole}")
        problem = f"{cell!r} is ambiguous: {fraction} or {whole}? {listed(choices)}"
        table.fault(name, indices, problem)
        column.numbers[indices] = np.nan


def _check_words(table: Table, name: str, column: _Column) -> None:
    """Mostly text is a sign of the wrong column."""
    words = column.lacking(Lack.TEXT)
    has_values = column.lacking(Lack.LIMIT) or not np.isnan(column.numbers).all()
    if 2 * len(words) > len(table.rows) or (words and not has_values):
        first = next(cell for cell in column.odd if cell.lack is Lack.TEXT)
        common = [f"{text!r:.60}" for text, _ in column.texts_of(Lack.TEXT).most_common(FEW)]
        table.fault(
            name, sorted(words),
            f"{first.note}. The column holds mostly words; name another, or if they mean "
            f"'not measured', say so with {table.options.setting('missing', *common)}",
        )  # fmt: skip


def _check_stated_units(table: Table, name: str, fetuin_mass: float) -> None:
    for (one, _), (other, row) in itertools.pairwise(table.units.get(name, {}).items()):
        if not are_alike(table.quantities[name], one, other, fetuin_mass):
            table.faults.append(
                f"row {row}, column {table.headers[name]!r}: the unit changes from {one} to "
                f"{other}; keep one, or give each part a table of its own"
            )


def _apply_units(
    table: Table, name: str, column: _Column, unit: str | None, fetuin_mass: float
) -> dict[str, Array]:
    quantity, bare = table.quantities[name], ~np.isnan(column.numbers)
    where: dict[str, Array] = defaultdict(lambda: np.zeros_like(bare))
    for cell, indices in column.odd.items():
        if cell.unit:
            where[cell.unit][indices], bare[indices] = True, False
    if bare.any() and unit is None:
        example = f"{name} ({'h' if quantity.unit == 's' else quantity.unit})"
        problem = f"needs a unit; put it in the header, like '{example}'"
        table.fault(name, np.flatnonzero(bare), problem)
        column.numbers[bare] = np.nan
    elif bare.any() and unit is not None:
        where[unit] |= bare
    for written, mask in where.items():
        try:
            with np.errstate(over="ignore"):  # then it is out of range
                column.numbers[mask] = convert(quantity, column.numbers[mask], written, fetuin_mass)
            if table.columns[name].is_difference:
                column.numbers[mask] -= convert(quantity, 0.0, written, fetuin_mass)
        except InputError as error:
            table.fault(name, np.flatnonzero(mask), str(error))
            column.numbers[mask] = np.nan
    return dict(where)


def _check_range(table: Table, name: str, column: _Column) -> None:
    """An impossible number may be a code for "not measured", but only its owner can tell."""
    quantity, numbers = table.quantities[name], column.numbers
    wrong = np.flatnonzero(quantity.outside(numbers) & ~np.isnan(numbers)).tolist()
    for i in set(wrong) & set(table.labels):  # the total of a long table
        column.odd[Cell(lack=Lack.ABSENT, text=column.texts[i], why="is out of range")].append(i)
        numbers[i] = np.nan
    if wrong := [i for i in wrong if i not in table.labels]:
        codes = Counter(column.texts[i].strip().replace(",", ".") for i in wrong).most_common(FEW)
        setting = table.options.setting("missing", *(code for code, _ in codes))
        problem = f"{quantity.complaint(numbers[wrong[0]])}, or if it means 'not measured', say so"
        table.fault(name, wrong, f"{problem} with {setting}")


def _tell_lacks(table: Table, columns: dict[str, _Column], fate: str) -> None:
    for name, column in columns.items():
        if table.columns[name].may_be_empty:
            column.odd = {c: rows for c, rows in column.odd.items() if c.lack is not Lack.ABSENT}
        for cell, indices in column.odd.items():
            if cell.lack:
                table.note(indices, cell.note, name)
    for lack in Lack:
        rows = np.zeros(len(table.rows), bool)
        for column in columns.values():
            rows[column.lacking(lack)] = True
        if indices := np.flatnonzero(rows).tolist():
            texts = sum((column.texts_of(lack) for column in columns.values()), Counter[str]())
            counted = [
                f"{text!r:.40}{f' ({count:,} times)' if count > 1 else ''}"
                for text, count in texts.most_common()
            ]
            examples = "" if lack is Lack.ABSENT else f": {listed(counted, 2 * FEW)}"
            table.warnings.append(f"{table.some(indices)} {lack.value}, and {fate}{examples}")
