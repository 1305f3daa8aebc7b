"""The make-up of the arrested particles."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.source import NothingToDraw, Parts, Source, described
from calshield.figures.style import letter, panels, shades

LEVELS = 10


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    # Those with n proteins lie between n − 1 and n shields, so no size has two counts.
    level = np.arange(1, LEVELS + 1)
    area = (level[:, None] - 1 + np.linspace(1e-3, 1 - 1e-9, 60)) * now.shield_area
    solved = api.distribution(
        xr.DataArray(area, dims=("level", "step")), level, **source.view.values
    )
    shares = solved[["arrested_fraction"]].isel(proteins=slice(LEVELS))
    if not (solved.arrested_density > 0).any():
        raise NothingToDraw("No cluster is arrested here.")
    note = (
        f"Arrested at birth: {float(solved.arrested_at_birth):.2%}, counted in (a) only. "
        f"Escaped: {float(solved.escaped_fraction):.2%}."
    )
    return {
        "counts": described(shares, proteins=("", "Proteins on the particle")),
        "sizes": described(solved[["arrested_density"]]).assign_attrs(note=note),
    }


def draw(parts: Parts, source: Source) -> Figure:
    figure, (left, right) = panels(2)
    share, density = parts["counts"].arrested_fraction, parts["sizes"].arrested_density
    colours = shades(LEVELS)
    left.bar(share.proteins, share, color=colours, log=True)
    left.set(xticks=share.proteins, ylim=(max(float(share.min()) / 3, 1e-8), 1.5))
    left.set(xlabel=share.proteins.quantity.label, ylabel="Share of the nuclei")
    floor = max(float(density.where(density > 0).min()) / 3, 1e-8 * float(density.max()))
    for one, colour in zip(density.transpose("level", "step"), colours, strict=True):
        right.fill_between(one.area, np.maximum(one, floor), floor, color=colour, lw=0)
    right.set(yscale="log", ylim=(floor, None), xlim=(0, None), xlabel=density.area.quantity.label)
    right.set_ylabel("Share of the nuclei per area (1/nm²)")
    letter([left, right], "By protein count", "By size, coloured as in (a)")
    return figure
