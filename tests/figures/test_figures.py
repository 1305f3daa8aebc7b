"""Each figure of the default config shows what it should."""

import csv
import warnings
from dataclasses import replace
from functools import cache
from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, close, configure, run_sweeps, write
from matplotlib.backends.backend_agg import FigureCanvasAgg

import calshield
from calshield.figures.kinds import KINDS
from calshield.figures.render import build
from calshield.figures.source import Source
from calshield.figures.style import STYLE
from calshield.physics.criterion import Regime
from calshield.pipeline.config import load_config
from calshield.pipeline.jobs import run_job
from calshield.sweep.results import Result

CONFIG = load_config(ROOT / "config.yaml")


@cache
def built(name):
    """With no file behind it, a result solves what the figure asks for."""
    results = {key: Result(sweep.as_stored(), xr.Dataset()) for key, sweep in CONFIG.sweeps.items()}
    with matplotlib.style.context(["default", STYLE]):
        figure, parts = build(Source(CONFIG.figures[name], results))
        FigureCanvasAgg(figure).draw()
    return figure, parts.get("", parts)


def numbers(name):
    return built(name)[1]


def legend(name):
    return [text.get_text() for text in built(name)[0].legends[0].get_texts()]


def test_the_default_config_has_every_kind():
    assert {view.kind for view in CONFIG.figures.values()} == set(KINDS)


@pytest.mark.parametrize("name", CONFIG.figures)
def test_everything_is_on_the_page_and_nothing_overlaps(name):
    figure, parts = built(name)
    assert len(parts)
    boxes = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends, *figure.texts)]
    assert all(
        figure.bbox.padded(2).contains(*corner) for box in boxes for corner in (box.min, box.max)
    )
    assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))


def test_the_phase_boundary_is_the_critical_fetuin_and_parts_the_two_assays():
    figure, parts = built("phase")
    calcium, fetuin = next(line for line in figure.axes[1].lines if line.get_ls() == "-").get_data()
    exact = calshield.solve(calcium=xr.DataArray(calcium, dims="i"), phosphate=6).critical_fetuin
    assert fetuin == close(exact.values, 1e-3)
    assert 1.5 < np.interp(20, *np.sort([calcium, fetuin])) < 20
    assert set(np.unique(parts["map"].regime)) == set(Regime) - {Regime.missing}
    assert {"S = 1", "Metastable", "Normal serum", "Heiss assay, 1.5 µM"} < set(legend("phase"))
    assert "Heiss assay, 20 µM (off the plane)" in legend("phase_by_pk")
    assert "Heiss assay, 20 µM" not in legend("phase_by_pk")


def test_robustness_is_the_share_of_strong_estimates():
    one = numbers("robustness").isel(calcium=60, fetuin=55)
    values = {"calcium": one.calcium.item(), "fetuin": one.fetuin.item()}
    solved = calshield.solve(**values, pk_cluster=[-17, -16, -15], pk_solubility=[25, 26, 27])
    assert 0 < one.strong == (solved.regime == Regime.strong).mean() < 1


def test_less_fetuin_means_that_more_is_used():
    data = numbers("consumption_by_fetuin")
    rate = data.consumption_rate.where(data.escaped_fraction < 1e-3)
    assert not (rate.diff("fetuin") > 1e-7 * rate).any()
    assert (rate.max("fetuin") > 10 * rate.min("fetuin")).all()
    assert "Over 0.1% escape: a lower bound" in legend("consumption_by_fetuin")
    both = numbers("proteins_per_nucleus")
    assert (both.fetuin_per_nucleus_printed >= both.fetuin_per_nucleus).all()


def test_figure_1_a_hundred_monomers_are_four_nanometres_across():
    assert numbers("paper_1").diameter.interp(monomers=100).item() == close(3.86, 2e-3)


def test_figure_2_the_barrier_peaks_at_the_nucleus_and_each_protein_slows_growth():
    parts = numbers("paper_2")
    energy, speed = parts["barrier"].free_energy, parts["levels"].speed
    assert energy.idxmax().item() == close(3.0256, 1e-4)
    assert energy.max().item() == close(calshield.solve().barrier.item())
    assert np.gradient(speed.area, parts["growth"].time)[5:-1] == close(speed[0, 5:-1].values, 1e-3)
    assert (speed.diff("level") <= 0).all()
    assert ((speed == 0) == (speed.area <= 46.69 * speed.level)).mean() > 0.999


