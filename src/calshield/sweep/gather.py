"""Joins a sweep's chunks into its result. This is the one serial step, so it copies bytes.

A chunk is the file that one job solved. HDF5 stores each variable of a file in blocks, each with
its checksum. Where a chunk's blocks are also blocks of the result, they are copied undecoded.
"""

import errno
import itertools
import json
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

# First: some pairs of their wheels share a library, and netCDF4 cannot write if it comes second.
import netCDF4  # noqa: F401

# isort: split
import h5py
import numpy as np

from calshield.arrays import Array
from calshield.errors import StorageError
from calshield.storage import atomic_write, flushing, one_line_cause
from calshield.sweep.chunks import chunk_at, has_new_values, iter_blocks
from calshield.sweep.definition import Sweep
from calshield.sweep.netcdf import block_shapes, create_sweep_file

DECODED_VALUES = 4_000_000  # held at once, where blocks cannot be copied

Region = dict[str, slice]  # a range of indices along each dimension


class _Source(NamedTuple):
    """One variable of an open chunk."""

    chunk: Path
    name: str
    variable: Any


class _Run(NamedTuple):
    """Values that are neighbours along one axis, both in the result and in the array at hand."""

    in_result: slice
    in_values: slice


def gather(path: Path, sweep: Sweep, chunks: Sequence[Path]) -> dict[str, int]:
    """Put each chunk in its place by integer index. Coordinates are never compared as floats.

    Returns how many points exceed each limit of the model. Each chunk is opened twice, since
    opening is slow on a shared file system: once for these counts, and once for all its values.
    """
    outside_model = Counter[str]()
    for chunk in chunks:
        with _open_chunk(chunk) as file, _explained_read_errors(chunk):
            outside_model.update(json.loads(file.attrs["outside_model"]))
    with atomic_write(path) as temporary:
        with create_sweep_file(temporary, sweep.as_stored(), block_shapes(sweep)) as empty:
            empty.outside_model = json.dumps(outside_model)
        with h5py.File(temporary, "r+") as result, flushing(temporary) as count_written:
            for size in _fill(result, sweep, chunks):
                count_written(size)
    return outside_model


def check_chunk(path: Path, names: Sequence[str]) -> None:
    """Read the named variables in full, and raise a StorageError if the chunk is damaged."""
    with _open_chunk(path) as file:
        for name in names:
            for _ in _decoded_slabs(_source(path, file, name)):
                pass


def _fill(result: Any, sweep: Sweep, chunks: Sequence[Path]) -> Iterator[int]:
    """Write every chunk into the result, and yield the number of bytes after each write."""
    sorted_places = {dim: np.argsort(order) for dim, order in sweep.file_order().items()}
    dims_of = {output.name: sweep.dims_of(output) for output in sweep.outputs}
    targets = {name: result[name] for name in dims_of}
    for index, chunk in enumerate(chunks):
        chunk_region = chunk_at(sweep, index)
        with _open_chunk(chunk) as file:
            for name, dims in dims_of.items():
                if has_new_values(chunk_region, dims):
                    region = {dim: chunk_region[dim] for dim in dims}
                    source = _source(chunk, file, name)
                    yield from _place(source, targets[name], region, sorted_places)


def _place(
    source: _Source, target: Any, region: Region, sorted_places: dict[str, Array]
) -> Iterator[int]:
    """Write one variable of one chunk into its region, and yield the bytes of each write.

    `sorted_places` has, for each axis that the result sorts, the place of each value on it.
    """
    starts = [indices.start for indices in region.values()]
    has_same_blocks = target.chunks and source.variable.chunks == target.chunks
    if has_same_blocks and sorted_places.keys().isdisjoint(region) and _is_tiled(target, region):
        for corner, data in _stored_blocks(source):
            shifted = tuple(start + index for start, index in zip(starts, corner, strict=True))
            target.id.write_direct_chunk(shifted, data)
            yield len(data)
    else:
        for slab, values in _decoded_slabs(source):
            slab_region = {
                dim: slice(start + indices.start, start + indices.stop)
                for dim, start, indices in zip(region, starts, slab, strict=True)
            }
            _write(target, slab_region, values, sorted_places)
            yield values.nbytes


