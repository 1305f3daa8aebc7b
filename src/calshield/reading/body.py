"""Tells the samples below a header from what else stands there: units, rules and new pages."""

import re
from collections import deque
from collections.abc import Iterable

from calshield.parameters.units import is_unit_of
from calshield.reading.cells import MISSING, bare_unit, is_number, read_cell
from calshield.reading.formats.delimited import StrayQuote
from calshield.reading.formats.spaced import PAGE
from calshield.reading.header import TITLE_ROWS, Header, HeaderFinder, folded, unit_in
from calshield.reading.table import ID, Table, named_rows

_RULE = re.compile(r"(?=.*(?:---|===|___))[-=_+:| ]*")
_is_summary = re.compile(
    r"\s*(?:(?:[\w-]+ ){0,3}?(?:sub-?)?total[se]?|totaal|sum(?:me|a)?|mean|average|avg|median"
    r"|s\.?d\.?|std?\.? ?dev\.?|std|min(?:imum)?|max(?:imum)?|count|overall|gesamt|mittelwert"
    r"|somme|moyenne|итого|всего|合计|总计|合計|平均值?)(?: ?[:：(=±].*| (?:of|for|all)\b.*)?\s*",
    re.IGNORECASE,
).fullmatch


class Body:
    """Fills a table with its rows. A new page may repeat the header, also in another order."""

    def __init__(
        self, table: Table, finder: HeaderFinder, header: Header, titles: Iterable[list[str]]
    ) -> None:
        self.table, self.finder = table, finder
        self.titles = {"", *map(_apart_from_page, titles)}
        self.absent = MISSING | table.options.codes
        self.pages: list[Header] = []
        self.recent: deque[list[str]] = deque(maxlen=TITLE_ROWS)
        self._turn_to(header)

    def read(self, rows: Iterable[list[str]], delimited: bool, row_names: bool) -> None:
        """With `row_names`, each row has one cell more than the header, at its start."""
        table, quotes, misfits = self.table, [], {}
        is_counted = row_names or table.layout == " "  # only their number tells the cells apart
        for number, row in enumerate(rows, self.header.number + 1):
            width, place = self.width, self.id_place
            if len(row) != width + row_names:
                shifted = is_counted or (delimited and "".join(row[width:]).strip())
                if shifted and any(map(self._is_datum, row)):
                    if _apart_from_page(row) not in self.titles:
                        misfits[number] = len(row)
                        continue
                    row = [" ".join(row)]
                if len(row) < width:
                    if isinstance(row, StrayQuote):
                        quotes.append(number)
                    row = row + [""] * (width - len(row))
            elif row_names:
                row = row[1:]
            for i in self.numeric:
                if "0" <= row[i] < ":" and row[i] != self.header.cells[i]:  # starts with a digit
                    break
            else:
                if not self._is_sample(number, row):
                    continue
            own = row[place]
            for cell in row if not own else (own, row[0]) if place else (own,):
                # Most ids are one word that ends in a digit, and need no closer look.
                if (" " in cell or not cell[-1:].isdigit()) and _is_summary(cell):
                    table.labels.setdefault(len(table.rows), cell.strip())
            self.recent.append(row)
            table.rows.append(number)
            for append, i in self.targets:
                append(row[i])
        if len(self.pages) > 1:
            self._drop_page_marks()
        if quotes:
            table.faults.append(
                f"{named_rows(quotes)}: a stray quote; close it, or double it within a quoted cell"
            )
        if misfits:
            table.faults.append(self._misfit_fault(misfits))

    def _turn_to(self, header: Header) -> None:
        self._drop_page_marks()
        self.pages.append(header)
        self.header, self.width = header, len(header.cells)
        self.places = {name: header.places[name][0] for name in self.table.columns}
        self.id_place = self.places.get(ID, 0)
        self.numeric = [i for name, i in self.places.items() if name != ID]
        self.targets = [(self.table.cells[name].append, i) for name, i in self.places.items()]
        for name, quantity in self.table.quantities.items():
            if unit := unit_in(header.cells[self.places[name]], quantity):
                self.table.units.setdefault(name, {}).setdefault(unit, header.number)

    def _is_datum(self, cell: str) -> bool:
        """Whether it would do harm in the wrong column."""
        return any(
            read_cell(cell, quantity)[1].lack is None or is_unit_of(quantity, bare_unit(cell))
            for quantity in self.table.quantities.values()
        )

    def _is_sample(self, number: int, row: list[str]) -> bool:
        """Of the rows without a number, all are but blank ones, rules, headers and units."""
        text = "".join(row).strip(" \t\xa0\x1a")
        if not text or (text[0] in "-=_+:|" and _RULE.fullmatch(text)):
            return False
        cells = [row[i].casefold() for i in self.numeric]
        if self.absent.issuperset(cells) or any(map(is_number, cells)):
            return True
        return not (self._take_header(number, row) or self._take_units(number, row))

    def _take_header(self, number: int, row: list[str]) -> bool:
        header = self.finder.read(number, row)
        moved = [name for name, at in header.places.items() if self.places[name] not in at]
        # One name may be chance, as in a column of the tests' names.
        if moved and len(header.places) == 1 and set(header.cells) != set(self.header.cells):
            return False
        if len(header.places) == len(self.places):
            self.table.faults += self.finder.faults(header)
            self._turn_to(header)
            return True
        if moved:
            self.table.faults.append(
                f"row {number} begins a table with other columns; give it a file of its own"
            )
        return False

    def _take_units(self, number: int, row: list[str]) -> bool:
        quantities = self.table.quantities
        texts = {name: bare_unit(row[self.places[name]]) for name in quantities}
        units = {name: text for name, text in texts.items() if text.casefold() not in self.absent}
        known = [name for name, unit in units.items() if is_unit_of(quantities[name], unit)]
        for name, unit in units.items() if known else ():
            if name in known or quantities[name].needs_unit:
                self.table.units.setdefault(name, {}).setdefault(unit, number)
        return bool(known)

    def _drop_page_marks(self) -> None:
        """The titles again and page numbers, which were taken for samples."""
        table = self.table
        while self.recent and _apart_from_page(self.recent[-1]) in self.titles:
            self.recent.pop()
            table.rows.pop()
            for cells in table.cells.values():
                cells.pop()
            table.labels.pop(len(table.rows), None)

    def _misfit_fault(self, misfits: dict[int, int]) -> str:
        first, *others = misfits
        remedy = "quote a cell that holds the delimiter, or save with semicolons"
        if self.table.layout == " ":
            remedy = "quote what holds a space and write NA in empty cells, or save as CSV"
        if not self.table.rows:
            remedy += "; and give every column a header, also one of row names"
        more = f", and {named_rows(others)} cannot be matched to it either" if others else ""
        counts = f"{misfits[first]} cells, but the header has {self.width}"
        return f"row {first} has {counts}{more}; {remedy}"


def _apart_from_page(row: list[str]) -> str:
    return PAGE.sub("", folded(" ".join(row))).strip(" -")
