"""The values that the model could give for an observation, over unknown doses and cut-offs.

The cut-off, `largest_size`, is where the model stops the growth of a cluster. It is an
assumption, so a verdict should not rest on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.evidence.measures import Measure
from calshield.evidence.observations import Experiment, Observation
from calshield.evidence.predictions import broken_assumptions, predict
from calshield.evidence.solution import Solution
from calshield.model.outputs import MAX_CUT_OFF_SHIFT
from calshield.parameters.schema import MAX_LEVELS

DOSES_SOLVED_PER_DECADE = 20
DOSES_TRIED_PER_DECADE = 400  # by interpolation between the solved doses
CUT_OFFS_TRIED = 400
CUT_OFF_FACTOR = 10  # a time course is solved again with a cut-off this much lower, and higher


class Candidates(NamedTuple):
    """The model's values for one observation. Each array's first axis is that of the `doses`."""

    doses: Array  # µM of fetuin-A
    model: Array  # with the set's own cut-off
    cut_offs: Array  # in monomers
    by_cut_off: Array  # [dose, cut-off]
    initial: Array  # at time 0 for a time course or a fall, and otherwise NaN
    total_amount: Array  # of a time course's substance, and otherwise NaN
    broken_assumptions: list[str]  # of the model, at any of the doses


def candidates_for(
    observations: Sequence[Observation], values: Mapping[str, Any]
) -> list[Candidates]:
    """Return each observation's candidates under the `values` of a parameter set."""
    at_doses, places = _at_each_dose(observations)
    prediction = predict(at_doses, values)
    solved_doses = prediction.output("fetuin")
    solved = {
        "model": prediction.values,
        "initial": prediction.by_measure(_initial_value),
        "total_amount": prediction.by_measure(_total_amount),
        "fraction": prediction.by_measure(_cut_off_fraction),
    }
    solved["lower"], solved["higher"] = _time_courses_at_other_cut_offs(
        at_doses, values, solved["model"], solved["initial"]
    )

    broken = broken_assumptions(prediction)

    candidates = []
    for observation, place in zip(observations, places, strict=True):
        experiment = observation.experiment
        doses = solved_doses[place]
        if experiment.dose_range:
            doses = _doses(experiment, DOSES_TRIED_PER_DECADE)
        tried = {
            name: _interpolated(array[place], solved_doses[place], doses)
            for name, array in solved.items()
        }
        parameters = {**values, **experiment.conditions}
        if observation.measure.is_time_course:
            cut_offs, by_cut_off = _solved_cut_offs(tried, parameters)
        else:
            cut_offs, by_cut_off = _scaled_cut_offs(tried, parameters, observation.measure)
        candidates.append(
            Candidates(
                doses=doses,
                model=tried["model"],
                cut_offs=cut_offs,
                by_cut_off=by_cut_off,
                initial=tried["initial"],
                total_amount=tried["total_amount"],
                broken_assumptions=[words for words, where in broken.items() if where[place].any()],
            )
        )
    return candidates


def _doses(experiment: Experiment, per_decade: int) -> Array:
    assert experiment.dose_range
    low, high = experiment.dose_range
    return np.geomspace(low, high, 2 + int(per_decade * np.log10(high / low)))


def _with_conditions(observation: Observation, **changes: float) -> Observation:
    conditions = {**observation.experiment.conditions, **changes}
    experiment = replace(observation.experiment, conditions=conditions, dose_range=None)
    return replace(observation, experiment=experiment)


def _at_each_dose(observations: Sequence[Observation]) -> tuple[list[Observation], list[slice]]:
    """Return a copy of each observation for each dose to solve, and where its copies are."""
    copies: list[Observation] = []
    places = []
    for observation in observations:
        first = len(copies)
        if observation.experiment.dose_range:
            doses = _doses(observation.experiment, DOSES_SOLVED_PER_DECADE)
            copies += [_with_conditions(observation, fetuin=dose) for dose in doses]
        else:
            copies.append(observation)
        places.append(slice(first, len(copies)))
    return copies, places


