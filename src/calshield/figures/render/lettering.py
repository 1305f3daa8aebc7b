"""Titles, labels and legends, once the axes have their sizes."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from calshield.arrays import Array
from calshield.figures.render.label import Label
from calshield.figures.render.panel import Panel
from calshield.figures.render.panel_group import PanelGroup
from calshield.figures.render.placing import SMALL, FreeSpace

ORDER = ("point", "region", "line", "contour")
_JOINED = re.compile(r"\d [^\W\d]\S*$|= \S+$| =$|^\(?[a-z][,)] \S+$")  # a unit, a formula, a letter
INDENT = 1.5  # of a title behind its letter, in font sizes


def draw_title(panel: Panel, words: str, letter: str) -> None:
    ax, panel.letter = panel.ax, letter
    side: dict[str, Any] = {"loc": "left"} if letter else {}
    if words or letter:
        panel.title = ax.set_title(words or " ", parse_math=panel.math, **side)
    if letter and panel.title:
        size = panel.title.get_fontproperties().get_size_in_points()
        indent = ScaledTranslation(INDENT * size / 72, 0, ax.figure.dpi_scale_trans)
        ax.annotate(
            letter, (0, 1), (-INDENT * size, 0), panel.title, "offset points",
            va="top", size=size, weight="bold", annotation_clip=False,
        )  # fmt: skip
        panel.title.set_transform(panel.title.get_transform() + indent)


def wrap(text: Text, room: float) -> bool:
    """Breaks lines longer than so many pixels, but not in mathematics or before a unit."""
    side = 1 if text.get_rotation() == 90 else 0
    if not text.get_text() or text.get_window_extent().size[side] <= room:
        return False
    before, lines = text.get_text(), []

    def fits(line: str) -> bool:
        text.set_text(line)
        return text.get_window_extent().size[side] <= room

    for paragraph in before.split("\n"):
        words: list[str] = []
        for word in paragraph.split(" "):
            in_math = words and text.get_parse_math() and words[-1].count("$") % 2
            if in_math or (words and _JOINED.search(f"{words[-1]} {word}")):
                words[-1] += f" {word}"
            else:
                words.append(word)
        while words:
            low, high = 1, len(words)  # the most words that fit
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if fits(" ".join(words[:middle])) else (low, middle - 1)
            lines.append(" ".join(words[:low]))
            words = words[low:]
    text.set_text("\n".join(lines))
    return text.get_text() != before


def wrap_all(sheet: PanelGroup) -> bool:
    """So that no title or axis label runs into a neighbour."""
    em = rcParams["font.size"] * sheet.panels[0].ax.figure.dpi / 72
    rooms = [(bar.yaxis.label, bar.bbox.height + 2 * em) for bar in sheet.colour_bars]
    for panel in sheet.panels:
        ax, box = panel.ax, panel.ax.bbox
        indent = INDENT * em * bool(panel.letter)
        rooms += [(ax.xaxis.label, box.width + em), (ax.yaxis.label, box.height + 2 * em)]
        rooms += [(text, box.width - indent) for text in (panel.title, panel.notice) if text]
    return sum(wrap(text, max(room, 9 * em)) for text, room in rooms) > 0


def place_labels(sheet: PanelGroup) -> dict[str, Artist]:
    """Returns the legend: the keys, and what found no room in any panel."""
    left: list[tuple[FreeSpace, Label]] = []
    named: set[str] = set()
    for panel in (panel for panel in sheet.panels if panel.labels):
        for label in panel.labels:
            label.text.set_visible(False)
            while label.extras:
                label.extras.pop().remove()
        room = FreeSpace(panel.ax, panel.labels, panel.hatched_regions)
        if key := panel.ax.get_legend():
            room.reserve(key)
        for label in sorted(
            filter(room.shows, panel.labels), key=lambda one: ORDER.index(one.subject_kind)
        ):
            placed = room.place(label, label.name)
            if (
                not placed
                and label.subject_kind == "region"
                and label.legend_handle
                and label.name not in named
            ):
                placed = room.place(label, label.name, may_point=True)
            if placed:
                named.add(label.name)
            else:
                left.append((room, label))
    family = [label for panel in sheet.panels for label in panel.labels if label.short_name]
    begun = any(label.name in named for label in family)
    unnamed = [
        label
        for room, label in left
        if not (
            (begun or not label.legend_handle)
            and label.short_name
            and room.place(label, label.short_name)
        )
        if label.legend_handle and (label.name not in named or label.subject_kind == "point")
    ]
    if any(label.short_name for label in unnamed):  # curves are named in one way, not in two
        unnamed = [label for label in unnamed if not label.short_name] + [
            f for f in family if f.name in named or f in unnamed
        ]
        for label in family:
            label.text.set_visible(False)
    handles: list[Any] = [label.legend_handle for label in unnamed]
    handles += [key for panel in sheet.panels for key in panel.legend_entries]
    return {handle.get_label(): handle for handle in handles}


def legend(owner: Any, entries: dict[str, Artist], math: bool, **options: Any) -> Any:
    made = owner.legend(
        list(entries.values()),
        [""] * len(entries),
        fontsize=SMALL * rcParams["font.size"],
        **options,
    )
    for text, words in zip(made.get_texts(), entries, strict=True):
        text.set(text=words, parse_math=math)
    return made


def tidy_up(sheets: Sequence[PanelGroup]) -> None:
    """Removes the labels without a place, and breaks a faint line where one lies across it."""
    for panel in (panel for sheet in sheets for panel in sheet.panels):
        for text in (label.text for label in panel.labels):
            if not text.get_visible():
                text.remove()
        level = [one.text for one in panel.labels if one.text.axes and not one.text.get_rotation()]
        faint = [
            line
            for one in panel.labels
            if one.subject_kind == "contour" and not one.legend_handle
            for line in one.subject
        ]
        for text, line in product(level, faint):
            box, places = text.get_window_extent().padded(1), np.array(line.get_xydata())
            pixels = line.get_transform().transform(places)
            places[((pixels > box.min) & (pixels < box.max)).all(axis=1)] = np.nan
            line.set_data(*places.T)


def text_boxes(figure: Figure) -> Array:
    """The corners of each text that is drawn, and of each legend."""
    texts = list(figure.texts)
    for ax in figure.axes:
        ax.get_tightbbox(bbox_extra_artists=[])  # puts it and its labels in place
        texts += [child for child in ax.get_children() if isinstance(child, Text)]
        for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
            texts += [axis.label, *axis.get_majorticklabels()]
    drawn = [text for text in texts if text.get_visible() and text.get_text().strip()]
    boxes = [one.get_window_extent().get_points() for one in (*drawn, *figure.legends)]
    return np.reshape(boxes, (-1, 2, 2))
