"""From a checked config to a plan: the tasks, with the files and the recipe of each."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from calshield.config.load import Config
from calshield.parameters.record import parameter_record
from calshield.pipeline.attachments import Attachments
from calshield.pipeline.fingerprint import SCOPES, digest, fingerprint, literal_fingerprint
from calshield.pipeline.plan import LAST_CODE, STATE, Plan, Receipt, receipt_file
from calshield.products.tables import TABLES
from calshield.sweep.chunks import chunk_names
from calshield.sweep.definition import Sweep


class _ChunkedSweep(NamedTuple):
    """One way to divide a sweep into chunks."""

    stored: dict[str, Any]  # the sweep as the plan holds it
    chunks: list[str]
    recipe: str  # of the task that gathers the chunks


def task_files(config: Config) -> dict[str, list[str]]:
    """Return the files that each task makes, as paths within the results folder."""
    files = {f"gather.{name}": [f"sweeps/{name}.nc"] for name in config.sweeps}
    for name, sweep in config.sweeps.items():
        if sweep.ids:
            files[f"verdicts.{name}"] = [f"sweeps/{name}.csv"]
    for name, spec in config.figures.items():
        files[f"figure.{name}"] = [f"figures/{name}.{suffix}" for suffix in spec["suffixes"]]
    for name in TABLES:
        files[name] = [f"tables/{name}.csv", f"tables/{name}.md"]
    files["report"] = ["report.html"]
    return files


def make_plan(config: Config, results: Path, submits: bool = False) -> Plan:
    """Return the plan without writing anything. `submits` asks for chunks that suit a cluster."""
    attachments = Attachments(results / STATE)
    literal_code = {scope: literal_fingerprint(scope) for scope in SCOPES}
    code = _fingerprints(results, literal_code)
    sweeps = {
        name: _choose_chunks(
            candidates[::-1] if submits else candidates, results, attachments, code
        )
        for name, candidates in config.chunkings.items()
    }
    content = {
        "code": code,
        "literal_code": literal_code,
        "sweeps": {name: sweep.stored for name, sweep in sweeps.items()},
        "chunks": {name: sweep.chunks for name, sweep in sweeps.items()},
        "discards_chunks": config.discards_chunks,
        "figures": config.figures,
        "set_name": config.parameters.name,
        "parameters": parameter_record(config.parameters.entries, {}),
        "observations": config.observations,
        "records": config.records,
        "warnings": config.warnings,
        "files": task_files(config),
        "recipes": _recipes(config, sweeps, code),
    }
    return Plan(results / STATE / attachments.add_json(content), content, attachments)


def write_plan(config: Config, results: Path, submits: bool = False) -> Plan:
    """Make the plan and save it, so that jobs can read it."""
    plan = make_plan(config, results, submits)
    plan.attachments.save()
    return plan


def code_record(plan: Plan) -> str:
    """Return the text of the file from which the next run takes this plan's fingerprints."""
    return json.dumps({_code_key(plan.content["literal_code"]): plan.content["code"]})


def _fingerprints(results: Path, literal_code: dict[str, str]) -> dict[str, str]:
    """Return the last run's if no byte of the code has changed, since parsing takes a second."""
    with suppress(OSError, ValueError, KeyError):
        return json.loads((results / LAST_CODE).read_bytes())[_code_key(literal_code)]
    return {scope: fingerprint(scope) for scope in SCOPES}


def _code_key(literal_code: dict[str, str]) -> str:
    return digest(literal_code, sys.version)  # another Python may parse the same bytes otherwise


def _recipes(
    config: Config, sweeps: dict[str, _ChunkedSweep], code: dict[str, str]
) -> dict[str, str]:
    """Return for each task a digest of everything that its files depend on."""
    recipes = {f"gather.{name}": sweep.recipe for name, sweep in sweeps.items()}
    for name, sweep in sweeps.items():
        if config.sweeps[name].ids:
            recipes[f"verdicts.{name}"] = digest(sweep.recipe, code["tables"])
    for name, spec in config.figures.items():
        inputs = [sweeps[sweep_name].recipe for sweep_name in spec["sweeps"]]
        recipes[f"figure.{name}"] = digest(spec, inputs, code["drawing"])
    default_parameters = parameter_record(config.parameters.entries, {})
    recipes["parameters"] = digest(config.records, code["tables"])
    recipes["claims"] = code["tables"]
    recipes["evidence"] = digest(
        config.parameters.name, default_parameters, config.observations, code["tables"]
    )
    recipes["report"] = digest(recipes, config.warnings, code["drawing"])
    return recipes


def _choose_chunks(
    candidates: list[Sweep], results: Path, attachments: Attachments, code: dict[str, str]
) -> _ChunkedSweep:
    """Choose among copies of one sweep that differ in their chunk size.

    The first is chosen unless more of another is done, so that a change of executor solves
    nothing again.
    """
    stored = attachments.add_sweep(candidates[0])
    receipt = Receipt.read(receipt_file(results, f"gather.{candidates[0].name}"))
    chunks_on_disk = {path.stem for path in results.glob("chunks/*.nc")}

    def divide(sweep: Sweep) -> _ChunkedSweep:
        chunks = list(chunk_names(sweep, code["solving"]))
        recipe = digest(stored | {"chunk_points": None}, chunks, code["gathering"])
        return _ChunkedSweep(stored | {"chunk_points": sweep.chunk_points}, chunks, recipe)

    def progress(sweep: _ChunkedSweep) -> tuple[bool, float]:
        is_gathered = sweep.recipe == receipt.recipe
        solved_fraction = len(chunks_on_disk.intersection(sweep.chunks)) / len(sweep.chunks)
        return is_gathered, solved_fraction

    return max(map(divide, candidates), key=progress)
