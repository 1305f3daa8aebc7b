"""Fetuin in the body: dφ/dt = supply − clearance × φ − R(φ)."""

import numpy as np

from calshield.arrays import Array, distinct_rows, quiet_divide, spread
from calshield.model.conditions import Conditions
from calshield.model.outputs import SEPARATION, QuasiSteady
from calshield.progress import tracked_blocks
from calshield.solver.feedback import find_fold
from calshield.solver.steady import Hierarchy, Outcome

SECONDS_PER_DAY = 86400
_COMPUTED = ("tipping_fetuin", "critical_supply", "escaped_fraction", "cluster_lifetime")


def clearance(half_life: Array | float) -> Array:
    """Per second, from a half-life in days."""
    return np.log(2) / (half_life * SECONDS_PER_DAY)


def tipping_outputs(conditions: Conditions) -> dict[str, Array]:
    live = np.broadcast_to(conditions.shielding, conditions.shape)
    flat, count = conditions.where(live), int(np.count_nonzero(live))
    hierarchy, case = _hierarchy(flat)
    case = np.broadcast_to(case, count)
    values = np.full((len(_COMPUTED), count), np.nan)
    for block in tracked_blocks(
        count, 20_000 if len(hierarchy.shield) < 500 else 500, "tipping points"
    ):
        _solve(flat.take(block), hierarchy, case[block], values[:, block])
    fetuin, supply, _, lifetime = values
    results = {name: spread(row, live) for name, row in zip(_COMPUTED, values, strict=True)}
    flag = np.where(
        np.isnan(fetuin), QuasiSteady.undefined, lifetime * supply < SEPARATION * fetuin
    )
    return results | {"quasi_steady": spread(flag, live, QuasiSteady.undefined)}


def _hierarchy(conditions: Conditions) -> tuple[Hierarchy, Array]:
    """And each point's case."""
    surface, shield, _, largest = conditions.geometry
    cases, case = distinct_rows(surface, shield, largest)
    return Hierarchy.for_rates(*cases), case


def _solve(conditions: Conditions, hierarchy: Hierarchy, case: Array, out: Array) -> None:
    cleared = clearance(conditions["fetuin_half_life"]) * conditions.fetuin_for(1)
    cost = np.broadcast_to(quiet_divide(cleared, conditions.nucleation_rate), case.shape)
    size = np.broadcast_to(conditions.critical_size, case.shape)
    fold = find_fold(hierarchy, cost, size, case)
    found = np.flatnonzero(np.isfinite(fold))
    outcome = Outcome(*hierarchy.outcome(fold[found], size[found], case[found])).bounded()
    there = conditions.take(found)
    there = there.replace(fetuin=there.fetuin_for(fold[found]))
    consumed = there.nucleation_rate * outcome.fetuin_per_nucleus
    out[:, found] = (
        there["fetuin"],
        clearance(there["fetuin_half_life"]) * there["fetuin"] + consumed,
        outcome.escaped_fraction,
        there.cluster_lifetime(outcome.fetuin_per_nucleus, outcome.mineral_per_nucleus),
    )


def fetuin_course(conditions: Conditions, supply: float, time: Array) -> Array:
    """Fetuin (µM) at rising times from 0, under one condition and a `supply` in µM/s."""
    from scipy.integrate import solve_ivp

    hierarchy, _ = _hierarchy(conditions)
    size, case = np.atleast_1d(conditions.critical_size), np.zeros(1, dtype=int)

    def slope(_: float, log_fetuin: Array) -> Array:
        fetuin = np.exp(np.clip(log_fetuin, -200, 200))
        outcome = Outcome(*hierarchy.outcome(fetuin / conditions.fetuin_for(1), size, case))
        consumed = conditions.nucleation_rate * outcome.fetuin_per_nucleus
        return (supply - consumed) / fetuin - clearance(conditions["fetuin_half_life"])

    start = np.log([conditions["fetuin"]])
    solution = solve_ivp(slope, (0, time[-1]), start, "LSODA", time, rtol=1e-8, atol=1e-8)
    if not solution.success:
        raise FloatingPointError(f"the course of fetuin was not found: {solution.message}")
    return np.exp(solution.y[0])