def test_figure_3_shielding_fills_in_the_depletion():
    monomer = numbers("paper_3").monomer
    assert (monomer.diff("distance") >= -1e-15).all() and (monomer.diff("level") > 0).all()
    assert monomer[-1].values == close(calshield.solve().monomer.item())


def test_figure_4_shielded_clusters_start_on_the_front_and_fall_behind():
    bare, shielded = numbers("paper_4").values()
    behind = shielded.time - np.interp(shielded["size"], bare["size"][0], bare.time[0])
    assert (bare["size"][:, 0] == 0).all() and shielded["size"].min().item() == close(0.25, 0.02)
    assert behind[:, 0].values == close(0, 0, 1e-5) and (behind[:, -1] > 0).all()


def test_figure_5_levels_open_at_their_edges_and_the_bands_hold_most_of_the_consumption():
    concentration, bands = numbers("paper_5").values()
    c = concentration.relative_concentration
    assert ((c > 0) == (c.area > np.maximum(46.69 * c.level, 2.17))).all()
    assert (c.max("area") > 1e-3).all() and 0.9 < bands.share.sum() < 1


def test_the_approach_rises_to_the_steady_state_and_the_make_up_adds_up():
    c = numbers("approach").relative_concentration
    assert (c.diff("time") >= -1e-9).all() and (
        c[:, -2].sum("area") > 0.9 * c[:, -1].sum("area")
    ).all()
    counts, sizes = numbers("arrested").values()
    integrated = np.trapezoid(sizes.arrested_density, sizes.area)
    assert integrated[1:] == close(counts.arrested_fraction[1:].values, 5e-3)


def test_the_second_opinion_shows_where_each_approximation_stops():
    curves, continuum, monomers = numbers("second_opinion").values()
    solver = curves.mineral_added.sel(binding=continuum.binding)
    assert (abs(continuum.mineral_added - solver) < 4 * continuum.mineral_added_error).all()
    assert monomers.mineral_added[3] / solver[3] < 1.1 < 3 < monomers.mineral_added[-1] / solver[-1]
    ratio = curves.gamma_corrected / curves.fetuin_per_nucleus_printed
    assert ratio[0] < 0.1 and ratio.sel(binding=slice(10, None)).values == close(1, 0.01)


def test_the_bifurcation_has_three_branches_and_only_the_lowest_moves_with_the_cut_off():
    branches, fold = numbers("bifurcation").values()
    turns = branches.fetuin[np.flatnonzero(np.diff(branches.stable[0]))]
    assert len(turns) == 2 and turns[-1].item() == close(fold.tipping_fetuin.item(), 0.04)
    ratio = branches.supply[1] / branches.supply[0]
    assert ratio[0] < 0.2 and ratio.sel(fetuin=slice(turns[-1], None)).values == close(1)


def test_the_collapse_and_the_assays():
    above, below = numbers("collapse").fetuin[:, -1] / numbers("collapse").tipping_fetuin
    assert above > 1 > 0.01 > below
    courses, times = numbers("assays").values()
    for fetuin, hours in zip([1.5, 20], times.sedimentation_time / 3600, strict=True):
        assert (
            (courses.sedimented_mineral.sel(fetuin=fetuin) > 100) == (courses.hours > hours)
        ).all()
    assert legend("assays")[0] == "1.5 µM: 2.08 h (fitted)"


def test_activities_put_serum_below_saturation():
    assert numbers("activities")["solution"].supersaturation.values.ravel() == close(
        [1.29, 0.65], 0.01
    )


@pytest.mark.parametrize("name", [n for n, view in CONFIG.figures.items() if not view.cuts])
@pytest.mark.parametrize("change", [{"calcium": 0.01}, {"fetuin": 0.0, "surface_length": 0.0}])
def test_a_figure_of_conditions_draws_or_says_why_not(name, change):
    view = CONFIG.figures[name]
    figure, parts = build(Source(replace(view, values=view.values | change), {}))
    assert bool(parts) == bool(figure.axes) and (parts or figure.texts[0].get_text().endswith("."))


