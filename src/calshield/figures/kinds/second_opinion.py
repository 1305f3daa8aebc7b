"""The solver beside two simulations and the paper's asymptotics, along K."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.arrays import Array
from calshield.figures.render.palette import BLACK, BLUE, GREEN, ORANGE
from calshield.figures.spec.kind import (
    HIGH_LOAD,
    LOAD,
    Kind,
    NothingToDraw,
    PanelAxes,
    Parts,
    table,
)
from calshield.model.conditions import Conditions
from calshield.solver import stochastic

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


CLUSTERS, SEED = 20_000, 0
SPAN = (0.05, 1000.0)  # of K
MOST_SIMULATED = 1e7  # monomers: the simulation holds every size up to the cut-off
SIMULATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "continuum": ("Simulated continuum", {"marker": "o", "mfc": "none", "ms": 5.5, "color": BLUE}),
    "monomers": ("Simulated monomer by monomer", {"marker": "x", "ms": 3.5, "color": ORANGE}),
}


def compute(source: Source) -> Parts:
    from calshield.solver.asymptotic import gamma_consumption

    now = source.with_nuclei()
    shield, exponent = now["shield_size"].item(), now["shield_exponent"].item()
    nucleus = now.in_shields(now.critical_size).item()
    if nucleus >= 1 or MOST_SIMULATED < now["largest_size"] < np.inf:
        raise NothingToDraw(
            "This needs a nucleus below one shield, and a cut-off up to 10⁷ or none."
        )
    binding = np.geomspace(*SPAN, 87)
    fetuin = now.fetuin_for(binding / shield)
    names = "fetuin_per_nucleus", "fetuin_per_nucleus_printed", "mineral_per_nucleus"
    solved = source.solve(now.replace(fetuin=fetuin), *names)
    solved["mineral_added"] = solved.pop("mineral_per_nucleus") - now.critical_size
    arguments = binding / shield, now.surface_ratio.item(), nucleus, shield
    curves = table(
        {"binding": binding, "fetuin": ("binding", fetuin)},
        **solved,
        gamma_corrected=gamma_consumption(*arguments, exponent=exponent),
        gamma_printed=gamma_consumption(*arguments, now.shield_area.item(), exponent=exponent),
    )
    source.notes.append(f"{CLUSTERS:,} clusters a point; bars are two standard errors.")
    return {"curves": curves} | {name: _simulated(now, binding[3::7], name) for name in SIMULATIONS}


def _simulated(now: Conditions, binding: Array, name: str) -> Any:
    rest = (
        now.surface_ratio,
        now.critical_size,
        now["shield_size"],
        now["largest_size"],
        now["shield_exponent"],
    )
    samples = []
    for k in binding / now["shield_size"]:
        one = stochastic.Conditions(k, *map(float, rest))
        if name == "continuum":
            clusters, _ = stochastic.simulate_continuum(one, CLUSTERS, SEED)
        else:
            clusters = stochastic.simulate_monomers(one, CLUSTERS, SEED + 1)
        samples.append([clusters.proteins, clusters.size - one.nucleus])
    means, errors = np.mean(samples, axis=2).T, np.std(samples, axis=2).T / np.sqrt(CLUSTERS)
    return table(
        {"binding": binding}, fetuin_per_nucleus=means[0], fetuin_per_nucleus_error=errors[0],
        mineral_added=means[1], mineral_added_error=errors[1],
    )  # fmt: skip


def draw(sheet: PanelGroup, parts: Parts) -> None:
    curves, last = parts["curves"], sheet.panels[2]
    for panel, view in zip(sheet.panels, sheet.view.panels, strict=True):
        panel.curve(curves.binding, curves[view.y], curves, "", BLACK)
        panel.add_legend_entry("Solver", color=BLACK)
        for name, (label, style) in SIMULATIONS.items() if panel is not last else ():
            part, style = parts[name], style | {"ls": "", "mew": 0.7}
            panel.ax.errorbar(
                part.binding, part[view.y], 2 * part[f"{view.y}_error"], lw=0.6, **style
            )
            panel.add_legend_entry(label, **style)
    for name, label, colour, dashes in (
        ("gamma_corrected", "Gamma sum, corrected", GREEN, "--"),
        ("gamma_printed", "Gamma sum, as printed", "#B0508A", "-."),
    ):
        last.line(curves.binding, curves[name], "", colour, ls=dashes)
        last.add_legend_entry(label, color=colour, ls=dashes)
    last.set_limits(y=(0.5, 5 * curves.fetuin_per_nucleus_printed.max()))


second_opinion = Kind(
    "The solver beside two simulations of single clusters and the paper's asymptotics. The "
    "continuum fails as proteins come to outnumber monomers, and the asymptotics as shielding "
    "weakens.",
    compute,
    draw,
    (
        PanelAxes("binding", "fetuin_per_nucleus", "Protein"),
        PanelAxes("binding", "mineral_added", "Mineral"),
        PanelAxes("binding", "fetuin_per_nucleus_printed", "Asymptotics"),
    ),
    conditions=HIGH_LOAD,
    states=(*LOAD, "surface_length"),
    sets=("fetuin",),
    own={
        "binding": ("", "Proteins met per shield, K"),
        "mineral_added": ("", "Monomers added per nucleus"),
    },
    log=("binding", "fetuin_per_nucleus", "mineral_added", "fetuin_per_nucleus_printed"),
)
