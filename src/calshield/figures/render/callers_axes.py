"""Finishes a figure in the axes that the caller of `calshield.plot` gave."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist

from calshield.figures.render.lettering import legend, place_labels, tidy_up, wrap
from calshield.figures.render.panel_group import PanelGroup
from calshield.figures.render.placing import FreeSpace


def finish_in_callers_axes(sheets: Sequence[PanelGroup], heading: str | None, math: bool) -> None:
    """In the caller's axes, where their layout engine will put them."""
    figure: Any = sheets[0].panels[0].ax.get_figure(root=True)
    if heading:
        sheets[0].panels[0].ax.figure.suptitle(heading, parse_math=math)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for sheet in sheets:
        for panel in (panel for panel in sheet.panels if panel.notice):
            wrap(panel.notice, panel.ax.bbox.width)  # type: ignore[arg-type]
        # The legend takes room from the labels, which may then need the legend.
        last, entries = sheet.panels[-1], dict[str, Artist]()
        while (wanted := place_labels(sheet)).keys() - entries.keys():
            made = legend(last.ax, entries := entries | wanted, sheet.panels[0].math)
            FreeSpace(last.ax, last.labels, last.hatched_regions).settle(made)
    tidy_up(sheets)
