"""A user's table as the rows of a sweep."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from calshield.arrays import Array
from calshield.errors import InputError, located
from calshield.parameters.library import ParameterSet
from calshield.parameters.schema import PARAMETERS, parameter
from calshield.parameters.units import convert, is_fetuin_by_mass
from calshield.reading.numbers import check_cells, read_numbers
from calshield.reading.table_file import read_table
from calshield.reading.validation import Section

SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd"}
SERUM_TOTAL_CALCIUM = (1.8, 3.0)  # mM; ionised calcium lies well below


class ColumnSection(Section):
    column: str
    unit: str | None = None


class TableSection(Section):
    file: str
    columns: dict[str, ColumnSection] = Field(min_length=1)
    id: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class LabRows:
    columns: dict[str, Array]
    fetuin_by_mass: bool
    ids: list[str]
    warnings: list[str]


def read_rows(
    section: TableSection, folder: Path, parameters: ParameterSet, fraction_varies: bool
) -> LabRows:
    """Without an id column, a row's id is its number in the file."""
    mass, units = parameters["fetuin_mass"], {}
    for name, column in section.columns.items():
        with located(f"columns: {name}"):
            quantity = parameter(name)
            if column.unit is None and quantity.needs_unit:
                raise InputError(
                    f"needs a unit, as in {{column: {column.column}, unit: {quantity.unit}}}"
                )
            units[name] = column.unit or quantity.unit
            convert(quantity, 1.0, units[name], mass)
    headers = list(dict.fromkeys(column.column for column in section.columns.values()))
    path = folder / section.file
    with located(path):
        table = read_table(path, [*headers, *filter(None, [section.id])], sheet=section.sheet)
        numbers, columns = read_numbers(table, headers, section.decimal), {}
        for name, column in section.columns.items():
            values = convert(PARAMETERS[name], numbers[column.column], units[name], mass)
            columns[name] = np.asarray(values) + 0.0
            check_cells(table, column.column, PARAMETERS[name], columns[name])
    all_free = parameters["free_calcium_fraction"] == 1 and not fraction_varies
    ids = [str(cell).strip() for cell in (table.cells[section.id] if section.id else table.rows)]
    doubts = _doubts(columns, table.rows, all_free) + [
        f"row {row} is called {name!r}, like a summary, but counts as a sample"
        for row, name in zip(table.rows[-5:], ids[-5:], strict=True)
        if name.casefold().rstrip(":") in SUMMARIES
    ]
    return LabRows(
        columns,
        "fetuin" in units and is_fetuin_by_mass(PARAMETERS["fetuin"], units["fetuin"]),
        ids,
        [f"{Path(section.file).name}: {doubt}" for doubt in doubts],
    )


def _doubts(columns: dict[str, Array], rows: list[int], all_free: bool) -> list[str]:
    def some(mask: Array) -> str:
        return f"{mask.sum():,} of {len(rows):,} rows (the first is row {rows[mask.argmax()]})"

    doubts = []
    missing = np.isnan(sum(columns.values()))
    if missing.any():
        doubts.append(f"{some(missing)} lack a value, and get the regime `missing`")
    for name, values in columns.items():
        quantity = PARAMETERS[name]
        low, high = quantity.plausible or (quantity.low, quantity.high)
        if (far := (values < low) | (values > high)).any():
            doubts.append(
                f"{name} is outside the plausible {low:g} to {quantity.show(high)} in {some(far)}; "
                "check the value and its unit"
            )
    if all_free and "calcium" in columns and not missing.all():
        median = np.median(columns["calcium"][~missing])
        if SERUM_TOTAL_CALCIUM[0] < median < SERUM_TOTAL_CALCIUM[1]:
            doubts.append(
                f"calcium has a median of {median:.2f} mM, like serum totals, but counts as all "
                "ionised; for totals, set fixed: {free_calcium_fraction: 0.5}"
            )
    return doubts
