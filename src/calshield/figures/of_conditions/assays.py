"""The two closed assays of Heiss et al., against what was observed."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calshield import api
from calshield.figures.kinds import KINDS
from calshield.figures.source import Parts, Source, described
from calshield.figures.style import GREY, key, label_axes, legend_above, letter, panels
from calshield.model.vessel import VISIBLE_SHARE
from calshield.paper.conditions import ASSAYS, HEISS, HOUR
from calshield.parameters.library import DEFAULT, load_set
from calshield.physics.chemistry import PHOSPHATE_PER_MONOMER

CAPACITY = 1e3 * HEISS["phosphate"] / PHOSPHATE_PER_MONOMER  # µM of monomers


def compute(source: Source) -> Parts:
    values = source.arguments(**HEISS, fetuin=[assay.fetuin for assay in ASSAYS])
    lasts = api.vessel(**values).sedimentation_time.values / HOUR
    lasts = lasts[np.isfinite(lasts)]
    hours = np.geomspace(lasts.min(initial=1) / 100, 10 * lasts.max(initial=300), 400)
    solved = api.vessel(xr.DataArray(hours * HOUR, {"hours": hours}), **values).drop_vars("time")
    courses = solved[["fetuin_course", "calcium_course", "sedimented_mineral", "suspended_mineral"]]
    times = solved[["sedimentation_time"]].assign(observed=("fetuin", [a.observed for a in ASSAYS]))
    note = "20 mM calcium and 6 mM phosphate. We read 'days' as at least two."
    if not _as_fitted(source):
        note += f" The default prefactor was fitted under {DEFAULT}, and not under these values."
    return {
        "courses": described(courses.transpose("fetuin", "hours"), hours=("h", "Time")),
        "times": described(times, "vessel", observed=("s", "Observed")).assign_attrs(note=note),
    }


def _as_fitted(source: Source) -> bool:
    own = dict.fromkeys(KINDS["assays"].sets)
    return source.view.values | own == load_set(DEFAULT).values | own


def draw(parts: Parts, source: Source) -> Figure:
    figure, axes = panels(3, sharex=True)
    data, handles = parts["courses"], []
    for i, assay in enumerate(ASSAYS):
        one, colour = data.isel(fetuin=i), ("C1", "C0")[i]
        hours = parts["times"].sedimentation_time[i].item() / HOUR
        axes[0].semilogx(data.hours, one.sedimented_mineral, color=colour)
        axes[0].plot(data.hours, one.suspended_mineral, "--", color=colour)
        axes[0].plot(hours, VISIBLE_SHARE * CAPACITY, "o", color=colour)
        marker = "|" if assay.standing == "fitted" else ">"
        axes[0].plot(
            assay.observed / HOUR, VISIBLE_SHARE * CAPACITY, marker, color="black", ms=8, mfc="none"
        )
        axes[1].plot(data.hours, one.fetuin_course, color=colour)
        axes[2].plot(data.hours, one.calcium_course, color=colour)
        lasts = f"{hours:.3g} h" if np.isfinite(hours) else "never"
        lasts += f" ({assay.standing})" if _as_fitted(source) else ""
        handles += [
            key(f"{assay.fetuin:g} µM: {lasts}", color=colour, marker="o"),
            key(
                f"Observed at {assay.fetuin:g} µM: {assay.words}",
                color="black",
                marker=marker,
                ls="",
                ms=8,
                mfc="none",
            ),
        ]
    axes[0].axhline(VISIBLE_SHARE * CAPACITY, color=GREY, lw=0.5, zorder=0)
    axes[0].set(xlabel=data.hours.quantity.label, ylabel="Monomers in clusters (µM)")
    label_axes(axes[1], data.hours, data.fetuin_course)
    label_axes(axes[2], data.hours, data.calcium_course)
    letter(axes, "Mineral", "Protein", "Calcium")
    handles += [key("Sediment", color="black"), key("Suspended", color="black", ls="--")]
    legend_above(figure, handles, 3)
    return figure
