"""One axes, and what a kind can draw in it. Lines, points and regions are named where they lie."""

import re
import textwrap
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from calshield.arrays import Array
from calshield.figures.data.scale import AxisScale
from calshield.figures.render.label import Label, RegionTest
from calshield.figures.render.palette import BLACK, BLUE, GREY, tint
from calshield.figures.render.ticks import scale_axis
from calshield.figures.spec.figure_spec import QuantityFormat
from calshield.model.limits import LIMITS

WEIGHTS = {"curve": 1.0, "boundary": 0.75, "guide": 0.5, "faint": 0.33}  # of the style's line
OUTSIDE = {f"_{limit.name}": limit.label for limit in LIMITS["steady"]}
_FADED = {"_reservoir": (0, (4, 1.5)), "_cut_off": (0, (1, 1.2)), "_micrometre": "-"}


class Panel:
    def __init__(
        self, ax: Axes, x: QuantityFormat | None, y: QuantityFormat | None, math: bool
    ) -> None:
        self.ax, self.x, self.y, self.math = ax, x, y, math
        self.labels: list[Label] = []
        self.legend_entries: list[Artist] = []  # for the legend
        self.hatched_regions: list[RegionTest] = []  # where a label is harder to read
        self.curves: list[Line2D] = []  # that a mark can sit on
        self.title: Text | None = None
        self.notice: Text | None = None
        self.letter = ""
        self.scales = [AxisScale("linear"), AxisScale("linear")]

    def set_scales(self, x: Any = (), y: Any = ()) -> None:
        """Scales the axes for these values, unless the user or the kind chose a scale."""
        for i, (axis, term, values) in enumerate(
            ((self.ax.xaxis, self.x, x), (self.ax.yaxis, self.y, y))
        ):
            if term:
                name = term.needed_scale or (None if len(values) else "linear")
                self.scales[i] = AxisScale.for_values(name, values)
                scale_axis(axis, self.scales[i])

    def set_limits(self, x: Any = None, y: Any = None) -> None:
        """The limits that the kind would like. A log axis ignores a zero."""
        for name, scale, ends in zip(("xlim", "ylim"), self.scales, (x, y), strict=True):
            if ends is not None:
                low, high = (None if end is None else float(end) for end in ends)
                self.ax.set(
                    **{name: (None if scale.name == "log" and (low or 0) <= 0 else low, high)}
                )

    def autoscale_y(self, y: Array) -> None:
        """The y axis takes in these values, and no others."""
        scale = self.scales[1]
        places = scale.forward(y[np.isfinite(y) & ((y > 0) | (scale.name != "log"))])
        if places.size:
            pad = (
                0.06 * np.ptp(places)
                if np.ptp(places) > 1e-9 * abs(places[0])
                else 0.1 * abs(places[0]) or 0.5
            )
            self.ax.set_ylim(*scale.inverse([places.min() - pad, places.max() + pad]))

    def line(
        self,
        x: Any,
        y: Any,
        label: str = "",
        colour: str = BLUE,
        weight: str = "curve",
        of: str = "line",
        **style: Any,
    ) -> Line2D:
        x, y = (
            np.where((np.asarray(v) > 0) | (scale.name != "log"), v, np.nan)
            for v, scale in zip((x, y), self.scales, strict=True)
        )
        style.setdefault("ls", "-")
        (line,) = self.ax.plot(x, y, color=colour, lw=line_width(weight), **style)
        self.name(label, of, [line], line, colour)
        return line

    def curve(
        self,
        x: Any,
        y: Any,
        masks: Any,
        label: str = "",
        colour: str = BLUE,
        short: str = "",
        **style: Any,
    ) -> None:
        """A result, which fades where one of the `masks` says that it is outside the model."""
        x, y = np.asarray(x), np.asarray(y)
        outside = {name: np.asarray(masks[name]) for name in _FADED if name in masks}
        sound = ~np.any([np.zeros(len(x), bool), *outside.values()], axis=0)
        whole = Line2D(x, y)
        self.curves.append(whole)
        pieces, taken = [self.line(x, np.where(sound, y, np.nan), "", colour, **style)], sound
        for name in reversed(outside):
            own, taken = outside[name] & ~taken, taken | outside[name]
            joined = own | np.append(own[1:], False) | np.append(False, own[:-1])
            if (own & np.isfinite(y)).any():
                strength = 0.35 if name == "_micrometre" else 0.7
                faded = np.where(joined, y, np.nan), "", tint(colour, strength)
                pieces.append(self.line(x, *faded, ls=_FADED[name], zorder=1.9))
                self.add_legend_entry(OUTSIDE[name], color=tint(GREY, strength), ls=_FADED[name])
        self.name(label, "line", pieces, pieces[0], colour, short)

    def reference_line(
        self, label: str, x: float | None = None, y: float | None = None, **style: Any
    ) -> None:
        style = {"color": GREY, "lw": line_width("guide"), "ls": (0, (4, 2)), **style}
        line = self.ax.axhline(y or 0, **style) if x is None else self.ax.axvline(x, **style)
        self.name(label, "contour", [line], line, style["color"])

    def point(self, x: Any, y: Any, label: str = "", colour: str = BLACK, **style: Any) -> None:
        style = {"marker": "o", "mew": line_width("guide"), "zorder": 5, **style}
        (line,) = self.ax.plot(np.ravel(x), np.ravel(y), ls="None", color=colour, **style)
        self.name(label, "point", [line], line, BLACK)

    def fill_between(self, x: Any, low: Any, high: Any, colour: str, label: str = "") -> None:
        """Fills between two curves over a rising `x`."""
        x, low, high = np.broadcast_arrays(*map(np.asarray, (x, low, high)))
        self.ax.fill_between(x, low, high, color=colour, lw=0, zorder=0.5)

        def inside(xs: Array, ys: Array) -> Array:
            below, above = (np.interp(xs, x, end, np.nan, np.nan) for end in (low, high))
            return (ys >= below) & (ys <= above)

        self.region(label, inside, colour)

    def region(self, label: str, inside: RegionTest, colour: str | None) -> None:
        handle = Patch(facecolor=colour, edgecolor=GREY, lw=line_width("faint")) if colour else None
        self.name(label, "region", inside, handle, BLACK)

    def label_cell(self, label: str, x: Any, y: Any) -> None:
        """Writes in a rectangle, if there is room."""

        def inside(xs: Array, ys: Array) -> Array:
            return (xs > x[0]) & (xs < x[1]) & (ys > y[0]) & (ys < y[1])

        self.region(label, inside, None)

    def label_rows(self, names: list[str]) -> None:
        """Names the places 0, 1, ... of the y axis."""
        most = max(
            20, int(self.ax.bbox.width * 72 / self.ax.figure.dpi / rcParams["font.size"]) + 1
        )
        lines = [name if "$" in name else _filled(name, most) for name in names]
        self.ax.set_yticks(range(len(names)), lines, parse_math=self.math, linespacing=1)
        self.ax.tick_params(axis="y", length=0)
        self.ax.set_ylim(-0.6, len(names) - 0.4)

    def name(
        self, label: str, of: Any, subject: Any, handle: Artist | None, colour: str, short: str = ""
    ) -> None:
        if not label:
            return
        text = self.ax.text(
            1, 1, label, color=colour, ha="center", va="center", ma="center", zorder=6,
            rotation_mode="anchor", linespacing=1.1, parse_math=self.math, visible=False,
            in_layout=False, clip_on=True,
        )  # fmt: skip
        if handle:
            handle.set_label(" ".join(label.split()))
        self.labels.append(Label(text, of, subject, handle, label, short))

    def add_legend_entry(self, label: str, patch: bool = False, **style: Any) -> None:
        """An entry for the legend, of something that has no one place."""
        self.legend_entries.append(
            Patch(label=label, **style) if patch else Line2D([], [], label=label, **style)
        )

    def show_notice(self, reason: str) -> None:
        self.ax.set_axis_off()
        self.notice = self.ax.text(
            0.5, 0.5, reason, ha="center", va="center", transform=self.ax.transAxes,
            parse_math=False, in_layout=False,
        )  # fmt: skip

    def apply_user_limits(self) -> None:
        """The user's limits come last."""
        for term, get, set_limits in (
            (self.x, self.ax.get_xlim, self.ax.set_xlim),
            (self.y, self.ax.get_ylim, self.ax.set_ylim),
        ):
            if term and any(end is not None for end in term.limits):
                low, high = (
                    own if end is None else end for end, own in zip(term.limits, get(), strict=True)
                )
                if low >= high:  # the one limit given lies beyond all the data
                    end = low if term.limits[1] is None else high
                    step = abs(end) / 2 or 1
                    low, high = (end, end + step) if term.limits[1] is None else (end - step, end)
                set_limits(low, high)


def line_width(weight: str) -> float:
    return WEIGHTS[weight] * rcParams["lines.linewidth"]


def _filled(name: str, most: int) -> str:
    """No line ends between a number and its unit."""
    joined = re.sub(r"(?<=\d) ", "\0", name)
    return textwrap.fill(joined, most, break_long_words=False, break_on_hyphens=False).replace(
        "\0", " "
    )