def _initial_value(measure: Measure, solution: Solution) -> Array | float:
    if measure.is_time_course:
        return solution.initial_value(measure.quantity.name)
    if measure.falls_from:
        return solution.initial_value(measure.falls_from)
    return np.nan


def _total_amount(measure: Measure, solution: Solution) -> Array | float:
    return measure.total_amount(solution) if measure.is_time_course else np.nan


def _cut_off_fraction(measure: Measure, solution: Solution) -> Array | float:
    return measure.cut_off_fraction(solution) if measure.cut_off_power else 0.0


def _interpolated(values: Array, solved_doses: Array, doses: Array) -> Array:
    """Return the values at the `doses`, linear in the logarithms of both. 0 and inf are kept."""
    if len(solved_doses) == 1:
        return values
    logarithms = np.log(np.clip(values, 1e-300, 1e300))
    between = np.interp(np.log(doses), np.log(solved_doses), logarithms)
    return np.select([between < -690, between > 690], [0, np.inf], np.exp(between))


def _allowed_cut_offs(parameters: Mapping[str, Any]) -> tuple[float, float]:
    highest = parameters["shield_size"] * MAX_LEVELS ** (1.5 * parameters["shield_exponent"])
    return parameters["sediment_size"], highest


def _scaled_cut_off(parameters: Mapping[str, Any], factor: float) -> float:
    lowest, highest = _allowed_cut_offs(parameters)
    return float(np.clip(factor * parameters["largest_size"], lowest, np.floor(highest)))


def _time_courses_at_other_cut_offs(
    observations: list[Observation], values: Mapping[str, Any], model: Array, initial: Array
) -> tuple[Array, Array]:
    """Return the `model` values with a lower cut-off, and with a higher cut-off.

    Only time courses are solved again. An effect under 10% of the change since time 0 is ignored.
    """

    def solve_again(selected: Array, factor: float) -> Array:
        changed = []
        for index in np.flatnonzero(selected):
            parameters = {**values, **observations[index].experiment.conditions}
            cut_off = _scaled_cut_off(parameters, factor)
            changed.append(_with_conditions(observations[index], largest_size=cut_off))
        again = predict(changed, values).values
        change = np.abs(model[selected] - initial[selected])
        matters = np.abs(again - model[selected]) > MAX_CUT_OFF_SHIFT * change
        result = model.copy()
        result[selected] = np.where(matters, again, model[selected])
        return result

    is_time_course = np.array([o.measure.is_time_course for o in observations], dtype=bool)
    lower = solve_again(is_time_course, 1 / CUT_OFF_FACTOR)

    # A high cut-off is slow to solve, and it cannot matter where even a low cut-off does not.
    has_no_lower = np.zeros(len(observations), dtype=bool)
    for index, observation in enumerate(observations):
        parameters = {**values, **observation.experiment.conditions}
        lowest, _ = _allowed_cut_offs(parameters)
        has_no_lower[index] = parameters["largest_size"] < CUT_OFF_FACTOR * lowest
    higher = solve_again(is_time_course & ((lower != model) | has_no_lower), CUT_OFF_FACTOR)
    return lower, higher


def _solved_cut_offs(tried: dict[str, Array], parameters: Mapping[str, Any]) -> tuple[Array, Array]:
    """Return the three cut-offs that a time course was solved with, and its value at each."""
    factors = (1 / CUT_OFF_FACTOR, 1, CUT_OFF_FACTOR)
    cut_offs = np.array([_scaled_cut_off(parameters, factor) for factor in factors])
    return cut_offs, np.column_stack([tried["lower"], tried["model"], tried["higher"]])


def _scaled_cut_offs(
    tried: dict[str, Array], parameters: Mapping[str, Any], measure: Measure
) -> tuple[Array, Array]:
    """Return all allowed cut-offs, and the value at each as the measure's power law gives it."""
    own_cut_off = parameters["largest_size"]
    allowed = np.geomspace(*_allowed_cut_offs(parameters), CUT_OFFS_TRIED)
    cut_offs = np.sort(np.append(allowed, own_cut_off))
    relative_change = (cut_offs / own_cut_off) ** measure.cut_off_power - 1
    return cut_offs, tried["model"][:, None] * (1 + tried["fraction"][:, None] * relative_change)
