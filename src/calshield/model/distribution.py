"""Clusters by size and level: those that still grow, and those that are arrested."""

import numpy as np

from calshield.arrays import Array, distinct_rows, select, spread
from calshield.errors import InputError
from calshield.model.conditions import Conditions
from calshield.parameters.schema import MOST_LEVELS
from calshield.physics.growth import front_time, relative_speed
from calshield.solver import profiles
from calshield.solver.hazard import birth, hazard
from calshield.solver.transient import Case, arrived_share

ROUNDING = 1e-9  # an area this close below the nucleus's means the nucleus


def _hierarchy_arguments(conditions: Conditions) -> tuple[Array, Array, Array, Array]:
    """K, k, w and x*."""
    k, nucleus = conditions.per_monomer, conditions.in_shields(conditions.critical_size)
    return k * conditions["shield_size"], k, conditions.surface, nucleus


def profile_outputs(conditions: Conditions) -> dict[str, Array]:
    """Takes `area`, `level` and `time` among the conditions. An infinite time is steady."""
    arguments = _hierarchy_arguments(conditions)
    binding, _, surface, nucleus = arguments
    x, level = conditions["area"] / conditions.shield_area, conditions["level"].astype(int)
    if np.any(x > MOST_LEVELS):
        limit = MOST_LEVELS * conditions.shield_area.min()
        raise InputError(f"area: more than {MOST_LEVELS:,} shields; keep it below {limit:.0f} nm²")
    x = np.where(np.abs(x - nucleus) < ROUNDING * nucleus, nucleus, x)
    defined = np.where(conditions.shielding, 0.0, np.nan)
    exists = conditions.shielding & (x >= nucleus)

    growing = exists & (x > level)
    relative = _flux(arguments, x, level, growing, relative=True)
    slowed = relative_speed(nucleus, 0, surface) / np.where(
        growing, relative_speed(x, level, surface), 1
    )
    steady = np.where(growing, relative * slowed, 0)
    elapsed = (
        conditions["time"]
        * np.where(exists, conditions.growth_constant, 1)
        / conditions.shield_area
    )
    behind = elapsed - front_time(x, nucleus, surface)
    concentration = steady * _arrived(arguments, x, level, behind, steady > 0)

    # The binding that arrests a cluster with n proteins takes it from level n − 1, at x ≤ n.
    ends = exists & (np.ceil(x) == level) & (x <= conditions.in_shields(conditions["largest_size"]))
    rate = hazard(np.where(ends, binding, 0), surface, np.sqrt(x), np.where(ends, x - level + 1, 1))
    density = rate * _flux(arguments, x, level - 1, ends) / conditions.shield_area
    return {
        "relative_concentration": defined + concentration,
        "arrested_density": defined + density,
    }


def _flux(
    arguments: tuple[Array, ...], x: Array, level: Array, where: Array, relative: bool = False
) -> Array:
    """F_n(x), or that over F_0(x*), under the mask, and 0 elsewhere."""
    where = np.broadcast_to(where, np.broadcast(where, *arguments).shape)
    (binding, k, surface, nucleus, end), point = distinct_rows(
        *(select(column, where) for column in (*arguments, x))
    )
    levels = select(level, where)
    problem = profiles.from_birth(binding, k, surface, nucleus, end, end)
    log_flux = profiles.log_flux_at_end(problem, levels.max(initial=0))
    if relative:
        log_flux -= birth(k, surface, nucleus)[0][:, :1]
    return spread(np.exp(log_flux[point, levels]), where, 0)


def _arrived(
    arguments: tuple[Array, ...], x: Array, level: Array, behind: Array, present: Array
) -> Array:
    """The share of the steady concentration that is there, a time `behind` the front."""
    lags = (level > 0) & (arguments[2] > 0)
    unsettled = present & lags & (behind > 0) & np.isfinite(behind)
    share = np.array(
        np.broadcast_to(np.where(lags, behind > 0, behind >= 0), unsettled.shape), float
    )
    (binding, k, surface, nucleus), case = distinct_rows(*(select(a, unsettled) for a in arguments))
    problem = profiles.from_birth(binding, k, surface, nucleus, nucleus, np.maximum(nucleus, 1))
    places = [select(column, unsettled) for column in (x, level, behind)]
    values = np.empty(len(case))
    for i, start in enumerate(problem.start):
        one = Case(binding[i], surface[i], start, problem.log_flux[i])
        values[case == i] = arrived_share(one, *(column[case == i] for column in places))
    share[unsettled] = values
    return share


def table_outputs(conditions: Conditions) -> dict[str, Array]:
    """The steady state by level and band. Those two axes, or that of the proteins, come last."""
    arguments = (
        *_hierarchy_arguments(conditions),
        conditions.in_shields(conditions["largest_size"]),
    )
    live = np.broadcast_to(
        conditions.shielding, np.broadcast(conditions.shielding, *arguments).shape
    )
    binding, k, surface, nucleus, end = (select(column, live) for column in arguments)
    table = profiles.band_bindings(
        binding, k, surface, nucleus, end, int(np.ceil(arguments[-1].max()))
    )
    _, bound = birth(k, surface, nucleus)
    point, last = np.arange(len(k)), np.ceil(nucleus).astype(int) - 1
    arrested = np.diagonal(table, axis1=1, axis2=2).copy()
    arrested[point, last] += bound[point, last]

    def consumed(per_nucleus: Array) -> Array:
        tail = (..., *[None] * (per_nucleus.ndim - 1))
        rate = conditions.nucleation_rate[tail] * spread(per_nucleus, live)
        return np.where(conditions.undersaturated[tail], 0.0, rate)

    return {
        "band_consumption": consumed(table),
        "birth_consumption": consumed(bound.sum(axis=1)),
        "arrested_fraction": spread(arrested, live),
        "arrested_at_birth": spread(bound[point, last], live),
    }
