"""The paper's figure 5: steady concentrations by level and size, and the bands R_nj."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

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
from calshield.figures.spec.words import amount, percent
from calshield.physics.shielding import shielded_area

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


LEVELS, BANDS, STEPS = 7, 9, 40
FAINTEST = 1e-5


def compute(source: Source) -> Parts:
    from calshield.model.distribution import profile_outputs, table_outputs

    now = source.with_nuclei()
    rate = source.solve(now, "consumption_rate")["consumption_rate"].item()
    if not rate > 0:
        raise NothingToDraw("No fetuin-A is used here.")
    edges = shielded_area(np.arange(BANDS + 1), now["shield_exponent"]) * now.shield_area
    steps = np.interp(np.arange(BANDS * STEPS + 1) / STEPS, range(BANDS + 1), edges)
    area, level = (steps[1:] + steps[:-1]) / 2, np.arange(LEVELS)
    solved = profile_outputs(now.replace(area=area, level=level[:, None], time=np.inf))
    tables = table_outputs(first_levels(now, BANDS))
    rates, birth = (
        tables["band_consumption"][:LEVELS, :BANDS],
        tables["birth_consumption"].item() / rate,
    )
    source.notes.append(
        f"Of {amount(rate, 'µM/s', 3)} consumed, {percent(birth)} is bound at birth and "
        f"{percent(round(max(0, 1 - birth - rates.sum() / rate), 6))} beyond the bands shown."
    )
    concentration = ("level", "area"), solved["relative_concentration"]
    bands = {"level": level[: len(rates)], "band": np.arange(rates.shape[1])}
    return {
        "concentration": table(
            {"area": area, "level": level}, relative_concentration=concentration
        ),
        "bands": table(bands, band_consumption=rates, share=rates / rate),
        "/steps": table({"area": steps}),
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    steps, share = parts["/steps"].area.values, parts["bands"].share
    fields = parts["concentration"].relative_concentration, share
    for panel, values, edges in zip(sheet.panels, fields, (steps, steps[::STEPS]), strict=True):
        term = sheet.term(str(values.name))
        if term.scale == "log" and term.limits[0] is None:
            term = term._replace(limits=(FAINTEST, term.limits[1] or max(1, values.max().item())))
        sheet.cells(panel, term, edges[: values.shape[1] + 1], values.where(values > 0).values)
        panel.ax.set_yticks(range(LEVELS))
        panel.set_limits((0, steps[-1]), (-0.5, LEVELS - 0.5))
    edges = steps[::STEPS]
    for (n, j), value in np.ndenumerate(share.values):
        if value >= 0.005:
            sheet.panels[1].label_cell(f"{100 * value:.0f}", edges[j : j + 2], (n - 0.5, n + 0.5))


steady_distribution = Kind(
    "The paper's figure 5: steady concentrations by level and size, and each band's share of the "
    "consumption, with the larger shares in per cent.",
    compute,
    draw,
    (
        PanelAxes("area", "level", "Steady concentration"),
        PanelAxes("area", "level", "Consumption by band, %"),
    ),
    conditions=MANY_LEVELS,
    states=SOLUTION,
    own={"share": ("", "Share of the consumption")},
    coloured=("relative_concentration", "share"),
    log=("relative_concentration", "share"),
    timed=True,
)
