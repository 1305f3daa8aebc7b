"""Draws a mark: as a point with bars, on the curves that it holds for, or as a rule."""

import numpy as np

from calshield.figures.render.palette import BLACK, GREY
from calshield.figures.render.panel import Panel, line_width
from calshield.figures.spec.figure_spec import Mark


def draw_mark(panel: Panel, mark: Mark) -> list[float]:
    """Returns the heights of its points, which on curves only the drawing can tell."""
    _take_in(panel, mark)
    if mark.x and mark.y:
        spans = [mark.y]
    elif mark.x and mark.lines and panel.curves:
        (across, up), spans = panel.scales, []
        for x, y in (panel.curves[i].get_data() for i in mark.lines):
            at = across.forward([np.mean(mark.x)])
            level = up.inverse(np.interp(at, across.forward(x), up.forward(y))).item()
            spans.append((level, level))
    else:
        name, span = ("x", mark.x) if mark.x else ("y", mark.y or (0, 0))
        panel.reference_line(mark.label, color=BLACK, **{name: float(np.mean(span))})
        if np.ptp(span):
            band = panel.ax.axvspan if mark.x else panel.ax.axhspan
            band(*_drawable(panel, span, name), fill=False, ec=GREY, lw=line_width("faint"), ls=":")
        return [float(np.mean(panel.ax.get_ylim()))]
    for span in spans:
        x, y = np.mean(mark.x), np.mean(span)
        bars = (_drawable(panel, mark.x, "x"), (y, y)), ((x, x), _drawable(panel, span, "y"))
        for xs, ys in bars:
            if np.ptp(xs) > 0 or np.ptp(ys) > 0:
                panel.line(xs, ys, "", BLACK, "boundary", zorder=4.5, solid_capstyle="butt")
        panel.point(x, y, mark.label, marker=mark.marker, clip_on=not mark.y)
    return [float(np.mean(span)) for span in spans]


def _drawable(panel: Panel, span: tuple[float, float], name: str) -> tuple[float, float]:
    """On a log axis, a range from zero starts at the frame."""
    if span[0] <= 0 and panel.scales[name == "y"].name == "log":
        return min(*getattr(panel.ax, f"get_{name}lim")(), span[1]), span[1]
    return span


def _take_in(panel: Panel, mark: Mark) -> None:
    """Widens the limits that a kind chose. A mark beyond the user's is not drawn."""
    for name, scale, span in zip(("xlim", "ylim"), panel.scales, (mark.x, mark.y), strict=True):
        ends = getattr(panel.ax, f"get_{name}")()
        if (
            span
            and not ends[0] <= np.mean(span) <= ends[1]
            and (min(span) > 0 or scale.name != "log")
        ):
            low, high = scale.forward([min(*ends, *span), max(*ends, *span)])
            panel.ax.set(
                **{name: scale.inverse([low - 0.04 * (high - low), high + 0.04 * (high - low)])}
            )
