import re
from pathlib import Path

import numpy as np
import pytest
from helpers import HEISS, close, write

import calshield
from calshield.fitting.prefactor import fit_speed_up
from calshield.parameters.library import load_set
from calshield.reading.assays import read_assays
from calshield.reading.options import TableFlags

HEADER = "calcium (mM),phosphate (mM),fetuin (uM),time (h)\n"


@pytest.mark.parametrize(
    "table",
    [
        HEADER + "20,6,1.5,2\n20,6,20,>48\n",
        "Our assays\nCalcium [mmol/L];Phosphate [mM];Fetuin-A;Observed time\n"
        "20;6;0,0885 g/L;120 min\n20;6;20 µM;longer than 2 days\n",
        "calcium,phosphate,fetuin,time\nmEq/L,MMOL/L,uM,min\n40 H,6,1.5,2 h*\n"
        "calcium,phosphate,fetuin,time\n40,6,20,>2880\n",
        "calcium mM  phosphate mM  fetuin uM  time h\n"
        "20          6             1.5        2\n"
        "20          6             20         > 48\n",
    ],
)
def test_each_form_gives_the_heiss_assays(folder, table):
    assays = read_assays(write("assays.csv", table), 59, TableFlags())
    values = np.array([*assays.values.values(), assays.observed / 3600])
    assert values == close(np.array([[20, 20], [6, 6], [1.5, 20], [2, 48]]), 1e-12)
    assert assays.longer.tolist() == [False, True] and not assays.warnings


def test_the_heiss_assays_give_back_the_default_prefactor(cli):
    status, text = cli("calibrate", write("assays.csv", HEADER + "20,6,1.5,2\n20,6,20,>48\n"))
    entry = load_set("calibrated.yaml").entries["nucleation_prefactor"]
    assert status == 0 and "the bound holds" in text
    assert entry.value == close(2e-5 * 7501 / 7200, 1e-3)
    assert entry.standing == "fitted" and "assays.csv" in entry.source
    refitted = calshield.vessel(parameters="calibrated.yaml", **HEISS, fetuin=1.5)
    assert refitted.sedimentation_time.item() == close(7200, 1e-5)


def test_an_assay_without_a_usable_number_is_left_out(cli):
    rows = ["20,6,1.5,2", "20,6,1.5,<1", "20,spilt,1.5,9", "20,6,-99,9", "20,6,1.5,9 H"]
    table = f"样本,{HEADER}" + "".join(f"一,{row}\n" for row in rows)
    Path("a.csv").write_bytes(table.encode("gbk"))
    status, text = cli("calibrate", "a.csv")
    assert status == 2 and "--missing=-99" in text
    status, text = cli("calibrate", "a.csv", "--missing", "-99", "--encoding", "gbk")
    assert status == 0 and "2.084e-05" in text and "'样本' is not used" in text
    assert text.count("are left out") == 3


def test_a_known_prefactor_is_recovered_under_the_users_own_set(cli):
    mine = write("sets/mine.yaml", "values: {pk_cluster: -16.3}")
    times = calshield.vessel(
        None, mine, **HEISS, fetuin=[2, 9], nucleation_prefactor=3e-3
    ).sedimentation_time
    hours = times.values / 3600 * [2, 0.5]
    write("a.csv", f"{HEADER}20,6,2,{hours[0]}\n20,6,9,{hours[1]}\n")
    text = cli("calibrate", "a.csv", "--parameters", mine, "-o", "out/fit.yaml")[1]
    fitted = load_set("out/fit.yaml")
    assert (fitted["nucleation_prefactor"], fitted["pk_cluster"]) == (close(3e-3, 1e-5), -16.3)
    assert "-0.301" in text and "+0.301" in text


def test_a_lower_bound_pulls_only_when_it_is_broken():
    predicted, longer = np.array([8.0, 8.0]), np.array([False, True])
    assert fit_speed_up(predicted, np.array([2, 1.0]), longer) == close(4)
    assert fit_speed_up(predicted, np.array([2, 8.0]), longer) == close(2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "20,6,20,>48\n", "at most 0.0001123"),
        (HEADER + "0.1,6,1,2\n", "row 2.*never sediments"),
        (HEADER + "20,6,1.5,<2\n", "row 2.*a limit"), (HEADER + "20,6,,2\n", "row 2.*no value"),
        (HEADER + "20,6,1,0\n", "row 2.*out of range"), (HEADER + "20,6,1,soon\n", "not a number"),
        ("calcium,phosphate,fetuin,time\n20,6,1.5,2\n", "needs a unit"),
        (HEADER.replace("(uM)", "(10 uM)") + "20,6,1.5,2\n", "'10 uM' is not a known unit"),
    ],
)  # fmt: skip
def test_bad_assays(cli, table, message):
    status, text = cli("calibrate", write("a.csv", table))
    assert status == 2 and re.search(message, text) and not Path("calibrated.yaml").exists()


def test_it_overwrites_only_when_told_to(cli):
    table, old = write("a.csv", HEADER + "20,6,1.5,2\n"), write("calibrated.yaml", "mine")
    assert cli("calibrate", table)[0] == 2 and old.read_text() == "mine"
    assert cli("calibrate", table, "-o", table, "--force")[0] == 2
    assert cli("calibrate", table, "--force")[0] == 0


def test_it_says_which_conditions_it_used_and_where_the_model_fails(cli):
    rows = ",pH value,temperature (°C)\n20,6,1.5,2,6.8,37\n100,60,20,0.01,6.8,25\n"
    text = cli("calibrate", write("a.csv", HEADER[:-1] + rows))[1]
    assert "'pH value' is not used" in text and "ph = 7.4 in every assay" in text
    assert "temperature sets kT only" in text and "live too long" not in text
    assert "row 3: monomers hold over a tenth" in text and "row 3: the time rests on the" in text
