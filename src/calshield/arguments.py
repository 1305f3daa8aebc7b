"""Turns the values given to a public function into `Inputs`, and results into a Dataset."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.model.inputs import MAX_POINTS, Inputs, LabelledArray
from calshield.model.outputs import Output
from calshield.parameters.cautions import borrowed_prefactor_warnings, depends_on_prefactor
from calshield.parameters.library import ARGUMENT_SOURCE, ParameterSet, load_set
from calshield.parameters.schema import CHOICES, MAX_LEVELS, PARAMETERS, Parameter, find_parameter
from calshield.parameters.units import (
    FETUIN_MASS_CONFLICT_MESSAGE,
    check_distinct,
    convert,
    is_fetuin_by_mass,
    read_amount,
)
from calshield.provenance import global_attributes, parameter_record

PLACES = {
    "area": Parameter("area", "nm²", "Mineral surface area", 0, 1e12),
    "level": Parameter("level", "", "Proteins bound", 0, MAX_LEVELS),
    "time": Parameter("time", "s", "Time", 0, np.inf),
}


@dataclass(frozen=True)
class Call:
    parameters: ParameterSet
    inputs: Inputs
    coords: dict[Any, xr.Variable]

    def dataset(
        self, model: str, fields: Mapping[str, LabelledArray], outputs: Mapping[str, Output]
    ) -> xr.Dataset:
        varied = {
            name: (self.inputs.fields[name].values, ARGUMENT_SOURCE) for name in self.inputs.varied
        }
        record = parameter_record(self.parameters.entries, varied)
        dataset = xr.Dataset(
            {name: (*field, outputs[name].attributes) for name, field in fields.items()},
            self.coords,
            global_attributes(f"calshield {model}", model, self.parameters.name, record),
        )
        for name in self.coords:
            dataset[name].encoding["_FillValue"] = None
        for warning in borrowed_prefactor_warnings(record):
            for name in (name for name in fields if depends_on_prefactor(outputs[name])):
                dataset[name].attrs["comment"] = warning
        return dataset


def read_call(model: str, parameters: object, values: Mapping[str, Any], **places: Any) -> Call:
    """`places` are the area, level and time of the functions that take them."""
    quantities = {name: find_parameter(name) for name in values if name not in CHOICES}
    given = {name: to_plain_value(value) for name, value in {**places, **values}.items()}
    single = {n: v for n, v in given.items() if n not in places and not _is_array(n, v)}
    base = parameters if isinstance(parameters, ParameterSet) else load_set(parameters)
    chosen = base.overridden(single, ARGUMENT_SOURCE, bare_numbers=True)

    arrays, by_mass = {}, chosen.entries["fetuin"].by_mass
    for name, value in given.items():
        if name not in single:
            with error_context(name):
                quantity = PLACES.get(name) or quantities[name]
                arrays[name], weighed = _as_array(quantity, value, chosen["fetuin_mass"])
            by_mass = weighed if name == "fetuin" else by_mass
    if by_mass and "fetuin_mass" in arrays:
        fetuin = arrays.get("fetuin", xr.DataArray(chosen["fetuin"]))
        if "fetuin" in fetuin.dims:
            raise InputError(FETUIN_MASS_CONFLICT_MESSAGE)
        arrays["fetuin"] = fetuin * chosen["fetuin_mass"] / arrays["fetuin_mass"]

    fields = {}
    coords = _shared_coords(arrays)
    sizes: dict[str, int] = {}
    for name, array in arrays.items():
        dims = tuple(map(str, array.dims))
        fields[name] = LabelledArray(dims, array.values)
        sizes.update(zip(dims, array.shape, strict=True))
        coords[name] = xr.Variable(dims, array.values, (PLACES | PARAMETERS)[name].attributes)
    if math.prod(sizes.values()) > MAX_POINTS:
        raise InputError(f"more than {MAX_POINTS:g} points; use fewer, or a workflow sweep")
    inputs = Inputs.from_values(sizes, chosen.values, fields)
    inputs.check(model)
    return Call(chosen, inputs, coords)


def _shared_coords(arrays: dict[str, xr.DataArray]) -> dict[Any, xr.Variable]:
    """The arrays' own coordinates, which must agree with each other and with what is solved."""
    labelled = [a.assign_coords({n: a.values}) if n in a.dims else a for n, a in arrays.items()]
    try:
        coords = [array.coords.to_dataset() for array in xr.align(*labelled, join="exact")]
        merged = xr.merge(coords, compat="no_conflicts", join="exact")
    except ValueError as error:
        raise InputError(f"the arrays disagree on a dimension that they share: {error}") from None
    for name in map(str, merged.dims):
        if name in PARAMETERS and name not in arrays:
            raise InputError(f"an array lies along {name}, so pass those values as {name}= too")
    return {name: v for name, v in merged.coords.variables.items() if name not in PARAMETERS}


