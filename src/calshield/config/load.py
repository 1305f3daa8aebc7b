"""Reads and checks a whole config, before anything is solved."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from calshield.config.figures import resolve_figures
from calshield.config.layers import Layer, file_layer, merge, saved_text, sets_as_files
from calshield.errors import InputError, error_context
from calshield.parameters.library import DEFAULT_SET, ParameterSet, load_set
from calshield.provenance import ParameterRecord
from calshield.reading.validation import InputSchema, validate
from calshield.sweep.cost import CLUSTER_JOB_SECONDS, with_chunk_duration
from calshield.sweep.definition import Sweep
from calshield.sweep.resolve import SweepConfig, resolve_sweep

_SAFE_NAME = re.compile(r"\w([\w.-]{0,62}[\w-])?")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


class ConfigFile(InputSchema):
    results: str = Field("results", min_length=1)
    parameters: str = DEFAULT_SET
    sets: dict[str, Any] = Field(default_factory=dict)
    sweeps: dict[str, SweepConfig] = Field(min_length=1)
    style: dict[str, Any] = Field(default_factory=dict)
    figures: dict[str, Any] = Field(default_factory=dict)

    @field_validator("sweeps", "figures", mode="before")
    @classmethod
    def _names_are_safe(cls, sections: Any) -> Any:
        seen: dict[str, str] = {}
        for name in sections if isinstance(sections, dict) else ():
            if not isinstance(name, str):
                raise InputError(f"the name {name!r} is not text; put it in quotes")
            if (
                not _SAFE_NAME.fullmatch(name)
                or _DEVICE.fullmatch(name)
                or len(name.encode()) > 128
            ):
                raise InputError(
                    f"{name!r:.80} is not safe as a file name; use up to 64 letters, digits, "
                    "'_', '-' and '.', and begin with a letter or a digit"
                )
            twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
            if twin != name:
                raise InputError(f"{twin!r} and {name!r} are one file on some systems; rename one")
        return sections


@dataclass(frozen=True)
class Config:
    """`records` has the parameters of each sweep, and of each figure that reads none.

    `cuts` has each sweep in chunks for one machine and then, unless the config sets their size,
    for a cluster. `text` is all of the config in one file.
    """

    results: Path
    parameters: ParameterSet
    cuts: dict[str, list[Sweep]]
    discards_chunks: list[str]
    figures: dict[str, dict[str, Any]]
    records: dict[str, ParameterRecord]
    warnings: list[str]
    text: str

    @property
    def sweeps(self) -> dict[str, Sweep]:
        return {name: cuts[0] for name, cuts in self.cuts.items()}


def load_config(path: Path) -> Config:
    return load_layers([file_layer(path)])


def load_layers(layers: Sequence[Layer]) -> Config:
    layer = merge(layers)
    with error_context(layer.name), sets_as_files(layer) as data:
        file, folder = validate(ConfigFile, data), layer.folder
        with error_context("parameters"):
            default = load_set(file.parameters, folder)
        with error_context("results"):
            results = _results_folder(file.results, folder)

        sweeps, cuts, records, doubted = {}, {}, {}, dict[str, list[str]]()
        for name, section in file.sweeps.items():
            written = [key for key in data["sweeps"][name] if key in ("grid", "table", "samples")]
            with error_context(f"sweeps: {name}"):
                parameters = section.chosen(default, folder)
                rows_first = written[:1] != ["grid"]
                sweep, doubts = resolve_sweep(name, section, rows_first, parameters, folder)
            sweeps[name], cuts[name] = (sweep, parameters), [sweep]
            if not section.chunk_points:
                cuts[name].append(with_chunk_duration(sweep, CLUSTER_JOB_SECONDS))
            records[f"sweep {name}"] = sweep.record
            for doubt in doubts:
                doubted.setdefault(doubt, []).append(name)
        warnings = [
            f"sweep{'s' * (len(names) > 1)} {', '.join(names)}: {doubt}"
            for doubt, names in doubted.items()
        ]

        figures = resolve_figures(file.figures, file.style, sweeps, default, folder)
        return Config(
            results,
            default,
            cuts,
            [name for name, section in file.sweeps.items() if not section.keep_chunks],
            figures.specs,
            records | figures.records,
            warnings + figures.warnings,
            saved_text(layer),
        )


def _results_folder(written: str, folder: Path) -> Path:
    if re.search(r"[{}<>\x00-\x1f]", written):
        raise InputError("Snakemake reads { } and < > in a path as a pattern; leave them out")
    results = folder / os.path.expanduser(written)
    for path in (results, *results.parents):
        if path.is_file():
            raise InputError(f"{path} is a file; name a folder")
    return results
