"""Scales, with round ticks and levels that leave each other room."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.font_manager import findfont, get_font
from matplotlib.scale import SymmetricalLogTransform
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from calshield.arrays import Array
from calshield.figures.spec.words import DIGITS, RAISED, format_number

MOST_DECADES = 12  # of colour


class AxisScale(NamedTuple):
    """A `symlog` scale is linear up to `least`, and logarithmic beyond."""

    name: str
    least: float = 1

    @classmethod
    def for_values(cls, name: str | None, values: Any) -> "AxisScale":
        """Without a name, the one that suits these values."""
        values = np.asarray(values, dtype=float)
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        if not sizes.size:
            return cls(name or "linear")
        if (values < 0).any():
            return cls(name or ("symlog" if sizes.max() > 1000 * max(sizes.min(), 1) else "linear"))
        return cls(name or ("log" if sizes.max() > 30 * sizes.min() else "linear"), sizes.min())

    def forward(self, values: Any) -> Array:
        if self.name == "log":
            return np.log10(np.maximum(values, 1e-300))
        return self._stretch.transform(values) if self.name == "symlog" else np.asarray(values)

    def inverse(self, places: Any) -> Array:
        if self.name == "symlog":
            return self._stretch.inverted().transform(places)
        return 10.0 ** np.minimum(places, 308) if self.name == "log" else np.asarray(places)

    @property
    def _stretch(self) -> Any:
        return SymmetricalLogTransform(10, self.least, 0.9)

    def ticks(self, low: float, high: float, most: int, halves: bool = False) -> Array:
        """Up to `most` round values, from `low` to `high`. `halves` allows 1, 3, 10, ..."""

        def within(values: Any) -> Array:
            slack = 1e-9 * np.abs(values)
            return np.asarray(values)[(values + slack >= low) & (values - slack <= high)]

        if self.name == "linear" or (self.name == "log" and high < 4 * low):
            steps = MaxNLocator(max(most - 1, 2), steps=[1, 2, 5, 10]).tick_values(low, high)
            return within(steps)
        first = low if self.name == "log" else self.least
        span = math.floor(math.log10(first)), math.ceil(math.log10(max(-low, high, first)))
        decades = np.arange(max(span[0], -307), min(span[1], 307) + 1)
        choices = [np.outer(10.0**decades, by).ravel() for by in ([1, 2, 5], [1, 3])]
        choices = choices[: (1 + halves) * (self.name == "log")]
        choices += [
            10.0 ** decades[decades % n == 0] for n in (1, 2, 3, 4, 5, 10, 20, 50, 100, 300)
        ]
        for choice in choices:
            if self.name == "symlog":
                stride = choice[1] / choice[0] if len(choice) > 1 else 10  # so far from 0 too
                choice = choice[choice >= self.least * stride / 10.1]
                choice = np.concatenate([-choice[::-1], [0], choice])
            if len(found := within(choice)) <= most:
                break
        return found

    def levels(self, values: Array, limits: tuple[float | None, float | None]) -> Array:
        """The edges of bands of colour. Of too wide a span, the end that most values lie at."""
        values = values[np.isfinite(values) & ((values > 0) | (self.name != "log"))]
        low, middle, high = self.forward(
            np.quantile(values, [0, 0.5, 1]) if values.size else [1] * 3
        )
        if self.name == "log" and values.size:  # a few stragglers must not take all the colours
            most = self.forward(np.quantile(values, [0.05, 0.95]))
            low, high = np.where(abs(most - [low, high]) > 3, most, [low, high])
        if self.name == "log" and high - low > MOST_DECADES:
            low = np.clip(middle - MOST_DECADES / 2, low, high - MOST_DECADES)
            high = low + MOST_DECADES
        given = [None if end is None else self.forward([end])[0] for end in limits]
        low, high = low if given[0] is None else given[0], high if given[1] is None else given[1]
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            pad = 0.1 * abs(low) or 0.5
            centre = next((end for end in given if end is not None), low)
            low, high = centre - pad * (given[0] is None), centre + pad * (given[1] is None)
        # From the round values around the ends, the nearest ones that take in all the others.
        wide = self.inverse([low - 0.25 * (high - low), high + 0.25 * (high - low)])
        ticks = self.ticks(wide[0], wide[1], 21, halves=True)
        ends, places, slack = self.inverse([low, high]), self.forward(ticks), 1e-9 * (high - low)
        first = (
            limits[0]
            if limits[0] is not None
            else max(ticks[places <= low + slack], default=ends[0])
        )
        last = (
            limits[1]
            if limits[1] is not None
            else min(ticks[places >= high - slack], default=ends[1])
        )
        return np.array([first, *ticks[(places > low + slack) & (places < high - slack)], last])


def scale_axis(axis: Axis, scale: AxisScale) -> None:
    options = {"linthresh": scale.least, "linscale": 0.9} if scale.name == "symlog" else {}
    if options or scale.name != axis.get_scale():
        getattr(axis.axes, f"set_{axis.axis_name}scale")(scale.name, **options)  # type: ignore[attr-defined]
    axis.set_major_locator(_Ticks(scale))
    axis.set_major_formatter(NumberFormatter())
    if scale.name != "linear":
        axis.set_minor_locator(_Ticks(scale, minor=True))
        axis.set_minor_formatter("")


class _Ticks(Locator):
    def __init__(self, scale: AxisScale, minor: bool = False) -> None:
        self.scale, self.minor = scale, minor

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        is_log = self.scale.name == "log"
        if is_log and low <= 0:
            return []
        if self.minor:
            decades = np.log10([low, high]) if is_log else [0, 99]
            span = decades[1] - decades[0]
            if span > 30:
                return []
            whole = 10.0 ** np.arange(math.floor(decades[0]), math.ceil(decades[1]) + 1)
            ticks = np.outer(whole, range(1, 10 if span < 5.1 else 2)).ravel()
            return ticks[(ticks >= low) & (ticks <= high)]
        room = axis.get_tick_space()  # by the font, for labels of about four characters
        most = int(np.clip(room + 1, 3, 7))
        ticks = self.scale.ticks(low, high, most)
        longest = max(map(len, _labels(ticks)), default=0)
        if axis.axis_name == "x" and len(ticks) * (longest + 1.5) > 5.5 * (room + 1):
            ticks = self.scale.ticks(low, high, max(2, int(5.5 * (room + 1) / (longest + 1.5))))
        return ticks

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        low, high = sorted((v0, v1))
        if self.scale.name != "log":
            return super().nonsingular(low, high)
        if not 0 < high < np.inf:
            return 1, 10
        low = low if low > 0 else min(self.axis.get_minpos(), high)  # type: ignore[union-attr]
        return (low / 2, high * 2) if high < low * (1 + 1e-6) else (low, high)


def _labels(values: Any) -> list[str]:
    """All plain or all with powers of ten, and with the digits that tell them apart."""
    sizes = [abs(value) for value in values if value]
    power = min(sizes, default=1) < 0.000999 or max(sizes, default=1) >= 1e4
    return [format_number(value, 10, power and not 0.5 < abs(value) < 10.1) for value in values]


class NumberFormatter(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return format_number(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        axis: Any = self.axis
        font = get_font(findfont(axis.label.get_fontproperties()))
        if all(font.get_char_index(ord(raised)) for raised in "⁻⁴"):
            return _labels(values)
        return [_as_math(label) for label in _labels(values)]


def _as_math(label: str) -> str:
    """For a font that lacks raised digits."""
    base = label.rstrip(RAISED)
    power = label[len(base) :].translate(str.maketrans(RAISED, DIGITS))
    return rf"{base}$\mathdefault{{^{{{power}}}}}$" if power else label
