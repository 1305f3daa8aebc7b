"""The ways in which a file may hold rows of cells: with delimiters, with spaces, or in sheets."""

import csv
import itertools
import re
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from calshield.errors import unknown_name_error
from calshield.reading.formats import spaced, xlsx

Rows = Generator[list[str], None, None]


class Layout(NamedTuple):
    """`rows` takes the number of the header's row, or 0 while that is looked for."""

    name: str  # the delimiter, or the name of the sheet
    rows: Callable[[int], Rows]


class StrayQuote(list[str]):
    """A row that cannot be split into cells."""


def delimited(open_file: Callable[[], TextIO]) -> list[Layout]:
    def rows(delimiter: str, _: int) -> Rows:
        with open_file() as file:
            # Spaces after a closing quote are harmless, but strict reading would refuse them.
            padded = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
            # Files that were joined have the marks of a new file or page at the start of a line.
            lines = (
                (padded.sub('"', line) if '" ' in line else line).lstrip("\ufeff\f")
                for line in file
            )
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
            while True:
                try:
                    yield from reader
                    return
                except csv.Error:
                    yield StrayQuote()

    # A table of one column fits them all, and then a comma in a cell is not a delimiter.
    return [Layout(delimiter, partial(rows, delimiter)) for delimiter in "\t;,|"]


def with_spaces(open_file: Callable[[], TextIO]) -> list[Layout]:
    """A single space lies within a header, or else between two."""
    return [Layout(" ", partial(spaced.rows, open_file, p)) for p in (spaced.PHRASE, spaced.WORD)]


def _sample(layout: Layout, header_row: int) -> list[list[str]]:
    """The header, and the first rows below it that hold anything."""
    with closing(layout.rows(header_row)) as rows:
        sample = itertools.islice(rows, header_row - 1, header_row + spaced.SAMPLE)
        return list(filter(any, sample))


def is_filled(layout: Layout, header_row: int) -> bool:
    """If no row is as long as the header, that is a title, or was split within a name."""
    header, *rows = _sample(layout, header_row)
    return not rows or max(map(len, rows)) >= len(header)


def is_padded_with_tabs(layout: Layout, header_row: int) -> bool:
    """Whether rows use more or fewer tabs to line up the same number of cells."""
    rows = _sample(layout, header_row)
    filled, widths = {sum(map(bool, row)) for row in rows}, set(map(len, rows))
    return len(filled) == 1 and len(widths) > 1 and all(row[0] and row[-1] for row in rows)


def without_padding(layout: Layout) -> Layout:
    return Layout(" ", lambda start: (list(filter(None, row)) for row in layout.rows(start)))


def sheets(path: Path, chosen: str | None) -> list[Layout]:
    names = xlsx.sheet_names(path)
    if chosen is not None and chosen not in names:
        raise unknown_name_error("sheet", chosen, names)

    def rows(name: str, _: int) -> Rows:
        return xlsx.rows(path, name)

    return [Layout(name, partial(rows, name)) for name in names if chosen in (None, name)]
