"""A sweep with every value resolved: what to compute, and nothing of how it was written."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from calshield.arrays import Array
from calshield.model.evaluate import evaluate
from calshield.model.inputs import SAMPLE_DIM, Inputs, LabelledArray
from calshield.model.limits import limits_affecting
from calshield.model.outputs import MODELS, Output
from calshield.provenance import ParameterRecord

Selection = Mapping[str, slice | Array]


@dataclass(frozen=True)
class Sweep:
    """`axes` maps each dimension, in the order written, to the parameters that vary along it.

    A grid axis has a column of its own name. The rows of a table or of samples have several,
    in which NaN marks a missing value.
    """

    name: str
    model: str
    set_name: str
    record: ParameterRecord
    axes: dict[str, dict[str, Array]]
    variables: list[str]
    chunk_points: int
    id_column: str | None = None
    ids: list[str] | None = None  # every table has them
    sobol_inputs: list[str] | None = None  # in the order of the blocks of a Sobol design
    notes: list[str] | None = None  # on a table's rows: why one is missing or in doubt

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(next(iter(columns.values()))) for dim, columns in self.axes.items()}

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def fixed(self) -> dict[str, float | str]:
        return {name: e["value"] for name, e in self.record.items() if e["value"] is not None}

    @property
    def outputs(self) -> list[Output]:
        return [MODELS[self.model][name] for name in self.variables]

    @property
    def inputs(self) -> Inputs:
        columns = ((dim, *column) for dim, axis in self.axes.items() for column in axis.items())
        varied = {name: LabelledArray((dim,), values) for dim, name, values in columns}
        return Inputs.from_values(self.sizes, self.fixed, varied)

    def dims_of(self, output: Output) -> tuple[str, ...]:
        """Every output spans the rows, because any row may be missing."""
        own = self.inputs.dims_of(output)
        return tuple(dim for dim in self.axes if dim in own or dim == SAMPLE_DIM)

    def shape_of(self, output: Output) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in self.dims_of(output))

    def subset(self, selection: Selection) -> "Sweep":
        axes = {
            dim: {name: values[selection.get(dim, slice(None))] for name, values in columns.items()}
            for dim, columns in self.axes.items()
        }
        return replace(self, axes=axes, ids=None, notes=None)

    def file_order(self) -> dict[str, Array]:
        """How to sort each grid axis that is not monotonic as written, because CF needs that."""
        steps = {
            dim: np.diff(columns[dim]) for dim, columns in self.axes.items() if dim != SAMPLE_DIM
        }
        mixed = (dim for dim, step in steps.items() if (step > 0).any() and (step < 0).any())
        return {dim: np.argsort(self.axes[dim][dim]) for dim in mixed}

    def as_stored(self) -> "Sweep":
        return replace(self.subset(self.file_order()), ids=self.ids, notes=self.notes)

    def solve_and_count(self) -> tuple[dict[str, Array], dict[str, int]]:
        """The variables, and how many points exceed each limit of the model that bears on them."""
        limits, offered, inputs = (
            limits_affecting(self.model, self.variables),
            MODELS[self.model],
            self.inputs,
        )
        names = dict.fromkeys([*self.variables, *(limit.variable for limit in limits)])
        solved = self.solve(offered[name] for name in names)

        def get(name: str) -> Array | str:
            if name in solved:
                return solved[name].reshape(inputs.aligned_shape(self.dims_of(offered[name])))
            return inputs.choices.get(name) or inputs.aligned(name)

        masks = {limit.name: limit.exceeded(get) for limit in limits}
        counts = {n: int(np.count_nonzero(m)) * (self.points // m.size) for n, m in masks.items()}
        return {name: solved[name] for name in self.variables}, counts

    def solve(self, outputs: Iterable[Output]) -> dict[str, Array]:
        outputs = list(outputs)
        if SAMPLE_DIM not in self.axes:
            return {
                name: f.values for name, f in evaluate(self.model, self.inputs, outputs).items()
            }
        complete = np.flatnonzero(~np.isnan(list(self.axes[SAMPLE_DIM].values())).any(axis=0))
        inputs = self.subset({SAMPLE_DIM: complete}).inputs
        fields = evaluate(self.model, inputs, outputs) if len(complete) else {}
        results = {out.name: np.full(self.shape_of(out), out.missing, out.dtype) for out in outputs}
        for output in outputs if fields else ():
            dims, (own, values) = self.dims_of(output), fields[output.name]
            where = tuple(complete if dim == SAMPLE_DIM else slice(None) for dim in dims)
            results[output.name][where] = (
                values if SAMPLE_DIM in own else np.expand_dims(values, dims.index(SAMPLE_DIM))
            )
        return results