def to_plain_value(value: Any) -> Any:
    """A Pint quantity becomes text or a DataArray with units, so that its unit is never lost."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        texts = [f"{float(number)!r} {value.units:C}" for number in np.ravel(value.magnitude)]
        return texts if np.ndim(value.magnitude) else texts[0]
    if isinstance(value, xr.DataArray) and not value.ndim:
        return f"{value.item()!r} {value.attrs['units']}" if _has_unit(value) else value.item()
    return value.item() if isinstance(value, np.ndarray) and not value.ndim else value


def _has_unit(array: xr.DataArray) -> bool:
    return array.attrs.get("units", "1") not in ("", "1")


def _is_array(name: str, value: Any) -> bool:
    sized = hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping | set)
    return sized and name not in CHOICES


def _as_array(quantity: Parameter, value: Any, mass: float) -> tuple[xr.DataArray, bool]:
    """In the quantity's own unit, and whether any of it was fetuin by mass."""
    if not _is_array(quantity.name, value):
        numbers, by_mass = _read_numbers(quantity, [value], quantity.unit, mass)
        return xr.DataArray(numbers[0]), by_mass
    if isinstance(value, xr.DataArray):
        unit = value.attrs["units"] if _has_unit(value) else quantity.unit
        numbers, by_mass = _read_numbers(quantity, value.values, unit, mass)
        if quantity.name in value.dims and value.ndim > 1:
            raise InputError(f"an array with several dimensions cannot call one {quantity.name!r}")
        coords = value.drop_vars(quantity.name, errors="ignore").coords
        return xr.DataArray(numbers, coords, value.dims), by_mass
    items = value if isinstance(value, np.ndarray) else np.array(list(value), dtype=object)
    if items.ndim != 1:
        raise InputError("a sequence must be flat; use a DataArray for several dimensions")
    numbers, by_mass = _read_numbers(quantity, items, quantity.unit, mass)
    if quantity.name in PARAMETERS:
        check_distinct(quantity, numbers)
    return xr.DataArray(numbers, dims=quantity.name), by_mass


def _read_numbers(quantity: Parameter, items: Any, unit: str, mass: float) -> tuple[Array, bool]:
    if np.ma.is_masked(items):
        raise InputError("some values are masked; leave them out")
    items = np.asarray(items, dtype=object) if isinstance(items, list) else np.asarray(items)
    if not items.size:
        raise InputError("give at least one value")
    if items.dtype.kind in "iuf":
        numbers = np.asarray(convert(quantity, items.astype(float), unit, mass))
        by_mass = is_fetuin_by_mass(quantity, unit)
    else:
        amounts = [read_amount(quantity, to_plain_value(item), mass, unit) for item in items.flat]
        numbers = np.reshape([amount.value for amount in amounts], items.shape)
        by_mass = any(amount.by_mass for amount in amounts)
    quantity.check(numbers)
    if quantity.name == "level":
        if np.any(numbers % 1):
            raise InputError("a level counts proteins, so it must be a whole number")
        numbers = numbers.astype(np.int32)
    return numbers, by_mass
