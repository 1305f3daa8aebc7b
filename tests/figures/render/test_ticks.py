"""Ticks are round, in range and in one notation, and their labels read back as their values."""

import re
import unicodedata

import numpy as np
import pytest
from helpers import close
from hypothesis import given
from hypothesis import strategies as st

from calshield.figures.data.scale import AxisScale
from calshield.figures.render.ticks import round_ticks, tick_labels
from calshield.figures.spec.words import digits_to_tell_apart, format_number


def value_of(label):
    as_code = re.sub("×?10(?=[⁻⁰¹²³⁴-⁹])", lambda match: "e" if "×" in match[0] else "1e", label)
    return float(unicodedata.normalize("NFKC", as_code).replace("−", "-"))


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([0.001, 1, 1000], "0.001 1 1000"),
        ([1e-4, 0.1, 1, 10, 100], "10⁻⁴ 10⁻¹ 10⁰ 10¹ 10²"),
        ([5e-6, 1e-5, 2e-5], "5×10⁻⁶ 1×10⁻⁵ 2×10⁻⁵"),
        ([-1e4, -5e3, 0], "−1×10⁴ −5×10³ 0"),
    ],
)
def test_an_axis_has_one_notation(ticks, labels):
    assert tick_labels(ticks) == labels.split()


@given(
    st.sampled_from(["linear", "log", "symlog"]),
    st.floats(-12, 12),
    st.floats(0.01, 20),
    st.integers(3, 7),
)
def test_any_range_gets_ticks_that_read_back(name, exponent, decades, at_most):
    low, high = 10**exponent, 10 ** (exponent + decades)
    scale = AxisScale(name, low)
    if name == "symlog":
        low = -high
    ticks = round_ticks(scale, low, high, at_most)
    assert len(ticks) <= at_most and (np.diff(ticks) > 0).all()
    assert np.clip(ticks, low, high) == close(ticks, 1e-8)
    labels = tick_labels(ticks)
    assert list(map(value_of, labels)) == close(ticks, 1e-9)
    notations = {
        re.sub(r"[−\d.]", "", re.sub("[⁻⁰¹²³⁴-⁹]+", "^", label)) for label in labels if label != "0"
    }
    assert len(notations) <= 1


@given(st.sampled_from(["linear", "log", "symlog"]), st.floats(1e-200, 1e200))
def test_a_scale_undoes_itself_on_arrays_of_any_shape(name, value):
    scale, values = AxisScale(name), value * np.array([[1, 2], [3, 4]])
    assert scale.inverse(scale.forward(values)) == close(values, 1e-11)


def test_close_values_get_the_digits_that_tell_them_apart():
    values = [1.00001, 1.00002, 5]
    digits = digits_to_tell_apart(values)
    assert [format_number(value, digits) for value in values] == ["1.00001", "1.00002", "5"]
    assert digits_to_tell_apart([1, 1, 2]) == 4
