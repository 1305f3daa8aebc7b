"""`calshield prune`."""

import re
import time
from pathlib import Path

from calshield.commands.printing import show_bytes
from calshield.pipeline.config import load_config
from calshield.pipeline.fingerprint import code_fingerprints
from calshield.pipeline.plan import STATE
from calshield.storage import PARTIAL
from calshield.sweep.chunks import chunk_names

_DIGEST = re.compile("[0-9a-f]{24}")
IN_USE_SECONDS = 7 * 86400  # a run that is still under way may need a plan as old as this
WRITING_SECONDS = 3600


def prune(configs: list[Path], dry_run: bool) -> None:
    """Touches only files that calshield named. Configs that share a folder keep each other's."""
    used: dict[Path, set[str]] = {}
    for config in map(load_config, configs):
        names = used.setdefault(config.results.resolve(), set())
        for sweep in config.sweeps.values():
            names.update(chunk_names(sweep, code_fingerprints()["solving"]))
    for results, names in used.items():
        chunks = [p for p in results.glob("chunks/*.nc") if _DIGEST.fullmatch(p.stem)]
        unused = [path for path in chunks if path.stem not in names]
        leftovers = [results / "logs" / f"chunk.{path.stem}.log" for path in unused]
        leftovers += _older(WRITING_SECONDS, *results.glob(f"*/.*{PARTIAL}"))
        leftovers += _older(IN_USE_SECONDS, *results.glob(f"{STATE}/*.*"))
        doomed = [path for path in (*unused, *leftovers) if path.is_file()]
        size = show_bytes(sum(path.stat().st_size for path in doomed))
        for path in () if dry_run else doomed:
            path.unlink()
        verb = "Would delete" if dry_run else "Deleted"
        print(f"{verb} {len(unused):,} of the {len(chunks):,} chunks in {results}, freeing {size}.")


def _older(seconds: float, *paths: Path) -> list[Path]:
    return [path for path in paths if time.time() - path.stat().st_mtime > seconds]
