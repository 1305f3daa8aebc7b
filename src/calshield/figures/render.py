"""Writes a figure as PDF and PNG, and the numbers that it plots as CSV."""

import importlib
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.errors import warn
from calshield.figures.source import NothingToDraw, Parts, Source
from calshield.figures.style import GREY, STYLE, panels
from calshield.storage import atomic, write_csv

NOTE_POINTS, NOTE_CHARACTERS_PER_INCH = 6, 21
_NO_DATES = {"pdf": {"CreationDate": None}, "png": {}}


def render(source: Source, folder: Path, name: str) -> None:
    with matplotlib.style.context(["default", STYLE]):
        figure, parts = build(source)
        if not parts:
            warn([f"figure {name} is blank. {figure.texts[0].get_text()}"])
        for suffix, metadata in _NO_DATES.items():
            with atomic(folder / f"{name}.{suffix}") as temporary:
                figure.savefig(temporary, format=suffix, metadata=metadata)
    _write_numbers(folder / f"{name}.csv", parts)


def build(source: Source) -> tuple[Figure, Parts]:
    """`compute` returns a Dataset, or several by name. One may bring a `note` of its own."""
    kind = importlib.import_module(f"calshield.figures.{_package(source)}.{source.view.kind}")
    parts: Parts = {}
    try:
        data = kind.compute(source)
    except NothingToDraw as reason:
        figure, (ax,) = panels()
        ax.remove()
        figure.text(0.5, 0.5, textwrap.fill(str(reason), 60), ha="center", va="center")
    else:
        figure = kind.draw(data, source)
        parts = {"": data} if isinstance(data, xr.Dataset) else data
    notes = [
        source.view.note,
        *(part.attrs["note"] for part in parts.values() if "note" in part.attrs),
    ]
    lines = textwrap.fill(" ".join(notes), int(figure.get_figwidth() * NOTE_CHARACTERS_PER_INCH))
    figure.supxlabel(lines, x=0.01, ha="left", fontsize=NOTE_POINTS, color=GREY, parse_math=False)
    return figure, parts


def _package(source: Source) -> str:
    return "of_sweeps" if source.view.cuts else "of_conditions"


def _write_numbers(path: Path, parts: Parts) -> None:
    """A line for each point. Several parts share the file, and a first column tells them apart."""
    tables = {name: _columns(data) for name, data in parts.items()}
    header = list(dict.fromkeys(column for table in tables.values() for column in table))
    several = len(parts) != 1

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, table in tables.items():
            count = len(next(iter(table.values())))
            columns = [table.get(column, [None] * count) for column in header]
            yield from zip(*[[name] * count] * several, *columns, strict=True)

    write_csv(path, ["part"] * several + header, rows())


def _columns(data: xr.Dataset) -> dict[str, list[Any]]:
    sizes = max((variable.sizes for variable in data.data_vars.values()), key=len)
    sizes = {**sizes, **data.sizes}
    columns = {}
    for name in (*data.coords, *data.data_vars):
        quantity, values = data[name].quantity, data[name].variable.set_dims(sizes).values.ravel()
        if flags := getattr(quantity, "flags", None):
            values = np.array([flag.name for flag in flags])[values]
        columns[quantity.header] = values.tolist()
    return columns
