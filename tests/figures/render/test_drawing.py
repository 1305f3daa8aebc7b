"""Colours, text and legends, on a page and in the caller's axes."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pictures import DATA, PLANE, assert_legible, texts

from calshield import plot
from calshield.figures.data.scale import AxisScale
from calshield.figures.render.export import picture_bytes
from calshield.figures.render.levels import colour_levels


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


def test_a_plateau_at_a_round_value_has_one_colour():
    figure = plot("map", PLANE, variable="fetuin_per_nucleus", marks=[])
    figure.canvas.draw()
    pixels, ax = np.asarray(figure.canvas.buffer_rgba())[::-1], figure.axes[0]
    (left, low), (right, high) = ax.transData.transform([(1.2, 3), (3, 80)]).astype(int)
    assert len(np.unique(pixels[low:high, left:right].reshape(-1, 4), axis=0)) == 1


def test_a_legend_in_the_callers_axes_hides_no_text_and_no_marker():
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    ax = figure.subplots(2, 2)[0, 0]
    plot("phase_diagram", PLANE, ax)
    figure.draw_without_rendering()
    key = ax.get_legend()
    box, dots = key.get_window_extent(), [line for line in ax.lines if line.get_ls() == "None"]
    assert dots and not box.count_contains(
        ax.transData.transform([d.get_xydata()[0] for d in dots])
    )
    others = set(texts(ax)) - {*key.get_texts()}
    assert not box.count_overlaps([text.get_window_extent() for text in others])


def test_an_svg_has_the_faces_of_its_mathematics():
    figure = plot("activities", title=r"$\alpha_1^2$", style={"math": True, "font": "DejaVu Serif"})
    faces = re.findall(
        rb"@font-face{font-family:'(.*?)';font-style:(\w+)", picture_bytes(figure, "svg")
    )
    assert set(faces) == {(b"DejaVu Serif", b"normal"), (b"DejaVu Serif", b"italic")}
