"""The one rule that gives each observation its verdict under a parameter set."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError
from calshield.evidence.measures import Solution
from calshield.evidence.observations import Experiment, Observation, read_experiments
from calshield.model.conditions import Conditions
from calshield.model.inputs import Inputs
from calshield.parameters.library import DEFAULT_SET, load_set
from calshield.parameters.schema import MAX_LEVELS

FACTOR = 2.0
RULE = (
    f"The model agrees if it is within a factor of {FACTOR:g} of a measured number, or inside an "
    "observed bound or range. A fitted observation that it meets is fitted, and never agrees. An "
    "unknown dose is tried over a stated range, and the observations of one experiment share it: "
    "each is judged at the doses that those before it leave. A verdict that turns on the dose, or "
    "on our cut-off, is undecided. Any other miss disagrees."
)
VERDICTS = ("fitted", "agrees", "disagrees", "undecided")
# Unless an experiment says otherwise. Its salts are totals wherever the set balances the ions.
COMMON = {"free_calcium_fraction": 1, "ph": 7.4, "temperature": "310 K"}
SOLVED, TRIED = 20, 400  # doses in a decade: those in between are interpolated

Span = tuple[float, float]


class Finding(NamedTuple):
    """`model` spans the `doses` that it was judged at, and is NaN where no particles form.

    An undecided one has the `agreeing` doses, or else the `cut_offs` with which some dose agrees.
    """

    experiment: Experiment
    observation: Observation
    verdict: str
    model: Span = (np.nan, np.nan)
    doses: Span | None = None
    agreeing: Span | None = None
    cut_offs: Span | None = None
    origin: float | None = None  # of a fall
    remark: str = ""


def accepted(observation: Observation) -> Span:
    low, high = observation.span
    return (low, high) if observation.value is None else (low / FACTOR, high * FACTOR)


def judge(values: Mapping[str, Any], experiments: list[Experiment] | None = None) -> list[Finding]:
    """Every observation, under the `values` of a parameter set."""
    base, remark = dict(values), ""
    if np.isinf(base["largest_size"]):
        usual = load_set(DEFAULT_SET)["largest_size"] / load_set(DEFAULT_SET)["shield_size"]
        base["largest_size"] = max(usual * base["shield_size"], base["sediment_size"])
        remark = f"A vessel needs a cut-off, so largest_size is {base['largest_size']:g} here."
    experiments = experiments or read_experiments()
    try:
        Inputs.from_values({}, base, {}).check("vessel")
    except InputError as error:  # every sweep may have replaced the sizes that clash
        pairs = ((one, seen) for one in experiments for seen in one.observations)
        return [Finding(*pair, "undecided", remark=f"Not computed: {error}.") for pair in pairs]
    settings = [_setting(experiment, base) for experiment in experiments]
    with np.errstate(under="ignore"):
        found = [
            finding
            for experiment, (solution, rows) in zip(
                experiments, _solutions(experiments, settings), strict=True
            )
            for finding in _judge_experiment(experiment, solution, rows, base["fetuin_mass"])
        ]
    return [finding._replace(remark=remark) for finding in found]


def _setting(experiment: Experiment, base: dict[str, Any]) -> Conditions:
    given = COMMON | experiment.values
    own = load_set(DEFAULT_SET).overridden(given, experiment.source)
    doses = experiment.doses(base["fetuin_mass"], SOLVED)
    return Conditions.from_values(base | {name: own[name] for name in given} | {"fetuin": doses})


def _solutions(
    experiments: list[Experiment], settings: list[Conditions]
) -> Iterator[tuple[Solution, slice]]:
    """Each experiment's solution, and its rows there. Vessels cost little more in company."""
    keys = [
        (*setting.choices.values(), any(seen.measure.timed for seen in experiment.observations))
        for experiment, setting in zip(experiments, settings, strict=True)
    ]
    times = {seen.when for one in experiments for seen in one.observations if seen.time is not None}
    groups: dict[tuple[Any, ...], list[Conditions]] = {}
    for key, setting in zip(keys, settings, strict=True):
        groups.setdefault(key, []).append(setting)
    joint = {key: Solution(_joined(group), [0.0, *times]) for key, group in groups.items()}
    used = dict.fromkeys(keys, 0)
    for key, setting in zip(keys, settings, strict=True):
        yield joint[key], slice(used[key], used[key] + setting["fetuin"].size)
        used[key] += setting["fetuin"].size


def _joined(settings: list[Conditions]) -> Conditions:
    values = {
        name: np.concatenate([np.broadcast_to(one[name], one.shape) for one in settings])
        for name in settings[0].values
    }
    return settings[0].replace(**values)


def _judge_experiment(
    experiment: Experiment, solution: Solution, rows: slice, fetuin_mass: float
) -> Iterator[Finding]:
    solved, tried = solution.start["fetuin"][rows], experiment.doses(fetuin_mass, TRIED)
    start = solution.start.take(np.array([rows.start]))

    def at_tried(values: Array) -> Array:
        values = np.broadcast_to(values, solution.start.shape)[rows].astype(float)
        if len(solved) == 1:
            return values
        logs = np.interp(np.log(tried), np.log(solved), np.log(np.clip(values, 1e-300, 1e300)))
        return np.select([logs < -690, logs > 690], [0, np.inf], np.exp(logs))

    most = start["shield_size"] * MAX_LEVELS ** (1.5 * start["shield_exponent"])
    cut_offs = np.geomspace(start["sediment_size"].item(), most.item(), TRIED)
    cut_offs = np.append(cut_offs, start["largest_size"])
    ratios = cut_offs / start["largest_size"]
    left = np.ones(len(tried), dtype=bool)
    for seen in experiment.observations:
        measure, (low, high) = seen.measure, accepted(seen)
        model = at_tried(measure.value(solution, seen.when))
        share = at_tried(measure.cut_off_share(solution))[:, None]
        possible = model[:, None] * (1 + share * (ratios**measure.power - 1))  # [dose, cut-off]
        meets = (possible >= low) & (possible <= high)
        finding = Finding(experiment, seen, "disagrees", _span(model[left]), _span(tried[left]))
        if measure.falls_from:
            finding = finding._replace(origin=getattr(start, measure.falls_from).item())
        if meets.all():
            finding = finding._replace(verdict="fitted" if seen.fitted else "agrees")
        elif (agreeing := left & meets.all(axis=1)).any():
            finding = finding._replace(verdict="undecided", agreeing=_span(tried[agreeing]))
            left = agreeing
        elif (sizes := meets[left].any(axis=0)).any():
            finding = finding._replace(verdict="undecided", cut_offs=_span(cut_offs[sizes]))
            left = left & meets.any(axis=1)
        yield finding


def _span(values: Array) -> Span:
    return float(values.min()), float(values.max())
