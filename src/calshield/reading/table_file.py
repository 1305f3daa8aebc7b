"""Finds the header of a CSV, TSV or xlsx table, and reads the cells of some columns as text."""

import csv
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from calshield.errors import InputError, unknown
from calshield.reading.text import open_bytes, open_text

TITLE_ROWS = 100  # the header is looked for this far down
Rows = Generator[tuple[int, list[str]], None, None]
Key = Callable[[str], str]


@dataclass(frozen=True)
class Table:
    """`rows` are the numbers that a spreadsheet shows beside the rows that were read."""

    headers: dict[str, str]
    cells: dict[str, list[str]]
    rows: list[int]
    layout: str  # the delimiter, or the name of the sheet
    unread: list[str]  # the other headers


def folded(header: str) -> str:
    """A header, apart from letter case, spacing and the way Unicode spells it."""
    return " ".join(unicodedata.normalize("NFKC", header).strip("\ufeff").split()).casefold()


def split_header(header: str) -> tuple[str, str | None]:
    """Its name, and what stands in brackets after it."""
    match = re.fullmatch(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]\s*", header)
    return (match[1], match[2]) if match else (header, None)


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    sheet: str | None = None,
    key: Key = folded,
) -> Table:
    """The named columns. Two headers are the same if their `key` is."""
    with open_bytes(path) as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("is an old .xls file or has a password; save it as plain xlsx or CSV")
    is_workbook = start == b"PK\x03\x04"
    layouts = _sheets(path, sheet) if is_workbook else _delimiters(path)
    headers = {name: _best_header(rows, required, key) for name, rows in layouts.items()}
    layout = max(headers, key=lambda name: (headers[name][0], len(headers[name][2])))
    found, header_row, header = headers[layout]
    if found < len(required):
        absent = next(name for name in required if key(name) not in map(key, header))
        raise unknown("column", absent, filter(None, header)) if header else InputError("is empty")
    if is_workbook and len(fitting := [n for n, h in headers.items() if h[0] == found]) > 1:
        raise InputError(f"the sheets {fitting} all have these columns; choose one with `sheet`")

    present = [*required, *(name for name in optional if key(name) in map(key, header))]
    position = {name: _position(name, header, key) for name in present}
    read = {name: header[i] for name, i in position.items()}
    unread = [cell for cell in header if cell and cell not in read.values()]
    table = Table(read, {name: [] for name in present}, [], layout, unread)
    with closing(layouts[layout]()) as rows:
        for number, row in rows:
            if number <= header_row or not "".join(row).strip(" \t\xa0\x1a"):
                continue
            # A stray delimiter shifts every later cell into the wrong column.
            if not is_workbook and "".join(row[len(header) :]).strip():
                raise InputError(
                    f"row {number} has {len(row)} cells, but the header has {len(header)}; "
                    "quote a cell that holds the delimiter, or save with semicolons"
                )
            table.rows.append(number)
            for name, i in position.items():
                table.cells[name].append(row[i] if i < len(row) else "")
    if not table.rows:
        raise InputError("has no rows below its header")
    if is_workbook:
        _refuse_uncalculated(path, table, position)
    return table


def _best_header(
    open_rows: Callable[[], Rows], required: Sequence[str], key: Key
) -> tuple[int, int, list[str]]:
    """How many of the columns the likeliest header row has, its number, and its cells."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    with closing(open_rows()) as rows:
        try:
            for number, row in itertools.islice(rows, TITLE_ROWS):
                keys = set(map(key, row))
                found = sum(key(name) in keys for name in required)
                if (found, sum(map(bool, row))) > (best[0], sum(map(bool, best[2]))):
                    best = (found, number, [cell.strip() for cell in row])
                if found == len(required):
                    break
        except _BrokenQuotes:
            pass  # a wrong delimiter breaks quoted cells; with the right one it is reported later
    return best


def _position(name: str, header: list[str], key: Key) -> int:
    matches = [i for i, cell in enumerate(header) if key(cell) == key(name)]
    exact = [i for i in matches if header[i] == name]
    if len(exact or matches) > 1:
        raise InputError(f"has more than one column {name!r}; rename all but one")
    return (exact or matches)[0]


class _BrokenQuotes(InputError):
    pass


def _delimiters(path: Path) -> dict[str, Callable[[], Rows]]:
    def rows(delimiter: str) -> Rows:
        with open_text(path) as file:
            # Spaces after a closing quote are harmless, but strict reading would refuse them.
            padded = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
            lines = (padded.sub('"', line) if '" ' in line else line for line in file)
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
            number = 0
            try:
                for number, row in enumerate(reader, 1):
                    yield number, row
            except csv.Error as error:
                raise _BrokenQuotes(f"row {number + 1} has a stray quote: {error}") from None

    # A table of one column fits them all, and then a comma in a cell is not a delimiter.
    return {delimiter: partial(rows, delimiter) for delimiter in "\t;,|"}


def _sheets(path: Path, chosen: str | None) -> dict[str, Callable[[], Rows]]:
    def rows(name: str) -> Rows:
        with closing(_worksheet_rows(path, name, data_only=True)) as cells:
            for number, row in enumerate(cells, 1):
                yield number, [_as_text(cell) for cell in row]

    with open_bytes(path) as file, closing(_workbook(file, data_only=True)) as book:
        names = [sheet.title for sheet in book.worksheets]
    if chosen is not None and chosen not in names:
        raise unknown("sheet", chosen, names)
    return {name: partial(rows, name) for name in names if chosen in (None, name)}


def _workbook(file: Any, data_only: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return openpyxl.load_workbook(file, read_only=True, data_only=data_only)
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"is not a readable xlsx file ({error}); save it as xlsx or CSV") from None


def _worksheet_rows(path: Path, name: str, data_only: bool) -> Generator[Iterable[Any], None, None]:
    with open_bytes(path) as file, closing(_workbook(file, data_only)) as book:
        book[name].reset_dimensions()  # some programs record a size that is too small
        yield from book[name].iter_rows()


def _as_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value % 1 == 0:  # an id may show leading zeros through its format alone
        shown = cell.number_format
        return f"{int(value):0{len(shown) if set(shown) == {'0'} else 1}d}"
    return StoredNumber(value)


class StoredNumber(str):
    """A workbook's number, whose point is a decimal point beyond doubt."""


def _refuse_uncalculated(path: Path, table: Table, position: dict[str, int]) -> None:
    """A formula that was never calculated reads as empty, and must not pass for a missing value."""
    empty = {
        (number, position[name]): name
        for name, cells in table.cells.items()
        for number, cell in zip(table.rows, cells, strict=True)
        if not cell
    }
    if not empty:
        return
    with (
        closing(_worksheet_rows(path, table.layout, data_only=False)) as formulas,
        closing(_worksheet_rows(path, table.layout, data_only=True)) as results,
    ):
        for number, rows in enumerate(zip(formulas, results, strict=True), 1):
            for i, (formula, result) in enumerate(zip(*rows, strict=True)):
                # One that came out as empty text has the type of text.
                if (number, i) in empty and formula.data_type == "f" and result.data_type == "n":
                    raise InputError(
                        f"row {number}, column {table.headers[empty[number, i]]!r}: the formula "
                        "has no stored result; open the file in a spreadsheet and save it"
                    )
