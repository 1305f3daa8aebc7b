"""`calshield.plot`, and the keys that all kinds share."""

import re
import subprocess
import sys
import unicodedata

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, close, write
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pictures import assert_legible, drawn, words

import calshield
from calshield import InputError, plot
from calshield.figures.data.scale import AxisScale
from calshield.figures.kinds.registry import KINDS
from calshield.figures.render.levels import colour_levels
from calshield.figures.spec.kind import ConditionKind
from calshield.figures.spec.words import format_number
from calshield.sweep.results import SweepResult

DATA = calshield.solve(
    calcium=np.geomspace(1.25, 20, 9), fetuin=np.geomspace(0.01, 100, 9), phosphate=[1.3, 6]
)


def boundary(figure):
    return next(line for line in figure.axes[0].lines if line.get_ls() == "-").get_data()


def points(figure):
    return [tuple(*line.get_xydata()) for line in figure.axes[0].lines if line.get_ls() == "None"]


def test_it_draws_in_the_callers_axes_and_style_and_changes_no_setting():
    with mpl.rc_context({"font.size": 13, "font.family": "DejaVu Serif"}):
        before, figure = dict(mpl.rcParams.copy()), Figure()
        axes = figure.subplots(1, 2)
        assert plot("phase_diagram", DATA, axes, panels="phosphate") is figure
        own = plot("phase_diagram", DATA)
        assert dict(mpl.rcParams.copy()) == before
    assert (axes[0].xaxis.label.get_size(), own.axes[0].xaxis.label.get_size()) == (13, 7)
    assert figure.axes == [*axes] and not figure.texts and "6 mM phosphate" in words(axes[1])
    with pytest.raises(InputError, match="2 panels"):
        plot("phase_diagram", DATA, axes[0], panels="phosphate")


def test_a_page_keeps_its_fonts_when_the_caller_saves_it(tmp_path):
    plot("activities").savefig(tmp_path / "a.pdf")
    assert b"Type3" not in (tmp_path / "a.pdf").read_bytes()


def test_a_check_loads_no_slow_library():
    code = "import sys, pathlib, calshield.config.load as c"
    code += "; c.load_config(pathlib.Path(sys.argv[1]))"
    code += "; assert not {'matplotlib', 'xarray', 'scipy', 'pint'} & sys.modules.keys()"
    subprocess.run(
        [sys.executable, "-c", code, ROOT / "src/calshield/commands/starter.yaml"], check=True
    )


@pytest.mark.parametrize(
    ("data", "tolerance"),
    [
        (DATA.sel(phosphate=6), 1e-3),
        (DATA.isel(phosphate=[1], calcium=slice(None, None, -1)).transpose(), 1e-3),
        (DATA[["barrier", "monomer_share", "regime"]].sel(phosphate=6), 1e-3),
        (DATA.sel(phosphate=6, drop=True), 1e-2),
    ],
)
def test_any_slice_has_its_own_boundary(data, tolerance):
    calcium, fetuin = boundary(plot("phase_diagram", data))
    exact = calshield.solve(calcium=xr.DataArray(calcium, dims="i"), phosphate=6).critical_fetuin
    assert fetuin == close(exact.values, tolerance)


def test_changed_values_are_drawn_as_they_are_and_changed_units_refused():
    halved = DATA.assign(inhibition_margin=DATA.inhibition_margin / 2)
    calcium, fetuin = boundary(plot("phase_diagram", halved, at={"phosphate": 6}))
    exact = calshield.solve(calcium=xr.DataArray(calcium, dims="i"), phosphate=6).critical_fetuin
    assert fetuin == close(2 * exact.values, 1e-2)
    with pytest.raises(InputError, match="no longer in mmol/L"):
        plot("phase_diagram", DATA.assign_coords(calcium=DATA.calcium.assign_attrs(units="g/L")))
    with pytest.raises(InputError, match="no record"):
        plot("phase_diagram", DATA.drop_attrs())


def test_curves_of_any_dataset_are_its_numbers():
    mine = DATA.assign(mine=(DATA.monomer * DATA.fetuin).assign_attrs(long_name="Mine", units="s"))
    ax = plot("curves", mine, variable="mine", at={"calcium": 5}, units={"mine": "ms"}).axes[0]
    assert ax.get_ylabel() == "Mine (ms)"
    assert ax.lines[0].get_ydata() == close(
        1000 * mine.mine.sel(calcium=5, phosphate=1.3, method="nearest").values
    )
    spread = calshield.distribution(np.linspace(3, 200, 40), [0, 1], calcium=20, fetuin=1)
    ax = plot(
        "curves",
        spread,
        variable="relative_concentration",
        lines="level",
        scales={"relative_concentration": "linear"},
    ).axes[0]
    assert ax.get_xlabel() == "Mineral surface area (nm²)"
    assert ax.lines[1].get_ydata() == close(spread.relative_concentration.sel(level=1).values)
    assert "20 mM calcium" in " ".join(words(plot("monomer_profile", spread)))


def test_files_of_the_first_release_plot():
    stored = ROOT / "tests/stored/v1"
    figure = plot("phase_diagram", stored / "grid.nc", overlay=str(stored / "rows.nc"))
    assert any(text.startswith("Rows: ") for text in words(figure))
    assert_legible(plot("map", stored / "grid.nc", variable="monomer_share"))


def test_only_what_is_shown_is_read(monkeypatch):
    large = calshield.solve(calcium=np.linspace(1, 20, 5000), pk_cluster=np.linspace(-17, -15, 5))
    sizes, load = [], SweepResult.load

    def counting(self, names, selection):
        sizes.append(self.sweep.subset(selection).points)
        return load(self, names, selection)

    monkeypatch.setattr(SweepResult, "load", counting)
    plot("consumption", large, x="calcium")
    figure = plot("consumption", large, x="calcium", limits={"calcium": [2, 3]})
    assert sizes[0] == 1000 and sizes[1] == len(figure.axes[0].lines[0].get_xdata()) == close(
        265, 0.01
    )


def test_units_limits_scales_labels_and_marks():
    ours = {"label": "Ours", "calcium": "10 mM", "fetuin": "2 uM"}
    figure = plot(
        "map", DATA, variable="fetuin_per_nucleus", contours=[2], marks=["serum", ours],
        units={"calcium": "mg/dL", "fetuin": "g/L"}, scales={"calcium": "linear"},
        limits={"calcium": ["0 mM", "20 mM"], "fetuin_per_nucleus": [1, 1000]},
        labels={"calcium": "Ionised Ca²⁺"}, title="Proteins used",
    )  # fmt: skip
    ax, bar = figure.axes
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_yscale()) == (
        "Ionised Ca²⁺ (mg/dL)",
        "linear",
        "log",
    )
    assert (*ax.get_xlim(), *bar.get_ylim()) == close((0, 80.156, 1, 1000))
    assert np.ravel(points(figure)) == close([1.25 * 4.0078, 13 * 0.059, 40.078, 2 * 0.059])
    assert {"Ours", "Serum", "Proteins used", "2"} < {*words(ax)}
    (contour,) = (line for line in ax.lines if line.get_label() == "2")
    x, y = (xr.DataArray(v, dims="i") for v in contour.get_data())
    assert calshield.solve(calcium=x / 4.0078, fetuin=y / 0.059).fetuin_per_nucleus.values == close(
        2, 0.4
    )
    assert not points(plot("phase_diagram", DATA, marks=[]))


@pytest.mark.parametrize("wrong", [{"phosphate": 3}, {"calcium": 90}, {"ph": 7}, {"fetuin": None}])
def test_a_mark_that_fits_no_panel_draws_a_warning(wrong):
    mark = {k: v for k, v in ({"label": "Ours", "calcium": 10, "fetuin": 2} | wrong).items() if v}
    with pytest.warns(UserWarning, match=f"'Ours' fits no panel.*{next(iter(wrong))}"):
        assert not points(plot("phase_diagram", DATA, panels="phosphate", marks=[mark]))


def test_a_mark_sits_on_its_own_curve():
    mark = {"label": "Ours", "calcium": 20, "fetuin": 1}
    figure = plot("curves", DATA, variable="fetuin_per_nucleus", lines="calcium", marks=[mark])
    assert points(figure) == [
        close((1, calshield.solve(calcium=20, fetuin=1).fetuin_per_nucleus.item()))
    ]


def test_text_is_mathematics_only_when_asked_and_long_text_is_wrapped():
    long = r"Costs $5 or $\alpha$ " + "and a good many more words " * 4
    for math in (False, True):
        figure = plot(
            "consumption",
            DATA,
            title=long.replace("$5", "$5" * (not math)),
            labels={"fetuin": "$x$"},
            style={"math": math},
        )
        assert figure.axes[0].xaxis.label.get_parse_math() == math
        assert_legible(figure)


def test_a_layout_hands_down_its_data_and_its_keys():
    figure = plot(
        "layout",
        DATA,
        of=["phase_diagram", {"kind": "consumption"}, "activities"],
        units={"fetuin": "nM"},
        columns=2,
    )
    assert [ax.get_subplotspec().get_geometry()[:2] for ax in figure.axes] == [(2, 2)] * 3
    assert figure.axes[0].get_ylabel() == figure.axes[1].get_xlabel() == "Fetuin-A (nM)"
    assert_legible(figure)


QUICK = [
    n
    for n, k in KINDS.items()
    if isinstance(k, ConditionKind) and n not in ("assays", "evidence", "second_opinion")
]


@pytest.mark.parametrize("name", QUICK)
@pytest.mark.parametrize(
    "change",
    [
        {"calcium": 0.01},
        {"fetuin": 0, "surface_length": 0, "largest_size": 1000},
        {"shield_exponent": 0.7, "largest_size": 3000, "mass_balance": "totals"},
    ],
    ids=["dry", "bare", "options"],
)
@pytest.mark.filterwarnings("ignore:.*it is blank")
def test_a_figure_of_conditions_draws_or_says_why_not(name, change):
    figure = plot(
        name, fixed={k: v for k, v in change.items() if k not in KINDS[name].controlled_parameters}
    )
    assert figure.axes[0].axison or any(text.endswith(".") for text in words(figure.axes[0]))


def test_boundaries_are_right_on_a_coarse_grid_from_zero():
    data = calshield.solve(calcium=[0, 10, 20], fetuin=[0, 0.1, 0.2])
    calcium, fetuin = boundary(plot("phase_diagram", data))
    exact = calshield.solve(calcium=xr.DataArray(calcium, dims="i")).critical_fetuin
    assert fetuin == close(exact.values, 0, 1e-4)


def test_under_a_cut_off_the_collapsed_branch_moves_with_it(folder):
    figure, numbers, note, _ = drawn(
        "sweeps: {s: {}}\n"
        "figures: {f: {kind: bifurcation, fixed: {calcium: 20 mM, phosphate: 6 mM}}}"
    )
    branches, fold = numbers[""].numbers.tables.values()
    turns = branches.fetuin[np.flatnonzero(np.diff(branches.stable[0]))]
    assert len(turns) == 2 and turns[-1].item() == close(fold.tipping_fetuin.item(), 0.04)
    ratio = branches.supply[1] / branches.supply[0]
    assert ratio[0] < 0.2 and ratio.sel(fetuin=slice(turns[-1], None)).values == close(1)
    assert (
        "Depends on the size cut-off" in words(figure)
        and note.count("Depends on the size cut-off at") == 1
    )


def test_the_levels_shown_do_not_depend_on_the_cut_off(folder):
    shown = drawn("sweeps: {s: {}}\nfigures: {f: {kind: arrested, fixed: {shield_exponent: 0.8}}}")
    whole = calshield.distribution(
        10,
        0,
        calcium=20,
        phosphate=6,
        fetuin=1.5,
        surface_length=1,
        shield_exponent=0.8,
        largest_size=1e4,
    )
    counts, sizes = shown.data[""].numbers.tables.values()
    assert counts.arrested_fraction.values == close(whole.arrested_fraction.values[:10])
    assert np.trapezoid(sizes.arrested_density, sizes.area)[1:] == close(
        counts.arrested_fraction.values[1:], 1e-2
    )


def test_the_note_counts_where_the_ions_are_no_reservoir_unless_they_are_balanced():
    grid = {"calcium": [10, 30, 50], "fetuin": [1, 10], "phosphate": 6}
    over = 2 * int((calshield.solve(**grid).monomer_share > 0.1).sum())
    for balance, said in (("none", True), ("totals", False)):
        note = " ".join(words(plot("phase_diagram", calshield.solve(**grid, mass_balance=balance))))
        assert (
            (f"is in Posner clusters at {over} of 6 points" in note) == ("Over 10%" in note) == said
        )


def test_shares_leave_out_missing_rows_and_marks_respect_the_rows(folder):
    write("rows.csv", "Ca,P\n1.25,1.3\n1.28,1.2\n,1.3\n1.2,\n")
    figure, numbers, note, _ = drawn("""
        sweeps:
          s:
            grid: {pk_cluster: [-17, -15], fetuin: [1 uM, 30 uM]}
            table:
              file: rows.csv
              columns: {calcium: {column: Ca, unit: mM}, phosphate: {column: P, unit: mM}}
        figures: {f: {kind: robustness, sweep: s, x: pk_cluster}}
    """)
    assert (
        numbers[""].numbers.tables[""].strong == 1
    ).all() and "50% of rows that lack a value" in note
    assert "Strong under all 2 samples" in words(figure) and not any(
        "Heiss" in w for w in words(figure)
    )


def test_a_figure_says_what_another_set_changes():
    assert "free fraction of calcium 0.5" in " ".join(
        words(plot("arrested", parameters="haemodialysis"))
    )
    with pytest.warns(UserWarning, match="borrows the nucleation prefactor"):
        figure = plot("consumption", calshield.solve("activities37", calcium=20, fetuin=[1, 2]))
    assert "not calibrated" in " ".join(words(figure))


@given(st.floats(-1e30, 1e30).filter(lambda value: abs(value) > 1e-30))
def test_a_printed_number_reads_back(value):
    text = re.sub(
        "×?10(?=[⁻⁰¹²³⁴-⁹])", lambda m: "e" if "×" in m[0] else "1e", format_number(value, 6)
    )
    assert float(unicodedata.normalize("NFKC", text).replace("−", "-")) == close(value, 1e-5)


@given(st.lists(st.floats(1e-4, 1e-1), min_size=1, max_size=20), st.sampled_from(["log", "linear"]))
def test_colour_levels_rise_and_take_in_the_values(values, name):
    levels = colour_levels(AxisScale.for_values(name, values), np.array(values), (None, None))
    assert len(levels) > 1 and (np.diff(levels) > 0).all()
    assert levels[0] <= min(values) * (1 + 1e-8) and levels[-1] >= max(values) * (1 - 1e-8)


def test_a_small_page_gets_smaller_text_or_else_a_warning():
    keys = {"panels": "phosphate", "columns": 2}
    small = {"width": "70 mm", "height": "36 mm"}
    figure = plot("phase_diagram", DATA, **keys, style=small)
    assert_legible(figure)
    assert 5 <= figure.axes[0].xaxis.label.get_size() < 7
    with pytest.warns(UserWarning, match="does not fit the page"):
        plot("phase_diagram", DATA, **keys, style=small | {"font_size": "9 pt"})


def test_a_mark_widens_the_axes_that_a_kind_chose():
    figure = plot("activities", marks=[{"label": "Ours", "calcium": 30, "supersaturation": 9}])
    assert figure.axes[0].get_xlim()[1] > 30 and (30, 9) in points(figure)
    assert_legible(figure)
