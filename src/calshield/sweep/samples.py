"""Seeded quasi-random draws as the rows of a sweep."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.parameters.library import ParameterSet
from calshield.parameters.schema import Parameter, find_parameter
from calshield.parameters.units import read_amount
from calshield.reading.validation import Count, InputSchema

MOST_VALUES = 30_000_000  # rows × drawn parameters, all of which the planner holds
_KEYS = {
    "uniform": {"from", "to"},
    "loguniform": {"from", "to"},
    "normal": {"mean", "sd"},
    "lognormal": {"median", "factor"},
}


class DrawConfig(InputSchema):
    """A uniform or log-uniform one without ends takes the parameter set's range."""

    distribution: Literal["uniform", "loguniform", "normal", "lognormal"] = "uniform"
    start: Any = Field(None, alias="from")
    stop: Any = Field(None, alias="to")
    mean: Any = None
    sd: Any = None
    median: Any = None
    factor: float | None = Field(None, gt=1, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _allow_the_word_range(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return data
        if data != "range":
            raise InputError("write `range`, or a distribution such as {from: 1 mM, to: 2 mM}")
        return {}

    @model_validator(mode="after")
    def _keys_fit(self) -> "DrawConfig":
        given = set(self.model_dump(by_alias=True, exclude_none=True)) - {"distribution"}
        wanted = _KEYS[self.distribution]
        if given != wanted and (given or "from" not in wanted):
            raise InputError(
                f"a {self.distribution} distribution takes {' and '.join(sorted(wanted))}"
            )
        return self


class SamplesConfig(InputSchema):
    draw: dict[str, DrawConfig] = Field(min_length=1)
    count: Count = Field(1024, ge=2)
    seed: Count = Field(0, ge=0)
    sobol: bool = False

    @field_validator("draw", mode="before")
    @classmethod
    def _allow_a_list_of_names(cls, draw: Any) -> Any:
        return {str(name): "range" for name in draw} if isinstance(draw, list) else draw

    @model_validator(mode="after")
    def _count_fits(self) -> "SamplesConfig":
        if self.size * len(self.draw) > MOST_VALUES:
            raise InputError(f"more than {MOST_VALUES:,} values to draw; lower `count`")
        if self.sobol and self.count.bit_count() != 1:
            example = 2 ** self.count.bit_length()
            raise InputError(f"Sobol indices need a `count` that is a power of 2, like {example}")
        if self.sobol and len(self.draw) < 2:
            raise InputError(
                "Sobol indices share out the variance among parameters; draw at least two, "
                "or leave out `sobol`"
            )
        return self

    @property
    def size(self) -> int:
        return self.count * (len(self.draw) + 2 if self.sobol else 1)


def draw_rows(
    section: SamplesConfig, parameters: ParameterSet
) -> tuple[dict[str, Array], dict[str, str], bool]:
    """The columns, a description of each one's distribution, and whether fetuin is by mass.

    A Sobol design has the blocks A, B, and then A with each column in turn taken from B.
    """
    from scipy.stats import qmc

    inputs = len(section.draw)
    engine = qmc.Sobol(inputs * (1 + section.sobol), rng=section.seed, bits=52)
    uniform = engine.random_base2((section.count - 1).bit_length())[: section.count]
    if section.sobol:
        a, b = uniform[:, :inputs], uniform[:, inputs:]
        uniform = np.vstack([a, b, *(np.where(swap, b, a) for swap in np.eye(inputs, dtype=bool))])
    columns, sources, by_mass = {}, {}, False
    for (name, draw), quantiles in zip(section.draw.items(), uniform.T, strict=True):
        with error_context(f"draw: {name}"):
            quantity = find_parameter(name)
            values, words, weighed = _draw(quantity, draw, parameters, quantiles)
        columns[name] = np.clip(values, quantity.low, quantity.high)  # rounding only
        sources[name] = (
            f"drawn from a {draw.distribution} distribution {words}, seed {section.seed}"
        )
        by_mass |= weighed
    return columns, sources, by_mass


def _draw(
    quantity: Parameter, draw: DrawConfig, parameters: ParameterSet, quantiles: Array
) -> tuple[Array, str, bool]:
    from scipy.stats import truncnorm

    mass, entry = parameters["fetuin_mass"], parameters.entries[quantity.name]
    is_log = draw.distribution.startswith("log")
    if draw.distribution.endswith("uniform"):
        if draw.start is not None:
            (low, by_mass), (high, _) = (
                read_amount(quantity, e, mass) for e in (draw.start, draw.stop)
            )
        elif entry.range:
            (low, high), by_mass = entry.range, entry.by_mass
        else:
            raise InputError(
                "has no range in the parameter set; add one there, or give `from` and `to`"
            )
        if not np.isfinite([low, high]).all():
            raise InputError("cannot be drawn up to inf; give a finite `from` and `to`")
        if low > high or (is_log and low <= 0):
            raise InputError("`from` must not exceed `to`, and on a log scale must be above zero")
        values = low * (high / low) ** quantiles if is_log else low + (high - low) * quantiles
        return values, f"from {low:g} to {quantity.show(high)}", by_mass

    centre, by_mass = read_amount(quantity, draw.median if is_log else draw.mean, mass)
    if not np.isfinite(centre):
        raise InputError("cannot be drawn around inf; give a finite mean or median")
    if draw.factor is not None:
        if centre <= 0:
            raise InputError("the median must be above zero")
        bounds = np.log([max(quantity.low, 1e-300), quantity.high])
        middle, spread = np.log(centre), np.log(draw.factor)
        words = f"with median {quantity.show(centre)} and factor {draw.factor:g}"
    else:
        spread = read_amount(quantity, draw.sd, mass, difference=True).value
        if not 0 < spread < np.inf:
            raise InputError("`sd` must be above zero")
        bounds, middle = np.array([quantity.low, quantity.high]), centre
        words = f"with mean {centre:g} and sd {quantity.show(spread)}"
    values = truncnorm.ppf(quantiles, *(bounds - middle) / spread, middle, spread)
    return np.exp(values) if is_log else values, words, by_mass
