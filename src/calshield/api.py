"""The public functions.

Each takes a parameter set, by name or path, and values that replace the set's. A value is a
number in the parameter's unit, a string with a unit, a sequence (which becomes an axis of that
name) or a `DataArray` (which broadcasts). Bad input raises `InputError`, a `ValueError`.
"""

import warnings
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from calshield.arguments import read_call
from calshield.model.evaluate import evaluate
from calshield.model.outputs import (
    LEVEL_TABLES,
    PROFILES,
    STEADY,
    TIME_COURSES,
    TIPPING_POINT,
    VESSEL,
)
from calshield.parameters.cautions import borrowed_prefactor_warnings
from calshield.parameters.library import DEFAULT_SET, ParameterSet
from calshield.provenance import read_record

SetReference = str | PathLike[str] | ParameterSet

_TABLE_DIMS = {"band_consumption": ("bound", "band"), "arrested_fraction": ("proteins",)}
_TABLE_AXES = {
    "bound": (0, "Proteins that a cluster carries when it binds another"),
    "band": (0, "Size band j, from the area that j proteins shield to that of j + 1"),
    "proteins": (1, "Proteins on an arrested particle"),
}


def solve(parameters: SetReference = DEFAULT_SET, **values: Any) -> xr.Dataset:
    """Supersaturation, nucleation, the criterion for strong inhibition, and what a nucleus uses."""
    call = read_call("steady", parameters, values)
    return call.dataset("steady", evaluate("steady", call.inputs, STEADY.values()), STEADY)


def distribution(
    area: Any,
    level: Any,
    time: Any = None,
    parameters: SetReference = DEFAULT_SET,
    *,
    tables: bool = True,
    **values: Any,
) -> xr.Dataset:
    """Growing clusters of an `area` (nm²) that carry `level` proteins, at a `time` (s) or steady.

    Also the steady make-up of the arrested particles, and consumption by level and size band.
    Those tables hold levels² numbers for each condition; `tables=False` leaves them out.
    """
    from calshield.model.distribution import profile_outputs, table_outputs

    call = read_call(
        "tables" if tables else "steady",
        parameters,
        values,
        area=area,
        level=level,
        time=np.inf if time is None else time,
    )
    inputs = call.inputs
    with np.errstate(under="ignore"):
        results = profile_outputs(inputs.conditions(PROFILES.values()))
        if tables:
            results |= table_outputs(inputs.conditions(LEVEL_TABLES.values()))
    outputs = PROFILES | LEVEL_TABLES
    fields = {
        name: inputs.field(outputs[name], result, _TABLE_DIMS.get(name, ()))
        for name, result in results.items()
    }
    if tables:
        fields |= evaluate(
            "steady", inputs, [LEVEL_TABLES[n] for n in LEVEL_TABLES if n not in fields]
        )
        count = results["arrested_fraction"].shape[-1]
        for dim, (first, description) in _TABLE_AXES.items():
            index = np.arange(first, first + count, dtype=np.int32)
            call.coords[dim] = xr.Variable(dim, index, {"long_name": description, "units": "1"})
    dataset = call.dataset("distribution", fields, outputs)
    return dataset.drop_vars("time") if time is None else dataset


def tipping_point(parameters: SetReference = DEFAULT_SET, **values: Any) -> xr.Dataset:
    """The supply below which the healthy fetuin level vanishes, and that level. NaN if none."""
    call = read_call("tipping_point", parameters, values)
    fields = evaluate("tipping_point", call.inputs, TIPPING_POINT.values())
    return _warned(call.dataset("tipping_point", fields, TIPPING_POINT), parameters)


def vessel(time: Any = None, parameters: SetReference = DEFAULT_SET, **values: Any) -> xr.Dataset:
    """When a closed vessel sediments, or inf if it never does. With `time` (s), the courses too."""
    call = read_call("vessel", parameters, values, **({} if time is None else {"time": time}))
    outputs = VESSEL if time is None else VESSEL | TIME_COURSES
    fields = evaluate("vessel", call.inputs, outputs.values())
    return _warned(call.dataset("vessel", fields, outputs), parameters)


def _warned(result: xr.Dataset, parameters: SetReference) -> xr.Dataset:
    """A command passes a loaded set, and words its own warnings."""
    if not isinstance(parameters, ParameterSet):
        for warning in borrowed_prefactor_warnings(read_record(result.attrs)):
            warnings.warn(warning, stacklevel=3)
    return result
