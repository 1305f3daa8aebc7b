"""A figure as the config asks for it, and as it is resolved."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from calshield.errors import InputError, unknown
from calshield.figures.kinds import KINDS
from calshield.sweep.resolve import ConditionsSection


class FigureSection(ConditionsSection):
    kind: str
    sweep: str | None = None
    x: str | None = None
    y: str | None = None
    panels: str | None = None
    lines: str | None = None
    over: list[str] | None = Field(None, min_length=1)
    at: dict[str, Any] = Field(default_factory=dict)
    against: str | None = None
    overlay: str | None = None
    variable: str | None = None
    scale: Literal["linear", "log"] | None = None

    @field_validator("over", mode="before")
    @classmethod
    def _allow_one_name(cls, over: Any) -> Any:
        return [over] if isinstance(over, str) else over

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> "FigureSection":
        if self.kind not in KINDS:
            raise unknown("kind", self.kind, KINDS)
        kind = KINDS[self.kind]
        allowed = ["sweep", *kind.keys, "at"] if kind.model else ["parameters", "fixed"]
        for key in sorted(self.model_fields_set - {"kind", *allowed}):
            raise InputError(f"a {self.kind} figure takes no `{key}`, only {', '.join(allowed)}")
        for name in sorted(self.fixed.keys() & kind.sets):
            raise InputError(f"fixed: a {self.kind} figure sets {name} itself; leave it out")
        for key in ("sweep", "against"):
            if key in allowed and getattr(self, key) is None:
                raise InputError(f"the key {key!r} is missing; name a sweep")
        return self

    def option(self, key: str) -> Any:
        return getattr(self, key) or KINDS[self.kind].keys.get(key)


@dataclass(frozen=True)
class View:
    """All that a figure needs beside the sweeps' files.

    `roles` names the dimension on `x`, on `y`, across `panels` and across `lines`. `cuts` has,
    for each sweep read, the indices to read along every dimension that is not reduced `over`.
    """

    kind: str
    set_name: str
    values: dict[str, Any]
    note: str
    roles: dict[str, str] = field(default_factory=dict)
    cuts: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    over: list[str] = field(default_factory=list)
    overlay: str | None = None
    variable: str | None = None
    scale: str | None = None

    @property
    def sweeps(self) -> list[str]:
        return [*self.cuts, *filter(None, [self.overlay])]
