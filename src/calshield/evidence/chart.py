"""Arranges findings for the `evidence` figure: in labelled rows, and as ratios on one axis."""

import textwrap
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from calshield.evidence import wording
from calshield.evidence.from_table import describe_conditions
from calshield.evidence.observations import Observation, Span
from calshield.evidence.tolerance import RESOLUTION, STANDARD_DEVIATIONS
from calshield.evidence.verdicts import Finding

MAX_USER_ROWS = 10  # with the published rows, these fill a journal's page
CROWDED = 20  # from this many observations on, a row is made taller if there is room
TALL_ROW = 3
LABEL_WIDTH = 20  # characters in a line of a row's label
LABEL_LINES = 4


class Row(NamedTuple):
    label: str
    findings: list[Finding]
    height: int = 1  # an odd number of ordinary rows, so that the label is in the middle


class Ratios(NamedTuple):
    """What was observed and what the model gives, both as multiples of the `reference`."""

    reference: float
    observed: Span
    model: Span


def ratios(finding: Finding) -> Ratios:
    """Return the finding as ratios. For a time course they compare the change since time 0.

    The reference is a measured value, the one end of a bound, or the geometric middle of a range.
    """
    observed, model = finding.observation.span, finding.model
    if finding.change:
        observed, model = _observed_change(finding), finding.change
    if observed.low <= 0:
        reference = observed.high
    elif observed.high == np.inf:
        reference = observed.low
    else:
        reference = float(np.sqrt(observed.low * observed.high))
    if not 0 < reference < np.inf:  # such as a time course of "at least 0"
        reference = finding.total_amount or 1.0
    return Ratios(
        reference,
        Span(observed.low / reference, observed.high / reference),
        Span(model.low / reference, model.high / reference),
    )


def _observed_change(finding: Finding) -> Span:
    """Return how far a time course was seen to move. A change within the noise is a bound."""
    assert finding.initial and finding.total_amount is not None
    observation = finding.observation
    initial = float(np.mean(finding.initial))
    if initial > 0:  # what is dissolved falls, and what starts at zero rises
        low, high = initial - observation.high, initial - observation.low
    else:
        low, high = observation.span
    if observation.sd is not None:
        noise = STANDARD_DEVIATIONS * observation.sd
        if high < noise:
            return Span(0, max(high, 0) + noise)
    if high <= 0:
        return Span(0, RESOLUTION * finding.total_amount)
    return Span(max(low, 0), high)


def full_name(observation: Observation) -> str:
    """Return the name of an observation in the figure's CSV file."""
    if observation.row is None:
        return observation.label
    return f"{wording.quantity(observation)} ({observation.label})"


def published_rows(findings: Sequence[Finding]) -> list[Row]:
    """Return a row for each finding, with the sedimentation times first."""
    rows = []
    for finding in sorted(findings, key=lambda f: f.observation.quantity != "sedimentation_time"):
        observation = finding.observation
        # A number without a unit needs the full name of its quantity.
        has_unit = bool(observation.measure.quantity.unit)
        name = observation.label if has_unit else wording.quantity(observation)
        rows.append(Row(f"{name}: {wording.observed(observation, with_words=False)}", [finding]))
    return rows


def _own_row_or_time_course(observation: Observation) -> Hashable:
    if observation.measure.is_time_course:
        return observation.experiment, observation.quantity
    return id(observation)


# Ways to share rows, from the finest to the coarsest. Observations with equal keys share a row.
_GROUPINGS: tuple[Callable[[Observation], Hashable], ...] = (
    _own_row_or_time_course,
    lambda observation: (observation.experiment, observation.quantity),
    lambda observation: (observation.experiment.source, observation.quantity),
    lambda observation: (observation.experiment.file, observation.quantity),
    lambda observation: observation.quantity,
)


def user_rows(findings: Sequence[Finding]) -> list[Row]:
    """Return rows in the finest grouping that fits on a page."""
    groups: dict[Hashable, list[Finding]] = {}
    for key_of in _GROUPINGS:
        groups = {}
        for finding in findings:
            groups.setdefault(key_of(finding.observation), []).append(finding)
        if len(groups) <= MAX_USER_ROWS:
            break
    everything = [finding.observation for finding in findings]
    rows = []
    spare_rows = MAX_USER_ROWS - len(groups)
    for group in groups.values():
        height = TALL_ROW if len(group) >= CROWDED and spare_rows >= TALL_ROW - 1 else 1
        spare_rows -= height - 1
        label = _label([finding.observation for finding in group], everything)
        rows.append(Row(label, group, height))
    return rows


def _label(group: list[Observation], everything: list[Observation]) -> str:
    """Return where a row's observations come from, and what they measure."""
    first = group[0]
    if len(group) > 1:
        what = f"{first.measure.short_name}, {len(group):,} values"
    elif first.quantity == "sedimentation_time":
        what = wording.observed(first, with_words=False)
    else:
        what = f"{first.measure.short_name}, {wording.observed(first, with_words=False)}"

    is_one_experiment = len({observation.experiment for observation in group}) == 1
    if len(group) == 1 and first.row is None:
        origin = first.label
    elif is_one_experiment and first.row is None:
        origin = first.experiment.description
    elif is_one_experiment:
        origin = _distinguishing_conditions(first, everything)
        if not _fits(f"{origin}: {what}"):  # conditions that are cut short would mislead
            place = first.label if len(group) == 1 else f"from {first.label}"
            origin = f"{first.experiment.file}, {place}"
    elif len({observation.experiment.source for observation in group}) == 1:
        origin = first.experiment.source
    elif len({observation.experiment.file for observation in group}) == 1:
        origin = first.experiment.file
    else:
        origin = "Several files"
    return _shortened_label(origin, what)


def _distinguishing_conditions(observation: Observation, everything: list[Observation]) -> str:
    """Return the conditions that vary within a table, and its name if there are other files."""
    experiment = observation.experiment
    in_file = {o.experiment for o in everything if o.experiment.file == experiment.file}
    varying = {
        name: value
        for name, value in experiment.conditions.items()
        if any(other.conditions.get(name) != value for other in in_file)
    }
    if not varying:
        return experiment.file
    if all(other.experiment in in_file for other in everything):
        return describe_conditions(varying)
    return f"{describe_conditions(varying)} in {experiment.file}"


def _fits(label: str) -> bool:
    return len(textwrap.wrap(label, LABEL_WIDTH - 2)) <= LABEL_LINES


def _shortened_label(origin: str, what: str) -> str:
    """Return `origin: what`, with as much of the origin as fits into a label's lines."""
    words = [
        word if len(word) < LABEL_WIDTH else f"{word[: LABEL_WIDTH - 2]}…"
        for word in origin.split()
    ]
    label = f"{' '.join(words)}: {what}"
    words = words[: LABEL_WIDTH * LABEL_LINES]
    while not _fits(label) and len(words) > 1:
        words.pop()
        label = f"{' '.join(words)}…: {what}"
    return label
