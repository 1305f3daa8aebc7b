"""The paper's figure 4: characteristics, in its non-dimensional size and time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array
from calshield.figures.render.palette import BLACK, BLUE, ORANGE
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.figures.spec.words import format_number
from calshield.physics import growth
from calshield.physics.scaling import PaperScaling

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


EDGE = 0.25  # ŝ_n − ŝ*, as in the paper's figure
CURVES = 8


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    areas = now.area(now.critical_size), now.area(now["sediment_size"])
    scaling = PaperScaling(*areas, now["surface_length"], now.growth_constant, now.binding_constant)
    nucleus, omega = scaling.area(areas[0]), scaling.surface
    size = np.linspace(0, 1, 401)
    front = growth.front_time(size + nucleus, nucleus, omega)
    bare = front + np.linspace(0, front[-1], CURVES, endpoint=False)[:, None]
    # A shielded cluster starts on the front. One that starts nearer its edge lags for longer.
    start = EDGE + np.array([0.0025, 0.01, 0.03, 0.08, 0.16, 0.28, 0.42, 0.58])[:, None]
    path = start + (1 - start) * size**2
    shielded = growth.front_time(path + nucleus, nucleus, omega)
    shielded += growth.growth_delay(path + nucleus, start + nucleus, EDGE + nucleus, omega)

    def part(size: Array, time: Array) -> Any:
        dims, size = ("curve", "step"), np.broadcast_to(size, time.shape)
        return table({"curve": np.arange(CURVES)}, size=(dims, size), time=(dims, time))

    source.notes.append(f"The non-dimensional surface length is {format_number(float(omega), 3)}.")
    return {"bare": part(size, bare), "shielded": part(path, shielded)}


def draw(sheet: PanelGroup, parts: Parts) -> None:
    front = parts["bare"].isel(curve=0)
    for panel, part in zip(sheet.panels, parts.values(), strict=True):
        panel.fill_between(front["size"], 0, front.time, "#E8E8E8", "No clusters yet")
        for size, time in zip(part["size"].values, part.time.values, strict=True):
            panel.line(size, time, "", BLUE, "guide")
        panel.line(front["size"], front.time, "Front", BLACK, of="contour")
        panel.set_limits((0, 1), (0, 1.8 * front.time[-1]))
    sheet.panels[1].reference_line("Area shielded", x=EDGE, color=ORANGE)


characteristics = Kind(
    "The paper's figure 4: characteristics in its non-dimensional size and time, of bare "
    "clusters, and of shielded ones, which start on the front and fall behind it.",
    compute,
    draw,
    (
        PanelAxes("size", "time", "Paths of bare clusters"),
        PanelAxes("size", "time", "Paths of shielded clusters"),
    ),
    conditions={"surface_length": 2.0},
    states=LOAD,
    own={"size": ("", "Scaled size"), "time": ("", "Scaled time")},
)
