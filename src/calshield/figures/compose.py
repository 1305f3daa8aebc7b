"""Computes the numbers of a `FigureSpec` and draws them, on a page or in the caller's axes."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calshield.errors import InputError
from calshield.figures.data.condition import Source
from calshield.figures.data.sweep import SweepSource
from calshield.figures.kinds.registry import KINDS
from calshield.figures.render.callers_axes import finish_in_callers_axes
from calshield.figures.render.lettering import draw_title
from calshield.figures.render.marks import draw_mark
from calshield.figures.render.page import Page
from calshield.figures.render.panel_group import PanelGroup
from calshield.figures.spec.figure_spec import FigureSpec, PlotSpec, letter
from calshield.figures.spec.kind import NothingToDraw, Parts
from calshield.figures.spec.quantities import quantities
from calshield.sweep.results import SweepResult

SIZES: list[dict[str, int]] = [{}, {"font.size": 6}, {"font.size": 5}]  # if the user chose none


class Numbers(NamedTuple):
    """Of one view, in the units shown. It is `blank` for a reason, if there are none."""

    parts: Parts
    note: str
    blank: str = ""


class Drawing(NamedTuple):
    figure: Figure
    numbers: dict[str, Numbers]
    note: str
    warnings: list[str]


def compute(design: FigureSpec, results: Mapping[str, SweepResult]) -> dict[str, Numbers]:
    return {name: _numbers(view, results) for name, view in design.views.items()}


def compose(
    design: FigureSpec, numbers: dict[str, Numbers], axes: Sequence[Axes] | None = None
) -> Drawing:
    count = sum(len(view.panels) for view in design.views.values())
    if axes is not None and len(axes) != count:
        raise InputError(
            f"ax: the figure has {count} panels, so give as many axes, not {len(axes)}"
        )
    note = design.by_panel([one.note for one in numbers.values()])
    said = [f"it is blank. {one.blank}" for one in numbers.values() if one.blank]
    if axes is not None:
        sheets = _draw(design, numbers, axes, False)
        finish_in_callers_axes(sheets, design.title, design.style.math)
        root: Any = axes[0].get_figure(root=True)
        return Drawing(root, numbers, note, said + _unseen(sheets))
    least = max(KINDS[view.kind].height for view in design.views.values())
    view = design.views.get("")
    heading = view.title if view and count > 1 else design.title
    for size in [{}] if "font.size" in design.style.settings else SIZES:
        page = Page.with_style(design.style._replace(settings=design.style.settings | size))
        with page.styled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "constrained_layout not applied")
            sheets = _draw(design, numbers, page.add_panels(count, design.columns, least), True)
            if page.lay_out(sheets, heading, note if design.style.note else ""):
                break
    else:
        said += ["its text does not fit the page; raise the width or height, or lower font_size"]
    return Drawing(page, numbers, note, said + _unseen(sheets))


def _unseen(sheets: Sequence[PanelGroup]) -> list[str]:
    marks = dict.fromkeys(mark for sheet in sheets for mark in sheet.marks)
    return [
        f"the mark {label!r} is not drawn: its curve has no value there within the axes"
        for label, marker, _ in marks
        if (label, marker, True) not in marks
    ]


def _numbers(view: PlotSpec, results: Mapping[str, SweepResult]) -> Numbers:
    source = SweepSource(view, [], results) if view.cuts else Source(view, [])
    try:
        parts, blank = KINDS[view.kind].compute(source), ""
    except NothingToDraw as reason:
        parts, blank = {}, str(reason)
    parts = {name: _presented(part, view) for name, part in parts.items()}
    return Numbers(parts, " ".join(dict.fromkeys([view.note, *source.notes])), blank)


def _presented(data: xr.Dataset, view: PlotSpec) -> xr.Dataset:
    """Each variable in the unit shown, which its attributes give."""
    kind, variables = KINDS[view.kind], {}
    known = quantities(kind, "steady")
    for name, variable in data.variables.items():
        term = view.terms.get(kind.same.get(str(name), str(name)))
        quantity = term or known.get(str(name))
        attrs = {"long_name": quantity.description, "units": quantity.unit} if quantity else {}
        if flags := getattr(known.get(str(name)), "flags", None):
            attrs["flag_meanings"] = " ".join(flag.name for flag in flags)
        if term and name in ("hours", "days") and term.factor != 1:
            attrs["column"] = term.name
        values = term.shown(variable.values) if term else variable.values
        variables[name] = variable.dims, values, attrs
    coords = {name: variables.pop(name) for name in data.coords}
    return xr.Dataset(variables, coords, data.attrs)


def _draw(
    design: FigureSpec, numbers: dict[str, Numbers], axes: Sequence[Axes], own_page: bool
) -> list[PanelGroup]:
    sheets, first, alone = [], 0, len(design.views) == 1
    for view, (parts, _, blank) in zip(design.views.values(), numbers.values(), strict=True):
        own = axes[first : first + len(view.panels)]
        sheet = PanelGroup(view, own, own if alone else own[-1:])
        if not blank:
            KINDS[view.kind].draw(sheet, parts)
        for i, (panel, (_, _, words, marks)) in enumerate(
            zip(sheet.panels, view.panels, strict=True)
        ):
            if blank:
                panel.show_notice(blank if i == 0 else "")
            heights = [(mark, draw_mark(panel, mark)) for mark in marks if not blank]
            panel.apply_user_limits()
            low, high = panel.ax.get_ylim()
            for mark, found in heights:
                seen = bool(mark.y) or any(low <= height <= high for height in found)
                sheet.marks.append((mark.label, mark.marker, seen))
            if view.title and i == 0 and not (own_page and "" in design.views and len(own) > 1):
                words = ": ".join(filter(None, [view.title, words]))
            lettered = len(axes) > 1 and (own_page or "" not in design.views)
            draw_title(panel, words, letter(first + i) if lettered else "")
        sheets.append(sheet)
        first += len(own)
    return sheets
