"""From a checked config to a plan: the tasks, with the files and the recipe of each."""

import hashlib
import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.config.load import Config
from calshield.pipeline.fingerprint import SCOPES, digest, fingerprint, literal_fingerprint
from calshield.pipeline.plan import STATE, TEXTS, Plan, Receipt, receipt_file
from calshield.products.tables import TABLES
from calshield.provenance import parameter_record
from calshield.storage import atomic_write
from calshield.sweep.chunks import chunk_names
from calshield.sweep.definition import Sweep


class _Cut(NamedTuple):
    stored: dict[str, Any]
    chunks: list[str]
    recipe: str


def task_files(config: Config) -> dict[str, list[str]]:
    """What each task makes, from the results folder."""
    files = {f"gather.{name}": [f"sweeps/{name}.nc"] for name in config.sweeps}
    files |= {f"verdicts.{n}": [f"sweeps/{n}.csv"] for n, s in config.sweeps.items() if s.ids}
    for name, spec in config.figures.items():
        files[f"figure.{name}"] = [f"figures/{name}.{end}" for end in spec["suffixes"]]
    files |= {name: [f"tables/{name}.csv", f"tables/{name}.md"] for name in TABLES}
    return files | {"report": ["report.html"]}


def write_plan(config: Config, results: Path, submits: bool = False) -> Plan:
    """Each file is named after its content, so none that a running job reads ever changes."""
    code = {scope: fingerprint(scope) for scope in SCOPES}
    cuts = {
        name: _chosen_cut(sweeps[::-1] if submits else sweeps, results)
        for name, sweeps in config.cuts.items()
    }
    files, default = task_files(config), parameter_record(config.parameters.entries, {})

    recipes = {f"gather.{name}": cut.recipe for name, cut in cuts.items()}
    for name, cut in cuts.items():
        if f"verdicts.{name}" in files:
            recipes[f"verdicts.{name}"] = digest(cut.recipe, code["tables"])
    for name, spec in config.figures.items():
        inputs = [cuts[sweep].recipe for sweep in spec["sweeps"]]
        recipes[f"figure.{name}"] = digest(spec, inputs, code["drawing"])
    recipes |= dict.fromkeys(TABLES, digest(config.parameters.name, default, code["tables"]))
    recipes["parameters"] = digest(config.records, code["tables"])
    recipes["claims"] = code["tables"]
    recipes["report"] = digest(recipes, config.warnings, code["drawing"])

    content = {
        "code": code,
        "literal_code": {scope: literal_fingerprint(scope) for scope in SCOPES},
        "sweeps": {name: cut.stored for name, cut in cuts.items()},
        "chunks": {name: cut.chunks for name, cut in cuts.items()},
        "discards_chunks": config.discards_chunks,
        "figures": config.figures,
        "set_name": config.parameters.name,
        "parameters": default,
        "records": config.records,
        "warnings": config.warnings,
        "files": files,
        "recipes": recipes,
    }
    return Plan(results / STATE / _store_json(content, results / STATE), content)


def _chosen_cut(sweeps: list[Sweep], results: Path) -> _Cut:
    """The first, unless more of another is done: a change of executor must solve nothing again."""
    stored = _store_sweep(sweeps[0], results / STATE)
    receipt = Receipt.read(receipt_file(results, f"gather.{sweeps[0].name}"))
    on_disk = {path.stem for path in results.glob("chunks/*.nc")}

    def cut(sweep: Sweep) -> _Cut:
        chunks = list(chunk_names(sweep, fingerprint("solving")))
        recipe = digest(stored | {"chunk_points": None}, chunks, fingerprint("gathering"))
        return _Cut(stored | {"chunk_points": sweep.chunk_points}, chunks, recipe)

    def done(cut: _Cut) -> tuple[bool, float]:
        return cut.recipe == receipt.recipe, len(on_disk.intersection(cut.chunks)) / len(cut.chunks)

    return max(map(cut, sweeps), key=done)


def _store_sweep(sweep: Sweep, folder: Path) -> dict[str, Any]:
    axes = {
        dim: {name: _store_array(values, folder) for name, values in columns.items()}
        for dim, columns in sweep.axes.items()
    }
    texts = {key: vars(sweep)[key] and _store_json(vars(sweep)[key], folder) for key in TEXTS}
    return vars(sweep) | texts | {"axes": axes}


def _store_array(values: Array, folder: Path) -> str:
    buffer = io.BytesIO()
    np.save(buffer, values)
    return _store(buffer.getvalue(), folder, "npy")


def _store_json(content: Any, folder: Path) -> str:
    return _store(json.dumps(content).encode(), folder, "json")


def _store(data: bytes, folder: Path, extension: str) -> str:
    path = folder / f"{hashlib.sha256(data).hexdigest()[:24]}.{extension}"
    if path.exists() and path.read_bytes() == data:
        path.touch()  # pruning goes by age
    else:
        with atomic_write(path) as temporary:
            temporary.write_bytes(data)
    return path.name
