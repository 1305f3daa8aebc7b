"""Maps over two axes of a sweep, with a panel for each value of a third."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from calshield.arrays import Array, quiet_log
from calshield.figures.style import REGIME_COLOURS, fit_scale, key, panels, setting
from calshield.physics.criterion import Regime

FINE = 400  # points along each axis, for boundaries


class Plane:
    """One panel. Cells and contours are laid out as the axes' scales show them."""

    def __init__(self, ax: Axes, data: xr.Dataset, roles: dict[str, str]) -> None:
        self.ax, self.data = ax, data
        self.names = roles["x"], roles["y"]
        self.handles: list[Any] = []
        self.marks: list[Any] = []  # these close the legend
        for which, name in zip("xy", self.names, strict=True):
            fit_scale(ax, which, data[name].values)
            ax.set(**{f"{which}lim": data[name].values[[0, -1]]})
        self._scales = ax.xaxis.get_transform(), ax.yaxis.get_transform()

    @property
    def _centres(self) -> list[Array]:
        pairs = zip(self._scales, self.names, strict=True)
        return [scale.transform(self.data[name].values) for scale, name in pairs]

    def _grid(self, values: xr.DataArray) -> Array:
        return values.variable.set_dims({n: self.data.sizes[n] for n in self.names[::-1]}).values

    def _unscaled(self, x: Array, y: Array) -> list[Array]:
        return [s.inverted().transform(v) for s, v in zip(self._scales, (x, y), strict=True)]

    def _tracer(self, values: xr.DataArray) -> Any:
        (x, y), grid = self._centres, np.ma.masked_invalid(self._grid(values))
        return contour_generator(x, y, grid, line_type="Separate", fill_type="OuterCode")

    def paint(self, values: xr.DataArray, **colours: Any) -> None:
        edges = (np.concatenate([c[:1], (c[1:] + c[:-1]) / 2, c[-1:]]) for c in self._centres)
        self.ax.pcolormesh(*self._unscaled(*edges), self._grid(values), rasterized=True, **colours)

    def cover(self, where: xr.DataArray, colour: str, label: str) -> None:
        if where.any():
            self.paint(where.where(where), cmap=ListedColormap([colour]))
            self.handles.append(Patch(facecolor=colour, edgecolor="0.3", lw=0.4, label=label))

    def cover_regimes(self) -> None:
        for regime in (Regime.undersaturated, Regime.metastable):
            self.cover(self.data.regime == regime, REGIME_COLOURS[regime], regime.name.capitalize())

    def contour(self, values: xr.DataArray, level: float, label: str | None, **style: Any) -> None:
        lines = self._tracer(values).lines(level)
        for line in lines:
            self.ax.plot(*self._unscaled(*np.transpose(line)), **style)
        if lines and label:
            self.handles.append(key(label, **style))

    def band(self, values: xr.DataArray, low: float, high: float, label: str, **style: Any) -> None:
        for points, codes in zip(*self._tracer(values).filled(low, high), strict=True):
            outline = Path(np.column_stack(self._unscaled(*np.transpose(points))), codes)
            self.ax.add_artist(PathPatch(outline, lw=0, **style))
            self.handles.append(Patch(label=label, lw=0, **style))

    def crossing(self, ratio: xr.DataArray, label: str | None, **style: Any) -> None:
        """Where a ratio is 1, by its logarithm. No line is drawn beside a zero."""
        self.contour(ratio.copy(data=quiet_log(ratio.values)), 0, label, **style)

    def finer(self, solve: Callable[[dict[str, Array]], xr.Dataset]) -> "Plane":
        """The same panel solved on a fine grid, so that no coarse one bends a boundary."""
        x, y = (np.linspace(c[0], c[-1], FINE) for c in self._centres)
        axes = dict(zip(self.names, self._unscaled(x, y), strict=True))
        fine = copy.copy(self)
        fine.data = solve({n: np.clip(v, *self.data[n].values[[0, -1]]) for n, v in axes.items()})
        return fine

    def hatch(self, where: xr.DataArray, pattern: str, label: str, colour: str = "black") -> None:
        if where.any():
            x, y = (self.data[name] for name in self.names)
            filled = self.ax.contourf(
                x, y, self._grid(where), [0.5, 1.5], colors="none", hatches=[pattern]
            )
            filled.set_hatchcolor(colour)
            face = "0.4" if colour == "white" else "none"
            self.handles.append(
                Patch(facecolor=face, hatchcolor=colour, hatch=pattern, label=label)
            )


def planes(data: xr.Dataset, roles: dict[str, str]) -> tuple[Figure, list[Plane]]:
    across = roles.get("panels")
    cuts = [data.isel({across: i}) for i in range(data.sizes[across])] if across else [data]
    figure, axes = panels(len(cuts), sharex=True, sharey=True)
    columns = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    for i, (ax, cut) in enumerate(zip(axes, cuts, strict=True)):
        ax.set_title(setting(across, cut[across]) if across else "")
        ax.set_xlabel(data[roles["x"]].quantity.label if i + columns >= len(axes) else "")
        ax.set_ylabel(data[roles["y"]].quantity.label if i % columns == 0 else "")
    return figure, [Plane(ax, cut, roles) for ax, cut in zip(axes, cuts, strict=True)]


def handles_of(all_planes: list[Plane]) -> list[Any]:
    marks = sorted(
        (mark for plane in all_planes for mark in plane.marks), key=lambda m: m.get_label()
    )
    return [*(handle for plane in all_planes for handle in plane.handles), *marks]


def where_growing(data: xr.Dataset, name: str) -> xr.DataArray:
    """The variable, and NaN where the solution is undersaturated or metastable."""
    return data[name].where(data.regime > Regime.metastable)


def log_norm(values: xr.DataArray, most_decades: float = 12) -> LogNorm:
    """Over the positive, finite values. Of too wide a span, the end that most of them lie at."""
    shown = values.values[(values.values > 0) & np.isfinite(values.values)]
    low, middle, high = np.log10(np.quantile(shown, [0, 0.5, 1])) if shown.size else (0, 0, 0)
    if high - low > most_decades:
        low = np.clip(middle - most_decades / 2, low, high - most_decades)
        high = low + most_decades
    pad = 0.05 * (high - low < 0.01)
    return LogNorm(10 ** (low - pad), 10 ** (high + pad))


def colour_bar(
    figure: Figure, values: xr.DataArray, norm: Normalize, cmap: str, label: str | None = None
) -> None:
    """With an arrow at an end that some values lie beyond."""
    shown = values.values[np.isfinite(values.values)]
    if isinstance(norm, LogNorm):
        shown = shown[shown > 0]
    scaled = np.ma.filled(norm(shown), 0.5)
    extend = ("neither", "min", "max", "both")[
        (scaled < -1e-9).any() + 2 * (scaled > 1 + 1e-9).any()
    ]
    bar = ScalarMappable(norm, cmap)
    figure.colorbar(
        bar, ax=figure.axes, label=label or values.quantity.label, extend=extend, aspect=28
    )
