"""From a figure's section of the config to the exact slice of a sweep that it shows."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError, located, unknown
from calshield.figures.kinds import KINDS, Kind
from calshield.figures.view import FigureSection, View
from calshield.model.inputs import ROWS
from calshield.model.outputs import MODELS
from calshield.parameters.library import ParameterSet
from calshield.parameters.schema import PARAMETERS, check_sizes
from calshield.parameters.units import read_amount
from calshield.sweep.design import Sweep
from calshield.sweep.grid import check_same_grid
from calshield.sweep.resolve import FIXED

MOST = {"x": 1000, "y": 1000, "panels": 12, "lines": 6}  # values drawn in each role
MOST_CELLS = 400_000  # in all the panels of a map: more than print resolves
Sweeps = Mapping[str, tuple[Sweep, ParameterSet]]


def view_of_conditions(section: FigureSection, parameters: ParameterSet) -> View:
    """For a kind that reads no sweep."""
    check_sizes(parameters["shield_size"], parameters["sediment_size"], parameters["largest_size"])
    kind = KINDS[section.kind]
    share = _free_share(parameters.values) if "calcium" in kind.states else ()
    stated = dict.fromkeys([*kind.states, *share, *kind.conditions, *section.fixed])
    note = _sentence(f"Set {parameters.name}", [_state(n, parameters[n]) for n in stated])
    return View(section.kind, parameters.name, parameters.values, note)


def view_of_sweeps(section: FigureSection, sweeps: Sweeps) -> View:
    kind = KINDS[section.kind]
    names = [_sweep_name(key, section, sweeps, kind) for key in ("sweep", "against")]
    sweep, parameters = sweeps[str(section.sweep)]
    roles = _roles(section, sweep)
    over = _over(section, sweep, roles)
    cuts, notes = {}, []
    for name in filter(None, names):
        other, its_parameters = sweeps[name]
        with located("against"):
            check_same_grid(sweep.as_stored().axes, other.as_stored().axes)
        cuts[name], remarks = _cut(section, other.as_stored(), its_parameters, roles, over)
        notes.append(_sentence(f"Sweep {name}, set {other.set_name}", remarks))
    if section.against == section.sweep:
        raise InputError("against: name another sweep than `sweep`")
    if section.overlay:
        _check_overlay(sweeps[str(_sweep_name("overlay", section, sweeps, kind))][0], roles)
    if "variable" in kind.keys:
        _check_sobol(sweep, section.option("variable"))
    return View(
        section.kind, parameters.name, parameters.values, " ".join(notes), roles, cuts, over,
        section.overlay, section.option("variable"), section.option("scale"),
    )  # fmt: skip


def _sweep_name(key: str, section: FigureSection, sweeps: Sweeps, kind: Kind) -> str | None:
    name = getattr(section, key)
    if name is not None and name not in sweeps:
        with located(key):
            raise unknown("sweep", name, sweeps)
    if name is not None and key != "overlay" and kind.model not in ("any", sweeps[name][0].model):
        raise InputError(f"{key}: a {section.kind} figure needs a sweep with `model: {kind.model}`")
    return name


def _check_axis(key: str, name: str, sweep: Sweep) -> None:
    axes = [dim for dim in sweep.axes if dim != ROWS or key == "over"]
    if name not in axes:
        remedy = f"choose from {', '.join(axes)}, or add" if axes else "add"
        raise InputError(
            f"{key}: the sweep {sweep.name!r} has no axis {name!r}; {remedy} it to its grid"
        )


def _roles(section: FigureSection, sweep: Sweep) -> dict[str, str]:
    roles = {role: name for role in MOST if (name := section.option(role))}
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


def _over(section: FigureSection, sweep: Sweep, roles: dict[str, str]) -> list[str]:
    """By default the rows, or failing those, every pK that has no other part."""
    keys, taken = KINDS[section.kind].keys, {*roles.values(), *section.at}
    rows = [ROWS] if ROWS in sweep.axes else []
    if "over" not in keys:
        if rows and "variable" not in keys:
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
    over = list(dict.fromkeys([*rows, *(section.over or ([] if rows else estimates))]))
    if not over:
        raise InputError(
            f"sweep: {sweep.name!r} has no samples and no free pK axis; add one, or give `over`"
        )
    return over


def _cut(
    section: FigureSection,
    sweep: Sweep,
    parameters: ParameterSet,
    roles: dict[str, str],
    over: list[str],
) -> tuple[dict[str, list[int]], list[str]]:
    """The indices along each dimension, and what the figure must say about them."""
    role_of = {dim: role for role, dim in roles.items()}
    cut: dict[str, list[int]] = {}
    remarks = [_state(n, sweep.fixed[n]) for n in _notable(sweep)]
    # The axes last, because the panels decide how many cells each may have.
    for dim in sorted(sweep.axes, key=lambda dim: role_of.get(dim) in ("x", "y")):
        if dim in over:
            what = f"values of {dim}" if dim != ROWS else "rows" if sweep.ids else "samples"
            remarks.append(f"over {sweep.sizes[dim]:,} {what}")
            continue
        axis, role = sweep.axes[dim][dim], role_of.get(dim)
        if role is None or dim in section.at:
            with located(f"at: {dim}"):
                asked = _asked(dim, section.at, parameters, MOST[role] if role else 1)
            cut[dim] = sorted({int(np.abs(axis - value).argmin()) for value in asked})
            remarks.append(_held(dim, axis[cut[dim]], asked))
            continue
        most = MOST[role]
        if role in ("x", "y") and "y" in roles:
            cells = MOST_CELLS // len(cut.get(roles.get("panels", ""), [0]))
            across = sweep.sizes[roles["y" if role == "x" else "x"]]
            most = min(most, max(math.isqrt(cells), cells // across))
        cut[dim] = list(range(0, len(axis), math.ceil(len(axis) / most)))
        if len(cut[dim]) < len(axis):
            if role in ("panels", "lines"):  # few enough to read one by one, so keep both ends
                cut[dim] = np.linspace(0, len(axis) - 1, most).round().astype(int).tolist()
            remarks.append(f"{len(cut[dim])} of the {len(axis):,} values of {dim} are drawn")
    return cut, remarks


def _notable(sweep: Sweep) -> list[str]:
    """The fixed values that a reader could not tell from the set's name, or would ask for."""
    usual = ("calcium", "phosphate", *(() if sweep.model == "tipping_point" else ("fetuin",)))
    usual += _free_share(sweep.fixed)
    return [n for n in sweep.fixed if n in usual or sweep.record[n]["source"] == FIXED]


