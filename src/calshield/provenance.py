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

ParameterRecord = dict[str, dict[str, Any]]


def parameter_record(
    entries: Mapping[str, Any], varied: Mapping[str, tuple[Array, str]]
) -> ParameterRecord:
    """From a set's entries, and the values and source of each parameter that varies.

    One that varies has no `value`, and its `range` is that of its values.
    """
    record = {}
    for name, entry in entries.items():
        value, span, standing, source = entry.value, entry.range, entry.standing, entry.source
        if name in varied:
            values, source = varied[name]
            known = values[~np.isnan(values)]
            value, standing = None, "swept"
            span = (float(known.min()), float(known.max())) if known.size else None
        record[name] = {
            "value": value,
            "unit": PARAMETERS[name].unit if name in PARAMETERS else "",
            "range": span and list(span),
            "standing": standing,
            "source": source,
        }
    return record


def global_attributes(
    title: str, model: str, set_name: str, record: ParameterRecord
) -> dict[str, Any]:
    """No date is among them, so that the same inputs give the same file."""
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
    """Of the libraries that the numbers depend on."""
    from importlib.metadata import version

    return {name: version(name) for name in ("numpy", "scipy")}


def to_json(content: Any, indent: int | None = None) -> str:
    """JSON has no word for infinity, but readers take 1e999 for it."""
    text = json.dumps(content, indent=indent)
    return re.sub(r'("(?:[^"\\]|\\.)*")|Infinity', lambda found: found[1] or "1e999", text)


def read_record(attributes: Mapping[Any, Any]) -> ParameterRecord:
    """A result's parameters. One that came after the result was stored has its default."""
    record: ParameterRecord = json.loads(attributes["parameters"])
    if record.keys() >= {*PARAMETERS, *CHOICES}:
        return record
    from calshield.parameters.library import DEFAULT_SET, load_set

    return parameter_record(load_set(DEFAULT_SET).entries, {}) | record
