"""A page of exactly the size asked for, which keeps its style wherever it is saved."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from calshield.figures.render import lettering
from calshield.figures.render.palette import GREY
from calshield.figures.render.panel_group import PanelGroup
from calshield.figures.render.placing import SMALL
from calshield.figures.spec.fonts import installed_font_name
from calshield.figures.spec.styles import Style

BASE = Path(__file__).with_name("style.mplstyle")
ONE_COLUMN, TWO_COLUMNS, TALLEST = 89 / 25.4, 183 / 25.4, 240 / 25.4  # inches, as are all lengths
MARGIN, NARROWEST = 0.04, 2.1  # around the page, and of a panel with its labels at 7 pt
# What the page's size, its fonts and its bytes rest on, whatever a style file says.
FIRM = {
    "savefig.bbox": "standard", "figure.autolayout": False, "figure.constrained_layout.use": False,
    "pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "calshield",
}  # fmt: skip
MATH = {
    "rm": "",
    "sf": "",
    "cal": ":italic",
    "it": ":italic",
    "bf": ":bold",
    "bfit": ":italic:bold",
}
_LOOK = ("color", "facecolor", "hatch", "linestyle", "marker")
UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Page(Figure):
    style: Style
    _is_styled = False

    @classmethod
    def with_style(cls, style: Style) -> "Page":
        with _styled(style):
            page = cls(layout="constrained")
        page.style = style
        FigureCanvasAgg(page)
        return page

    @contextmanager
    def styled(self) -> Iterator[None]:
        with nullcontext() if self._is_styled else _styled(self.style):
            before, self._is_styled = self._is_styled, True
            try:
                yield
            finally:
                self._is_styled = before

    def savefig(self, fname: Any, **options: Any) -> None:
        suffix = options.get("format") or Path(str(fname)).suffix[1:].lower()
        if suffix in UNDATED:
            options.setdefault("metadata", UNDATED[suffix])
        with self.styled():
            super().savefig(fname, **options)

    def draw(self, renderer: Any) -> None:
        with self.styled():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """For a notebook."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=150)
        return picture.getvalue()

    def add_panels(self, count: int, columns: int | None, least: float) -> list[Axes]:
        """Sizes the page, so far without a heading, a legend or a note."""
        width = self.style.width or (ONE_COLUMN if 1 in (count, columns) else TWO_COLUMNS)
        height, em = self.style.height, rcParams["font.size"] / 7

        def tall(columns: int) -> float:
            each = width / columns * (0.75 if columns == 1 < count else 1)
            usual = min(0.55 * each + 0.95 * em, 2.2 * em + 0.2 * each)
            return math.ceil(count / columns) * max(usual, least * em)

        def squareness(columns: int) -> float:
            return abs(
                math.log(width / columns / 1.15 / ((height or 1) / math.ceil(count / columns)))
            )

        if not columns and height:
            columns = min(range(1, count + 1), key=squareness)
        elif not columns:
            columns = max(1, int(width / (NARROWEST * em)))
            columns += columns < count and tall(columns) > 1.1 * TALLEST
            columns = math.ceil(count / math.ceil(count / columns))
        columns = min(columns, count)
        self.set_size_inches(width, height or tall(columns))
        grid = self.add_gridspec(math.ceil(count / columns), columns)
        return [self.add_subplot(grid[i]) for i in range(count)]

    def lay_out(self, sheets: Sequence[PanelGroup], heading: str | None, note: str) -> bool:
        """Lays the page out and labels it, once for all formats. Returns whether all of it fits."""
        for sheet in sheets:
            _share_labels(sheet)
        width, body = self.get_size_inches()
        room, inches = (width - 2 * MARGIN) * self.dpi, self.dpi_scale_trans
        text: dict[str, Any] = {"transform": inches, "in_layout": False}
        top = bottom = MARGIN / 2
        if heading:
            head = self.suptitle(heading, ha="left", parse_math=self.style.math, **text)
            lettering.wrap(head, room)
            top += head.get_window_extent().height / self.dpi + MARGIN
        if note:
            size = SMALL * rcParams["font.size"]
            foot = self.text(
                MARGIN, MARGIN, note, va="bottom", size=size, color=GREY, parse_math=False, **text
            )
            lettering.wrap(foot, room)
            bottom += foot.get_window_extent().height / self.dpi + 1.5 * MARGIN

        # A label without room goes to the legend, which may take the room of another.
        entries = [
            {str(key.get_label()): key for p in s.panels for key in p.legend_entries}
            for s in sheets
        ]
        key, key_height = self._legend(_gathered(sheets, entries), room)
        tallest = key_height + 0.15 * body
        while True:
            height = self.style.height or body + top + bottom + key_height
            self.set_size_inches(width, height)
            free = max(height - top - bottom - key_height, 0.2 * height)
            engine = ConstrainedLayoutEngine(
                h_pad=MARGIN, w_pad=MARGIN, hspace=0.03, wspace=0.03,
                rect=(0, (bottom + key_height) / height, 1, free / height),
            )  # fmt: skip
            engine.execute(self)
            for _ in range(2):
                if sum(map(lettering.wrap_all, sheets)):
                    engine.execute(self)
            wanted = [lettering.place_labels(s) | e for s, e in zip(sheets, entries, strict=True)]
            if whole := sum(map(len, wanted)) == sum(map(len, entries)):
                break
            larger, larger_height = self._legend(_gathered(sheets, entries := wanted), room)
            if self.style.height and larger_height > tallest:
                larger.remove()
                break
            if key:
                key.remove()
            key, key_height = larger, larger_height
        if key:
            key.set_bbox_to_anchor((width / 2, bottom), inches)
        if heading:
            head.set_position((MARGIN, height - MARGIN))
        lettering.tidy_up(sheets)
        self.set_layout_engine("none")
        return whole and self._is_legible()

    def _is_legible(self) -> bool:
        """Whether all text is on the page and clear of other text, and no panel is a sliver."""
        low, high = lettering.text_boxes(self).swapaxes(0, 1)
        overlaps = ((low[:, None] < high) & (high[:, None] > low)).all(axis=2)
        slivers = any(
            ax.bbox.height < 3 * rcParams["font.size"] * self.dpi / 72 for ax in self.axes
        )
        outside = (low < 0).any() or (high > self.bbox.size).any()
        return not (slivers or outside or np.triu(overlaps, 1).any())

    def _legend(self, entries: dict[str, Artist], room: float) -> tuple[Any, float]:
        """Under the axes, in as many columns as fit. With its height."""
        for columns in dict.fromkeys(
            math.ceil(len(entries) / (n + 1)) for n in range(len(entries))
        ):
            options = {"loc": "lower center", "ncols": columns, "borderaxespad": 0}
            key = lettering.legend(self, entries, self.style.math, **options)
            if columns == 1:
                for text in key.get_texts():
                    lettering.wrap(text, 0.85 * room)
            box = key.get_window_extent()
            if columns == 1 or box.width < room:
                return key, box.height / self.dpi
            key.remove()
        return None, 0


