"""What differs between two result files, read a block at a time."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from calshield.arrays import Array, divide_or_zero
from calshield.errors import InputError
from calshield.model.evaluate import evaluate
from calshield.model.inputs import SAMPLE_DIM, Inputs, LabelledArray
from calshield.model.outputs import STEADY
from calshield.parameters.schema import PARAMETERS
from calshield.physics.criterion import Regime
from calshield.provenance import read_record
from calshield.sweep.chunks import iter_blocks
from calshield.sweep.grid import Axes, check_same_grid
from calshield.sweep.results import BLOCK_POINTS

ACCURACY = 1e-6  # of the solver: a smaller relative change is none


class Difference(NamedTuple):
    changed: int
    total: int
    ratios: str  # their span, where both values are positive and finite


def differs(a: Array, b: Array) -> Array:
    return ~np.isclose(a, b, rtol=ACCURACY, atol=0, equal_nan=True)


def match_grids(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The two with their axes rising, or an error if their points differ."""
    if a.attrs["model"] != b.attrs["model"]:
        raise InputError(f"one is of the model {a.attrs['model']}, the other of {b.attrs['model']}")
    a, b = (one.sortby([dim for dim in one.indexes if dim != SAMPLE_DIM]) for one in (a, b))
    check_same_grid(_axes(a), _axes(b))
    if dict(a.sizes) != dict(b.sizes):
        raise InputError(f"the grids do not match: {dict(a.sizes)} and {dict(b.sizes)}")
    return a, b


def _axes(result: xr.Dataset) -> Axes:
    numeric = {str(n): v for n, v in result.coords.items() if v.dtype.kind == "f"}
    return {
        str(dim): {name: values.values for name, values in numeric.items() if dim in values.dims}
        for dim in result.sizes
    }


def differences(a: xr.Dataset, b: xr.Dataset) -> dict[str, Difference]:
    found = {}
    for name in (str(name) for name in a.data_vars if name in b and name != "regime"):
        sizes = {str(dim): size for dim, size in {**a[name].sizes, **b[name].sizes}.items()}
        changed, total, low, high = 0, 0, np.inf, -np.inf
        for block in iter_blocks(sizes, BLOCK_POINTS):
            ours, theirs = (_read(one, name, block) for one in (a, b))
            change = differs(ours, theirs)
            changed, total = changed + int(change.sum()), total + change.size
            change &= (ours > 0) & (theirs > 0) & np.isfinite(ours) & np.isfinite(theirs)
            ratio = divide_or_zero(theirs[change], ours[change])
            low, high = ratio.min(initial=low), ratio.max(initial=high)
        has_ratios = low <= high and "flag_values" not in a[name].attrs
        found[name] = Difference(changed, total, f"{low:.4g} to {high:.4g}" if has_ratios else "")
    return found


def regime_changes(a: xr.Dataset, b: xr.Dataset) -> Array:
    """How many points go from each regime in `a` to each in `b`."""
    counts = np.zeros(len(Regime) ** 2, dtype=np.int64)
    for block in iter_blocks({str(dim): size for dim, size in a.sizes.items()}, BLOCK_POINTS):
        before, after = (_regime(one, block) for one in (a, b))
        counts += np.bincount((before * len(Regime) + after).ravel(), minlength=len(counts))
    return counts.reshape(len(Regime), -1)


def _sizes(block: dict[str, slice]) -> dict[str, int]:
    return {dim: part.stop - part.start for dim, part in block.items()}


def _read(result: xr.Dataset, name: str, block: dict[str, slice]) -> Array:
    variable = result.variables[name].isel(block, missing_dims="ignore")
    return variable.load().set_dims(_sizes(block)).values


def _regime(result: xr.Dataset, block: dict[str, slice]) -> Array:
    """A file that did not keep it still has all the parameters that it follows from."""
    if "regime" in result:
        return _read(result, "regime", block)
    fixed = {name: entry["value"] for name, entry in read_record(result.attrs).items()}
    sizes, varied = _sizes(block), PARAMETERS.keys() & result.coords.keys()
    inputs = Inputs.from_values(
        sizes, fixed, {n: LabelledArray(tuple(sizes), _read(result, n, block)) for n in varied}
    )
    regime = evaluate("steady", inputs, [STEADY["regime"]])["regime"]
    return xr.Variable(*regime).set_dims(sizes).values
