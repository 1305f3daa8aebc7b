"""What the user gave Snakemake: the layers of the config, and the name of the results folder."""

import argparse
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calshield.config.layers import Layer, file_layer, override_layer
from calshield.errors import InputError, warn
from calshield.pipeline.plan import CONFIGS_VARIABLE


def command_line_layers(settings: Any, words: Sequence[str]) -> list[Layer]:
    """Of a repeated flag, Snakemake's `settings` have only the last, so we read its `words` too."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="append", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="*", action="append", default=[])
    flags, _ = parser.parse_known_args(words)
    if len(flags.configfile) > 1:
        warn(["only the last --configfile counts; to merge files, name them all after one"])
    earlier = [entry for entries in flags.config[:-1] for entry in entries]
    files = settings.configfiles or json.loads(os.getenv(CONFIGS_VARIABLE, '["config.yaml"]'))
    return [
        *(file_layer(Path(file)) for file in files),
        *map(override_layer, [*earlier, *settings.config_args]),
    ]


def results_for_snakemake(results: Path, layers: Sequence[Layer], is_module: bool) -> Path:
    """As the user's targets and rules would spell it, because Snakemake compares paths as text.

    Links are therefore not followed. A module's absolute path stays absolute.
    """
    for layer in layers:
        if written := layer.data.get("results"):
            spelt = layer.folder / os.path.expanduser(str(written))
            results = spelt if spelt.resolve() == results.resolve() else results
    plain, here = Path(os.path.normpath(results)), Path.cwd()
    results = plain if plain.resolve() == results.resolve() else results.resolve()
    if not is_module and results.is_relative_to(here):
        results = results.relative_to(here)
    if re.search("[{}]", str(results)):
        raise InputError(f"Snakemake cannot take the braces in {results}; use another folder")
    return results
