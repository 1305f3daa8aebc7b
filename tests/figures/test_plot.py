"""`calshield.plot`: its data, its axes and its imports."""

import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pint_xarray  # noqa: F401 (adds the accessor `pint`)
import pytest
from helpers import ROOT, close
from matplotlib.figure import Figure
from pictures import DATA, assert_legible, words

import calshield
from calshield import InputError, plot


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


def test_a_dataset_of_pint_quantities_is_drawn_in_its_own_units_or_refused():
    data = calshield.solve(calcium=[5, 10, 20])[["monomer", "monomer_share"]]
    quantified = data.pint.quantify()
    (axes,) = plot("curves", quantified, variable="monomer", x="calcium").axes
    assert axes.get_ylabel().endswith("(nM)")
    assert list(axes.lines[0].get_ydata()) == pytest.approx(list(data.monomer.values))
    converted = quantified.pint.to(monomer="umol/L")
    with pytest.raises(calshield.InputError, match="monomer is no longer in"):
        plot("curves", converted, variable="monomer", x="calcium")
