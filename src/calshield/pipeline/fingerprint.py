"""Digests of the code, so that a result is redone when the code behind it changes."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
SOLVING = (
    "arrays.py", "physics", "solver", "model",
    "sweep/design.py", "sweep/chunks.py", "sweep/netcdf.py",
)  # fmt: skip


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@cache
def code_fingerprints() -> dict[str, str]:
    """Of the code that solves a chunk, of that and all else but the figures, and of all."""
    files = {
        path.relative_to(PACKAGE).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(PACKAGE.rglob("[!.]*"))
        if path.suffix in (".py", ".html", ".mplstyle") or path.parent.name == "sets"
    }
    return {
        "solving": digest({name: d for name, d in files.items() if name.startswith(SOLVING)}),
        "tables": digest({name: d for name, d in files.items() if not name.startswith("figures")}),
        "drawing": digest(files),
    }
