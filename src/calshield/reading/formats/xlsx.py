"""The cells of an xlsx file, as text."""

import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from calshield.errors import InputError
from calshield.reading.text import open_bytes


class StoredNumber(str):
    """A workbook's number, whose point is a decimal point beyond doubt."""

    __slots__ = ()


def is_workbook(path: Path) -> bool:
    with open_bytes(path) as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("is an old .xls file or has a password; save it as plain xlsx or CSV")
    return start == b"PK\x03\x04"


def sheet_names(path: Path) -> list[str]:
    with _opened(path, data_only=True) as book:
        if not book.worksheets:
            raise ValueError("it has no sheets")
        return [sheet.title for sheet in book.worksheets]


def rows(path: Path, sheet: str) -> Generator[list[str], None, None]:
    with closing(_cells(path, sheet, data_only=True)) as cells:
        for row in cells:
            yield [_as_text(cell) for cell in row]


def uncalculated(path: Path, sheet: str) -> Iterator[tuple[int, int]]:
    """The row number and the column index of each formula that has no stored result."""
    formulas = {
        (number, i)
        for number, row in enumerate(_cells(path, sheet, data_only=False), 1)
        for i, cell in enumerate(row)
        if cell.data_type == "f"
    }
    for number, row in enumerate(_cells(path, sheet, data_only=True) if formulas else (), 1):
        for i, cell in enumerate(row):
            # One that came out as empty text has the type of text.
            if (number, i) in formulas and cell.value is None and cell.data_type == "n":
                yield number, i


@contextmanager
def _opened(path: Path, data_only: bool) -> Iterator[Any]:
    import openpyxl

    # They are about styles, which are not read, and cells that then read as errors.
    with open_bytes(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=data_only)) as book:
                yield book
        except Exception as error:  # a damaged archive fails in many ways
            problem = f"is not a readable xlsx file ({error}); save it as xlsx or CSV"
            raise InputError(problem) from None


def _cells(path: Path, sheet: str, data_only: bool) -> Generator[Iterable[Any], None, None]:
    with _opened(path, data_only) as book:
        book[sheet].reset_dimensions()  # some programs record a size that is too small
        yield from book[sheet].iter_rows()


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
