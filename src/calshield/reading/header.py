"""Finds the row that names a table's columns, and the units that it states."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from calshield.errors import unknown_name_error
from calshield.parameters.schema import Parameter
from calshield.parameters.units import TYPOGRAPHY, is_unit_of
from calshield.reading.cells import bare_unit, is_number
from calshield.reading.formats.delimited import Layout

TITLE_ROWS = 100  # the header is looked for this far down
_BEFORE_UNIT = re.compile(r"(?:[\s,:_/(\[]|\.\.)+(?:in\s)?", re.IGNORECASE)


class Column(NamedTuple):
    """One that is looked for. Only the ids have no quantity."""

    header: str
    quantity: Parameter | None = None
    required: bool = True
    may_be_empty: bool = False  # an empty cell then draws neither a warning nor a note
    allows_lower_bound: bool = False  # such as `>48`
    allows_upper_bound: bool = False  # such as `<0.1`
    is_difference: bool = False  # such as a standard deviation, for which 2 °C is 2 K


def folded(header: str) -> str:
    """A header, apart from letter case, spacing and the way Unicode spells it."""
    return " ".join(unicodedata.normalize("NFKC", header).strip("\ufeff").split()).casefold()


def unit_in(header: str, quantity: Parameter) -> str | None:
    """As in `Ca (mg/dL)`, `Ca [mg/dL]`, `Ca, mg/dL` or `Ca_mg_dl`."""
    return next((unit for _, unit in _splits(header) if is_unit_of(quantity, unit)), None)


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Each way to read a header as a name and a unit."""
    text = " ".join(header.translate(TYPOGRAPHY).split())
    for gap in _BEFORE_UNIT.finditer(text, max(1, len(text) - 30)):
        name, unit = text[: gap.start()], bare_unit(text[gap.end() :]).strip("._")
        if "," in gap[0] or not re.search(r"[(\[][^)\]]*$", name):  # `(log µM)` is not in µM
            yield name, re.sub("[._]", "/", unit)


@dataclass(frozen=True)
class Header:
    """A row, and the places in it that fit each column."""

    number: int
    cells: list[str]
    places: dict[str, list[int]]
    score: tuple[int, int]  # how many required columns it has, and how many of them to the letter


class HeaderFinder:
    """Two headers are the same if their `key` is. A unit may follow a column's name."""

    def __init__(self, columns: dict[str, Column], key: Callable[[str], str]) -> None:
        self.columns, self.key = columns, key
        self.required = [name for name, column in columns.items() if column.required]
        self._keys = {name: key(column.header) for name, column in columns.items()}
        self.fits = lru_cache(maxsize=10_000)(self._fits)

    def _fits(self, cell: str) -> dict[str, int]:
        """The columns that a cell names: 3 if in the same case, 2 in another, 1 with a unit."""
        whole, splits = self.key(cell), [(self.key(name), unit) for name, unit in _splits(cell)]
        ranks = {}
        for name, (header, quantity, *_) in self.columns.items():
            if whole == self._keys[name]:
                ranks[name] = 3 if cell.strip() == header else 2
            elif quantity and any(
                key == self._keys[name] and is_unit_of(quantity, unit) for key, unit in splits
            ):
                ranks[name] = 1
        return ranks

    def read(self, number: int, row: list[str]) -> Header:
        best: dict[str, int] = {}
        places: dict[str, list[int]] = {}
        for i, cell in enumerate(row):
            for name, rank in self.fits(cell).items():
                if rank > best.get(name, 0):
                    best[name], places[name] = rank, []
                if rank == best[name]:
                    places[name].append(i)
        ranks = [best[name] for name in self.required or self.columns if name in best]
        score = (len(ranks), sum(rank > 1 for rank in ranks))
        return Header(number, [cell.strip() for cell in row], places, score)

    def is_complete(self, header: Header) -> bool:
        return header.score[0] >= max(len(self.required), 1)

    def search(self, layout: Layout) -> Header:
        """The likeliest of the first rows."""
        best = self.read(0, [])
        with closing(layout.rows(0)) as rows:
            for number, row in enumerate(itertools.islice(rows, TITLE_ROWS), 1):
                header = self.read(number, row)
                if self.is_complete(best):  # but with units, as a title may be
                    if header.score > best.score:
                        return header
                    if any(map(is_number, row)):
                        break
                else:
                    best = max(best, header, key=lambda h: (h.score, sum(map(bool, h.cells))))
                if best.score[1] == len(self.required or self.columns):
                    break
        return best

    def is_on_its_side(self, layout: Layout) -> bool:
        """Whether the names of the quantities run down one column."""
        wanted = {name for name in self.required if self.columns[name].quantity}
        with closing(layout.rows(0)) as rows:
            columns = itertools.zip_longest(*itertools.islice(rows, TITLE_ROWS), fillvalue="")
            named = ({name for cell in column for name in self.fits(cell)} for column in columns)
            return len(wanted) > 1 and any(wanted <= names for names in named)

    def faults(self, header: Header) -> Iterator[str]:
        if not self.required and not header.places:
            yield f"has no known column among its headers {list(filter(None, header.cells))}"
        for name, (wanted, _, required, *_) in self.columns.items():
            found = [header.cells[i] for i in header.places.get(name, ())]
            if required and not found:
                alike = [c for c in header.cells if folded(c).startswith(f"{folded(wanted)} ")]
                hint = f"unknown column {wanted!r}; did you mean {' or '.join(map(repr, alike))}?"
                yield (
                    hint
                    if alike
                    else str(unknown_name_error("column", wanted, filter(None, header.cells)))
                )
            elif len(found) > 1:
                choice = f"name one of {found} in full, or " if len(set(found)) > 1 else ""
                yield f"has more than one column {wanted!r}; {choice}rename all but one"
