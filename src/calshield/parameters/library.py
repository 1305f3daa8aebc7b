"""Parameter sets: the shipped ones, and users' files that extend them."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from calshield.errors import InputError, error_context, unknown_name_error
from calshield.parameters.schema import CHOICES, PARAMETERS, check_choice, find_parameter
from calshield.parameters.units import read_amount, round_conversion_error
from calshield.reading.validation import InputSchema, validate
from calshield.reading.yaml_file import read_yaml

SHIPPED = Path(__file__).parent / "sets"
DEFAULT_SET = "chang2016"
ARGUMENT_SOURCE = "given as an argument"  # the source of such a value


class EntrySection(InputSchema):
    value: Any
    range: tuple[Any, Any] | None = None
    source: str = "not given"
    standing: Literal["stated", "derived", "inferred", "fitted", "assumed", "measured", "user"] = (
        "user"
    )


class SetFile(InputSchema):
    extends: str | None = None
    description: str = ""
    values: dict[str, EntrySection] = Field(default_factory=dict)

    @field_validator("values", mode="before")
    @classmethod
    def _allow_bare_values(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {name: v if isinstance(v, dict) else {"value": v} for name, v in values.items()}


@dataclass(frozen=True)
class ParameterEntry:
    """A value in its parameter's unit, and where it comes from."""

    value: Any
    source: str
    standing: str = "user"
    range: tuple[float, float] | None = None
    by_mass: bool = False


@dataclass(frozen=True)
class ParameterSet:
    name: str
    entries: dict[str, ParameterEntry]

    def __getitem__(self, name: str) -> Any:
        return self.entries[name].value

    @property
    def values(self) -> dict[str, Any]:
        return {name: entry.value for name, entry in self.entries.items()}

    def changed(
        self, changes: dict[str, EntrySection], bare_numbers: bool = False
    ) -> "ParameterSet":
        """With these entries replaced whole, so that no value inherits a source or a range."""
        entries = dict(self.entries)
        # The mass first, because fetuin in g/L goes through it.
        for name in sorted(changes, key=lambda name: name != "fetuin_mass"):
            if name not in CHOICES:
                find_parameter(name)
            mass = entries["fetuin_mass"].value if "fetuin_mass" in entries else float("nan")
            with error_context(name):
                entries[name] = _read_entry(name, changes[name], mass, bare_numbers)
            if name == "fetuin_mass" and "fetuin" in entries and entries["fetuin"].by_mass:
                entries["fetuin"] = _rescaled(entries["fetuin"], mass / entries[name].value)
        return ParameterSet(self.name, entries)

    def overridden(
        self, values: dict[str, Any], source: str, bare_numbers: bool = False
    ) -> "ParameterSet":
        """`changed`, for plain values that share a source."""
        changes = {name: EntrySection(value=value, source=source) for name, value in values.items()}
        return self.changed(changes, bare_numbers)


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def load_set(reference: object, folder: Path = Path()) -> ParameterSet:
    """A shipped set by its name, or a user's by its path from `folder`."""
    return _load(reference, folder, ())


def _load(reference: object, folder: Path, children: tuple[Path, ...]) -> ParameterSet:
    if not isinstance(reference, str | os.PathLike):
        raise InputError(f"{reference!r:.60} is neither a parameter set's name nor a path")
    if reference in shipped_names():
        return _load_shipped(reference)
    path = folder / reference
    if not os.path.isfile(path):
        if not path.suffix:
            raise unknown_name_error("parameter set", str(reference), shipped_names())
        raise InputError(f"the parameter set {path} does not exist")
    if path.resolve() in children:
        cycle = " → ".join(child.name for child in (*children, path))
        raise InputError(f"the sets extend each other in a cycle: {cycle}")
    return _read(path, path.name, children)


@cache
def _load_shipped(name: str) -> ParameterSet:
    return _read(SHIPPED / f"{name}.yaml", name, ())


def _read(path: Path, name: str, children: tuple[Path, ...]) -> ParameterSet:
    with error_context(path):
        file = validate(SetFile, read_yaml(path))
        inherited = {}
        if name != DEFAULT_SET or path.parent != SHIPPED:
            with error_context("extends"):
                parent = file.extends or DEFAULT_SET
                inherited = _load(parent, path.parent, (*children, path.resolve())).entries
        with error_context("values"):
            entries = ParameterSet(name, inherited).changed(file.values).entries
    return ParameterSet(name, {key: entries[key] for key in (*PARAMETERS, *CHOICES)})


def _read_entry(
    name: str, section: EntrySection, mass: float, bare_numbers: bool
) -> ParameterEntry:
    if name in CHOICES:
        return ParameterEntry(check_choice(name, section.value), section.source, section.standing)
    quantity = PARAMETERS[name]
    amount = read_amount(quantity, section.value, mass, quantity.unit if bare_numbers else None)
    span = None
    if section.range:
        with error_context("range"):
            low, high = (read_amount(quantity, end, mass).value for end in section.range)
            if not low <= amount.value <= high:
                raise InputError("write it as [lowest, highest], with the value between them")
        span = (low, high)
    return ParameterEntry(amount.value, section.source, section.standing, span, amount.by_mass)


def _rescaled(entry: ParameterEntry, factor: float) -> ParameterEntry:
    span = entry.range and (
        round_conversion_error(entry.range[0] * factor),
        round_conversion_error(entry.range[1] * factor),
    )
    return replace(entry, value=round_conversion_error(entry.value * factor), range=span)