def _is_tiled(target: Any, region: Region) -> bool:
    """Return whether the region consists of whole blocks of the target."""
    return all(
        indices.start % step == 0 and (indices.stop % step == 0 or indices.stop == size)
        for indices, step, size in zip(region.values(), target.chunks, target.shape, strict=True)
    )


def _write(target: Any, region: Region, values: Array, sorted_places: dict[str, Array]) -> None:
    """Write the values. Sorting an axis scatters them, so each run of neighbours is one write."""
    runs_by_axis = []
    for axis, (dim, indices) in enumerate(region.items()):
        if dim in sorted_places:
            places = sorted_places[dim][indices]
            values = values.take(np.argsort(places), axis)
            runs_by_axis.append(_runs_of_neighbours(np.sort(places)))
        else:
            runs_by_axis.append([_Run(indices, slice(None))])
    for runs in itertools.product(*runs_by_axis):
        part = values[tuple(run.in_values for run in runs)]
        target[tuple(run.in_result for run in runs)] = part


def _runs_of_neighbours(places: Array) -> list[_Run]:
    """Split rising integers wherever they leave a gap."""
    after_gaps = np.flatnonzero(np.diff(places) > 1) + 1
    return [
        _Run(slice(places[start], places[stop - 1] + 1), slice(start, stop))
        for start, stop in itertools.pairwise([0, *after_gaps, len(places)])
    ]


def _decoded_slabs(source: _Source) -> Iterator[tuple[tuple[slice, ...], Array]]:
    """Yield the indices and the values of pieces that are small enough to hold in memory."""
    with _explained_read_errors(source.chunk):
        sizes = {str(axis): size for axis, size in enumerate(source.variable.shape)}
        for slab in iter_blocks(sizes, DECODED_VALUES):
            indices = tuple(slab.values())
            yield indices, source.variable[indices]


def _stored_blocks(source: _Source) -> Iterator[tuple[tuple[int, ...], bytes]]:
    """Yield each block's first index, and its bytes with their compression and checksum."""
    variable = source.variable
    with _explained_read_errors(source.chunk):
        check = zlib.decompress if variable.compression else _check_sum
        sides = zip(variable.shape, variable.chunks, strict=True)
        for corner in itertools.product(*(range(0, size, step) for size, step in sides)):
            _, data = variable.id.read_direct_chunk(corner)
            check(data)
            yield corner, data


def _check_sum(data: bytes) -> None:
    """Check the first of Fletcher's two sums, which is quick. Every later read checks both."""
    words = np.frombuffer(data, "<u4")
    # HDF5 sums big-endian 16-bit words modulo 65535, where 2^16 is 1 and a swap of bytes is 256.
    computed = 256 * int(words[:-1].sum(dtype=np.uint64))
    stored = int(words[-1] & 0xFFFF)
    if (computed - stored) % 65535:
        raise ValueError("a checksum is wrong")


@contextmanager
def _open_chunk(chunk: Path) -> Iterator[Any]:
    """Yield the open file. Errors of the caller's, such as failed writes, pass unchanged."""
    with _explained_read_errors(chunk):
        file = h5py.File(chunk)
    with file:
        with _explained_read_errors(chunk):
            if file.attrs["chunk"] != chunk.stem.encode():
                raise ValueError("it holds another chunk")
        yield file


def _source(chunk: Path, file: Any, name: str) -> _Source:
    with _explained_read_errors(chunk):
        return _Source(chunk, name, file[name])


@contextmanager
def _explained_read_errors(chunk: Path) -> Iterator[None]:
    """Tell a damaged chunk, which must go, from a sound chunk that the system will not open."""
    try:
        yield
    except (OSError, RuntimeError, KeyError, ValueError, zlib.error) as error:
        cause = one_line_cause(error)
        if "lock file" in str(error):
            problem = (
                f"cannot be locked ({cause}). calshield needs no such lock; "
                "set HDF5_USE_FILE_LOCKING=FALSE and run again"
            )
        elif getattr(error, "errno", None) in (None, errno.EIO, errno.EINVAL):
            problem = f"is damaged or unreadable ({cause}); delete it and run again"
        else:
            problem = f"cannot be opened: {cause}"
        raise StorageError(f"the chunk {chunk} {problem}") from None
