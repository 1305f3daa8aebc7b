"""A user's table as the rows of a sweep."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import Field

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.parameters.library import ParameterSet
from calshield.parameters.schema import PARAMETERS, find_parameter
from calshield.parameters.units import convert, is_fetuin_by_mass
from calshield.reading.doubts import doubt_rows
from calshield.reading.header import Column
from calshield.reading.numbers import Values, are_alike, read_values
from calshield.reading.options import TableOptions
from calshield.reading.table import ID, Table, refuse
from calshield.reading.table_file import read_table
from calshield.reading.validation import InputSchema

SERUM_TOTAL_CALCIUM = (1.8, 3.0)  # mM
SERUM_IONISED_CALCIUM = (0.9, 1.5)


class ColumnConfig(InputSchema):
    column: str
    unit: str | None = None


class TableConfig(TableOptions):
    file: str
    columns: dict[str, ColumnConfig] = Field(min_length=1)
    id: str | None = None


@dataclass(frozen=True)
class LabRows:
    columns: dict[str, Array]
    fetuin_by_mass: bool
    ids: list[str]
    notes: list[str]  # why a row is missing or in doubt; else empty
    warnings: list[str]


def read_rows(
    section: TableConfig, folder: Path, parameters: ParameterSet, fraction_varies: bool
) -> LabRows:
    """Without an id column, a row's id is its number in the file."""
    mass, units = parameters["fetuin_mass"], _units(section)
    wanted = {name: Column(c.column, PARAMETERS[name]) for name, c in section.columns.items()}
    if section.id:
        wanted[ID] = Column(section.id)
    path = folder / section.file
    with error_context(path):
        table = read_table(path, wanted, section)
        values = read_values(table, units, mass, "get the regime `missing`")
    doubt_rows(table, values.columns)
    if not fraction_varies:
        table.warnings += _calcium_doubts(values.columns, parameters["free_calcium_fraction"])
    table.warnings += _unit_doubts(table, units, mass)
    return LabRows(
        values.columns,
        _settle_fetuin(values, mass),
        list(map(str.strip, table.cells[ID]) if section.id else map(str, table.rows)),
        table.notes,
        [f"{Path(section.file).name}: {warning}" for warning in table.warnings],
    )


def _units(section: TableConfig) -> dict[str, str]:
    units, faults = {}, []
    for name, column in section.columns.items():
        try:
            quantity = find_parameter(name)
            if column.unit is None and quantity.needs_unit:
                raise InputError(
                    f"needs a unit, as in {{column: {column.column}, unit: {quantity.unit}}}"
                )
            units[name] = column.unit or quantity.unit
            convert(quantity, 1.0, units[name])
        except InputError as error:
            faults.append(f"columns: {name}: {error}")
    refuse(faults)
    return units


def _settle_fetuin(values: Values, mass: float) -> bool:
    """Whether the column is by mass, and so has yet to follow a `fetuin_mass` that varies.

    If only some cells are, and each row has its own molar mass, they follow it here.
    """
    units = values.units.get("fetuin", {})
    weighed = [rows for u, rows in units.items() if is_fetuin_by_mass(PARAMETERS["fetuin"], u)]
    if len(weighed) == len(units) or "fetuin_mass" not in values.columns:
        return bool(weighed)
    for rows in weighed:
        values.columns["fetuin"][rows] *= mass / values.columns["fetuin_mass"][rows]
    return False


def _calcium_doubts(columns: dict[str, Array], fraction: float) -> list[str]:
    complete = ~np.isnan(sum(columns.values()))
    if "calcium" not in columns or not complete.any():
        return []
    median = np.median(columns["calcium"][complete])
    if fraction == 1 and SERUM_TOTAL_CALCIUM[0] < median < SERUM_TOTAL_CALCIUM[1]:
        return [
            f"calcium has a median of {median:.2f} mM, like serum totals, but counts as all "
            "ionised; for totals, set fixed: {free_calcium_fraction: 0.5}"
        ]
    if fraction < 1 and SERUM_IONISED_CALCIUM[0] < median < SERUM_IONISED_CALCIUM[1]:
        return [
            f"calcium has a median of {median:.2f} mM, like ionised calcium, but only "
            f"{fraction:g} of it counts; if it is ionised, set free_calcium_fraction to 1"
        ]
    return []


def _unit_doubts(table: Table, units: dict[str, str], mass: float) -> list[str]:
    return [
        f"the column {table.headers[name]!r} is read in {units[name] or 'no unit'}, as the config "
        f"says; check that, because row {row} says {unit}"
        for name, stated in table.units.items()
        for unit, row in list(stated.items())[:1]
        if not are_alike(PARAMETERS[name], units[name], unit, mass)
    ]
