"""The NetCDF files: chunks, and the result gathered from them one chunk at a time."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from calshield.arrays import Array
from calshield.errors import StorageError
from calshield.model.inputs import ROWS
from calshield.parameters.schema import PARAMETERS
from calshield.provenance import global_attributes
from calshield.storage import atomic
from calshield.sweep.chunks import chunk_at, chunk_shape
from calshield.sweep.design import Sweep

BLOCK_VALUES = 65_536  # in one HDF5 block, the unit of checksums, compression and reading


def write_chunk(path: Path, sweep: Sweep, index: int) -> None:
    """Solve a chunk and store it."""
    part = sweep.part(chunk_at(sweep, index))
    results = part.solve(part.outputs)
    with atomic(path) as temporary, _create(temporary, part) as file:
        file.chunk = path.stem
        for name, values in results.items():
            file[name][...] = values


def gather(path: Path, sweep: Sweep, chunks: Sequence[Path]) -> None:
    """Put each chunk in its place by integer index. Coordinates are never compared as floats."""
    rank = {dim: np.argsort(order) for dim, order in sweep.file_order().items()}
    spans = {output.name: sweep.dims_of(output) for output in sweep.outputs}
    with atomic(path) as temporary, _create(temporary, sweep.as_stored()) as file:
        for index, chunk in enumerate(chunks):
            block = chunk_at(sweep, index)
            # Chunks that differ only along axes that a variable lacks hold the same values of it.
            new = [n for n in spans if all(block[d].start == 0 for d in block if d not in spans[n])]
            for name, values in read_chunk(chunk, new):
                where: list[slice | Array] = [block[dim] for dim in spans[name]]
                for axis, dim in enumerate(spans[name]):
                    if dim in rank:
                        places = rank[dim][block[dim]]
                        where[axis], values = np.sort(places), values.take(np.argsort(places), axis)
                file[name][tuple(where) or ...] = values


def read_chunk(path: Path, names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            if file.chunk != path.stem:
                raise ValueError("it holds another chunk")
            for name in names:
                yield name, file[name][...]
    except (OSError, RuntimeError, AttributeError, IndexError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StorageError(
            f"the chunk {path} is damaged or unreadable ({cause}); delete it and run again"
        ) from None


@contextmanager
def _create(path: Path, sweep: Sweep) -> Iterator[Any]:
    """A file with its coordinates and attributes, whose variables wait to be filled."""
    with netCDF4.Dataset(path, "w") as file:
        file.set_auto_mask(False)
        title = f"calshield sweep {sweep.name}"
        file.setncatts(global_attributes(title, sweep.model, sweep.set_name, sweep.record))
        if sweep.sobol_inputs:
            file.sobol_inputs = " ".join(sweep.sobol_inputs)
        auxiliary = _write_coordinates(file, sweep)
        for output in sweep.outputs:
            dims = sweep.dims_of(output)
            variable = file.createVariable(
                output.name,
                output.dtype,
                dims,
                fill_value=False if output.flags else np.nan,
                # Only flags shrink enough to be worth the time; see docs/performance.md.
                compression="zlib" if output.flags and dims else None,
                complevel=1,
                fletcher32=bool(dims),
                chunksizes=_block_shape({dim: sweep.sizes[dim] for dim in dims}) or None,
            )
            variable.setncatts(output.attributes)
            if dims:
                variable.set_var_chunk_cache(size=2**22)
            if named := [name for name, dim in auxiliary.items() if dim in dims]:
                variable.coordinates = " ".join(named)
        yield file


def _write_coordinates(file: Any, sweep: Sweep) -> dict[str, str]:
    """Returns the dimension of each coordinate that is not a dimension itself."""
    auxiliary = {}
    for dim, columns in sweep.axes.items():
        file.createDimension(dim, sweep.sizes[dim])
        for name, values in columns.items():
            fill = np.nan if dim == ROWS else False
            variable = file.createVariable(name, "f8", (dim,), fill_value=fill)
            variable.setncatts(PARAMETERS[name].attributes)
            variable[:] = values
            if name != dim:
                auxiliary[name] = dim
    if ROWS in sweep.axes:
        index = file.createVariable(ROWS, "i4", (ROWS,), fill_value=False)
        index.setncatts({"long_name": "Position among the rows, from 0", "units": "1"})
        index[:] = np.arange(sweep.sizes[ROWS])
    if sweep.ids is not None:
        ids = file.createVariable("id", str, (ROWS,))
        ids.long_name = sweep.id_column or "Row of the table"
        ids[:] = np.array(sweep.ids, dtype=object)
        auxiliary["id"] = ROWS
    return auxiliary


def _block_shape(sizes: dict[str, int]) -> list[int]:
    # Even blocks, because HDF5 stores a partly used one at full size.
    steps = chunk_shape(sizes, BLOCK_VALUES)
    return [math.ceil(size / math.ceil(size / steps[dim])) for dim, size in sizes.items()]
