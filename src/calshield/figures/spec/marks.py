"""Normal serum, the Heiss assays and the user's own points: which panels each holds on."""

import re
from collections.abc import Collection, Mapping
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError, error_context, unknown_name_error
from calshield.figures.spec.figure_spec import Mark, QuantityFormat
from calshield.figures.spec.quantities import Reader
from calshield.paper.conditions import ASSAYS, HEISS, SERUM
from calshield.parameters.schema import PARAMETERS

FRACTION = "free_calcium_fraction"
NEAR = 0.05  # a value that holds is within this share, or else within a difference
NEAR_BY = {name: 0.04 for name in PARAMETERS if re.match("ph$|pk|log", name)} | {"temperature": 1}


class Solution(NamedTuple):
    """Each value is a span. The calcium of a `published` one is free, and a map's may be total."""

    label: str
    marker: str
    spans: dict[str, Any]
    published: str = ""


_PUBLISHED = {
    "serum": [Solution("Serum", "o", SERUM, "serum")],
    "heiss": [
        Solution(
            f"Heiss assay:\n{assay.outcome}", marker, HEISS | {"fetuin": assay.fetuin}, "heiss"
        )
        for assay, marker in zip(ASSAYS, "v^", strict=True)
    ],
}


def read_marks(written: list[Any], reader: Reader) -> list[Solution]:
    solutions, markers = [], cycle("DsPX*p")
    for mark in written:
        if not isinstance(mark, dict):
            if not isinstance(mark, str) or mark not in _PUBLISHED:
                raise unknown_name_error("mark", mark, _PUBLISHED)
            solutions += _PUBLISHED[mark]
            continue
        spans, label = {}, mark.get("label", "")
        if not isinstance(label, str | int | float):
            raise InputError("label: expected text")
        for name in (name for name in mark if name != "label"):
            if name not in reader.known:
                raise unknown_name_error("quantity", name, ["label", *reader.known])
            with error_context(name):
                ends = mark[name] if isinstance(mark[name], list) else [mark[name]]
                if len(ends) not in (1, 2):
                    raise InputError("give one value, or [lowest, highest]")
                spans[name] = sorted(reader.value(name, end) for end in ends)
        if not spans:
            raise InputError(
                "give a mark its place, like {label: Ours, calcium: 2 mM, fetuin: 1 uM}"
            )
        solutions.append(Solution(str(label), next(markers), spans))
    return solutions


class Place(NamedTuple):
    """A panel. `held` has all the values that each parameter takes in it, axes included."""

    x: QuantityFormat | None
    y: QuantityFormat | None
    held: Mapping[str, Array]
    ignored: Collection[str]  # what the panel does not depend on
    roles: Mapping[str, str]


def placed(
    solutions: list[Solution], places: list[Place]
) -> tuple[list[list[Mark]], dict[str, str]]:
    """The marks of each panel, and why those that fit none do not. One Heiss assay is enough."""
    marks: list[list[Mark]] = [[] for _ in places]
    reasons: dict[str, list[str]] = {}
    for (i, solution), (own, place) in product(
        enumerate(solutions), zip(marks, places, strict=True)
    ):
        found = _fit(solution, place)
        if isinstance(found, Mark) and found not in own:
            own.append(found)
        why = found if isinstance(found, str) else ""
        name = repr(solution.published or solution.label)
        namesakes = [j for j, one in enumerate(solutions) if one.label == solution.label]
        if len(namesakes) > 1 and not solution.published:
            name += f" (number {namesakes.index(i) + 1} of that name)"
        reasons.setdefault(name, []).append(why)
    return marks, {label: whys[0] for label, whys in reasons.items() if all(whys)}


def _fit(solution: Solution, place: Place) -> Mark | str:
    """The mark on this panel, or why it does not hold there."""
    spans = {name: np.resize(span, 2).astype(float) for name, span in solution.spans.items()}
    if solution.published:
        fraction = np.unique(place.held.get(FRACTION, 1))
        if len(fraction) != 1 or not fraction[0] > 0:
            return "the free share of calcium varies"
        spans["calcium"] /= fraction[0]
        spans.pop(FRACTION, None)
    axes = {term.name: term for term in (place.x, place.y) if term}
    lacking = [name for name in axes if name not in spans]
    if len(lacking) == len(axes) or ("y" in place.roles and lacking):
        return f"it gives no {' or '.join(lacking) or 'quantity that is drawn'}"
    across = place.roles.get("lines")
    lines = list(range(len(place.held[across]) if across else "x" in place.roles))
    for name, span in spans.items():
        if name in axes:
            if not _within(span.mean(), axes[name], place.held.get(name)):
                return f"its {name} is outside the axis"
        elif name in place.held and name not in place.ignored:
            near = is_about(place.held[name], name, span)
            if name == across:
                lines = np.flatnonzero(near).tolist()
            if not (lines if name == across else near.all()):
                return f"its {name} is not the figure's"
    x, y = (
        tuple(term.shown(spans[term.name]).tolist()) if term and term.name in spans else None
        for term in (place.x, place.y)
    )
    if solution.published == "heiss" and "fetuin" in place.ignored:  # the two lie in one place
        return Mark("Heiss assays", "^", x, y, lines)
    return Mark(solution.label, solution.marker, x, y, lines)


def is_about(values: Array, name: str, span: Array) -> Array:
    """Where the values, apart from missing ones, are about those of the span."""
    sides = np.array([-1, 1])
    low, high = span + sides * NEAR_BY[name] if name in NEAR_BY else span * (1 + sides * NEAR)
    values = values[~np.isnan(values)] if np.isfinite(values).any() else values
    return (values >= low) & (values <= high)


def _within(value: float, term: QuantityFormat, swept: Array | None) -> bool:
    if swept is not None and len(swept) > 1 and not swept.min() <= value <= swept.max():
        return False
    shown, (low, high) = term.shown(value), term.limits
    inside = (low is None or shown >= low * (1 - 1e-12)) and (high is None or shown <= high)
    return inside and (shown > 0 or term.scale != "log")
