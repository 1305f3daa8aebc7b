"""Writing files so that none is ever half there."""

import csv
import itertools
import os
import re
import shutil
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from calshield.errors import StorageError

PARTIAL = ".partial"
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place only if the block succeeds."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except StorageError:
        raise
    except (OSError, RuntimeError) as error:  # netCDF4 raises the latter, and hides the cause
        cause = getattr(error, "strerror", None) or error
        with suppress(OSError):
            free = shutil.disk_usage(path.parent).free / 1e6
            cause = f"{cause}. Is the disk or your quota full? The disk has {free:,.0f} MB free"
        raise StorageError(f"cannot write {path}: {cause}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def flushing(path: Path) -> Iterator[None]:
    """Sends a growing file to the disk in the background, so that `atomic` need not wait for it."""
    from concurrent.futures import ThreadPoolExecutor

    def flush() -> None:
        while not done.wait(0.05):
            os.fsync(file.fileno())

    done = threading.Event()
    with path.open("rb+") as file, ThreadPoolExecutor(1) as pool:
        flusher = pool.submit(flush)
        try:
            yield
        finally:
            done.set()
        flusher.result()  # the system reports a failed write only once


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Numbers get ten digits, NaN an empty cell, and text never runs as a formula."""
    with atomic_write(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_csv_cell, header))
        writer.writerows(map(_csv_cell, row) for row in rows)


def write_csv_blocks(path: Path, header: Sequence[str], blocks: Iterable[Sequence[Any]]) -> None:
    """`write_csv` for long tables, at twice its speed. Each block is a list of NumPy columns."""
    with atomic_write(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(map(_csv_cell, header))
        for columns in blocks:
            parts: list[Iterable[str]] = []
            for are_numbers, run in itertools.groupby(columns, lambda c: c.dtype.kind == "f"):
                cells = [column.tolist() for column in run]
                if are_numbers:
                    form = ",".join(["%.10g"] * len(cells))
                    rows = zip(*cells, strict=True)
                    parts.append([(form % row).replace("nan", "") for row in rows])
                else:
                    parts += [map(_quoted, column) for column in cells]
            file.writelines(",".join(row) + "\r\n" for row in zip(*parts, strict=True))


def _quoted(value: Any) -> str:
    text = str(_csv_cell(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(cells: Iterable[Any]) -> str:
        texts = (re.sub(r"[\\|`*<>\[\]&]", r"\\\g<0>", " ".join(_plain(c).split())) for c in cells)
        return f"| {' | '.join(texts)} |\n"

    return line(header) + "|---" * len(header) + "|\n" + "".join(map(line, rows))


def _plain(value: Any) -> str:
    return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
