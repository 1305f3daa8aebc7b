"""`calshield point`."""

import math

from calshield.api import solve
from calshield.commands.printing import print_columns, show_value
from calshield.errors import InputError, warn
from calshield.model.limits import warnings_at_point
from calshield.model.outputs import STEADY
from calshield.parameters.cautions import parameter_warnings
from calshield.parameters.library import DEFAULT_SET
from calshield.parameters.schema import PARAMETERS, implausible_value_warnings
from calshield.physics.criterion import Regime, describe_regime
from calshield.provenance import read_record, to_json


def point(values: list[str], parameters: str | None, as_json: bool) -> None:
    given = _pairs(values if parameters is None else [*values, f"parameters={parameters}"])
    result = solve(given.pop("parameters", DEFAULT_SET), **given)
    record, regime = read_record(result.attrs), Regime(int(result.regime))
    inputs = {name: entry["value"] for name, entry in record.items()}
    numbers = {name: float(result[name]) for name in STEADY if name != "regime"}
    exceeded = warnings_at_point("steady", inputs | numbers)
    warnings = [
        *implausible_value_warnings(inputs),
        *parameter_warnings(record, STEADY.values()),
        *exceeded,
    ]
    words = describe_regime(regime, numbers["inhibition_margin"])
    if as_json:
        content = {name: None if math.isnan(v) else v for name, v in numbers.items()}
        texts = {"regime": regime.name, "verdict": words, "warnings": warnings}
        units = {name: STEADY[name].unit for name in numbers}
        print(to_json(content | texts | {"parameters": record, "units": units}, indent=2))
        warn(warnings)
        return
    print(f"Set {result.attrs['parameter_set']}, with")
    shown = dict.fromkeys(["calcium", "free_calcium_fraction", "phosphate", "fetuin", *given])
    print_columns([(n, show_value(PARAMETERS.get(n), record[n]["value"])) for n in shown])
    print("gives")
    print_columns([(name, show_value(STEADY[name], value)) for name, value in numbers.items()])
    print(words, flush=True)
    warn(warnings)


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
