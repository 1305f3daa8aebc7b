"""Joins a sweep's chunks into its result. This is the one serial step, so it copies bytes."""

import itertools
import json
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# First: some pairs of their wheels share a library, and netCDF4 cannot write if it comes second.
import netCDF4  # noqa: F401

# isort: split
import h5py
import numpy as np

from calshield.arrays import Array
from calshield.errors import StorageError
from calshield.storage import atomic_write, flushing
from calshield.sweep.chunks import chunk_at, has_new_values, iter_blocks
from calshield.sweep.definition import Sweep
from calshield.sweep.netcdf import block_shapes, create_sweep_file

DECODED_VALUES = 4_000_000  # held at once, where blocks cannot be copied


def gather(path: Path, sweep: Sweep, chunks: Sequence[Path]) -> dict[str, int]:
    """Put each chunk in its place by integer index. Coordinates are never compared as floats.

    Returns how many points exceed each limit of the model.
    """
    outside = Counter[str]()
    for chunk in chunks:
        with _reading(chunk) as file:
            outside.update(json.loads(file.attrs["outside_model"]))
    rank = {dim: np.argsort(order) for dim, order in sweep.file_order().items()}
    spans = {output.name: sweep.dims_of(output) for output in sweep.outputs}
    with atomic_write(path) as temporary:
        with create_sweep_file(temporary, sweep.as_stored(), block_shapes(sweep)) as empty:
            empty.outside_model = json.dumps(outside)
        with h5py.File(temporary, "r+") as file, flushing(temporary):
            for index, chunk in enumerate(chunks):
                block = chunk_at(sweep, index)
                for name, dims in spans.items():
                    if has_new_values(block, dims):
                        _place(chunk, file[name], {d: block[d] for d in dims}, rank)
    return outside


def check_chunk(path: Path, names: Sequence[str]) -> None:
    for name in names:
        for _ in _values(path, name):
            pass


def _place(chunk: Path, target: Any, block: dict[str, slice], rank: dict[str, Array]) -> None:
    name, starts = target.name.lstrip("/"), [stretch.start for stretch in block.values()]
    with _reading(chunk) as file:
        same_blocks = target.chunks and file[name].chunks == target.chunks
    if same_blocks and rank.keys().isdisjoint(block) and _is_tiled(target, block):
        for corner, data in _stored_blocks(chunk, name):
            target.id.write_direct_chunk(tuple(map(sum, zip(starts, corner, strict=True))), data)
        return
    for slab, values in _values(chunk, name):
        _write(target, dict(zip(block, map(_shifted, slab, starts), strict=True)), values, rank)


def _is_tiled(target: Any, block: dict[str, slice]) -> bool:
    return all(
        stretch.start % step == 0 and (stretch.stop % step == 0 or stretch.stop == size)
        for stretch, step, size in zip(block.values(), target.chunks, target.shape, strict=True)
    )


def _shifted(stretch: slice, by: int) -> slice:
    return slice(stretch.start + by, stretch.stop + by)


def _write(target: Any, block: dict[str, slice], values: Array, rank: dict[str, Array]) -> None:
    """`rank` gives the places along axes that the file sorts. Each run of them is one write."""
    runs = []
    for axis, (dim, stretch) in enumerate(block.items()):
        if dim not in rank:
            runs.append([(stretch, slice(None))])
            continue
        places = rank[dim][stretch]
        values, places = values.take(np.argsort(places), axis), np.sort(places)
        edges = itertools.pairwise([0, *np.flatnonzero(np.diff(places) > 1) + 1, len(places)])
        runs.append([(slice(places[a], places[b - 1] + 1), slice(a, b)) for a, b in edges])
    for run in itertools.product(*runs):
        target[tuple(there for there, _ in run)] = values[tuple(here for _, here in run)]


def _values(chunk: Path, name: str) -> Iterator[tuple[tuple[slice, ...], Array]]:
    with _reading(chunk) as file:
        sizes = {str(axis): size for axis, size in enumerate(file[name].shape)}
        for slab in iter_blocks(sizes, DECODED_VALUES):
            yield tuple(slab.values()), file[name][tuple(slab.values())]


def _stored_blocks(chunk: Path, name: str) -> Iterator[tuple[tuple[int, ...], bytes]]:
    """Each HDF5 block's corner, and its bytes with their compression and checksum."""
    with _reading(chunk) as file:
        source = file[name]
        check = zlib.decompress if source.compression else _check_sum
        sides = zip(source.shape, source.chunks, strict=True)
        for corner in itertools.product(*(range(0, size, step) for size, step in sides)):
            _, data = source.id.read_direct_chunk(corner)
            check(data)
            yield corner, data


def _check_sum(data: bytes) -> None:
    """The first of Fletcher's two sums, which is quick. HDF5 checks both at every later read."""
    words = np.frombuffer(data, "<u4")
    # It sums big-endian 16-bit words modulo 65535, where 2^16 is 1 and a swap of bytes is 256.
    if (256 * int(words[:-1].sum(dtype=np.uint64)) - int(words[-1] & 0xFFFF)) % 65535:
        raise ValueError("a checksum is wrong")


@contextmanager
def _reading(chunk: Path) -> Iterator[Any]:
    try:
        with h5py.File(chunk) as file:
            if file.attrs["chunk"] != chunk.stem.encode():
                raise ValueError("it holds another chunk")
            yield file
    except (OSError, RuntimeError, KeyError, ValueError, zlib.error) as error:
        raise StorageError(
            f"the chunk {chunk} is damaged or unreadable ({error}); delete it and run again"
        ) from None
