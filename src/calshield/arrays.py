"""Array types, and small helpers that every layer uses."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Real = Array | float


def block_slices(count: int, size: int) -> Iterator[slice]:
    """Yield slices of at most `size` that cover `range(count)`."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def log_allowing_zero(values: Real) -> Array:
    """Return the logarithm, with ln 0 = −inf and no warning about it."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))


def divide_or_zero(top: Real, bottom: Real) -> Array:
    """Return a ratio of amounts: 0 where `top` is 0, and otherwise inf where `bottom` is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.equal(top, 0), 0.0, np.divide(top, bottom))


def select_masked(values: Real, mask: Array) -> Array:
    """Return the broadcast `values` under `mask`, flat. A single value is not copied."""
    values = np.asarray(values)
    if values.size == 1:
        return np.broadcast_to(values.reshape(()), int(np.count_nonzero(mask)))
    return np.broadcast_to(values, mask.shape)[mask]


def scatter_masked(values: Array, mask: Array, fill: float = np.nan) -> Array:
    """Undo `select_masked`, with `fill` outside the mask."""
    full = np.full(mask.shape + values.shape[1:], fill, dtype=values.dtype)
    full[mask] = values
    return full


def distinct_rows(*columns: Real) -> tuple[list[Array], Array]:
    """Return the distinct combinations of broadcast `columns`, and each element's index there."""
    shape = np.broadcast_shapes(*map(np.shape, columns))
    flat = [np.broadcast_to(column, shape).ravel() for column in columns]
    index = np.zeros(len(flat[0]), dtype=np.intp)
    first = index[:1]
    for column in flat:
        if (column != column[:1]).any():
            values, rank = np.unique(column, return_inverse=True)
            combined = index * len(values) + rank
            _, first, index = np.unique(combined, return_index=True, return_inverse=True)
    return [column[first] for column in flat], index.reshape(shape)


def evaluate_by_mask(
    mask: Array, inside: Callable[..., Array], outside: Callable[..., Array], *columns: Array
) -> Array:
    """Return [quantity, point], from `inside` under the mask and from `outside` elsewhere."""
    if not mask.any():
        return outside(*columns)
    if mask.all():
        return inside(*columns)
    under_mask = inside(*(column[mask] for column in columns))
    whole = np.empty((len(under_mask), len(mask)))
    whole[:, mask] = under_mask
    whole[:, ~mask] = outside(*(column[~mask] for column in columns))
    return whole


def group_indices(labels: Array) -> Iterator[tuple[int, Array]]:
    """Yield each distinct integer label, in rising order, with the positions that carry it."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    starts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    bounds = [0, *starts.tolist(), len(labels)] if len(labels) else []
    for start, stop in pairwise(bounds):
        yield int(ordered[start]), order[start:stop]
