import numpy as np
import pytest
from helpers import close, configure, result, run_sweeps
from scipy import stats

from calshield.physics.criterion import Regime
from calshield.sweep.reductions import fractions_passing, sobol_sensitivity
from calshield.sweep.results import SweepResult


def samples(body, rest=""):
    return f"sweeps: {{main: {{samples: {{{body}}}, {rest}}}}}"


def drawn(body):
    return configure(samples(body)).sweeps["main"].axes["sample"]


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        ("range", stats.uniform(7, 12)),
        ("{from: 1 uM, to: 3000 nM}", stats.uniform(1, 2)),
        ("{distribution: loguniform, from: 1 uM, to: 100 uM}", stats.loguniform(1, 100)),
        ("{distribution: normal, mean: 2 uM, sd: 2 uM}", stats.truncnorm(-1, np.inf, 2, 2)),
        ("{distribution: lognormal, median: 5 uM, factor: 2}", stats.lognorm(np.log(2), scale=5)),
    ],
)
def test_draws_follow_their_distribution(folder, draw, distribution):
    values = drawn(f"draw: {{fetuin: {draw}}}, count: 1024")["fetuin"]
    assert stats.kstest(values, distribution.cdf).statistic < 2 / 1024


def test_a_seed_fixes_the_draws_and_more_of_them_keep_the_first(folder):
    few, many, other = (
        drawn(f"draw: [ph], {more}")["ph"]
        for more in ("count: 50", "count: 99", "count: 50, seed: 1")
    )
    assert few.tolist() == many[:50].tolist() != other.tolist()


def test_the_probability_of_each_regime_where_it_is_known(folder):
    # The margin is 6.521 at pk_cluster −16, and ten times that for each unit above.
    plan = run_sweeps(
        samples(
            "draw: [pk_cluster], count: 2048",
            "fixed: {calcium: 20 mM, phosphate: 6 mM}, "
            "grid: {fetuin: [20 uM, 2 uM]}, chunk_points: 1500",
        )
    )
    found = fractions_passing(
        SweepResult(plan.sweep("main"), result()),
        ["regime"],
        {"fetuin": np.arange(2)},
        ["sample"],
        lambda data: {regime.name: data.regime == regime for regime in Regime},
    )
    failing = (np.array([1, 2]) - np.log10(6.5211)) / 2
    assert found.failing.values == close(failing, 0, 1e-3)
    assert found.strong.values == close(np.maximum(0.5 - failing, 0), 0, 1e-3)
    assert found.to_array().sum("variable").values == close(1)


def test_sobol_indices_of_the_log_inhibition_ratio_are_the_exact_ones(folder):
    run_sweeps(
        samples(
            "sobol: true, count: 2048, draw: {pk_cluster: range, surface_energy: range, "
            "fetuin: {distribution: loguniform, from: 1 uM, to: 10 uM}, "
            "calcium: {distribution: loguniform, from: 1 mM, to: 10 mM}}",
            "variables: [inhibition_ratio], chunk_points: 5000",
        )
    )
    found = sobol_sensitivity(np.log(result().inhibition_ratio.values), 4)
    exact = np.tile(np.array([2, 0, 1, 3]) ** 2 / 14, (2, 1))  # the decades that each spans in I
    assert found.estimate == close(exact, 0, 2e-3)
    assert np.all((found.low <= exact) & (exact <= found.high) & (found.high - found.low < 0.15))
    assert (found.undefined, found.used) == (0, 6 * 2048)


def test_undefined_samples_are_counted(folder):
    run_sweeps(samples("sobol: true, count: 256, draw: [pk_solubility, fetuin]"))
    found = sobol_sensitivity(np.log(result().inhibition_margin.values), 2)
    assert found.undefined == (result().regime == 0).sum() > 100
    assert 0 < found.used <= 1024 - found.undefined


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ("{draw: [ph], sobol: true}", "at least two"),
        ("{draw: {largest_size: {from: 1e4, to: inf}}}", "up to inf"),
        ("{draw: {largest_size: {distribution: lognormal, median: inf, factor: 2}}}", "around inf"),
    ],
)
def test_a_design_that_has_no_answer_is_refused(folder, samples, message):
    with pytest.raises(ValueError, match=message):
        configure(f"sweeps: {{main: {{samples: {samples}}}}}")
