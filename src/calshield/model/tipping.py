"""Fetuin in the body: dφ/dt = supply − clearance × φ − R(φ)."""

import numpy as np

from calshield.arrays import Array, distinct_rows, divide_or_zero, scatter_masked
from calshield.model.conditions import Conditions
from calshield.model.outputs import MAX_TIME_SCALE_RATIO, QuasiSteady
from calshield.progress import blocks_with_progress
from calshield.solver.feedback import find_fold
from calshield.solver.steady import Hierarchy, NucleusOutcome

SECONDS_PER_DAY = 86400
SPENT = 1e-4  # of the fetuin at the start, which then runs out in 1e-12 of the time taken so far
_COMPUTED = (
    "tipping_fetuin",
    "critical_supply",
    "cluster_lifetime",
    "escaped_fraction",
    "mineral_per_nucleus",
)


def clearance(half_life: Array | float) -> Array:
    """Per second, from a half-life in days."""
    return np.log(2) / (half_life * SECONDS_PER_DAY)


def tipping_outputs(conditions: Conditions) -> dict[str, Array]:
    live = np.broadcast_to(conditions.is_shielding, conditions.shape)
    flat, count = conditions.where(live), int(np.count_nonzero(live))
    hierarchy, case = _hierarchy(flat)
    case = np.broadcast_to(case, count)
    values = np.full((len(_COMPUTED), count), np.nan)
    for block in blocks_with_progress(
        count, 20_000 if len(hierarchy.shield) < 500 else 500, "tipping points"
    ):
        _solve(flat.take(block), hierarchy, case[block], values[:, block])
    fetuin, supply, lifetime, escaped, _ = values
    results = {name: scatter_masked(row, live) for name, row in zip(_COMPUTED, values, strict=True)}
    # Without a cut-off consumption has no bound, so there is always a fold.
    share = np.where(np.isnan(fetuin), np.isfinite(flat["largest_size"]), escaped)
    results["cut_off_share"] = scatter_masked(share, live)
    flag = np.where(
        np.isnan(fetuin), QuasiSteady.undefined, lifetime * supply < MAX_TIME_SCALE_RATIO * fetuin
    )
    return results | {"quasi_steady": scatter_masked(flag, live, QuasiSteady.undefined)}


def _hierarchy(conditions: Conditions) -> tuple[Hierarchy, Array]:
    """And each point's case."""
    *shields, _, largest = conditions.geometry
    cases, case = distinct_rows(*shields, largest)
    return Hierarchy.for_rates(*cases), case


def _solve(conditions: Conditions, hierarchy: Hierarchy, case: Array, out: Array) -> None:
    cleared = clearance(conditions["fetuin_half_life"]) * conditions.fetuin_for(1)
    cost = np.broadcast_to(divide_or_zero(cleared, conditions.nucleation_rate), case.shape)
    size = np.broadcast_to(conditions.critical_size, case.shape)
    fold = find_fold(hierarchy, cost, size, case)
    found = np.flatnonzero(np.isfinite(fold))
    outcome = NucleusOutcome(*hierarchy.outcome(fold[found], size[found], case[found])).bounded()
    there = conditions.take(found)
    there = there.replace(fetuin=there.fetuin_for(fold[found]))
    consumed = there.nucleation_rate * outcome.fetuin_per_nucleus
    out[:, found] = (
        there["fetuin"],
        clearance(there["fetuin_half_life"]) * there["fetuin"] + consumed,
        there.cluster_lifetime(outcome.fetuin_per_nucleus, outcome.mineral_per_nucleus),
        outcome.escaped_fraction,
        outcome.mineral_per_nucleus,
    )


def fetuin_course(conditions: Conditions, supply: float, time: Array) -> Array:
    """Fetuin (µM) at rising times from 0, under one condition and a `supply` in µM/s.

    Without a cut-off it can run out within a finite time, and is 0 from then on.
    """
    from scipy.integrate import solve_ivp

    hierarchy, _ = _hierarchy(conditions)
    size, case = np.atleast_1d(conditions.critical_size), np.zeros(1, dtype=int)

    def slope(_: float, log_fetuin: Array) -> Array:
        fetuin = np.exp(np.clip(log_fetuin, -200, 200))
        outcome = NucleusOutcome(*hierarchy.outcome(fetuin / conditions.fetuin_for(1), size, case))
        consumed = conditions.nucleation_rate * outcome.fetuin_per_nucleus
        return (supply - consumed) / fetuin - clearance(conditions["fetuin_half_life"])

    def runs_out(_: float, log_fetuin: Array) -> float:
        return float(log_fetuin[0] - least)

    runs_out.terminal = True  # type: ignore[attr-defined]
    endless, start = np.isinf(conditions["largest_size"]), np.log([conditions["fetuin"]])
    least = start[0] + np.log(SPENT)
    solution = solve_ivp(
        slope,
        (0, time[-1]),
        start,
        "LSODA",
        time,
        events=runs_out if endless else None,
        rtol=1e-8,
        atol=1e-8,
    )
    if not solution.success:
        raise FloatingPointError(f"the course of fetuin was not found: {solution.message}")
    return np.pad(np.exp(solution.y[0]), (0, len(time) - len(solution.t)))
