"""Reductions over estimates or samples: how often each regime holds, and what drives an output."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from calshield.arrays import Array
from calshield.sweep.chunks import iter_blocks
from calshield.sweep.results import BLOCK_POINTS, SweepResult

CONFIDENCE, RESAMPLES = 0.95, 400


def fractions_passing(
    result: SweepResult,
    names: Sequence[str],
    selection: Mapping[str, Array],
    over: Sequence[str],
    tests: Callable[[xr.Dataset], Mapping[str, xr.DataArray]],
) -> xr.Dataset:
    """For each test of the variables, the share of the points along `over` that pass it."""
    sizes = {dim: result.sweep.sizes[dim] for dim in over}
    kept = result.sweep.subset(selection).points // int(np.prod(list(sizes.values())))
    counts: xr.Dataset | int = 0
    for block in iter_blocks(sizes, max(1, 4 * BLOCK_POINTS // kept)):
        passed = tests(result.load(names, {**selection, **block}))
        counts = counts + xr.Dataset({name: mask.sum(over) for name, mask in passed.items()})
    assert isinstance(counts, xr.Dataset)
    return counts / np.prod(list(sizes.values()))


class Sensitivity(NamedTuple):
    """Arrays are [first order or total, input]."""

    estimate: Array
    low: Array
    high: Array
    undefined: int  # samples without a finite output
    used: int  # samples behind the indices


def sobol_sensitivity(values: Array, inputs: int) -> Sensitivity:
    """From the output on a Sobol design.

    A base sample counts only if all its `inputs` + 2 variants are defined, and SciPy takes a
    power of 2 of those. With any left out, the indices are only a guide to the defined region.
    """
    from scipy import stats

    blocks = values.reshape(inputs + 2, -1)
    defined = np.isfinite(blocks)
    complete = np.flatnonzero(defined.all(axis=0))
    count = 2 ** len(complete).bit_length() // 2
    undefined = int((~defined).sum())
    if count < 4 or np.ptp(blocks[:, complete[:count]]) == 0:
        nothing = np.full((2, inputs), np.nan)
        return Sensitivity(nothing, nothing, nothing, undefined, 0)

    def indices(chosen: Array) -> Array:
        sample = blocks[:, None, chosen]
        outputs = {"f_A": sample[0], "f_B": sample[1], "f_AB": sample[2:]}
        found = stats.sobol_indices(func=outputs, n=count)
        return np.reshape([found.first_order, found.total_order], (2, inputs))

    interval = stats.bootstrap(
        [complete[:count]], indices, vectorized=False, n_resamples=RESAMPLES, batch=10,
        confidence_level=CONFIDENCE, method="percentile", rng=0,
    ).confidence_interval  # fmt: skip
    estimate = indices(complete[:count])
    return Sensitivity(estimate, interval.low, interval.high, undefined, count * (inputs + 2))
