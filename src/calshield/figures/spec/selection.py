"""From a figure's keys to the exact slice of a sweep that it shows."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError, error_context
from calshield.figures.kinds.registry import KINDS
from calshield.figures.spec.figure_spec import QuantityFormat
from calshield.figures.spec.marks import is_about
from calshield.figures.spec.options import FigureConfig
from calshield.figures.spec.quantities import Reader
from calshield.figures.spec.words import format_number, in_sentence, listed
from calshield.model.inputs import SAMPLE_DIM
from calshield.parameters.library import ParameterSet
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.sweep.definition import Sweep

MOST = {"x": 1000, "y": 1000, "panels": 12, "lines": 6}  # values drawn in each role
MOST_CELLS = 400_000  # in all the panels of a map: more than print resolves
Selection = dict[str, list[int]]


class SweepMetadata(NamedTuple):
    """A sweep, the set that has its usual values, and what its Dataset holds beside outputs."""

    sweep: Sweep
    parameters: ParameterSet
    extras: Mapping[str, Quantity] = {}


def _check_axis(key: str, name: str, sweep: Sweep) -> None:
    axes = [dim for dim in sweep.axes if dim != SAMPLE_DIM or key == "over"]
    if name not in axes:
        remedy = f"choose from {', '.join(axes)}, or add" if axes else "add"
        raise InputError(
            f"{key}: the sweep {sweep.name!r} has no axis {name!r}; {remedy} it to its grid"
        )


def roles_of(section: FigureConfig, sweep: Sweep) -> dict[str, str]:
    """A default axis that the sweep lacks gives way to another, if that leaves no choice."""
    roles = {role: name for role in MOST if (name := section.option(role))}
    long = [dim for dim, size in sweep.sizes.items() if size > 1 and dim != SAMPLE_DIM]
    vacant = [
        role
        for role in ("x", "y")
        if role in roles and not getattr(section, role) and roles[role] not in long
    ]
    taken = {roles[r] for r in roles if r not in vacant} | {*section.at, *(section.over or ())}
    if len(free := [dim for dim in long if dim not in taken]) == len(vacant):
        roles |= dict(zip(vacant, free, strict=True))
    for role, name in roles.items():
        _check_axis(role, name, sweep)
        if role in ("x", "y") and sweep.sizes[name] < 2:
            raise InputError(f"{role}: the axis {name} has one value, and needs at least two")
        if list(roles.values()).count(name) > 1:
            raise InputError(
                f"{role}: {name} has two roles; give each of {', '.join(roles)} its own"
            )
    for name in section.at:
        _check_axis("at", name, sweep)
        if name in (roles.get("x"), roles.get("y")):
            raise InputError(f"at: {name} is drawn along an axis, so it cannot be held")
    return roles


def reduced(section: FigureConfig, sweep: Sweep, roles: dict[str, str]) -> list[str]:
    """The dimensions to take shares over: the rows, or failing those, every free pK."""
    keys, taken = KINDS[section.kind].keys, {*roles.values(), *section.at}
    rows = [SAMPLE_DIM] if SAMPLE_DIM in sweep.axes else []
    if "over" not in keys:
        if rows and "x" in keys:
            raise InputError(
                f"sweep: {sweep.name!r} has rows, which a {section.kind} figure cannot show; use "
                "regime_probability or boundary_band, or a table as a phase diagram's `overlay`"
            )
        return rows
    for name in section.over or ():
        _check_axis("over", name, sweep)
        if name in taken:
            raise InputError(f"over: {name} is drawn or held, so it cannot be averaged over")
    estimates = [dim for dim in sweep.axes if dim.startswith("pk") and dim not in taken]
    estimates = [dim for dim in estimates if sweep.sizes[dim] > 1] or estimates
    over = list(dict.fromkeys([*rows, *(section.over or ([] if rows else estimates))]))
    if not over:
        raise InputError(
            f"sweep: {sweep.name!r} has no samples and no free pK axis; add one, or give `over`"
        )
    return over


def cut_of(
    sweep: Sweep,
    usual: Mapping[str, Any],
    roles: dict[str, str],
    over: list[str],
    reader: Reader,
    terms: Mapping[str, QuantityFormat],
) -> tuple[Selection, list[str], list[str]]:
    """The indices along each dimension, the settings that they stand for, and other remarks."""
    role_of, at = {dim: role for role, dim in roles.items()}, reader.section.at
    cut: Selection = {}
    settings, remarks = [], []
    # The axes last, because the panels decide how many cells each may have.
    for dim in sorted(sweep.axes, key=lambda dim: role_of.get(dim) in ("x", "y")):
        if dim in over:
            continue
        axis, role, term = sweep.axes[dim][dim], role_of.get(dim), terms[dim]
        if role is None or dim in at:
            with error_context(f"at: {dim}"):
                asked = _asked(dim, axis, usual, reader, MOST[role] if role else 1)
            cut[dim] = sorted({_nearest(axis, value) for value in asked})
            found, wished = (np.unique(term.shown(np.array(v))) for v in (axis[cut[dim]], asked))
            if term.setting(*found) != term.setting(*wished):
                wish = listed([*map(format_number, wished[:-1]), term.amount(wished[-1])])
                settings.append(f"{term.setting(*found)} (the nearest to {wish})")
            elif role is None:  # a panel or a line says its own value
                settings.append(term.setting(*found))
            continue
        most, order = MOST[role], np.argsort(axis)
        if role in ("x", "y") and "y" in roles:
            cells = MOST_CELLS // len(cut.get(roles.get("panels", ""), [0]))
            across = sweep.sizes[roles["y" if role == "x" else "x"]]
            most = min(most, max(math.isqrt(cells), cells // across))
        if role in ("x", "y"):
            order = _drawable(order, term.shown(axis), term, most)
            order = order[:: math.ceil(len(order) / most)]
        elif len(order) > most:  # few enough to read one by one, so keep both ends
            order = order[np.linspace(0, len(axis) - 1, most).round().astype(int)]
        cut[dim] = sorted(order.tolist())
        if len(order) < len(axis):
            what = in_sentence(term.description)
            remarks.append(f"{len(order)} of the {len(axis):,} values of {what} are drawn.")
    return cut, settings, remarks


def missed(sweep: Sweep, reader: Reader, terms: Mapping[str, QuantityFormat]) -> list[str]:
    """A warning for each value under `at` that the grid has nothing near."""
    warnings = []
    for dim in reader.section.at:
        axis, term = sweep.axes[dim][dim], terms[dim]
        for value in _asked(dim, axis, {}, reader, max(MOST.values())):
            found = axis[[_nearest(axis, value)]]
            if found != value and not is_about(found, dim, np.array([value, value])).all():
                wanted, drawn = (term.setting(term.shown(v)) for v in (value, found.item()))
                warnings.append(f"the sweep has nothing near {wanted}, so {drawn} is drawn")
    return warnings


def one_mass(offers: list[SweepMetadata], section: FigureConfig, drawn: list[str]) -> float:
    """That of fetuin, or NaN if the figure has several."""
    masses, dim = set(), "fetuin_mass"
    for sweep, usual, _ in offers:
        mass = sweep.fixed.get(dim, np.nan)
        if dim in sweep.axes and dim not in drawn:
            axis, reader = sweep.axes[dim][dim], Reader(PARAMETERS, section, np.nan, True)
            with error_context(f"at: {dim}"):
                mass = axis[_nearest(axis, *_asked(dim, axis, usual.values, reader, 1))]
        masses.add(float(mass))
    return masses.pop() if len(masses) == 1 else np.nan


def _drawable(order: Array, axis: Array, term: QuantityFormat, most: int) -> Array:
    """Those that the scale can show, and of too many, those around the limits."""
    order = order[np.isfinite(axis[order]) & ((axis[order] > 0) | (term.scale != "log"))]
    if len(order) < 2:
        raise InputError(f"scales: {term.name}: a {term.scale} axis shows too few of its values")
    values, (low, high) = axis[order], term.limits
    low, high = values[0] if low is None else low, values[-1] if high is None else high
    if low >= values[-1] or high <= values[0]:
        span = f"{format_number(values[0])} to {term.amount(values[-1])}"
        raise InputError(f"limits: {term.name}: they leave out the whole sweep, from {span}")
    first, last = np.searchsorted(values, low, "right") - 1, np.searchsorted(values, high)
    return order[max(first, 0) : last + 1] if len(order) > most else order


def _nearest(axis: Array, value: float) -> int:
    return int(np.argmax(axis) if np.isinf(value) else np.abs(axis - value).argmin())


def _asked(
    dim: str, axis: Array, usual: Mapping[str, Any], reader: Reader, most: int
) -> list[float]:
    at = reader.section.at
    if dim not in at:
        if len(axis) > 1 and dim not in usual:
            raise InputError("give the value to hold it at, or draw it as an axis, lines or panels")
        return [axis[0] if len(axis) == 1 else usual[dim]]
    written = at[dim] if isinstance(at[dim], list) else [at[dim]]
    if not 1 <= len(written) <= most:
        raise InputError(f"give 1 to {most} values" if most > 1 else "give one value")
    return [reader.value(dim, value) for value in written]
