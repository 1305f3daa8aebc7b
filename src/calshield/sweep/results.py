"""Reads parts of a gathered sweep, never more than is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.errors import InputError, located
from calshield.model.outputs import MODELS
from calshield.provenance import FORMAT_VERSION
from calshield.sweep.chunks import block_at, chunk_counts
from calshield.sweep.design import Selection, Sweep

BLOCK_POINTS = 1_000_000


def open_result(path: Path) -> xr.Dataset:
    """Lazily."""
    with located(path):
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


def blocks_of(sizes: dict[str, int], points: int = BLOCK_POINTS) -> Iterator[dict[str, slice]]:
    """Selections that cover the dimensions in order, of at most so many points each."""
    for place in np.ndindex(*chunk_counts(sizes, points)):
        yield block_at(sizes, points, place)


@dataclass(frozen=True)
class Result:
    """A sweep `as_stored`, and its open file."""

    sweep: Sweep
    file: xr.Dataset

    def load(self, names: Sequence[str], selection: Selection) -> xr.Dataset:
        """The variables, on every dimension. One that the sweep did not keep is solved afresh."""
        part = self.sweep.part(selection)
        outputs = [MODELS[part.model][name] for name in names]
        solved = part.solve(output for output in outputs if output.name not in self.file)
        indexers = {dim: _as_slice(index) for dim, index in selection.items()}
        variables = {}
        for output in outputs:
            if output.name in solved:
                variable = xr.Variable(part.dims_of(output), solved[output.name])
            else:
                variable = self.file.variables[output.name].isel(indexers, missing_dims="ignore")
            variables[output.name] = variable.load().set_dims(part.sizes)
        coords = {n: (dim, v) for dim, columns in part.axes.items() for n, v in columns.items()}
        return xr.Dataset(variables, coords)


def _as_slice(index: slice | Array) -> slice | Array:
    """NetCDF reads evenly rising indices far faster as a slice."""
    if isinstance(index, slice):
        return index
    steps = set(np.diff(index).tolist()) or {1}
    return slice(index[0], index[-1] + 1, *steps) if len(steps) == 1 else index
