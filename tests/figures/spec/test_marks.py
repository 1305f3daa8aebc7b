"""Marks are drawn only where they hold, and never dropped in silence."""

import pytest
from helpers import close
from pictures import DATA, LINE, PLANE, assert_legible, points

import calshield
from calshield import plot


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


def test_a_mark_widens_the_axes_that_a_kind_chose():
    figure = plot("activities", marks=[{"label": "Ours", "calcium": 30, "supersaturation": 9}])
    assert figure.axes[0].get_xlim()[1] > 30 and (30, 9) in points(figure)
    assert_legible(figure)


def test_every_mark_that_is_not_drawn_draws_a_warning():
    ours = {"label": "Ours", "calcium": 5, "fetuin": 1}
    with pytest.warns(UserWarning, match=r"'Ours' \(number 2 of that name\) fits no panel"):
        plot("phase_diagram", PLANE, marks=[ours, ours | {"phosphate": 2}])
    with pytest.warns(UserWarning, match="'Ours' is not drawn: its curve has no value"):
        limits = {"consumption_rate": [1e-5, 3e-5]}
        plot("consumption", LINE, limits=limits, marks=[{"label": "Ours", "fetuin": 0.1}])


def test_a_range_is_a_bar_on_a_curve_and_from_zero():
    def bars(figure):
        return [line.get_xydata() for line in figure.axes[0].lines if line.get_zorder() == 4.5]

    (bar,) = bars(plot("consumption", LINE, marks=[{"fetuin": [1, 3]}]))
    assert bar[:, 0] == close([1, 3])
    (bar,) = bars(plot("phase_diagram", PLANE, marks=[{"calcium": 5, "fetuin": [0, 0.1]}]))
    assert bar[:, 1] == close([0.01, 0.1])
    (band,) = plot("activities", marks=[{"calcium": [2, 3]}]).axes[0].patches[-1:]
    assert (band.get_x(), band.get_width()) == (2, 1)
