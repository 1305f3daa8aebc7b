"""Reads some columns of a text file or a workbook into a `Table`."""

import itertools
import re
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from calshield.errors import InputError
from calshield.reading.body import Body
from calshield.reading.cells import is_number
from calshield.reading.formats import delimited, xlsx
from calshield.reading.formats.delimited import Layout
from calshield.reading.formats.spaced import SAMPLE
from calshield.reading.header import Column, Header, HeaderFinder, folded
from calshield.reading.options import TableOptions
from calshield.reading.table import Table, refuse
from calshield.reading.text import Decoding, find_decoding

_FOREIGN = re.compile(r"[^\x00-\x7fµ°\xa0]")


def read_table(
    path: Path,
    columns: dict[str, Column],
    options: TableOptions,
    key: Callable[[str], str] = folded,
) -> Table:
    """Faults are left in the table, unless they keep its cells from being read."""
    finder = HeaderFinder(columns, key)
    decoding = None if xlsx.is_workbook(path) else find_decoding(path, options.encoding)
    layout, header = _choose_layout(path, decoding, finder, options)
    found = {name: columns[name] for name in columns if len(header.places.get(name, ())) == 1}
    headers = {name: header.cells[header.places[name][0]] for name in found}
    unread = [cell for cell in header.cells if cell and cell not in headers.values()]
    table = Table(found, options, layout.name, headers, unread, {name: [] for name in found})
    table.faults += finder.faults(header)
    if not finder.is_complete(header):
        if finder.is_on_its_side(layout):
            raise InputError(
                "has the names of the quantities down a column; transpose or pivot it, "
                "so that each sample has a row and each quantity a column"
            )
        if decoding and decoding.is_guess:
            table.faults.append(_assumed_encoding(options))
    if not table.quantities or 2 * header.score[0] < len(finder.required):
        refuse(table.faults)  # it may not be the header at all

    with closing(layout.rows(header.number)) as rows:
        *titles, _ = itertools.islice(rows, header.number)
        body = Body(table, HeaderFinder(found, key), header, titles)
        sample = list(itertools.islice(rows, SAMPLE))
        row_names = decoding is not None and _has_row_names(path, decoding, body, sample)
        body.read(itertools.chain(sample, rows), decoding is not None, row_names)
    if not table.rows:
        refuse(table.faults or ["has no rows below its header"])
    if decoding:
        _doubt_encoding(path, decoding, table)
    elif any("" in cells for cells in table.cells.values()):
        _find_uncalculated(path, table, body.pages)
    return table


def _choose_layout(
    path: Path, decoding: Decoding | None, finder: HeaderFinder, options: TableOptions
) -> tuple[Layout, Header]:
    open_file = partial(decoding.open, path) if decoding else None
    choices = delimited.delimited(open_file) if open_file else delimited.sheets(path, options.sheet)
    found = [(layout, finder.search(layout)) for layout in choices]
    layout, header = max(found, key=lambda pair: (pair[1].score, len(pair[1].cells)))
    for spaced in delimited.with_spaces(open_file) if open_file else ():
        if not finder.is_complete(header):
            other = finder.search(spaced)
            if other.score[0] > header.score[0] and delimited.is_filled(spaced, other.number):
                layout, header = spaced, other
    if not any(header.cells):
        raise InputError("is empty")
    if open_file and layout.name == "\t" and delimited.is_padded_with_tabs(layout, header.number):
        layout = delimited.without_padding(layout)
        header = finder.search(layout)
    fitting = [sheet.name for sheet, other in found if other.score == header.score]
    if not open_file and finder.is_complete(header) and len(fitting) > 1:
        choice = options.setting("sheet", repr(fitting[0]))
        raise InputError(f"the sheets {fitting} all have these columns; choose one, as in {choice}")
    return layout, header


def _has_row_names(path: Path, decoding: Decoding, body: Body, sample: list[list[str]]) -> bool:
    """R's `write.table` leaves out their header.

    The cell too many might as well be the last, so R's quotes must show it, or the text that
    would otherwise fall into a column of numbers.
    """
    rows = [row for row in sample if row]
    if any(len(row) != body.width + 1 for row in rows) or not any(row[-1].strip() for row in rows):
        return False
    if len({row[0] for row in rows}) < len(rows):
        return False
    numbers = [
        sum(bool(is_number(row[i + shift])) for row in rows for i in body.numeric)
        for shift in (0, 1)
    ]
    with decoding.open(path) as file:
        header, first = file.readline(), file.readline()
    is_quoted = header.count('"') >= 2 * body.width and first.startswith('"')
    is_as_r = is_quoted and first.count('"') <= 2 * body.width
    return is_as_r or (numbers[1] > numbers[0] and all(row[0].isdigit() for row in rows))


def _doubt_encoding(path: Path, decoding: Decoding, table: Table) -> None:
    """Only where the choice shows in a cell that is read."""
    stated = table.options.encoding
    if not decoding.is_guess and decoding.encoding != stated:
        return
    cells = itertools.chain.from_iterable(table.cells.values())
    example = next(filter(_FOREIGN.search, itertools.filterfalse(str.isascii, cells)), None)
    if example and decoding.is_guess:
        table.warnings.append(_assumed_encoding(table.options, f", which gives {example!r:.60}"))
    elif example and not decoding.is_unicode and Decoding("utf-8").fits(path):
        table.warnings.append(
            f"looks like UTF-8, but is read as {stated}, which gives {example!r:.60}; "
            "if that is wrong, leave out the `encoding`"
        )


def _assumed_encoding(options: TableOptions, outcome: str = "") -> str:
    return (
        f"is not UTF-8, so it is read as Windows-1252 (cp1252){outcome}; "
        f"if that is wrong, state its own, as in {options.setting('encoding', 'gbk')}"
    )


def _find_uncalculated(path: Path, table: Table, pages: list[Header]) -> None:
    """A formula that was never calculated reads as empty, and must not pass for a missing value."""
    index = {number: i for i, number in enumerate(table.rows)}
    found: dict[str, list[int]] = {name: [] for name in table.columns}
    for number, place in xlsx.uncalculated(path, table.layout):
        if number in index:
            page = next(page for page in reversed(pages) if page.number < number)
            for name in (name for name in found if page.places[name][0] == place):
                found[name].append(index[number])
    for name, indices in found.items():
        if indices:
            problem = "the formula has no stored result; open the file in a spreadsheet and save it"
            table.fault(name, indices, problem)
