"""A panel of a map. Regions and lines are traced as the axes' scales show them."""

from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from calshield.arrays import Array, log_allowing_zero
from calshield.figures.data.scale import AxisScale
from calshield.figures.data.sweep import FINE
from calshield.figures.render.label import RegionTest
from calshield.figures.render.palette import BLACK, REGIMES
from calshield.figures.render.panel import OUTSIDE, Panel, line_width
from calshield.physics.criterion import Regime

FAR = 700.0  # a logarithm beyond every finite one
SLACK = 1e-4  # of a band, so that the rounding of a plateau at a round value draws no edges
HATCHES = {"_reservoir": "\\\\\\", "_cut_off": "///", "_micrometre": "|||"}
HATCH_COLOUR = "#505050"


class MapPanel:
    """`data` is on the sweep's grid, and `fine` has the boundaries of `Source.boundaries`."""

    def __init__(self, panel: Panel, data: xr.Dataset, fine: xr.Dataset | None) -> None:
        assert panel.x and panel.y
        self.panel, self.data, self.fine = panel, data, data if fine is None else fine
        self.names = panel.x.name, panel.y.name
        x, y = (data[name].values for name in self.names)
        panel.set_scales(x, y)
        panel.set_limits(x[[0, -1]], y[[0, -1]])
        panel.ax.spines[:].set_visible(True)

    def _places(self, field: xr.DataArray) -> list[Array]:
        pairs = zip(self.panel.scales, self.names, strict=True)
        return [scale.forward(field[name].values) for scale, name in pairs]

    def _tracer(self, field: xr.DataArray) -> Any:
        grid = np.ma.masked_invalid(field.values)
        x, y = self._places(field)
        return contour_generator(x, y, grid, line_type="Separate", fill_type="OuterCode")

    def _unscaled(self, points: Array) -> Array:
        return np.column_stack(
            [s.inverse(v) for s, v in zip(self.panel.scales, points.T, strict=True)]
        )

    def fill(
        self, field: xr.DataArray, colour: str, low: float = 0, high: float = np.inf, **style: Any
    ) -> None:
        """Where the field is between two levels. A mask gets a smooth edge."""
        field = smoothed(field) if field.dtype == bool else field
        pieces = zip(*self._tracer(field).filled(low, high), strict=True)
        paths = [Path(self._unscaled(points), codes) for points, codes in pieces]
        if paths:
            outline = Path.make_compound_path(*paths)
            self.panel.ax.add_artist(
                PathPatch(outline, facecolor=colour, lw=0, zorder=0.5, **style)
            )

    def _inside(self, where: xr.DataArray) -> RegionTest:
        places, grid = self._places(where), where.values

        def inside(*points: Array) -> Array:
            i, j = (
                np.interp(scale.forward(v), at, range(len(at)), -1, -1).round().astype(int)
                for scale, v, at in zip(self.panel.scales, points, places, strict=True)
            )
            return grid[j, i] & (i >= 0) & (j >= 0)

        return inside

    def name(self, where: xr.DataArray, label: str, colour: str | None) -> None:
        """Without a colour for the legend, the name is left out if it finds no room."""
        if where.any():
            self.panel.region(label, self._inside(where), colour)

    def region(self, where: xr.DataArray, colour: str, label: str) -> None:
        self.fill(where, colour)
        self.name(where, label, colour)

    def regions(self, *regions: tuple[xr.DataArray, str, str]) -> None:
        """That share out the plane. Each is laid under those that follow, so that no seam shows."""
        rest = xr.ones_like(regions[0][0])
        for where, colour, label in regions:
            if where.any():
                self.fill(rest, colour)
                self.contour(rest, weight="faint")
                self.name(where, label, colour)
            rest = rest & ~where

    def hatch(self, where: xr.DataArray, pattern: str, label: str) -> None:
        if where.any():
            style: dict[str, Any] = {"hatch": pattern, "hatchcolor": HATCH_COLOUR}
            self.fill(where, "none", **style)
            self.contour(where, colour=HATCH_COLOUR, weight="faint")
            self.panel.hatched_regions.append(self._inside(where))
            self.panel.add_legend_entry(
                label, True, facecolor="none", ec=HATCH_COLOUR, lw=line_width("faint"), **style
            )

    def hatch_limits(self, suffix: str = "") -> None:
        for name, pattern in HATCHES.items():
            if name in self.data:
                self.hatch(self.data[name] > 0, pattern, OUTSIDE[name] + suffix)

    def contour(
        self,
        field: xr.DataArray,
        level: float = 0,
        label: str = "",
        colour: str = BLACK,
        weight: str = "boundary",
        short: str = "",
        **style: Any,
    ) -> None:
        """A faint one may go without its label."""
        field = smoothed(field) if field.dtype == bool else field
        pieces = [self._unscaled(line) for line in self._tracer(field).lines(level)]
        lines = [self.panel.line(p[:, 0], p[:, 1], "", colour, weight, **style) for p in pieces]
        if lines:
            self.panel.name(
                label, "contour", lines, None if weight == "faint" else lines[0], colour, short
            )

    def beyond(self, ratio: str, missing: float = np.nan) -> xr.DataArray:
        """Above 0 past one of the boundaries, and `missing` where that has no meaning."""
        regime = self.fine.regime
        if ratio not in self.fine or self.fine[ratio].isnull().all():
            least = {
                "_saturated": Regime.metastable,
                "_critical": Regime.weak,
                "_strong": Regime.strong,
            }
            return smoothed(
                regime >= least[ratio] if ratio in least else regime <= Regime.metastable
            )
        logs = np.clip(log_allowing_zero(self.fine[ratio].values), -FAR, FAR)
        return regime.copy(data=np.where(np.isnan(logs), missing, logs))

    def boundary(self, ratio: str, label: str = "", level: float = 1, **style: Any) -> None:
        """That of failure or of strong inhibition ends where no cluster grows."""
        field = self.beyond(ratio)
        field = field.where(abs(field) < FAR)
        grows = (self.fine.regime > Regime.metastable) | (ratio == "_saturated")
        if level == 1 or (level > 0 and ratio in self.fine):
            self.contour(field.where(grows), np.log(level), label, **style)

    def level(
        self, values: xr.DataArray, scale: AxisScale, level: float, label: str, covered: bool
    ) -> None:
        """A contour of painted values. If those are `covered`, it ends where no cluster grows."""
        if covered and "regime" in self.fine and self.fine.regime.shape == values.shape:
            values = values.where(self.fine.regime.variable > Regime.metastable)
        places = scale.forward(values.values.ravel()).reshape(values.shape)
        at = scale.forward([level - SLACK * abs(level) / 10])[0]
        self.contour(values.copy(data=places), at, label, weight="guide")

    def regimes(self, growing: bool = True) -> None:
        """Fills and names them: all, or only the two in which no cluster grows."""
        if "regime" not in self.fine:
            return
        regime = self.fine.regime
        layers = {
            Regime.failing: regime.copy(data=np.ones(regime.shape)),
            Regime.weak: self.beyond("_critical", FAR),
            Regime.strong: self.beyond("_strong", FAR),
            Regime.metastable: self.beyond("_metastable", FAR),
            Regime.undersaturated: -self.beyond("_saturated", -FAR),
        }
        for one, field in list(layers.items())[0 if growing else 3 :]:
            if (regime == one).any():
                self.fill(field.where(regime.notnull()), REGIMES[one])
                self.name(regime == one, one.name.capitalize(), REGIMES[one])
        if growing:
            self.boundary("_critical")
            self.boundary("_strong", weight="guide", ls=(0, (4, 2)))

    def paint(
        self, values: xr.DataArray, scale: AxisScale, levels: Array, colours: list[str]
    ) -> None:
        """In bands, each laid over the last so that no seam shows. They reach under any cover."""
        places = np.clip(scale.forward(values.values.ravel()), -1e300, 1e300).reshape(values.shape)
        for _ in range(2):
            known = ~np.isnan(places)
            if known.all():
                break
            total, count = _blurred(np.where(known, places, 0)), _blurred(known.astype(float))
            places = np.where(known, places, total / np.where(count > 0, count, np.nan))
        field = values.copy(data=places)
        edges = scale.forward(levels[:-1]) - SLACK * np.diff(scale.forward(levels))
        for edge, colour in zip([-1e301, *edges[1:]], colours, strict=True):
            self.fill(field, colour, edge)


def smoothed(mask: xr.DataArray) -> xr.DataArray:
    """Above 0 at exactly the points of the mask, with an edge that is no staircase."""
    inside = mask.values
    field = np.where(inside, 1.0, -1.0)
    for _ in range(10):
        field = _blurred(field)
    if min(inside.shape) >= FINE:  # a point is then too small to see
        return mask.copy(data=field)
    return mask.copy(data=np.where(inside, np.maximum(field, 0.02), np.minimum(field, -0.02)))


def _blurred(grid: Array) -> Array:
    wide = np.pad(grid, 1, "edge")
    rows = (wide[:-2] + 2 * wide[1:-1] + wide[2:]) / 4
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 4
