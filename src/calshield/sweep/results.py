"""Reads parts of a gathered sweep, never more than is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.model.inputs import SAMPLE_DIM
from calshield.model.outputs import MODELS
from calshield.parameters.schema import PARAMETERS
from calshield.provenance import FORMAT_VERSION, read_record
from calshield.sweep.definition import Selection, Sweep

BLOCK_POINTS = 1_000_000


def open_result(path: Path) -> xr.Dataset:
    """Lazily."""
    with error_context(path):
        try:
            dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot be read as NetCDF: {cause}") from None
        version = dataset.attrs.get("format_version")
        if version != FORMAT_VERSION:
            dataset.close()
            if version is None:
                raise InputError("has no format_version, so calshield did not write it")
            raise InputError(f"has format version {version}; upgrade calshield to read it")
    return dataset


@dataclass(frozen=True)
class SweepResult:
    """A sweep `as_stored`, and its open file."""

    sweep: Sweep
    file: xr.Dataset

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, name: str) -> "SweepResult":
        """From any Dataset that we return or store. What was selected is an axis of one value."""
        if not {"parameters", "model", "parameter_set"} <= dataset.attrs.keys():
            raise InputError(
                "has no record of its parameters; pass a Dataset from calshield, with its attrs"
            )
        _check_units(dataset)
        axes: dict[str, dict[str, Array]] = {}
        for key, variable in dataset.coords.variables.items():
            column, numeric = str(key), variable.dtype.kind in "iuf"
            if numeric and variable.ndim < 2 and (column in PARAMETERS or column in dataset.dims):
                axes.setdefault(str((*variable.dims, key)[0]), {})[column] = variable.values.ravel()
        for dim, size in dataset.sizes.items():
            axes[str(dim)] = {str(dim): np.arange(size)} | axes.get(str(dim), {})
        if 0 in dataset.sizes.values():
            raise InputError("holds no points")
        if len(axes.get(SAMPLE_DIM, ())) > 1:
            del axes[SAMPLE_DIM][SAMPLE_DIM]
        record, model = read_record(dataset.attrs), dataset.attrs["model"]
        for column in (n for axis in axes.values() for n in axis if n in record):
            record[column] = record[column] | {"value": None}
        sweep = Sweep(
            name, model if model in MODELS else "steady", dataset.attrs["parameter_set"], record,
            axes, list(map(str, dataset.data_vars)), BLOCK_POINTS,
            ids=[] if "id" in dataset.variables else None,
            sobol_inputs=_whole_design(dataset.attrs.get("sobol_inputs", "").split(), axes),
        )  # fmt: skip
        return cls(sweep, dataset)

    @property
    def missing_parameters(self) -> list[str]:
        """The parameters whose values went with a dropped coordinate. Nothing is solved then."""
        known = {*self.sweep.fixed, *(name for axis in self.sweep.axes.values() for name in axis)}
        return [name for name in PARAMETERS if name not in known]

    def has(self, name: str) -> bool:
        return name in self.file or (
            name in MODELS[self.sweep.model] and not self.missing_parameters
        )

    def load(self, names: Sequence[str], selection: Selection) -> xr.Dataset:
        """The variables, on every dimension. One that the sweep did not keep is solved afresh."""
        part, offered = self.sweep.subset(selection), MODELS[self.sweep.model]
        for name in (name for name in names if not self.has(name)):
            raise InputError(
                f"the data has no {name}, nor the values of "
                f"{', '.join(self.missing_parameters)} to solve it from"
            )
        wanted = [offered[name] for name in names if name not in self.file]
        solved = part.solve(wanted) if wanted else {}
        indexers = {dim: _as_slice(index) for dim, index in selection.items()}
        variables = {}
        for name in names:
            if name in solved:
                variable = xr.Variable(part.dims_of(offered[name]), solved[name])
            else:
                variable = self.file.variables[name].isel(indexers, missing_dims="ignore")
            variables[name] = variable.compute().set_dims(part.sizes)
        coords = {n: (dim, v) for dim, columns in part.axes.items() for n, v in columns.items()}
        return xr.Dataset(variables, coords)

    def value(self, data: xr.Dataset, name: str) -> Any:
        """A variable or a parameter at the points of loaded `data`, whether swept or fixed."""
        return data[name] if name in data.variables else self.sweep.fixed.get(name, np.nan)


def _check_units(dataset: xr.Dataset) -> None:
    known = PARAMETERS | {name: one for table in MODELS.values() for name, one in table.items()}
    for name in known.keys() & dataset.variables.keys():
        ours = known[name].attributes.get("units")
        if dataset.variables[name].attrs.get("units", ours) not in (ours, known[name].unit):
            raise InputError(f"{name} is no longer in {ours}; leave it so, and give `units`")


def _whole_design(inputs: list[str], axes: dict[str, dict[str, Array]]) -> list[str] | None:
    """The inputs of a Sobol design, unless some of its rows were taken out."""
    columns = [axes.get(SAMPLE_DIM, {}).get(name, np.empty(1)) for name in inputs]
    if not inputs or len(columns[0]) % (len(inputs) + 2):
        return None
    blocks = (column.reshape(len(inputs) + 2, -1) for column in columns)
    return inputs if all((b[1] == b[2 + i]).all() for i, b in enumerate(blocks)) else None


def _as_slice(index: slice | Array) -> slice | Array:
    """NetCDF reads evenly rising indices far faster as a slice."""
    if isinstance(index, slice):
        return index
    steps = set(np.diff(index).tolist()) or {1}
    return slice(index[0], index[-1] + 1, *steps) if len(steps) == 1 else index
