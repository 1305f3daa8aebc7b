"""The two closed assays of Heiss et al., against what was observed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from calshield.figures.render.palette import BLACK, GREY, ORANGE
from calshield.figures.spec.kind import Kind, PanelAxes, Parts, table
from calshield.model.limits import limits_affecting
from calshield.model.vessel import VISIBLE_SHARE, vessel_outputs
from calshield.paper.conditions import ASSAYS, HEISS, HOUR
from calshield.parameters.library import DEFAULT_SET, load_set
from calshield.physics.chemistry import PHOSPHATE_PER_MONOMER

if TYPE_CHECKING:
    from calshield.figures.data.condition import Source
    from calshield.figures.render.panel_group import PanelGroup


CAPACITY = 1e3 * HEISS["phosphate"] / PHOSPHATE_PER_MONOMER  # µM of monomers
COURSES = ("fetuin_course", "calcium_course", "sedimented_mineral", "suspended_mineral")
SETS = (*HEISS, "fetuin")


def compute(source: Source) -> Parts:
    fetuin = np.array([assay.fetuin for assay in ASSAYS])
    now = source.conditions.replace(**HEISS, fetuin=fetuin)
    ends = vessel_outputs(now)
    lasts = ends["sedimentation_time"][np.isfinite(ends["sedimentation_time"])] / HOUR
    hours = np.geomspace(lasts.min(initial=1) / 100, 10 * lasts.max(initial=300), 400)
    solved = vessel_outputs(now.replace(fetuin=fetuin[:, None], time=hours * HOUR))
    known = {**now.values, **now.choices, **ends, "monomer_share": now.monomer_share}
    source.exceeding(limits_affecting("vessel", ["sedimentation_time"]), known.__getitem__)
    source.notes.append(
        "Both have 20 mM calcium and 6 mM phosphate. We read 'days' as at least two."
    )
    own = dict.fromkeys(SETS)
    fitted = source.view.values | own == load_set(DEFAULT_SET).values | own
    if (
        not fitted
        and source.view.values["nucleation_prefactor"]
        == load_set(DEFAULT_SET)["nucleation_prefactor"]
    ):
        source.notes.append(
            f"The prefactor was fitted under {DEFAULT_SET}, not under these values."
        )
    courses = {name: (("fetuin", "hours"), solved[name]) for name in COURSES}
    observed = np.array([assay.observed for assay in ASSAYS])
    times = table(
        {"fetuin": fetuin}, sedimentation_time=ends["sedimentation_time"], observed=observed
    )
    return {
        "courses": table({"hours": hours, "fetuin": fetuin}, **courses),
        "times": times.assign_attrs(fitted=fitted, visible=VISIBLE_SHARE * CAPACITY),
    }


def draw(sheet: PanelGroup, parts: Parts) -> None:
    mineral, protein, calcium = sheet.panels
    data, times, time = parts["courses"], parts["times"], sheet.term("hours")
    visible = sheet.term("sedimented_mineral").shown(times.attrs["visible"])
    for i, (assay, colour) in enumerate(zip(ASSAYS, (ORANGE, "#0A3F7A"), strict=True)):
        one, lasts = data.isel(fetuin=i), time.shown(times.sedimentation_time[i].item() / HOUR)
        dose = sheet.term("fetuin").amount(one.fetuin.item())
        mineral.line(data.hours, one.sedimented_mineral, "", colour)
        mineral.line(data.hours, one.suspended_mineral, "", colour, "boundary", ls="--")
        mineral.point(lasts, visible, colour=colour)
        style: dict[str, Any] = {
            "marker": "o" if assay.standing == "fitted" else ">",
            "mfc": "none",
            "ms": 7,
        }
        mineral.point(time.shown(assay.observed / HOUR), visible, **style)
        protein.line(data.hours, one.fetuin_course, dose, colour)
        calcium.line(data.hours, one.calcium_course, dose, colour)
        words = time.amount(lasts, 3) if np.isfinite(lasts) else "never"
        words += f" ({assay.standing})" if times.attrs["fitted"] else ""
        mineral.add_legend_entry(f"Model, {dose}: {words}", color=colour, marker="o")
        mineral.add_legend_entry(
            f"Observed, {dose}: {assay.words}", color=BLACK, ls="", mew=0.6, **style
        )
    mineral.reference_line("Visible", y=visible, ls=":")
    mineral.add_legend_entry("Sediment", color=GREY)
    mineral.add_legend_entry("Suspended", color=GREY, ls="--", lw=0.9)
    for panel in sheet.panels:
        panel.set_limits(data.hours[[0, -1]])


assays = Kind(
    "The two closed assays of Heiss et al. (2008) against what was observed. The default "
    "nucleation prefactor is fitted to the one at 1.5 µM; the one at 20 µM is a prediction.",
    compute,
    draw,
    (
        PanelAxes("time", "mineral", "Mineral"),
        PanelAxes("time", "fetuin", "Protein"),
        PanelAxes("time", "calcium", "Calcium"),
    ),
    model="vessel",
    states=("nucleation_prefactor",),
    sets=SETS,
    own={
        "time": ("h", "Time"),
        "mineral": ("µM", "Monomers in clusters"),
        "fetuin": ("µM", "Free fetuin-A"),
        "calcium": ("mM", "Dissolved calcium"),
        "observed": ("s", "Observed"),
    },
    same=dict(
        zip(("hours", *COURSES), ("time", "fetuin", "calcium", "mineral", "mineral"), strict=True)
    ),
    log=("time",),
    timed=True,
)
