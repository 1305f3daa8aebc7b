"""The panels of one kind of figure, as its `draw` gets them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import NullLocator

from calshield.arrays import Array
from calshield.figures.data.scale import AxisScale
from calshield.figures.kinds.registry import KINDS
from calshield.figures.render.levels import colour_levels
from calshield.figures.render.map_panel import MapPanel
from calshield.figures.render.palette import FOR_FILLS, shades
from calshield.figures.render.panel import Panel
from calshield.figures.render.ticks import NumberFormatter, round_ticks
from calshield.figures.spec.figure_spec import PlotSpec, QuantityFormat


class PanelGroup:
    """A colour bar stands `beside` some of the axes."""

    def __init__(self, view: PlotSpec, axes: Sequence[Axes], beside: Sequence[Axes]) -> None:
        self.view, self.beside = view, list(beside)
        self.colour_bars: list[Axes] = []
        self.marks: list[tuple[str, str, bool]] = []  # label, marker, and whether it can be seen
        self.panels = [
            Panel(ax, view.terms.get(x or ""), view.terms.get(y or ""), view.math)
            for ax, (x, y, _, _) in zip(axes, view.panels, strict=True)
        ]
        for panel in self.panels:
            panel.set_scales()
            for set_label, term in ((panel.ax.set_xlabel, panel.x), (panel.ax.set_ylabel, panel.y)):
                set_label(term.axis_label if term else "", parse_math=view.math)

    def term(self, name: str) -> QuantityFormat:
        return self.view.terms[KINDS[self.view.kind].same.get(name, name)]

    def each(self, data: xr.Dataset, role: str = "panels") -> list[xr.Dataset]:
        """The data of each panel, or of each line."""
        across = self.view.roles.get(role)
        return [data.isel({across: i}) for i in range(data.sizes[across])] if across else [data]

    def planes(self, data: xr.Dataset, fine: xr.Dataset | None = None) -> list[MapPanel]:
        cuts = self.each(data), self.each(data if fine is None else fine)
        return [MapPanel(*one) for one in zip(self.panels, *cuts, strict=True)]

    def cells(self, panel: Panel, term: QuantityFormat, edges: Array, values: Array) -> None:
        """Rows of cells at y = 0, 1, ..., with a colour bar of their own."""
        _, levels, colours = self.colours(term, values, panel.ax)
        panel.ax.pcolormesh(
            edges, np.arange(len(values) + 1) - 0.5, values, rasterized=True,
            cmap=ListedColormap(colours), norm=BoundaryNorm(levels, len(colours)),
        )  # fmt: skip

    def colours(
        self, term: QuantityFormat, values: Array, beside: Axes | None = None
    ) -> tuple[AxisScale, Array, list[str]]:
        """Draws a colour bar, with an arrow at an end that some values lie beyond."""
        scale = AxisScale.for_values(term.needed_scale, values)
        levels = colour_levels(scale, values, term.limits)
        colours = shades(len(levels) - 1, FOR_FILLS)
        slack = 1e-9 * np.abs(levels[[0, -1]])
        beyond = (values < levels[0] - slack[0]).any() + 2 * (values > levels[-1] + slack[1]).any()
        ticks = round_ticks(scale, levels[0], levels[-1], 7)
        figure: Any = self.beside[0].figure
        bar = figure.colorbar(
            ScalarMappable(BoundaryNorm(levels, len(colours)), ListedColormap(colours)),
            ax=beside or (self.beside if len(self.beside) > 1 else self.beside[0]),
            extend=("neither", "min", "max", "both")[beyond], aspect=24, pad=0.02,
            format=NumberFormatter(), ticks=ticks if 1 < len(ticks) < len(levels) else levels,
        )  # fmt: skip
        bar.ax.yaxis.set_minor_locator(NullLocator())
        bar.set_label(term.axis_label, parse_math=self.view.math)
        self.colour_bars.append(bar.ax)
        return scale, levels, colours
