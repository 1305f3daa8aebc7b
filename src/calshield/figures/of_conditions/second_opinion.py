"""The solver beside two simulations and the paper's asymptotics, along K."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.arrays import Array
from calshield.figures.source import NothingToDraw, Parts, Source, described
from calshield.figures.style import legend_above, letter, lines_of, panels
from calshield.model.conditions import Conditions
from calshield.solver import stochastic
from calshield.solver.asymptotic import gamma_consumption

CLUSTERS, SEED = 20_000, 0
SPAN = (0.05, 1000.0)  # of K
MOST_SIMULATED = 1e7  # monomers: the simulation holds every size up to the cut-off


def compute(source: Source) -> Parts:
    now = source.with_nuclei()
    shield, surface = now["shield_size"].item(), now.surface.item()
    nucleus = now.in_shields(now.critical_size).item()
    if nucleus >= 1 or now["largest_size"] > MOST_SIMULATED:
        raise NothingToDraw(
            "This figure needs a nucleus below one shield, and largest_size up to 1e7."
        )
    binding = np.geomspace(*SPAN, 87)
    fetuin = xr.DataArray(now.fetuin_for(binding / shield), {"binding": binding})
    solved = api.solve(**source.arguments(fetuin=fetuin))
    curves = solved[["fetuin_per_nucleus", "fetuin_per_nucleus_printed", "mineral_per_nucleus"]]
    arguments = binding / shield, surface, nucleus, shield
    curves = curves.assign(
        mineral_added=curves.mineral_per_nucleus - now.critical_size,
        gamma_corrected=("binding", gamma_consumption(*arguments)),
        gamma_printed=("binding", gamma_consumption(*arguments, now.shield_area.item())),
    ).drop_vars("mineral_per_nucleus")
    parts = {"curves": curves}
    for name in ("continuum", "monomers"):
        parts[name] = _simulated(now, binding[3::7], name)
    own = {str(name): ("", str(name)) for part in parts.values() for name in part.data_vars}
    own["binding"] = ("", "K: proteins met per shield")
    parts["monomers"].attrs["note"] = (
        f"{CLUSTERS:,} clusters a point; bars are two standard errors."
    )
    return {name: described(part, "steady", **own) for name, part in parts.items()}


def _simulated(now: Conditions, binding: Array, name: str) -> xr.Dataset:
    sizes = [float(v) for v in (now.critical_size, now["shield_size"], now["largest_size"])]
    samples = []
    for k in binding / now["shield_size"]:
        one = stochastic.Conditions(k, now.surface.item(), *sizes)
        if name == "continuum":
            clusters, _ = stochastic.simulate_continuum(one, CLUSTERS, SEED)
        else:
            clusters = stochastic.simulate_monomers(one, CLUSTERS, SEED + 1)
        samples.append([clusters.proteins, clusters.size - one.nucleus])
    means, errors = np.mean(samples, axis=2).T, np.std(samples, axis=2).T / np.sqrt(CLUSTERS)
    data = xr.Dataset(coords={"binding": binding})
    for variable, mean, error in zip(
        ("fetuin_per_nucleus", "mineral_added"), means, errors, strict=True
    ):
        data[variable], data[f"{variable}_error"] = ("binding", mean), ("binding", error)
    return data


def draw(parts: Parts, source: Source) -> Figure:
    figure, axes = panels(3, sharex=True)
    curves = parts["curves"]
    for ax, name in zip(axes, ("fetuin_per_nucleus", "mineral_added"), strict=False):
        ax.loglog(curves.binding, curves[name], color="black", label="Solver")
        for part, label, style in (
            (
                parts["continuum"],
                "Simulated continuum",
                {"fmt": "o", "mfc": "none", "ms": 6, "color": "C0"},
            ),
            (parts["monomers"], "Simulated monomer by monomer", {"fmt": "x", "color": "C1"}),
        ):
            ax.errorbar(part.binding, part[name], 2 * part[f"{name}_error"], label=label, **style)
    printed = curves.fetuin_per_nucleus_printed
    axes[2].loglog(curves.binding, printed, color="black")
    axes[2].plot(
        curves.binding, curves.gamma_corrected, "--", color="C2", label="Gamma sum, corrected"
    )
    axes[2].plot(
        curves.binding, curves.gamma_printed, ":", color="C3", label="Gamma sum, as printed (in nm)"
    )
    axes[2].set_ylim(0.5, 30 * float(printed.max()))
    labels = (
        "Proteins per nucleus",
        "Monomers added per nucleus",
        "Proteins per nucleus, as printed",
    )
    for ax, label in zip(axes, labels, strict=True):
        ax.set(xlabel=curves.binding.quantity.label, ylabel=label)
    letter(axes, "Protein", "Mineral", "Asymptotics")
    legend_above(figure, lines_of(*axes), 3)
    return figure
