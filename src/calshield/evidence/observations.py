"""Reads the published observations."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from calshield.errors import InputError, error_context, unknown_name_error
from calshield.evidence.measures import MEASURES, Measure
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.parameters.units import read_amount
from calshield.reading.validation import InputSchema, validate
from calshield.reading.yaml_file import read_yaml

FILE = Path(__file__).with_name("observations.yaml")
_TIME = Quantity("time", "s", "Time")


class Observation(InputSchema):
    """A measured `value`, or bounds. `time` or `bound` says when, for a quantity that needs it."""

    label: str
    quantity: str
    value: Any = None
    at_least: Any = None
    at_most: Any = None
    time: Any = None
    bound: float | None = Field(None, gt=0, le=1)
    words: str = ""
    assumed: str = ""
    fitted: bool = False

    @model_validator(mode="after")
    def _is_complete(self) -> "Observation":
        if self.quantity not in MEASURES:
            raise unknown_name_error("quantity", self.quantity, MEASURES)
        if (self.value is None) == (self.at_least is None and self.at_most is None):
            raise InputError("give either `value`, or one or both of `at_least` and `at_most`")
        if (key := self.measure.needs) and getattr(self, key) is None:
            raise InputError(f"{self.quantity} needs the key `{key}`")
        if self.span[0] > self.span[1]:
            raise InputError("`at_least` must not exceed `at_most`")
        return self

    @property
    def measure(self) -> Measure:
        return MEASURES[self.quantity]

    @property
    def when(self) -> float:
        """The time in s, or the bound share of the fetuin."""
        return self.bound or (0.0 if self.time is None else read_amount(_TIME, self.time).value)

    @property
    def span(self) -> tuple[float, float]:
        """In the quantity's unit. An open end is 0 or inf, and a measured value is both ends."""
        ends = (self.at_least, self.at_most) if self.value is None else (self.value, self.value)
        low, high = (
            default if end is None else read_amount(self.measure.quantity, end).value
            for end, default in zip(ends, (0.0, np.inf), strict=True)
        )
        return low, high


class Experiment(InputSchema):
    """`values` replace the parameter set's. `fetuin` is the dose, or an unknown one's range."""

    source: str
    conditions: str
    values: dict[str, Any]
    fetuin: str | tuple[str, str]
    assumed: str = ""
    observations: list[Observation] = Field(min_length=1)

    def doses(self, fetuin_mass: float, per_decade: int) -> np.ndarray:
        """In µM."""
        written = [self.fetuin] if isinstance(self.fetuin, str) else self.fetuin
        ends = [read_amount(PARAMETERS["fetuin"], dose, fetuin_mass).value for dose in written]
        if len(ends) == 1:
            return np.array(ends)
        if not 0 < ends[0] < ends[1]:
            raise InputError("fetuin: write the range of a dose as [lowest, highest], above zero")
        return np.geomspace(*ends, 2 + int(per_decade * np.log10(ends[1] / ends[0])))  # type: ignore[call-overload]


def read_experiments(path: Path = FILE) -> list[Experiment]:
    experiments = []
    for number, written in enumerate(read_yaml(path), 1):
        with error_context(f"{path}: experiment {number}"):
            experiments.append(validate(Experiment, written))
    return experiments
