"""A table of closed-vessel assays. A unit is in the header, as in `time (h)`, or in each cell."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.parameters.schema import PARAMETERS, Parameter
from calshield.parameters.units import convert
from calshield.reading.numbers import cell_error, check_cells, read_numbers
from calshield.reading.table_file import Table, folded, read_table, split_header

REQUIRED = ("calcium", "phosphate", "fetuin")
OPTIONAL = ("free_calcium_fraction", "ph", "temperature")
TIME = Parameter("time", "s", "Observed time", 1e-9, 1e15)

_ALIASES = {"observed_time": "time", "sedimentation_time": "time", "fetuin_a": "fetuin"}
_LONGER = re.compile(r"\s*(?:>=?|≥|longer\s+than|more\s+than)\s*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"\s*(.*?\d\.?)\s*((?![eE][+-]?\d)[^\W\d_].*?|[°%].*?)\s*")


@dataclass(frozen=True)
class Assays:
    rows: list[int]
    values: dict[str, Array]
    observed: Array
    longer: Array  # where the vessel was still clear at the observed time
    unread: list[str]


def read_assays(path: Path, fetuin_mass: float, sheet: str | None, decimal: str | None) -> Assays:
    table = read_table(path, [*REQUIRED, "time"], OPTIONAL, sheet, _name_of)
    longer = np.array([bool(_LONGER.match(cell)) for cell in table.cells["time"]])
    times = [
        _LONGER.sub("", c, 1) if bound else c
        for c, bound in zip(table.cells["time"], longer, strict=True)
    ]
    split = {
        name: list(map(_split, cells)) for name, cells in (table.cells | {"time": times}).items()
    }
    bare = replace(table, cells={name: [n for n, _ in cells] for name, cells in split.items()})
    columns = read_numbers(bare, split, decimal)
    for name, numbers in columns.items():
        quantity = PARAMETERS.get(name, TIME)
        for i, (_, unit) in enumerate(split[name]):
            numbers[i] = _in_own_unit(table, quantity, i, numbers[i], unit, fetuin_mass)
        check_cells(table, name, quantity, numbers)
    observed = columns.pop("time")
    return Assays(table.rows, columns, observed, longer, table.unread)


def _name_of(header: str) -> str:
    name = re.sub("[ -]", "_", folded(split_header(header)[0]))
    return _ALIASES.get(name, name)


def _split(cell: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, None)


def _in_own_unit(
    table: Table, quantity: Parameter, index: int, number: float, unit: str | None, mass: float
) -> float:
    name = quantity.name
    unit = unit or split_header(table.headers[name])[1]
    try:
        if np.isnan(number):
            raise InputError("has no value; fill it in, or leave the assay out")
        if unit is None and quantity.needs_unit:
            example = f"{name} ({'h' if quantity is TIME else quantity.unit})"
            raise InputError(f"needs a unit; put it in the header, like '{example}'")
        return float(convert(quantity, number, unit or quantity.unit, mass))
    except InputError as error:
        raise cell_error(table, name, index, str(error)) from None
