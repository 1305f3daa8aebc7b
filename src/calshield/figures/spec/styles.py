"""Checks a `style`. Only a font, a style file or mathematics needs matplotlib for that."""

import difflib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from calshield.errors import InputError, error_context, unknown_name_error
from calshield.figures.spec.figure_config import StyleConfig
from calshield.figures.spec.figure_spec import Style
from calshield.parameters.units import NUMBER_PATTERN
from calshield.reading.text import open_text
from calshield.reading.validation import validate

PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1, "inch": 1, "inches": 1, "pt": 72}
MOST_PIXELS = 20_000  # along a side
_SETTING = re.compile(r'([^:#]+):((?:"[^"]*"|[^#])*)(?:#.*)?')
_RANGES = {"font.size": (3, 36), "savefig.dpi": (30, 2400), "figure.dpi": (30, 2400)}
_FAMILIES = ("serif", "sans-serif", "sans", "cursive", "fantasy", "monospace")


def resolve_style(written: dict[str, Any], folder: Path) -> Style:
    section, settings = validate(StyleConfig, written), {}
    if section.matplotlib is not None:
        with error_context(f"matplotlib: {section.matplotlib}"):
            settings = _read_settings(folder / Path(section.matplotlib).expanduser())
    if section.font is not None:
        with error_context("font"):
            settings["font.family"] = installed(section.font)
    if section.font_size is not None:
        with error_context("font_size"):
            settings["font.size"] = round(72 * _inches(section.font_size, 3, 36, "pt"), 9)
    if section.dpi:
        settings["savefig.dpi"] = section.dpi
    sides = settings.pop("figure.figsize", [None, None])
    for i, key in enumerate(("width", "height")):
        if (length := getattr(section, key)) is not None:
            with error_context(key):
                sides[i] = _inches(length, 25, 1200, "mm")
                if sides[i] * (section.dpi or 0) > MOST_PIXELS:
                    raise InputError(f"that is over {MOST_PIXELS:,} pixels; lower it, or the dpi")
    formats = list(dict.fromkeys(map(str, section.formats)))
    return Style(sides[0], sides[1], formats, section.note, section.math, settings)


def _inches(written: str, least: float, most: float, usual: str) -> float:
    match = re.fullmatch(rf"({NUMBER_PATTERN})\s*({'|'.join(PER_INCH)})", written.strip())
    if not match:
        example = "7 pt" if usual == "pt" else "89 mm"
        raise InputError(f"{written!r:.60} needs a unit: mm, cm, in or pt; write it like {example}")
    inches = float(match[1]) / PER_INCH[match[2]]
    if not least <= round(inches * PER_INCH[usual], 9) <= most:
        raise InputError(f"{written} is out of range; give from {least} to {most} {usual}")
    return inches


def installed(font: str) -> str:
    """The font's name as matplotlib spells it."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    if font in _FAMILIES:
        return font

    def names() -> dict[str, str]:
        return {name.casefold(): name for name in sorted(fontManager.get_font_names())}

    if font.casefold() not in names():  # matplotlib's list may be older than the font
        for file in sorted(set(findSystemFonts()) - {one.fname for one in fontManager.ttflist}):
            with suppress(Exception):  # FreeType refuses in many ways
                fontManager.addfont(file)
    known = names()
    if font.casefold() not in known:
        nearest = difflib.get_close_matches(font.casefold(), known, n=4, cutoff=0)
        choices = ", ".join(known[name] for name in nearest)
        raise InputError(f"{font!r:.60} is not installed; the nearest names are {choices}")
    return known[font.casefold()]


def _read_settings(path: Path) -> dict[str, Any]:
    """Matplotlib would only log a bad line, and draw without it."""
    from matplotlib import RcParams, rcParamsDefault

    settings: dict[str, Any] = {}
    with open_text(path) as file:
        lines = [line.strip() for line in file]
    for row, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        with error_context(f"line {row}"):
            if not (match := _SETTING.fullmatch(line)):
                raise InputError("expected `key: value`")
            key, value = match[1].strip(), re.sub(r'^"(.*)"$', r"\1", match[2].strip())
            if key not in rcParamsDefault:
                raise unknown_name_error("matplotlib setting", key, rcParamsDefault)
            try:
                parsed: Any = dict(RcParams({key: value}))[key]  # type: ignore[index]
            except ValueError as error:
                raise InputError(str(error)) from None
            if key == "text.usetex" and parsed:
                raise InputError("text.usetex is not supported; use `math: true` in the style")
            if key in _RANGES and parsed != "figure":
                low, high = _RANGES[key]
                if not low <= parsed <= high:
                    raise InputError(f"{key} is out of range; give from {low} to {high}")
            if key == "font.family":
                value = ", ".join(map(installed, parsed))
            settings[key] = parsed if key == "figure.figsize" else value
    for family in settings.get("font.family", "").split(", "):
        if family in _FAMILIES and (fonts := settings.get(f"font.{family}")):
            with error_context(f"font.{family}"):
                _any_installed([font.strip() for font in fonts.split(",")])
    return settings


def _any_installed(fonts: list[str]) -> None:
    for font in fonts[1:]:
        with suppress(InputError):
            installed(font)
            return
    installed(fonts[0])


def check_math(text: str) -> None:
    for line in (line for line in text.split("\n") if "$" in line):
        from matplotlib.cbook import is_math_text
        from matplotlib.mathtext import MathTextParser

        try:
            if is_math_text(line):
                MathTextParser("path").parse(line)
        except ValueError as error:
            cause = str(error).strip().splitlines()[-1].split(": ", 1)[-1].split(", found")[0]
            raise InputError(f"{line!r:.60} is not valid mathematics: {cause}") from None
