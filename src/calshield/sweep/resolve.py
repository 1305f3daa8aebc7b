"""From a config's section to a `Sweep`."""

import math
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from calshield.errors import InputError, error_context, unknown_name_error
from calshield.model.inputs import MAX_POINTS, SAMPLE_DIM
from calshield.model.outputs import MODELS
from calshield.parameters.cautions import parameter_warnings
from calshield.parameters.library import ParameterSet, load_set
from calshield.parameters.schema import PARAMETERS, find_parameter, implausible_value_warnings
from calshield.parameters.units import FETUIN_MASS_CONFLICT_MESSAGE
from calshield.provenance import parameter_record
from calshield.reading.validation import Count, InputSchema
from calshield.sweep.chunks import chunk_count
from calshield.sweep.cost import LOCAL_JOB_SECONDS, with_chunk_duration
from calshield.sweep.definition import Sweep
from calshield.sweep.grid import Axes, AxisConfig, axis_values
from calshield.sweep.lab_table import TableConfig, read_rows
from calshield.sweep.samples import SamplesConfig, draw_rows

FIXED_SOURCE = "fixed in the config"  # the source of such a value
MOST_CHUNKS = 100_000


class ConditionsConfig(InputSchema):
    """A parameter set, where it is not the config's, and values that replace the set's."""

    parameters: str | None = None
    fixed: dict[str, Any] = Field(default_factory=dict)

    def chosen(
        self, default: ParameterSet, folder: Path, preset: dict[str, float] | None = None
    ) -> ParameterSet:
        """`preset` values replace the set's, and yield to the `fixed` ones."""
        with error_context("parameters"):
            base = default if self.parameters is None else load_set(self.parameters, folder)
        base = base.overridden(preset or {}, "chosen for the figure", bare_numbers=True)
        with error_context("fixed"):
            return base.overridden(self.fixed, FIXED_SOURCE)


class SweepConfig(ConditionsConfig):
    model: Literal["steady", "tipping_point", "vessel"] = "steady"
    grid: dict[str, AxisConfig] = Field(default_factory=dict)
    table: TableConfig | None = None
    samples: SamplesConfig | None = None
    variables: list[str] | None = Field(None, min_length=1)
    chunk_points: Count | None = Field(None, ge=1)
    keep_chunks: bool = True

    @model_validator(mode="after")
    def _one_role_for_each_parameter(self) -> "SweepConfig":
        if self.table and self.samples:
            raise InputError("has both `table` and `samples`; use a sweep for each")
        roles = {
            "fixed": self.fixed,
            "grid": self.grid,
            "table": self.table.columns if self.table else {},
            "samples": self.samples.draw if self.samples else {},
        }
        for name in PARAMETERS:
            if len(places := [role for role, names in roles.items() if name in names]) > 1:
                raise InputError(f"{name} is under both `{places[0]}` and `{places[1]}`; keep one")
        return self


def resolve_sweep(
    name: str, section: SweepConfig, rows_first: bool, parameters: ParameterSet, folder: Path
) -> tuple[Sweep, list[str]]:
    """The sweep, and warnings about it."""
    _check_points([axis.size for axis in section.grid.values()])
    axes: Axes = {}
    sources, by_mass = dict.fromkeys(section.grid, "an axis of the grid"), False
    for dim, axis in section.grid.items():
        with error_context(f"grid: {dim}"):
            values, weighed = axis_values(find_parameter(dim), axis, parameters["fetuin_mass"])
        axes[dim], by_mass = {dim: values}, by_mass or weighed

    ids, notes, warnings = None, None, []
    if section.table:
        varied = {*section.grid, *section.table.columns}
        with error_context("table"):
            rows = read_rows(section.table, folder, parameters, "free_calcium_fraction" in varied)
        axes[SAMPLE_DIM], ids, notes, warnings = rows.columns, rows.ids, rows.notes, rows.warnings
        by_mass |= rows.fetuin_by_mass
        file = Path(section.table.file).name
        sources |= {n: f"column {c.column} of {file}" for n, c in section.table.columns.items()}
    if section.samples:
        with error_context("samples"):
            axes[SAMPLE_DIM], drawn, weighed = draw_rows(section.samples, parameters)
        sources, by_mass = sources | drawn, by_mass or weighed
    if rows_first and SAMPLE_DIM in axes:
        axes = {SAMPLE_DIM: axes[SAMPLE_DIM]} | axes
    if "fetuin_mass" in sources and (
        by_mass if "fetuin" in sources else parameters.entries["fetuin"].by_mass
    ):
        _follow_fetuin_mass(axes, parameters)
        sources.setdefault("fetuin", "a fixed mass concentration over the varying fetuin_mass")

    varying = {n: (v, sources[n]) for columns in axes.values() for n, v in columns.items()}
    sweep = Sweep(
        name,
        section.model,
        parameters.name,
        parameter_record(parameters.entries, varying),
        axes,
        _variables(section),
        section.chunk_points or MAX_POINTS,
        section.table.id if section.table else None,
        ids,
        list(section.samples.draw) if section.samples and section.samples.sobol else None,
        notes=notes,
    )
    _check_points(list(sweep.sizes.values()))
    sweep.inputs.check(section.model)
    if not section.chunk_points:
        sweep = with_chunk_duration(sweep, LOCAL_JOB_SECONDS)
    if (chunks := chunk_count(sweep)) > MOST_CHUNKS:
        raise InputError(
            f"{chunks:,} chunks is over the limit of {MOST_CHUNKS:,}; raise chunk_points"
        )
    warnings += implausible_value_warnings(
        sweep.fixed | {dim: axes[dim][dim] for dim in section.grid}
    )
    return sweep, warnings + parameter_warnings(sweep.record, sweep.outputs)


def _check_points(sizes: list[int]) -> None:
    if (points := math.prod(sizes)) > MAX_POINTS:
        raise InputError(f"{points:,} points is over the limit of 1e10; use fewer points")


def _follow_fetuin_mass(axes: Axes, parameters: ParameterSet) -> None:
    """Fetuin in g/L was converted with the set's molar mass. Give each point its own."""
    columns = next(columns for columns in axes.values() if "fetuin_mass" in columns)
    if any("fetuin" in other for other in axes.values() if other is not columns):
        raise InputError(FETUIN_MASS_CONFLICT_MESSAGE)
    fetuin = columns.get("fetuin", parameters["fetuin"])
    columns["fetuin"] = fetuin * parameters["fetuin_mass"] / columns["fetuin_mass"]


def _variables(section: SweepConfig) -> list[str]:
    offered = MODELS[section.model]
    for name in section.variables or ():
        if name not in offered:
            with error_context("variables"):
                raise unknown_name_error(f"{section.model} output", name, offered)
    # A table's verdicts need the regime.
    wanted = {*(section.variables or offered), *(["regime"] if section.table else [])}
    return [name for name in offered if name in wanted]
