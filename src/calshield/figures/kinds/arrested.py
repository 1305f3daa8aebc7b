"""The make-up of the arrested particles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import BLUE, tint
from calshield.figures.spec.kind import (
    MANY_LEVELS,
    SOLUTION,
    Kind,
    NothingToDraw,
    PanelAxes,
    Parts,
    first_levels,
    table,
)
from calshield.figures.spec.words import percent
from calshield.physics.shielding import shielded_area

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


LEVELS = 10


def compute(source: Source) -> Parts:
    from calshield.model.distribution import profile_outputs, table_outputs

    now = source.with_nuclei()
    # Those with n proteins lie between the edges of levels n − 1 and n: no size has two counts.
    level = np.arange(1, LEVELS + 1)
    edges = shielded_area(np.arange(LEVELS + 1), now["shield_exponent"])[:, None] * now.shield_area
    area = edges[:-1] + np.diff(edges, axis=0) * np.linspace(1e-3, 1 - 1e-9, 60)
    density = profile_outputs(now.replace(area=area, level=level[:, None], time=np.inf))[
        "arrested_density"
    ]
    if not (density > 0).any():
        raise NothingToDraw("No cluster is arrested here.")
    tables = table_outputs(first_levels(now, LEVELS))
    shares, escaped = tables["arrested_fraction"][:LEVELS], source.solve(now, "escaped_fraction")
    source.notes.append(
        f"{percent(tables['arrested_at_birth'].item())} are arrested at birth, and count by "
        f"proteins only; {percent(round(escaped['escaped_fraction'].item(), 6))} escape."
    )
    places = {"level": level, "area": (("level", "step"), area)}
    return {
        "counts": table({"proteins": level[: len(shares)]}, arrested_fraction=shares),
        "sizes": table(places, arrested_density=(("level", "step"), density)),
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    left, right = sheet.panels
    share, density = parts["counts"].arrested_fraction, parts["sizes"].arrested_density
    colours = [BLUE, tint(BLUE, 0.45)] * (LEVELS // 2)
    left.ax.bar(share.proteins, share, color=colours)
    left.ax.set_xticks(share.proteins)
    left.set_limits(y=(max(float(share.min()) / 3, 1e-8), 1))
    floor = max(float(density.where(density > 0).min()) / 3, 1e-8 * float(density.max()))
    for one, colour in zip(density, colours, strict=True):
        right.fill_between(one.area, floor, np.maximum(one, floor), colour)
    right.set_limits((0, density.area.max()), (floor, None))


arrested = Kind(
    "The make-up of the arrested particles, the calciprotein monomers, by protein count and by "
    "size.",
    compute,
    draw,
    (
        PanelAxes("proteins", "arrested_fraction", "By protein count"),
        PanelAxes("area", "arrested_density", "By size: a band for each count"),
    ),
    conditions=MANY_LEVELS,
    states=SOLUTION,
    own={
        "proteins": ("", "Proteins on the particle"),
        "arrested_fraction": ("", "Share of the nuclei"),
        "arrested_density": ("1/nm²", "Share per area"),
    },
    log=("arrested_fraction", "arrested_density"),
)
