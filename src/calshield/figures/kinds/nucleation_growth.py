"""The paper's figure 2: the barrier, unregulated growth, and growth by level."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calshield.figures.render.palette import ORANGE, shades
from calshield.figures.spec.kind import LOAD, Kind, PanelAxes, Parts, table
from calshield.physics import growth, nucleation
from calshield.physics.shielding import shielded_area

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


LEVELS, SHIELDS = 4, 5


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    omega, volume, alpha = now["surface_length"], now["monomer_volume"], now.growth_constant
    # The peak is at the classical size, even where that is less than one monomer.
    peak = now.area(nucleation.classical_size(now.driving_force, now.tension, volume))
    around = np.linspace(0, 2.5, 126) * peak
    energy = nucleation.free_energy(around, now.driving_force, now.tension, volume)
    nucleus = now.area(now.critical_size)
    area = np.linspace(nucleus, nucleus + SHIELDS * now.shield_area, 1001)
    level = np.arange(LEVELS + 1)
    shielded = shielded_area(level, now["shield_exponent"])[:, None] * now.shield_area
    return {
        "barrier": table({"area": around}, free_energy=energy),
        "growth": table({"area": area}, time=growth.front_time(area, nucleus, omega) / alpha),
        "levels": table(
            {"level": level, "area": area},
            speed=alpha * growth.relative_speed(area, shielded, omega),
        ),
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    left, middle, right = sheet.panels
    energy, speeds = parts["barrier"].free_energy, parts["levels"].speed
    peak = energy[int(np.argmax(energy.values))]
    left.line(energy.area, energy)
    left.reference_line("", y=0)
    words = (
        sheet.term("area").amount(peak.area.item(), 2),
        sheet.term("free_energy").amount(peak.item(), 2),
    )
    left.point(peak.area, peak, "Nucleus: {}, {}".format(*words), ORANGE)
    left.ax.margins(y=0.15)
    middle.line(parts["growth"].time, parts["growth"].area)
    middle.set_limits((0, None), (0, None))
    for speed, colour in zip(speeds, shades(LEVELS + 1), strict=True):
        level, moving = str(speed.level.item()), speed.where(speed.shift(area=-1) != 0)
        right.curve(speed.area, moving, {}, f"{level} bound", colour, level)
    right.set_limits(y=(0, None))


nucleation_growth = Kind(
    "The paper's figure 2: the nucleation barrier, growth without protein, and growth by the "
    "number of proteins bound.",
    compute,
    draw,
    (
        PanelAxes("area", "free_energy", "Nucleation barrier"),
        PanelAxes("time", "area", "Growth without protein"),
        PanelAxes("area", "speed", "Growth with proteins"),
    ),
    states=(*LOAD, "surface_energy", "surface_length"),
    own={"free_energy": ("kT", "Free energy"), "speed": ("nm²/s", "Growth rate")},
)
