"""Decides how each point, region, line and contour is named: on its panel, or in the legend."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.text import Text

from calshield.figures.render.free_space import FreeSpace
from calshield.figures.render.label import Label
from calshield.figures.render.legends import LegendEntries, as_entries
from calshield.figures.render.panel import Panel
from calshield.figures.render.panel_group import PanelGroup
from calshield.figures.render.placing import place_at_subject, place_with_leader

# Subjects with the least choice of place come first.
PLACING_ORDER = ("point", "region", "line", "contour")


def place_labels(group: PanelGroup) -> LegendEntries:
    left: list[tuple[FreeSpace, Label]] = []
    named: set[str] = set()
    for panel in (panel for panel in group.panels if panel.labels):
        for label in panel.labels:
            label.hide()
        room = FreeSpace(panel.ax, panel.labels, panel.hatched_regions)
        if key := panel.ax.get_legend():
            room.reserve_legend(key)
        shown = [label for label in panel.labels if len(room.points_of(label))]
        for label in sorted(shown, key=lambda one: PLACING_ORDER.index(one.subject_kind)):
            placed = place_at_subject(room, label, label.name)
            if (
                not placed
                and label.subject_kind == "region"
                and label.legend_handle
                and label.name not in named
            ):
                placed = place_with_leader(room, label)
            if placed:
                named.add(label.name)
            else:
                left.append((room, label))
    family = [label for panel in group.panels for label in panel.labels if label.short_name]
    begun = any(label.name in named for label in family)
    unnamed = [
        label
        for room, label in left
        if not (
            (begun or not label.legend_handle)
            and label.short_name
            and place_at_subject(room, label, label.short_name)
        )
        if label.legend_handle and (label.name not in named or label.subject_kind == "point")
    ]
    if any(label.short_name for label in unnamed):  # curves are named in one way, not in two
        unnamed = [label for label in unnamed if not label.short_name] + [
            f for f in family if f.name in named or f in unnamed
        ]
        for label in family:
            label.hide()
    handles = [label.legend_handle for label in unnamed]
    handles += [key for panel in group.panels for key in panel.legend_entries]
    return as_entries(handles)


def finish_labels(groups: Sequence[PanelGroup]) -> None:
    """Removes the labels that found no place, and breaks faint contours under the others."""
    for group in groups:
        for panel in group.panels:
            _break_faint_contours(panel)
            for label in panel.labels:
                if not label.is_placed:
                    label.text.remove()


def _break_faint_contours(panel: Panel) -> None:
    level_texts = [
        label.text for label in panel.labels if label.is_placed and not label.text.get_rotation()
    ]
    contours = [label for label in panel.labels if label.subject_kind == "contour"]
    faint_lines = [line for label in contours for line in label.subject if not label.legend_handle]
    for text, line in product(level_texts, faint_lines):
        _break_line_under(text, line)


def _break_line_under(text: Text, line: Line2D) -> None:
    box = text.get_window_extent().padded(1)
    vertices = np.array(line.get_xydata())
    pixels = line.get_transform().transform(vertices)
    vertices[((pixels > box.min) & (pixels < box.max)).all(axis=1)] = np.nan
    line.set_data(*vertices.T)