def _styled(style: Style) -> AbstractContextManager[None]:
    """Mathematics is in the text's font too. DejaVu Sans gives the characters that it lacks."""
    settings = dict(style.settings)
    if "font.family" in settings:
        fonts = [installed_font_name(font) for font in settings["font.family"].split(", ")]
        pattern = fonts[0].replace("-", r"\-")
        settings = {f"mathtext.{key}": pattern + shape for key, shape in MATH.items()} | settings
        settings["font.family"] = [*dict.fromkeys([*fonts, "DejaVu Sans"])]
    return matplotlib.style.context(["default", BASE, settings | FIRM])


def _gathered(sheets: Sequence[PanelGroup], each: list[dict[str, Artist]]) -> dict[str, Artist]:
    """If several figures on a page have entries, each says which panels it is for."""
    if sum(map(bool, each)) < 2:
        return max(each, key=len)
    alike: dict[tuple[str, str], tuple[Artist, list[str]]] = {}
    for sheet, entries in zip(sheets, each, strict=True):
        for words, handle in entries.items():
            look = [getattr(handle, f"get_{key}", str)() for key in _LOOK]
            _, letters = alike.setdefault((words, repr(look)), (handle, []))
            letters += [panel.letter for panel in sheet.panels]
    return {f"({', '.join(own)}) {words}": handle for (words, _), (handle, own) in alike.items()}


def _share_labels(sheet: PanelGroup) -> None:
    """A panel leaves an axis unlabelled if its neighbour to the left, or below, has the same."""
    specs: list[Any] = [panel.ax.get_subplotspec() for panel in sheet.panels]
    at = {(s.rowspan.start, s.colspan.start): p for s, p in zip(specs, sheet.panels, strict=True)}
    for (row, column), panel in at.items():
        left, below, ax = at.get((row, column - 1)), at.get((row + 1, column)), panel.ax
        if left and left.y == panel.y and left.ax.get_ylim() == ax.get_ylim():
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
        if below and below.x == panel.x and below.ax.get_xlim() == ax.get_xlim():
            ax.set_xlabel("")
