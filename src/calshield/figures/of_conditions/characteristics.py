"""The paper's figure 4: characteristics, in its non-dimensional size and time."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield.arrays import Array
from calshield.figures.source import Parts, Source, described
from calshield.figures.style import key, label_axes, legend_above, letter, lines_of, panels
from calshield.physics import growth
from calshield.physics.scaling import PaperScaling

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
    shielded += growth.lag(path + nucleus, start + nucleus, EDGE + nucleus, omega)
    own = {"size": ("", "Size $ŝ$"), "time": ("", "Time $\\hat{t}$"), "curve": ("", "Curve")}

    def part(size: Array, time: Array) -> xr.Dataset:
        dims = ("curve", "step")
        data = xr.Dataset({"size": (dims, np.broadcast_to(size, time.shape)), "time": (dims, time)})
        return described(data.assign_coords(curve=np.arange(len(time))), "steady", **own)

    note = f"The non-dimensional surface length is {float(omega):.3g}."
    return {"bare": part(size, bare), "shielded": part(path, shielded).assign_attrs(note=note)}


def draw(parts: Parts, source: Source) -> Figure:
    figure, axes = panels(2, sharex=True, sharey=True)
    front = parts["bare"].isel(curve=0)
    for ax, part in zip(axes, parts.values(), strict=True):
        ax.fill_between(front["size"], front.time, color="0.9", lw=0, label="No clusters yet")
        ax.plot(part["size"].T, part.time.T, color="C0", lw=0.9)
        ax.plot(front["size"], front.time, color="black", label=r"The front, $\hat{t}_c$")
        label_axes(ax, part["size"], part.time)
    axes[1].axvline(EDGE, color="C1", ls="--", label=f"$ŝ_n - ŝ_* = {EDGE}$")
    axes[1].set(xlim=(0, 1), ylim=(0, 1.8 * front.time[-1]), ylabel="")
    letter(axes, "n = 0", "n ≥ 1")
    legend_above(figure, [key("Characteristics", color="C0"), *lines_of(*axes)])
    return figure
