"""The one place where a user's bytes become text."""

import codecs
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from calshield.errors import InputError

_WINDOWS = "calshield.cp1252"
# UTF-32 first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def open_bytes(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def open_text(path: Path) -> TextIO:
    """With plain line ends. A byte that is not valid UTF-8 is read as Windows code page 1252."""
    with open_bytes(path) as file:
        encoding = _encoding(file.read(400))
    errors = _WINDOWS if encoding.startswith("utf-8") else "strict"
    with suppress(UnicodeError), path.open(encoding=encoding, errors=errors) as text:
        if not any("\0" in block for block in iter(lambda: text.read(2**20), "")):
            return path.open(encoding=encoding, errors=errors)
    raise InputError("is not text in a known encoding; save it as UTF-8")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if even or odd:  # UTF-16 without a mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS, _as_windows)
