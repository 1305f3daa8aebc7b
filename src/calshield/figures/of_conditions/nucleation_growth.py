"""The paper's figure 2: the barrier, unregulated growth, and growth by level."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.figures.source import Parts, Source, described
from calshield.figures.style import GREY, label_axes, legend_above, letter, lines_of, panels, shades
from calshield.physics import growth, nucleation

LEVELS, SHIELDS = 4, 5


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    omega, volume, alpha = now["surface_length"], now["monomer_volume"], now.growth_constant
    # The peak is at the classical size, even where that is less than one monomer.
    peak = now.area(nucleation.classical_size(now.drive, now.tension, volume))
    around = np.linspace(0, 2.5, 126) * peak
    energy = nucleation.free_energy(around, now.drive, now.tension, volume)
    nucleus = now.area(now.critical_size)
    area = np.linspace(nucleus, nucleus + SHIELDS * now.shield_area, 1001)
    level = np.arange(LEVELS + 1)
    speed = alpha * growth.relative_speed(area, level[:, None] * now.shield_area, omega)
    time = growth.front_time(area, nucleus, omega) / alpha
    parts = {
        "barrier": xr.Dataset({"free_energy": ("area", energy)}, {"area": around}),
        "growth": xr.Dataset({"time": ("area", time)}, {"area": area}),
        "levels": xr.Dataset({"speed": (("level", "area"), speed)}, {"level": level, "area": area}),
    }
    own = {"free_energy": ("kT", "Free energy"), "speed": ("nm²/s", "Growth rate")}
    return {name: described(part, "steady", **own) for name, part in parts.items()}


def draw(parts: Parts, source: Source) -> Figure:
    figure, (left, middle, right) = panels(3)
    energy = parts["barrier"].free_energy
    peak = energy[int(np.argmax(energy.values))]
    left.plot(energy.area, energy)
    left.axhline(0, color=GREY, lw=0.5)
    left.plot(peak.area, peak, "o", color="C1")
    text = f"$s_*$ = {peak.area.item():.2g} nm², {peak.item():.2g} kT"
    left.annotate(
        text, (peak.area.item(), peak.item()), (0, 6), textcoords="offset points", ha="center"
    )
    left.margins(y=0.15)
    label_axes(left, energy.area, energy)
    middle.plot(parts["growth"].time, parts["growth"].area)
    label_axes(middle, parts["growth"].time, parts["growth"].area)
    for speed, colour in zip(parts["levels"].speed, shades(LEVELS + 1), strict=True):
        right.plot(speed.area, speed, color=colour, label=f"n = {speed.level.item()} bound")
    label_axes(right, speed.area, parts["levels"].speed)
    letter([left, middle, right], "Nucleation barrier", "Unregulated growth", "Growth by level")
    legend_above(figure, lines_of(right), LEVELS + 1)
    return figure
