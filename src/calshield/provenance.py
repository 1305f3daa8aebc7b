"""What every result says about itself: its format, and each parameter with its source."""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from calshield import __version__
from calshield.arrays import Array
from calshield.parameters.schema import CHOICES, PARAMETERS

FORMAT_VERSION = 1
PAPER = "Chang and Miura, J. Chem. Phys. 144(15), 2016, doi:10.1063/1.4946002"

# For each parameter: its value, unit, range, standing and source.
ParameterRecord = dict[str, dict[str, Any]]


def parameter_record(
    entries: Mapping[str, Any], varied: Mapping[str, tuple[Array, str]]
) -> ParameterRecord:
    """Returns the record of a set's `entries`, as plain data.

    `varied` has the values and the source of each parameter that varies. Such a parameter has no
    `value` in the record, and its `range` is that of its values.
    """
    record = {}
    for name, entry in entries.items():
        record[name] = {
            "value": entry.value,
            "unit": PARAMETERS[name].unit if name in PARAMETERS else "",
            "range": list(entry.range) if entry.range else None,
            "standing": entry.standing,
            "source": entry.source,
        }
        if name in varied:
            values, source = varied[name]
            known = values[~np.isnan(values)]
            span = [float(known.min()), float(known.max())] if known.size else None
            record[name] |= {"value": None, "range": span, "standing": "swept", "source": source}
        elif entry.fitted_to:
            record[name]["fitted_to"] = list(entry.fitted_to)
    return record


def global_attributes(
    title: str, model: str, set_name: str, record: ParameterRecord
) -> dict[str, Any]:
    """Returns a result's attributes. They hold no date, so that a rerun gives the same bytes."""
    return {
        "Conventions": "CF-1.11",
        "title": title,
        "source": f"calshield {__version__}",
        "history": f"Computed by calshield {__version__}",
        "references": PAPER,
        "comment": "A research model, not a diagnostic.",
        "format_version": np.int32(FORMAT_VERSION),
        "calshield_version": __version__,
        "library_versions": json.dumps(library_versions()),
        "model": model,
        "parameter_set": set_name,
        "parameters": to_json(record),
    }


@cache
def library_versions() -> dict[str, str]:
    """Returns the versions of the libraries that the numbers depend on."""
    from importlib.metadata import version

    return {name: version(name) for name in ("numpy", "scipy")}


def to_json(content: Any, indent: int | None = None) -> str:
    """Returns valid JSON. JSON has no word for infinity, but its readers take 1e999 for that."""
    text = json.dumps(content, indent=indent)
    return re.sub(r'("(?:[^"\\]|\\.)*")|Infinity', lambda found: found[1] or "1e999", text)


def read_record(attributes: Mapping[Any, Any]) -> ParameterRecord:
    """Returns a result's parameters. A parameter that an older file lacks gets its default."""
    record: ParameterRecord = json.loads(attributes["parameters"])
    if record.keys() >= {*PARAMETERS, *CHOICES}:
        return record
    from calshield.parameters.library import DEFAULT_SET, load_set  # slow, and seldom needed

    return parameter_record(load_set(DEFAULT_SET).entries, {}) | record
