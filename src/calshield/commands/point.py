"""`calshield point`."""

import json
import math

import xarray as xr

from calshield.api import solve
from calshield.commands.printing import print_columns, show_value
from calshield.errors import InputError, warn
from calshield.model.outputs import ESCAPING, STEADY
from calshield.parameters.library import DEFAULT
from calshield.parameters.schema import PARAMETERS, likely_slips
from calshield.physics.criterion import Regime

_VERDICTS = {
    Regime.undersaturated: "Undersaturated: no mineral forms.",
    Regime.metastable: "Metastable: a nucleus is born at sediment size, so shielding has no part.",
    Regime.failing: "Inhibition is failing: fetuin-A is {} times its critical concentration.",
    Regime.weak: "Inhibition is weak: fetuin-A is {} times its critical concentration.",
    Regime.strong: "Inhibition is strong: fetuin-A is {} times its critical concentration.",
}


def point(values: list[str], parameters: str | None, as_json: bool) -> None:
    given = _pairs(values if parameters is None else [*values, f"parameters={parameters}"])
    result = solve(given.pop("parameters", DEFAULT), **given)
    record, regime = json.loads(result.attrs["parameters"]), Regime(int(result.regime))
    warn(likely_slips({name: entry["value"] for name, entry in record.items()}))
    numbers = {name: float(result[name]) for name in STEADY if name != "regime"}
    if as_json:
        content = {name: v if math.isfinite(v) else None for name, v in numbers.items()}
        words = {"regime": regime.name, "verdict": _verdict(result), "parameters": record}
        units = {name: STEADY[name].unit for name in numbers}
        print(json.dumps(content | words | {"units": units}, indent=2))
        return
    print(f"Set {result.attrs['parameter_set']}, with")
    shown = dict.fromkeys(["calcium", "free_calcium_fraction", "phosphate", "fetuin", *given])
    print_columns([(n, show_value(PARAMETERS.get(n), record[n]["value"])) for n in shown])
    print("gives")
    print_columns([(name, show_value(STEADY[name], value)) for name, value in numbers.items()])
    print(_verdict(result))


def _pairs(words: list[str]) -> dict[str, str]:
    """A unit may stand as a word of its own, as in `calcium=2.5 mM` without quotes."""
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            if not pairs or word in PARAMETERS:
                raise InputError(f"{word!r} is not NAME=VALUE; write it like calcium=2.5mM")
            pairs[list(pairs)[-1]] += f" {word}"
        elif name.strip() in pairs:
            raise InputError(f"{name} is given twice; keep one")
        else:
            pairs[name.strip()] = value
    return pairs


def _verdict(result: xr.Dataset) -> str:
    words = _VERDICTS[Regime(int(result.regime))].format(f"{float(result.inhibition_margin):.3g}")
    if result.escaped_fraction > ESCAPING:
        share = f"{float(result.escaped_fraction):.1%}"
        words += f" {share} of the clusters reach largest_size, so consumption is a lower bound."
    return words
