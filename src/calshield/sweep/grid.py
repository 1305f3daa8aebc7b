"""The axes of a grid, as a config writes them."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.parameters.schema import Parameter, find_parameter
from calshield.parameters.units import check_distinct, read_amount, round_conversion_error
from calshield.reading.validation import Count, InputSchema

LONGEST_AXIS = 10_000_000
Axes = dict[str, dict[str, Array]]


class AxisConfig(InputSchema):
    """A list of values, or `points` of them between two ends."""

    values: list[Any] | None = Field(None, min_length=1)
    start: Any = Field(None, alias="from")
    stop: Any = Field(None, alias="to")
    points: Count | None = Field(None, ge=1)
    spacing: Literal["linear", "log"] = "linear"
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _allow_a_list(cls, data: Any) -> Any:
        if not isinstance(data, list | dict):
            raise InputError(
                "an axis is a [list] or {from, to, points}; a single value belongs under `fixed`"
            )
        return {"values": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _one_form_only(self) -> "AxisConfig":
        if self.values and self.model_fields_set - {"values", "unit"}:
            raise InputError("give either `values`, or `from`, `to` and `points`, not both")
        if not self.values and any(part is None for part in (self.start, self.stop, self.points)):
            raise InputError("give `from`, `to` and `points`, or a list of `values`")
        return self

    @property
    def size(self) -> int:
        return self.points or len(self.values or ())


def axis_values(quantity: Parameter, axis: AxisConfig, fetuin_mass: float) -> tuple[Array, bool]:
    """The values in the parameter's unit, and whether any is fetuin by mass."""
    written = axis.values or [axis.start, axis.stop]
    amounts = [read_amount(quantity, item, fetuin_mass, axis.unit) for item in written]
    values = np.array([amount.value for amount in amounts])
    if not axis.values:
        values = _spaced(values[0], values[1], axis.size, axis.spacing)
    check_distinct(quantity, values)
    return values, any(amount.by_mass for amount in amounts)


def _spaced(start: float, stop: float, points: int, spacing: str) -> Array:
    if points > LONGEST_AXIS:
        raise InputError(f"{points:,} points is more than the {LONGEST_AXIS:,} that one axis takes")
    if np.isinf([start, stop]).any():
        raise InputError("`from` and `to` must be finite; put inf in a list of `values`")
    if points == 1 and start != stop:
        raise InputError("one point cannot span `from` to `to`; give at least 2 points")
    if spacing == "linear":
        values = np.linspace(start, stop, points)
        values[1:-1][np.abs(values[1:-1]) < 1e-14 * abs(stop - start)] = 0
    elif np.sign(start) * np.sign(stop) <= 0:
        raise InputError("a log axis cannot reach or cross zero; start above it, or space linearly")
    else:
        values = np.geomspace(start, stop, points)
    # Rounded, so that every machine finds the same chunks, and 10 is not 10.000000000000002.
    values[1:-1] = [round_conversion_error(value) for value in values[1:-1].tolist()]
    return values


def check_same_grid(first: Axes, second: Axes) -> None:
    """Refuse two sets of axes that do not hold the same points in the same places."""
    if first.keys() != second.keys():
        names = (", ".join(axes) or "none" for axes in (first, second))
        raise InputError("the grids do not match: one has the axes {}, the other {}".format(*names))
    for dim, columns in first.items():
        if columns.keys() != second[dim].keys():
            raise InputError(f"the grids do not match: other parameters vary along {dim}")
        for name, ours in columns.items():
            theirs = second[dim][name]
            if ours.shape != theirs.shape:
                reason = f"{dim} has {len(ours):,} values in one and {len(theirs):,} in the other"
                raise InputError(f"the grids do not match: {reason}")
            for i in np.flatnonzero(~np.isclose(ours, theirs, 1e-12, 0, equal_nan=True))[:1]:
                shown = (find_parameter(name).show(values.flat[i], 13) for values in (ours, theirs))
                reason = f"value {i + 1} of {name} is " + "{} in one and {} in the other"
                raise InputError(f"the grids do not match: {reason.format(*shown)}")
