"""A checked config, frozen on disk. Jobs read the plan, so editing a config disturbs no run.

Snakemake alone would leave a result stale when a value is changed and changed back, or when
its own records are lost. So every task has a `recipe`, a digest of all that its outputs depend
on. A finished job leaves that in a receipt. Where the two differ, the task's trigger file is
rewritten, and Snakemake reruns the task because that input is new.
"""

import json
import os
import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from calshield.pipeline.attachments import Attachments
from calshield.storage import write_text

if TYPE_CHECKING:
    from calshield.sweep.definition import Sweep

STATE = ".plan"  # within the results folder
SAVED_CONFIG = "config.used.yaml"
LAST_RUN = f"{STATE}/last_run"  # JSON: its config, if that was one file, and each task's files
CONFIGS_VARIABLE = "CALSHIELD_CONFIGS"  # JSON: the files, as `calshield run` hands them over
PLANS_VARIABLE = "CALSHIELD_PLANS"  # JSON: the plan's path for each import of the Snakefile
_FIRST_FILES = {
    "gather": ["sweeps/{}.nc"],
    "verdicts": ["sweeps/{}.csv"],
    "figure": ["figures/{}.png", "figures/{}.pdf", "figures/{}.csv"],
}


class Receipt(NamedTuple):
    """`files` has all that the task has ever made, from the results folder."""

    recipe: str = ""
    files: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @classmethod
    def read(cls, path: Path) -> "Receipt":
        if not path.exists():
            return cls()
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (ValueError, TypeError):  # version 0.1.0 wrote only the recipe
            rule, _, name = path.name.partition(".")
            return cls(files=[file.format(name) for file in _FIRST_FILES.get(rule, ())])

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(self._asdict()))


def receipt_file(results: Path, task: str) -> Path:
    return results / STATE / "receipts" / task


def running_plans() -> dict[str, Path]:
    return {key: Path(path) for key, path in json.loads(os.environ[PLANS_VARIABLE]).items()}


@dataclass(frozen=True)
class Plan:
    """`content` is plain JSON, which names the files beside it that hold the long arrays."""

    path: Path
    content: dict[str, Any]
    attachments: Attachments

    @classmethod
    def load(cls, path: Path) -> "Plan":
        return cls(path, json.loads(path.read_text(encoding="utf-8")), Attachments(path.parent))

    @property
    def results(self) -> Path:
        return self.path.parents[1]

    def sweep(self, name: str, with_ids: bool = False) -> "Sweep":
        return self.attachments.read_sweep(self.content["sweeps"][name], with_ids)

    @cached_property
    def chunk_places(self) -> dict[str, tuple[str, int]]:
        """For each chunk, a sweep that has it, and its index there."""
        chunks = self.content["chunks"].items()
        return {chunk: (name, i) for name, names in chunks for i, chunk in enumerate(names)}

    def chunk_file(self, chunk: str) -> Path:
        return self.results / "chunks" / f"{chunk}.nc"

    def chunk_files(self, sweep: str) -> list[Path]:
        return [self.chunk_file(chunk) for chunk in self.content["chunks"][sweep]]

    def result_file(self, sweep: str) -> Path:
        return self.results / "sweeps" / f"{sweep}.nc"

    def files(self, task: str) -> list[Path]:
        return [self.results / file for file in self.content["files"][task]]

    def trigger(self, task: str) -> Path:
        return self.path.parent / "triggers" / task

    def drawn(self, task: str) -> Path:
        """The folder in which a figure that was drawn ahead waits for its job."""
        return self.path.parent / "drawn" / task

    def receipt(self, task: str) -> Receipt:
        return Receipt.read(receipt_file(self.results, task))

    def begin(self, task: str) -> None:
        files = sorted({*self.receipt(task).files, *self.content["files"][task]})
        Receipt(files=files).write(receipt_file(self.results, task))

    def finish(self, task: str, warnings: Sequence[str]) -> None:
        receipt = Receipt(self.content["recipes"][task], self.receipt(task).files, warnings)
        receipt.write(receipt_file(self.results, task))

    def is_current(self, task: str) -> bool:
        return self.receipt(task).recipe == self.content["recipes"][task]

    def is_done(self, task: str) -> bool:
        return self.is_current(task) and all(map(os.path.exists, self.files(task)))

    def warnings(self) -> list[str]:
        """The config's, and those that its jobs gave, whether in this run or an earlier one.

        Those that differ only in a closing "(sweep: N of M points)" are one warning.
        """
        current = filter(self.is_current, self.content["recipes"])
        given = [warning for task in current for warning in self.receipt(task).warnings]
        places: dict[str, list[str]] = {}
        for warning in self.content["warnings"] + given:
            words, *place = filter(None, re.split(r" \((\S+: [\d,]+ of [\d,]+ points)\)$", warning))
            places.setdefault(words, []).extend(place)
        return [words + f" ({'; '.join(some)})" * bool(some) for words, some in places.items()]

    def pull_trigger(self, task: str) -> None:
        self.trigger(task).parent.mkdir(exist_ok=True)
        self.trigger(task).write_text(uuid.uuid4().hex)  # Snakemake compares contents too

    def set_triggers(self) -> None:
        for task in self.content["recipes"]:
            current = self.is_current(task)
            if not (current and self.trigger(task).exists()):
                self.pull_trigger(task)
            if current:
                os.utime(self.trigger(task), (0, 0))