AWKWARD = r"""
parameters: 'cost $\bad$.yaml'
sweeps:
  main:
    grid:
      fetuin: [10 uM, 0 uM, 0.01 uM, 1 uM]
      calcium: [30 mM, 3 mM, 0 mM]
      ph: [7, 7.4, 7.2, 7.6, 7.8]
    variables: [barrier]
  dry: {grid: {calcium: [0.1 mM, 0.2 mM], fetuin: [1 uM, 2 uM], pk_cluster: [-16]}}
  rows:
    fixed: {free_calcium_fraction: 0.5}
    table:
      file: rows.csv
      columns: {calcium: {column: Ca, unit: mM}, fetuin: {column: F, unit: uM}}
figures:
  v1.phase: {kind: phase_diagram, sweep: main, panels: ph, overlay: rows}
  turned: {kind: critical_fetuin, sweep: main, x: ph, y: fetuin}
  shares: {kind: regime_probability, sweep: rows}
  dry_phase: {kind: phase_diagram, sweep: dry}
  dry_map: {kind: critical_fetuin, sweep: dry, y: fetuin}
  dry_band: {kind: boundary_band, sweep: dry}
  dry_rate: {kind: consumption, sweep: dry}
"""


def test_awkward_sweeps_are_drawn_and_their_numbers_written(folder, capsys):
    write(r"cost $\bad$.yaml", "values: {}")
    write("rows.csv", "Ca,F\n2.4,5\n40,0.1\n,3\n90,1\n")
    plan = run_sweeps(AWKWARD)
    with warnings.catch_warnings(action="error"):
        for name in plan.content["figures"]:
            run_job(plan, "figure", name)
    assert "figure dry_rate is blank" in capsys.readouterr().err
    with open("results/figures/v1.phase.csv", encoding="utf-8", newline="") as file:
        lines = list(csv.DictReader(file))
    cells, rows = lines[:60], lines[60:]
    assert [(row["calcium (mM)"], row["regime"]) for row in rows] == [
        ("1.2", "strong"), ("20", "failing"), ("", "missing"), ("45", "failing"),
    ]  # fmt: skip
    for cell in cells[::7]:
        solved = calshield.solve(
            calcium=cell["calcium (mM)"], fetuin=cell["fetuin (uM)"], ph=cell["ph"]
        )
        assert float(cell["inhibition_margin"] or "nan") == close(solved.inhibition_margin.item())


def drawn(text):
    config = configure(text)
    results = {key: Result(sweep.as_stored(), xr.Dataset()) for key, sweep in config.sweeps.items()}
    figure, parts = build(Source(config.figures["f"], results))
    labels = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    return figure, parts, " ".join([*labels, *figure.get_supxlabel().split()])


def test_boundaries_are_right_on_a_coarse_grid_from_zero(folder):
    figure, _, _ = drawn("""
        sweeps: {s: {grid: {calcium: [0 mM, 10 mM, 20 mM], fetuin: [0 uM, 0.1 uM, 0.2 uM]}}}
        figures: {f: {kind: phase_diagram, sweep: s}}
    """)
    lines = {line.get_ls(): line.get_data() for line in reversed(figure.axes[0].lines)}
    calcium, fetuin = lines["-"]
    exact = calshield.solve(calcium=xr.DataArray(calcium, dims="i")).critical_fetuin
    assert fetuin == close(exact.values, 0, 1e-4)
    assert lines[":"][0] == close(0.822, 2e-3)


def test_shares_leave_out_missing_rows_and_marks_respect_the_rows(folder):
    write("rows.csv", "Ca,P\n1.25,1.3\n1.28,1.2\n,1.3\n1.2,\n")
    _, parts, words = drawn("""
        sweeps:
          s:
            grid: {pk_cluster: [-17, -15], fetuin: [1 uM, 30 uM]}
            table:
              file: rows.csv
              columns: {calcium: {column: Ca, unit: mM}, phosphate: {column: P, unit: mM}}
        figures: {f: {kind: robustness, sweep: s, x: pk_cluster}}
    """)
    assert (parts[""].strong == 1).all() and "50.0% of rows that lack a value" in words
    assert words.count("(off the plane)") == 2 and "serum (off" not in words


def test_a_figure_says_what_another_set_changes(folder):
    def words(figure):
        return drawn(f"sweeps: {{s: {{}}}}\nfigures: {{f: {{{figure}}}}}")[2]

    assert "free_calcium_fraction 0.5" in words("kind: arrested, parameters: haemodialysis")
    assert "(fitted)" not in words("kind: assays, parameters: activities37")
