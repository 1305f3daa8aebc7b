"""The panels and colour bars of one plot."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from calshield.figures.render.panel import Panel
from calshield.figures.spec.figure_spec import PlotSpec


class PanelGroup:
    """A colour bar for the whole plot takes its room from the `colour_bar_hosts`."""

    def __init__(
        self, plot: PlotSpec, axes: Sequence[Axes], colour_bar_hosts: Sequence[Axes]
    ) -> None:
        self.colour_bar_hosts = list(colour_bar_hosts)
        self.colour_bars: list[Axes] = []
        self.panels = []
        for ax, panel in zip(axes, plot.panels, strict=True):
            x, y = (plot.formats[name] if name else None for name in (panel.x, panel.y))
            self.panels.append(Panel(ax, x, y, plot.math))
