"""Rows whose cells are set apart by spaces, as instruments print them and R saves them.

An empty cell leaves no trace between spaces, and a cell such as `2.90 H` holds one. So where the
cells line up under the headers, their places count. Elsewhere only their number can.
"""

import itertools
import re
import string
from collections.abc import Callable, Generator
from functools import lru_cache
from typing import NamedTuple, TextIO

_QUOTED = r'"(?:[^"\\]|\\.|"")*"(?!\S)'
WORD = re.compile(rf"{_QUOTED}|\S+(?: [(\[][^()\[\]]*[)\]](?!\S))?")  # `Ca (mM)` is one
PHRASE = re.compile(rf'{_QUOTED}|\S+(?: [^\s"]\S*)*')
PAGE = re.compile(r"\b(?:page|seite|p[aá]gina) ?\d+(?: ?(?:of|von|de|di|sur|/) ?\d+)?", re.I)
_TWO_CELLS = re.compile(r"(?:0 +|  )[+-]?[0.,]+(?: |$)")
# Lines of one shape are split alike, which saves working out each.
_SHAPE = str.maketrans(string.ascii_letters + string.digits, "x" * 52 + "0" * 10)
SAMPLE = 100  # rows that show how a table is laid out

Spans = tuple[tuple[int, int], ...]


class _Split(NamedTuple):
    """Where the cells of a line may be."""

    counted: Spans | None  # if there are as many as headers
    placed: Spans | None  # if none lies under two headers
    lines_up: bool


def rows(
    open_file: Callable[[], TextIO], pattern: re.Pattern[str], header_row: int
) -> Generator[list[str], None, None]:
    with open_file() as file:
        lines = (line.lstrip("\ufeff\f").rstrip("\x1a\n").expandtabs() for line in file)
        for line in itertools.islice(lines, header_row or None):
            headers = _spans(pattern, line)
            yield _cells(line, headers)
        if not header_row:
            return
        sample = list(itertools.islice(lines, SAMPLE))
        filled = [line for line in sample if re.search(r"\w", line)]
        margin = headers[0][0] if _has_row_names(filled, headers[0]) else 0

        def split(line: str) -> _Split:
            if margin and line[:margin].strip():
                line = re.sub(r"\S+", lambda name: " " * len(name[0]), line, count=1)
            return _split(line.translate(_SHAPE), headers, pattern)

        aligned = 2 * sum(split(line).lines_up for line in filled) >= len(filled)
        for line in itertools.chain(sample, lines):
            counted, placed, lines_up = split(line)
            if PAGE.fullmatch(line.strip()):
                yield [line.strip()]
            elif aligned and placed and (lines_up or not counted):
                yield _cells(line, placed)
            else:
                yield _cells(line, counted or _spans(WORD, line))


def _has_row_names(lines: list[str], first_header: tuple[int, int]) -> bool:
    """Whether most lines have one word to the left of the table, as R and pandas print them."""
    named = sum(
        len(words := _spans(WORD, line)) > 1
        and words[0][1] < first_header[0]
        and _gap(words[1], first_header) < 0
        for line in lines
    )
    return 2 * named > len(lines)


@lru_cache(maxsize=10_000)
def _split(line: str, headers: Spans, pattern: re.Pattern[str]) -> _Split:
    words, phrases = _spans(WORD, line), _spans(PHRASE, line)
    counts = (words,) if '"' in line else (phrases, words)
    counted = next((cells for cells in counts if len(cells) == len(headers)), None)

    def is_wide(span: tuple[int, int]) -> bool:
        return sum(_gap(span, header) < 0 for header in headers) > 1

    pieces = [p for s in phrases for p in (_spans(WORD, line, *s) if is_wide(s) else [s])]
    if "  " not in line or any(map(is_wide, pieces)):
        return _Split(counted, None, False)
    cells: dict[int, tuple[int, int]] = {}
    for piece in pieces:
        gaps = [_gap(piece, header) for header in headers]
        nearest = gaps.index(min(gaps))
        cells[nearest] = (cells.get(nearest, piece)[0], piece[1])
    placed = tuple(cells.get(i, (0, 0)) for i in range(len(headers)))
    merged = counted and any(_TWO_CELLS.search(line[start:end]) for start, end in placed)
    # Where single spaces part the headers, a cell too few may be a header of two words.
    is_plain = pattern is PHRASE and len(pieces) == len(phrases) and len(cells) > 1
    return _Split(counted, placed, placed == counted or (is_plain and not merged))


def _gap(one: tuple[int, int], other: tuple[int, int]) -> int:
    """Negative where they overlap."""
    return max(one[0], other[0]) - min(one[1], other[1])


def _spans(pattern: re.Pattern[str], line: str, *within: int) -> Spans:
    return tuple(match.span() for match in pattern.finditer(line, *within))


def _cells(line: str, spans: Spans) -> list[str]:
    cells = [line[start:end] for start, end in spans]
    return list(map(_unquoted, cells)) if '"' in line else cells


def _unquoted(cell: str) -> str:
    return re.sub(r'[\\"]"', '"', cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell
