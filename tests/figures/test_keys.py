"""No key of a figure is dropped or bent in silence."""

import csv
import re

import numpy as np
import pytest
from helpers import close, configure, write
from matplotlib.figure import Figure
from pictures import drawn, texts, words

import calshield
from calshield import InputError, plot
from calshield.figures.data.csv_file import write_numbers
from calshield.figures.render.export import picture_bytes

DATA = calshield.solve(
    calcium=np.geomspace(1, 30, 20), fetuin=np.geomspace(0.01, 100, 20), phosphate=6
)
LINE = DATA.isel(calcium=15)


def test_a_plateau_at_a_round_value_has_one_colour():
    figure = plot("map", DATA, variable="fetuin_per_nucleus", marks=[])
    figure.canvas.draw()
    pixels, ax = np.asarray(figure.canvas.buffer_rgba())[::-1], figure.axes[0]
    (left, low), (right, high) = ax.transData.transform([(1.2, 3), (3, 80)]).astype(int)
    assert len(np.unique(pixels[low:high, left:right].reshape(-1, 4), axis=0)) == 1


def test_a_layout_within_a_layout_keeps_its_keys_and_is_checked():
    inner = {"kind": "layout", "of": ["phase_diagram"], "units": {"calcium": "mg/dL"}}
    inner["marks"] = [{"label": "Mine", "calcium": "5 mM", "fetuin": "1 uM"}]
    figure = plot("layout", DATA, of=[inner, "phase_diagram"], units={"fetuin": "nM"})
    assert {"Mine", "Calcium (mg/dL)", "Fetuin-A (nM)"} < {*words(figure.axes[0])}
    assert "Calcium (mM)" in words(figure.axes[1]) and "Mine" not in words(figure.axes[1])
    assert "(a, b) Over 10% of an ion is in Posner clusters" in words(figure)
    for wrong in ({"units": {"zzz": "kg"}}, {"style": {"widht": "3 in"}}):
        with pytest.raises(InputError, match=r"zzz|widht"):
            plot("layout", DATA, of=[inner | wrong, "phase_diagram"])
    with pytest.raises(InputError, match="Nonesuch"):
        plot("layout", of=[{"kind": "activities", "style": {"font": "Nonesuch"}}])


def test_a_value_that_the_grid_lacks_draws_a_warning():
    with pytest.warns(UserWarning, match="nothing near 90 mM calcium, so 30 mM calcium is drawn"):
        plot("consumption", DATA, Figure().subplots(), at={"calcium": 90})


def test_a_limit_below_zero_makes_the_scale_linear():
    name = "escaped_fraction"
    ax = plot("curves", LINE, variable=name, limits={name: [-0.05, 1.05]}).axes[0]
    assert (ax.get_yscale(), ax.get_ylim()) == ("linear", (-0.05, 1.05))
    assert plot("map", DATA, variable=name, limits={name: [-1, 1]}).axes[1].get_ylim() == (-1, 1)


def test_every_mark_that_is_not_drawn_draws_a_warning():
    ours = {"label": "Ours", "calcium": 5, "fetuin": 1}
    with pytest.warns(UserWarning, match=r"'Ours' \(number 2 of that name\) fits no panel"):
        plot("phase_diagram", DATA, marks=[ours, ours | {"phosphate": 2}])
    with pytest.warns(UserWarning, match="'Ours' is not drawn: its curve has no value"):
        limits = {"consumption_rate": [1e-5, 3e-5]}
        plot("consumption", LINE, limits=limits, marks=[{"label": "Ours", "fetuin": 0.1}])


def test_a_range_is_a_bar_on_a_curve_and_from_zero():
    def bars(figure):
        return [line.get_xydata() for line in figure.axes[0].lines if line.get_zorder() == 4.5]

    (bar,) = bars(plot("consumption", LINE, marks=[{"fetuin": [1, 3]}]))
    assert bar[:, 0] == close([1, 3])
    (bar,) = bars(plot("phase_diagram", DATA, marks=[{"calcium": 5, "fetuin": [0, 0.1]}]))
    assert bar[:, 1] == close([0.01, 0.1])
    (band,) = plot("activities", marks=[{"calcium": [2, 3]}]).axes[0].patches[-1:]
    assert (band.get_x(), band.get_width()) == (2, 1)


def test_a_legend_in_the_callers_axes_hides_no_text_and_no_marker():
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    ax = figure.subplots(2, 2)[0, 0]
    plot("phase_diagram", DATA, ax)
    figure.draw_without_rendering()
    key = ax.get_legend()
    box, dots = key.get_window_extent(), [line for line in ax.lines if line.get_ls() == "None"]
    assert dots and not box.count_contains(
        ax.transData.transform([d.get_xydata()[0] for d in dots])
    )
    others = set(texts(ax)) - {*key.get_texts()}
    assert not box.count_overlaps([text.get_window_extent() for text in others])


def test_a_column_is_not_named_after_a_unit_that_it_lacks(folder):
    for units, header in (("{}", "days (day)"), ("{time: h}", "time (h)")):
        figure = f"{{kind: collapse, units: {units}, fixed: {{calcium: 20 mM, phosphate: 6 mM}}}}"
        drawing = drawn(f"sweeps: {{s: {{}}}}\nfigures: {{f: {figure}}}")
        write_numbers(folder / "f.csv", drawing.data)
        assert header in next(csv.reader((folder / "f.csv").read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("font.family: serif\nfont.serif: Nonesuch, Neither", "'Nonesuch' is not installed"),
        ("font.size: 0", "font.size is out of range"),
        ("savefig.dpi: 0", "savefig.dpi is out of range"),
    ],
)
def test_a_style_file_that_cannot_work_is_refused(folder, lines, message):
    text = "style: {matplotlib: j.mplstyle}\nsweeps: {s: {}}"
    write("j.mplstyle", "font.family: serif\nfont.serif: Nonesuch, DejaVu Serif")
    configure(text)
    write("j.mplstyle", lines)
    with pytest.raises(InputError, match=message):
        configure(text)


def test_an_svg_has_the_faces_of_its_mathematics():
    figure = plot("activities", title=r"$\alpha_1^2$", style={"math": True, "font": "DejaVu Serif"})
    faces = re.findall(
        rb"@font-face{font-family:'(.*?)';font-style:(\w+)", picture_bytes(figure, "svg")
    )
    assert set(faces) == {(b"DejaVu Serif", b"normal"), (b"DejaVu Serif", b"italic")}


def test_units_are_printed_and_a_derived_variable_claims_none():
    ax = plot("arrested", units={"area": "um^2", "arrested_density": "1/um²"}).axes[1]
    assert ax.get_xlabel().endswith("(µm²)") and ax.get_ylabel().endswith("(1/µm²)")
    daily = LINE.assign(daily=LINE.consumption_rate * 86400)
    assert plot("curves", daily, variable="daily").axes[0].get_ylabel() == "daily"
