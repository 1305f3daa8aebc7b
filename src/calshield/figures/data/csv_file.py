"""Writes the numbers that a figure plots as one CSV file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calshield.parameters.schema import Quantity
from calshield.storage import write_csv

Table = dict[str, list[Any]]  # a column for each header


def write_numbers(path: Path, plots: Mapping[str, Mapping[str, xr.Dataset]]) -> None:
    """Writes a row for each point of each part of each plot.

    `plots` has the parts of each plot by name. Only the plots of a layout have names. If the file
    holds several parts, a first column tells them apart.
    """
    tables = dict(_named_tables(plots))
    if list(tables) != [""]:
        tables = {
            name: {"part": [name] * _row_count(table)} | table for name, table in tables.items()
        }
    headers = list(dict.fromkeys(header for table in tables.values() for header in table))
    write_csv(path, headers, (row for table in tables.values() for row in _rows(table, headers)))


def _named_tables(plots: Mapping[str, Mapping[str, xr.Dataset]]) -> Iterator[tuple[str, Table]]:
    """Yields each part as a table, except the parts named `/...`, which only help the drawing."""
    for plot_name, parts in plots.items():
        written = {name: part for name, part in parts.items() if not name.startswith("/")}
        for part_name, part in written.items():
            names = [plot_name, part_name] if len(written) > 1 else [plot_name]
            yield ".".join(filter(None, names)), _as_table(part)


def _as_table(part: xr.Dataset) -> Table:
    """Returns a column for each variable, except those named `_...`, which only help to draw."""
    part = part.drop_vars([name for name in part.variables if str(name).startswith("_")])
    # The rows run in the order of the variable that has the most dimensions.
    leading_sizes = max((variable.sizes for variable in part.data_vars.values()), key=len)
    sizes = {**leading_sizes, **part.sizes}
    table = {}
    for name in (*part.coords, *part.data_vars):
        attrs = part[name].attrs
        values = part[name].variable.set_dims(sizes).values.ravel()
        if "flag_meanings" in attrs:
            values = np.array(attrs["flag_meanings"].split())[values]
        quantity = Quantity(attrs.get("column", str(name)), attrs.get("units", ""), "")
        table[quantity.header] = values.tolist()
    return table


def _row_count(table: Table) -> int:
    return len(next(iter(table.values())))


def _rows(table: Table, headers: list[str]) -> Iterator[tuple[Any, ...]]:
    """Returns the table's rows, with empty cells under the headers that it lacks."""
    empty_column = [None] * _row_count(table)
    return zip(*(table.get(header, empty_column) for header in headers), strict=True)
