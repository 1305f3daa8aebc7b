"""Clusters by size and level: those that still grow, and those that are arrested."""

import numpy as np

from calshield.arrays import Array, distinct_rows, scatter_masked, select_masked
from calshield.errors import InputError
from calshield.model.conditions import Conditions
from calshield.parameters.schema import MAX_LEVELS
from calshield.physics.growth import front_time, relative_speed
from calshield.physics.shielding import proteins_to_arrest, shielded_area
from calshield.solver import profiles
from calshield.solver.hazard import hazard
from calshield.solver.profiles import Nuclei
from calshield.solver.transient import Case, arrived_share

ROUNDING = 1e-9  # an area this close below the nucleus's means the nucleus


def _nuclei(conditions: Conditions) -> Nuclei:
    k, nucleus = conditions.proteins_per_monomer, conditions.in_shields(conditions.critical_size)
    exponent = conditions["shield_exponent"]
    return Nuclei(k * conditions["shield_size"], k, conditions.surface_ratio, exponent, nucleus)


def profile_outputs(conditions: Conditions) -> dict[str, Array]:
    """Takes `area`, `level` and `time` among the conditions. An infinite time is steady."""
    nuclei = _nuclei(conditions)
    binding_rate, _, surface_ratio, exponent, nucleus = nuclei
    x, level = conditions["area"] / conditions.shield_area, conditions["level"].astype(int)
    if np.any(x > shielded_area(MAX_LEVELS, exponent)):
        limit = np.min(shielded_area(MAX_LEVELS, exponent) * conditions.shield_area)
        raise InputError(f"area: more than {MAX_LEVELS:,} shields; keep it below {limit:.0f} nm²")
    x = np.where(np.abs(x - nucleus) < ROUNDING * nucleus, nucleus, x)
    defined = np.where(conditions.is_shielding, 0.0, np.nan)
    exists = conditions.is_shielding & (x >= nucleus)

    shielded = shielded_area(level, exponent)
    growing = exists & (x > shielded)
    relative = _flux(nuclei, x, level, growing, relative=True)
    slowed = relative_speed(nucleus, 0, surface_ratio) / np.where(
        growing, relative_speed(x, shielded, surface_ratio), 1
    )
    steady = np.where(growing, relative * slowed, 0)
    elapsed = (
        conditions["time"]
        * np.where(exists, conditions.growth_constant, 1)
        / conditions.shield_area
    )
    behind = elapsed - front_time(x, nucleus, surface_ratio)
    concentration = steady * _arrived(nuclei, x, level, behind, steady > 0)

    # The binding that arrests a cluster with n proteins takes it from level n − 1, at x ≤ e_n.
    ends = exists & (proteins_to_arrest(x, exponent) == level)
    ends = ends & (x <= conditions.in_shields(conditions["largest_size"]))
    free = np.where(ends, x - shielded_area(np.maximum(level - 1, 0), exponent), 1)
    rate = hazard(np.where(ends, binding_rate, 0), surface_ratio, np.sqrt(x), free)
    density = rate * _flux(nuclei, x, level - 1, ends) / conditions.shield_area
    return {
        "relative_concentration": defined + concentration,
        "arrested_density": defined + density,
    }


def _flux(nuclei: Nuclei, x: Array, level: Array, where: Array, relative: bool = False) -> Array:
    """F_n(x), or that over F_0(x*), under the mask, and 0 elsewhere."""
    where = np.broadcast_to(where, np.broadcast(where, *nuclei).shape)
    (*columns, cut_off_area), point = distinct_rows(
        *(select_masked(column, where) for column in (*nuclei, x))
    )
    levels = select_masked(level, where)
    distinct = Nuclei(*columns)
    log_flux = profiles.log_flux_at_cut_off(
        distinct.problem(cut_off_area, cut_off_area), levels.max(initial=0)
    )
    if relative:
        log_flux -= distinct.birth()[0][:, :1]
    return scatter_masked(np.exp(log_flux[point, levels]), where, 0)


def _arrived(nuclei: Nuclei, x: Array, level: Array, behind: Array, present: Array) -> Array:
    """The share of the steady concentration that is there, a time `behind` the front."""
    lags = (level > 0) & (nuclei.surface_ratio > 0)
    unsettled = present & lags & (behind > 0) & np.isfinite(behind)
    share = np.array(
        np.broadcast_to(np.where(lags, behind > 0, behind >= 0), unsettled.shape), float
    )
    columns, case = distinct_rows(*(select_masked(column, unsettled) for column in nuclei))
    distinct = Nuclei(*columns)
    problem = distinct.problem(distinct.nucleus, np.maximum(distinct.nucleus, 1))
    places = [select_masked(column, unsettled) for column in (x, level, behind)]
    values = np.empty(len(case))
    for i, log_flux in enumerate(problem.log_flux):
        one = Case(*(column[i] for column in problem[:4]), log_flux=log_flux)  # type: ignore[misc]
        values[case == i] = arrived_share(one, *(column[case == i] for column in places))
    share[unsettled] = values
    return share


def table_outputs(conditions: Conditions) -> dict[str, Array]:
    """The steady state by level and band. Those two axes, or that of the proteins, come last."""
    every, cut_off_area = _nuclei(conditions), conditions.in_shields(conditions["largest_size"])
    live = np.broadcast_to(
        conditions.is_shielding, np.broadcast(conditions.is_shielding, cut_off_area, *every).shape
    )
    nuclei = Nuclei(*(select_masked(column, live) for column in every))
    bands = int(proteins_to_arrest(cut_off_area, every.exponent).max())
    table, (_, bound) = (
        profiles.band_bindings(nuclei, select_masked(cut_off_area, live), bands),
        nuclei.birth(),
    )
    point, last = (
        np.arange(len(bound)),
        proteins_to_arrest(nuclei.nucleus, nuclei.exponent).astype(int) - 1,
    )
    arrested = np.diagonal(table, axis1=1, axis2=2).copy()
    arrested[point, last] += bound[point, last]

    def consumed(per_nucleus: Array) -> Array:
        tail = (..., *[None] * (per_nucleus.ndim - 1))
        rate = conditions.nucleation_rate[tail] * scatter_masked(per_nucleus, live)
        return np.where(conditions.is_undersaturated[tail], 0.0, rate)

    return {
        "band_consumption": consumed(table),
        "birth_consumption": consumed(bound.sum(axis=1)),
        "arrested_fraction": scatter_masked(arrested, live),
        "arrested_at_birth": scatter_masked(bound[point, last], live),
    }
