"""The phase boundaries of two sweeps, laid over each other."""

import numpy as np
from matplotlib.figure import Figure

from calshield.figures.maps import handles_of, planes, where_growing
from calshield.figures.marks import FRACTION, mark_solutions
from calshield.figures.source import Parts, Source
from calshield.figures.style import key, legend_above


def compute(source: Source) -> Parts:
    names = ("inhibition_margin", "supersaturation", "regime")
    return {sweep: source.load(*names, sweep=sweep) for sweep in source.view.cuts}


def draw(parts: Parts, source: Source) -> Figure:
    first, second = parts.values()
    figure, (plane,) = planes(first, source.roles)
    changed = first.regime != second.regime.variable
    plane.cover(changed, "#E4E4E4", f"Regime differs ({int(changed.sum()):,} of {changed.size:,})")
    # The first is wider, so that it shows where the two coincide.
    for sweep, colour, width in zip(parts, ("C4", "C0"), (2.6, 1.2), strict=True):
        fine = plane.finer(source.solver(parts[sweep], sweep))
        data = fine.data
        margin = where_growing(data, "inhibition_margin")
        strong = margin / source.value(data, "strong_threshold", sweep)
        for ratio, dashes in ((margin, "-"), (strong, "--"), (data.supersaturation, ":")):
            fine.crossing(ratio, None, color=colour, lw=width, ls=dashes)
        plane.handles.append(key(f"Sweep {sweep}", color=colour, lw=width))
    for label, dashes in (("Margin = 1", "-"), ("Strong threshold", "--"), ("S = 1", ":")):
        plane.handles.append(key(label, color="black", ls=dashes))
    # With two free shares of calcium, a solution would lie in two places.
    if len({np.max(source.value(d, FRACTION, sweep)).item() for sweep, d in parts.items()}) == 1:
        mark_solutions(plane, source)
    legend_above(figure, handles_of([plane]))
    return figure
