"""Saves a drawing: its pictures, the numbers that it plots, and its caption."""

import base64
import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, ttfFontProperty
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from PIL import Image

from calshield.figures.compose import Drawing
from calshield.parameters.schema import Quantity
from calshield.storage import write_csv


def picture_bytes(figure: Figure, suffix: str) -> bytes:
    """The same bytes every time."""
    raw = io.BytesIO()
    if suffix in ("png", "tiff"):  # without transparency, which journals refuse
        figure.savefig(raw, format="tiff")
        # Through a file: in memory, older Pillow leaves a TIFF's padding byte uninitialised.
        with Image.open(raw) as image, tempfile.TemporaryFile() as file:
            packing = {"compress_level": 3} if suffix == "png" else {"compression": "tiff_lzw"}
            image.convert("RGB").save(file, suffix, dpi=image.info["dpi"], **packing)
            file.seek(0)
            return file.read()
    figure.savefig(raw, format=suffix)
    if suffix == "svg":
        return raw.getvalue().replace(b"</style>", _embedded_fonts(figure) + b"</style>", 1)
    if suffix == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", raw.getvalue(), count=1)
    return raw.getvalue()


def _embedded_fonts(figure: Any) -> bytes:
    """As style rules, each with only the characters that the figure uses."""
    from fontTools import subset, ttLib  # type: ignore[import-untyped]

    used: dict[tuple[str, str, Any], str] = {}
    with figure.styled():
        for text in figure.findobj(Text):
            for key, characters in _faces(text):
                used[key] = used.get(key, "") + characters
    rules = []
    for (path, style, weight), characters in used.items():
        font = ttLib.TTFont(path, recalcTimestamp=False, fontNumber=0)
        family, options = font["name"].getBestFamilyName(), subset.Options()
        options.drop_tables += ["FFTM"]
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=characters)
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(raw := io.BytesIO())
        font.close()
        source = f"url(data:font/woff;base64,{base64.b64encode(raw.getvalue()).decode()})"
        family = re.sub(r"[^\w .-]", "", family)
        rules.append(
            f"@font-face{{font-family:'{family}';font-style:{style};font-weight:{weight};src:{source}}}"
        )
    return "".join(rules).encode()


def _faces(text: Text) -> Iterator[tuple[tuple[str, str, Any], str]]:
    """The file, style and weight of each, with its characters. Mathematics has several."""
    wanted = text.get_fontproperties()
    for line in filter(None, text.get_text().split("\n")):
        yield (findfont(wanted), wanted.get_style(), wanted.get_weight()), line
        if text.get_parse_math() and is_math_text(line):
            parsed: Any = MathTextParser("path").parse(line, prop=wanted)
            for font, _, code, *_ in parsed.glyphs:
                face = ttfFontProperty(font)
                weight = "normal" if face.weight == 400 else face.weight
                yield (font.fname, face.style, weight), chr(code)


def write_numbers(path: Path, drawing: Drawing) -> None:
    """A line for each point. Several parts share the file, and a first column tells them apart."""
    tables = {
        ".".join(filter(None, [member, name * (len(shown) > 1)])): _columns(data)
        for member, numbers in drawing.numbers.items()
        for shown in [{n: data for n, data in numbers.parts.items() if not n.startswith("/")}]
        for name, data in shown.items()
    }
    header = list(dict.fromkeys(column for table in tables.values() for column in table))
    several = list(tables) != [""]

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, table in tables.items():
            count = len(next(iter(table.values())))
            columns = [table.get(column, [None] * count) for column in header]
            yield from zip(*[[name] * count] * several, *columns, strict=True)

    write_csv(path, ["part"] * several + header, rows())


def _columns(data: xr.Dataset) -> dict[str, list[Any]]:
    data = data.drop_vars([name for name in data.variables if str(name).startswith("_")])
    sizes = max((variable.sizes for variable in data.data_vars.values()), key=len)
    sizes = {**sizes, **data.sizes}
    columns = {}
    for name in (*data.coords, *data.data_vars):
        attrs, values = data[name].attrs, data[name].variable.set_dims(sizes).values.ravel()
        if "flag_meanings" in attrs:
            values = np.array(attrs["flag_meanings"].split())[values]
        column = Quantity(attrs.get("column", str(name)), attrs.get("units", ""), "")
        columns[column.header] = values.tolist()
    return columns
