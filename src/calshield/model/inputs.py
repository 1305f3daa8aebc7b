"""Parameter values laid out along named dimensions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.model.conditions import Conditions
from calshield.model.outputs import Output
from calshield.parameters.schema import CHOICES, PARAMETERS, check_sizes

MAX_POINTS = 10**10
SAMPLE_DIM = "sample"  # the dimension of a table's rows, or of random draws
_NEED_A_CUT_OFF = {
    "vessel": "in a vessel: once fetuin is spent, clusters would grow for as long as the run "
    "lasts, which is no steady state; give a finite one, such as 1e5",
    "tables": "in the tables of a distribution, which hold a row for every level; "
    "give a finite one, such as 1e5, or tables=False",
}


class LabelledArray(NamedTuple):
    """An array with named dimensions."""

    dims: tuple[str, ...]
    values: Array


@dataclass(frozen=True)
class Inputs:
    """An array for each parameter, and for the area, level or time where a model takes them."""

    sizes: dict[str, int]
    fields: dict[str, LabelledArray]
    choices: dict[str, str]

    @classmethod
    def from_values(
        cls, sizes: dict[str, int], fixed: Mapping[str, Any], varied: Mapping[str, LabelledArray]
    ) -> "Inputs":
        """`fixed` has a set's values, its choices among them. The `varied` fields replace those."""
        fields = {n: LabelledArray((), np.asarray(v)) for n, v in fixed.items() if n not in CHOICES}
        return cls(sizes, {**fields, **varied}, {name: fixed[name] for name in CHOICES})

    def aligned(self, name: str) -> Array:
        """The values with an axis for every dimension, ready to broadcast."""
        dims, values = self.fields[name]
        order = [dims.index(dim) for dim in self.sizes if dim in dims]
        return np.asarray(values).transpose(order).reshape(self.aligned_shape(dims))

    def aligned_shape(self, dims: Iterable[str]) -> tuple[int, ...]:
        return tuple(size if dim in dims else 1 for dim, size in self.sizes.items())

    def dims_of(self, output: Output) -> tuple[str, ...]:
        needed = output.needs_under(self.choices) & self.fields.keys()
        spanned = {dim for name in needed for dim in self.fields[name].dims}
        return tuple(dim for dim in self.sizes if dim in spanned)

    def conditions(self, outputs: Iterable[Output]) -> Conditions:
        """What these outputs need. The other parameters are left out, and with them their axes."""
        needed = {name for output in outputs for name in output.needs_under(self.choices)}
        return Conditions(
            {name: self.aligned(name) for name in self.fields if name in needed}, self.choices
        )

    def check(self, model: str = "steady") -> None:
        """Refuse the combinations that have no answer."""
        sizes = "shield_size", "sediment_size", "largest_size", "shield_exponent"
        if model in _NEED_A_CUT_OFF and np.isinf(self.fields["largest_size"].values).any():
            raise InputError(f"largest_size (inf) has no answer {_NEED_A_CUT_OFF[model]}")
        check_sizes(*map(self.aligned, sizes))

    @property
    def varied(self) -> list[str]:
        return [name for name in PARAMETERS if self.fields[name].dims]

    def field(self, output: Output, values: Array, extra: tuple[str, ...] = ()) -> LabelledArray:
        """Broadcastable `values` on the output's own dimensions, and then on `extra` ones."""
        dims = self.dims_of(output)
        tail = np.shape(values)[np.ndim(values) - len(extra) :]
        shape = self.aligned_shape(dims) + tail
        if np.shape(values) != shape:
            # An output solved beside others spans their axes too, and is constant along those.
            own = tuple(slice(size) for size in shape[len(shape) - np.ndim(values) :])
            values = np.asarray(values)[own]
            values = np.broadcast_to(values, shape).copy()
        final = tuple(self.sizes[dim] for dim in dims) + tail
        return LabelledArray(dims + extra, np.asarray(values, dtype=output.dtype).reshape(final))
