"""A progress bar for long work. It shows on a terminal only, and only after a second.

Tasks nest: vessels ask for tables, which ask for marches. There is one bar, and it counts the
outermost task that has several parts. Inner loops call `keep_alive`, so that the bar appears, and
its clock runs, even while a single part takes long.
"""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from calshield.arrays import block_slices

DELAY = 1  # seconds before the bar appears
REFRESH = 0.2  # seconds between redrawings

Part = TypeVar("Part", bound=Sized)


@dataclass
class Task:
    """Work on `total` points, of which `done` are finished."""

    description: str
    total: int
    has_parts: bool = False
    done: int = 0

    def advance(self, points: int) -> None:
        """Count more points as finished."""
        self.done += points
        keep_alive()


class _Display:
    """The running tasks, from the outermost inwards, and the bar that shows one of them."""

    def __init__(self) -> None:
        self.tasks: list[Task] = []
        self.next_drawing = time.monotonic() + DELAY
        self.bar: Any = None
        self.shown: Task | None = None

    def draw(self) -> None:
        from tqdm import tqdm

        task = next((task for task in self.tasks if task.has_parts), self.tasks[0])
        if task is not self.shown:
            self.close()
            self.shown = task
            self.bar = tqdm(
                desc=task.description,
                total=task.total,
                initial=task.done,
                unit=" points",
                unit_scale=task.total >= 1000,
                smoothing=0,
                leave=False,
            )
        self.bar.n = task.done
        self.bar.refresh()
        self.next_drawing = time.monotonic() + REFRESH

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


_display: ContextVar[_Display | None] = ContextVar("progress display", default=None)


def keep_alive() -> None:
    """Redraw the bar if that is due. This is cheap enough for an inner loop."""
    display = _display.get()
    if display is not None and time.monotonic() >= display.next_drawing:
        display.draw()


@contextmanager
def tracking(description: str, total: int, has_parts: bool = False) -> Iterator[Task]:
    """Show the work inside as a task. With `has_parts`, the caller advances the task."""
    task = Task(description, total, has_parts)
    if sys.stderr is None or not sys.stderr.isatty():
        yield task
        return
    display = _display.get() or _Display()
    _display.set(display)
    display.tasks.append(task)
    try:
        yield task
    finally:
        display.tasks[:] = [other for other in display.tasks if other is not task]
        if not display.tasks:
            display.close()
            _display.set(None)


def blocks_with_progress(count: int, size: int, description: str) -> Iterator[slice]:
    """Yield the `block_slices` of `count` points, and count them off on the terminal."""
    with tracking(description, count, has_parts=count > size) as task:
        for block in block_slices(count, size):
            yield block
            task.advance(block.stop - block.start)


def parts_with_progress(parts: Iterable[Part], description: str) -> Iterator[Part]:
    """Yield each part, an array of points, and count the points off on the terminal."""
    parts = list(parts)
    with tracking(description, sum(map(len, parts)), has_parts=len(parts) > 1) as task:
        for part in parts:
            yield part
            task.advance(len(part))