def _free_share(values: Mapping[str, Any]) -> tuple[str, ...]:
    """A set may count only part of any calcium as free, which a reader must be told."""
    return () if values.get("free_calcium_fraction", 1) == 1 else ("free_calcium_fraction",)


def _asked(dim: str, at: dict[str, Any], parameters: ParameterSet, most: int) -> list[float]:
    if dim not in at:
        return [parameters[dim]]
    written = at[dim] if isinstance(at[dim], list) else [at[dim]]
    if not 1 <= len(written) <= most:
        raise InputError(f"give 1 to {most} values" if most > 1 else "give one value")
    return [read_amount(PARAMETERS[dim], v, parameters["fetuin_mass"]).value for v in written]


def _held(dim: str, found: Array, asked: list[float]) -> str:
    def listed(values: Any) -> str:
        return f"{', '.join(f'{v:.4g}' for v in sorted(values))} {PARAMETERS[dim].unit}".strip()

    nearest = "" if listed(found) == listed(asked) else f" (the nearest to {listed(asked)})"
    return f"{dim} at {listed(found)}{nearest}"


def _state(name: str, value: Any) -> str:
    return f"{name} {PARAMETERS[name].show(value) if name in PARAMETERS else value}"


def _sentence(subject: str, remarks: list[str]) -> str:
    return f"{subject}: {'; '.join(remarks)}." if remarks else f"{subject}."


def _check_overlay(table: Sweep, roles: dict[str, str]) -> None:
    if table.ids is None or list(table.axes) != [ROWS]:
        raise InputError(f"overlay: {table.name!r} must be a table sweep without a grid")
    if not {roles["x"], roles["y"]} & table.axes[ROWS].keys():
        raise InputError(f"overlay: {table.name!r} has no column for {roles['x']} or {roles['y']}")


def _check_sobol(sweep: Sweep, variable: str) -> None:
    if not sweep.sobol_inputs:
        raise InputError(f"sweep: {sweep.name!r} needs `samples` with `sobol: true`")
    numeric = [name for name, output in MODELS[sweep.model].items() if not output.flags]
    if variable not in numeric:
        with located("variable"):
            raise unknown(f"numeric {sweep.model} output", variable, numeric)
