"""The steady model: the criterion in closed form, and the hierarchy where it applies."""

from collections.abc import Collection

import numpy as np

from calshield.arrays import Array, spread
from calshield.model.conditions import Conditions
from calshield.solver.steady import Outcome, solve_steady

HIERARCHY_OUTPUTS = {*Outcome._fields, "consumption_rate"}


def steady_outputs(conditions: Conditions, names: Collection[str]) -> dict[str, Array]:
    """The hierarchy is solved only if one of the named outputs needs it."""
    results = {name: getattr(conditions, name) for name in names if name not in HIERARCHY_OUTPUTS}
    if HIERARCHY_OUTPUTS.isdisjoint(names):
        return results
    arguments = conditions.per_monomer, conditions.critical_size, *conditions.geometry
    live = np.broadcast_to(conditions.shielding, np.broadcast_shapes(*map(np.shape, arguments)))
    outcome = solve_steady(live, *arguments)
    for name, values in outcome._asdict().items():
        if name in names or name == "fetuin_per_nucleus":
            results[name] = spread(values, live)
    if "consumption_rate" in names:
        rate = conditions.nucleation_rate * results["fetuin_per_nucleus"]
        results["consumption_rate"] = np.where(conditions.undersaturated, 0.0, rate)
    return results
