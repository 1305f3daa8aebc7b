"""Lets many searches share each call of the model.

Solving a thousand vessels costs little more than solving one, but a SciPy optimiser asks for one
point at a time. So each search gets a thread, which pauses whenever the search needs the model.
Only one thread runs at any moment, so the results do not depend on timing.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Generic, TypeVar

import numpy as np

from calshield.arrays import Array

Result = TypeVar("Result")
# Maps points [point, coordinate] to the model's values [point, observation].
Model = Callable[[Array], Array]


class _PausingTask(Generic[Result]):
    """A task in a thread. `request` holds the points that it waits for, or None once it ends."""

    def __init__(self, task: Callable[[Model], Result], pool: ThreadPoolExecutor) -> None:
        self._requests: SimpleQueue[Array | None] = SimpleQueue()
        self._answers: SimpleQueue[Array | None] = SimpleQueue()
        self.request: Array | None = None
        self.future = pool.submit(task, self._ask)
        self.future.add_done_callback(lambda _: self._requests.put(None))

    def _ask(self, points: Array) -> Array:
        self._requests.put(points)
        answer = self._answers.get()
        if answer is None:
            raise CancelledError
        return answer

    def wait(self) -> None:
        """Wait until the task asks for the model or ends, and raise its error if it failed."""
        self.request = self._requests.get()
        if self.request is None:
            self.future.result()

    def answer(self, values: Array) -> None:
        self._answers.put(values)
        self.wait()

    def cancel(self) -> None:
        self._answers.put(None)


def run_together(tasks: Sequence[Callable[[Model], Result]], model: Model) -> list[Result]:
    """Call each task with a stand-in for `model`, and return the results in order.

    The points that the tasks ask for go to `model` in one call. A task may itself run tasks.
    """
    started: list[_PausingTask[Result]] = []
    with ThreadPoolExecutor(max(len(tasks), 1)) as pool:
        try:
            for task in tasks:
                started.append(_PausingTask(task, pool))
                started[-1].wait()
            while True:
                requests = {task: task.request for task in started if task.request is not None}
                if not requests:
                    return [task.future.result() for task in started]
                values = model(np.concatenate(list(requests.values())))
                ends = np.cumsum([len(points) for points in requests.values()])
                for waiting, rows in zip(requests, np.split(values, ends[:-1]), strict=True):
                    waiting.answer(rows)
        finally:  # after an error or Ctrl-C, no thread may be left waiting
            for waiting in started:
                waiting.cancel()
