"""`calshield prune`."""

import json
import os
import re
import time
from contextlib import ExitStack
from pathlib import Path

from calshield.commands.printing import show_bytes
from calshield.config.load import Config, load_config
from calshield.pipeline.fingerprint import fingerprint
from calshield.pipeline.housekeeping import TaskFiles, removed_files
from calshield.pipeline.lock import Lock
from calshield.pipeline.plan import LAST_RUN, STATE
from calshield.pipeline.planning import task_files
from calshield.storage import PARTIAL
from calshield.sweep.chunks import chunk_names

_DIGEST = re.compile("[0-9a-f]{24}")
IN_USE_SECONDS = 7 * 86400  # a job that is still queued may need a plan as old as this
WRITING_SECONDS = 3600


def prune(configs: list[Path], removed: bool, dry_run: bool) -> None:
    """Touches only files that calshield named. Configs that share a folder keep each other's."""
    sharing: dict[Path, list[Config]] = {}
    for config in map(load_config, configs):
        sharing.setdefault(config.results.resolve(), []).append(config)
    for results, users in sharing.items():
        with ExitStack() as stack:
            if not dry_run and (results / STATE).is_dir():
                stack.callback(Lock(results).release)
            _prune_chunks(results, users, dry_run)
            wanted = [*map(task_files, users), *_of_the_last_run(results, configs)]
            _prune_removed(results, wanted, removed, dry_run)


def _prune_chunks(results: Path, configs: list[Config], dry_run: bool) -> None:
    sweeps = (sweep for config in configs for cuts in config.cuts.values() for sweep in cuts)
    used = {name for sweep in sweeps for name in chunk_names(sweep, fingerprint("solving"))}
    chunks = [path for path in results.glob("chunks/*.nc") if _DIGEST.fullmatch(path.stem)]
    unused = [path for path in chunks if path.stem not in used]
    leftovers = [results / "logs" / f"chunk.{path.stem}.log" for path in unused]
    leftovers += _older(WRITING_SECONDS, *results.glob(f"*/.*{PARTIAL}"))
    leftovers += _older(IN_USE_SECONDS, *results.glob(f"{STATE}/*.*"))
    size = _delete([*unused, *leftovers], dry_run)
    share = f"{len(unused):,} of the {len(chunks):,} chunks"
    print(f"{_verb(dry_run)} {share} in {results}, freeing {size}.")


def _of_the_last_run(results: Path, configs: list[Path]) -> list[TaskFiles]:
    """Its files count as wanted if it had overrides, or another config than these."""
    if not (results / LAST_RUN).exists():
        return []
    source, files = json.loads((results / LAST_RUN).read_text(encoding="utf-8"))
    return [] if source in map(os.path.realpath, configs) else [files]


def _prune_removed(results: Path, wanted: list[TaskFiles], asked: bool, dry_run: bool) -> None:
    if files := removed_files(results, wanted):
        size = _delete(files, dry_run or not asked)
        verb = _verb(dry_run) if asked else "With --removed, would also delete"
        print(f"{verb} the files that are no longer in the config, freeing {size}:")
        print(*(f"  {file.relative_to(results)}" for file in files), sep="\n")


def _delete(paths: list[Path], dry_run: bool) -> str:
    """Returns their size."""
    files = [path for path in paths if path.is_file()]
    size = show_bytes(sum(file.stat().st_size for file in files))
    for file in () if dry_run else files:
        file.unlink()
    return size


def _verb(dry_run: bool) -> str:
    return "Would delete" if dry_run else "Deleted"


def _older(seconds: float, *paths: Path) -> list[Path]:
    return [path for path in paths if time.time() - path.stat().st_mtime > seconds]
