"""Turns a figure into the bytes of a picture file."""

import base64
import io
import re
import tempfile
from collections.abc import Iterator
from typing import Any

from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, ttfFontProperty
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from PIL import Image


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
