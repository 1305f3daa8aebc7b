"""A figure and a style as the user writes them."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from calshield.errors import InputError, unknown_name_error
from calshield.figures.kinds.registry import KINDS, LAYOUT
from calshield.reading.validation import Count
from calshield.sweep.resolve import ConditionsConfig

BY_QUANTITY = ("units", "limits", "scales", "labels")
PRESENTATION = (*BY_QUANTITY, "title", "marks", "columns", "style")


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float | dict) else value


class FigureConfig(ConditionsConfig):
    kind: str
    parameters: Any = None
    sweep: str | None = None
    x: str | None = Field(None, min_length=1)
    y: str | None = Field(None, min_length=1)
    panels: str | None = None
    lines: str | None = None
    over: list[str] | None = Field(None, min_length=1)
    at: dict[str, Any] = Field(default_factory=dict)
    against: str | None = None
    overlay: str | None = None
    variable: str | None = None
    scale: Literal["linear", "log"] | None = None
    contours: list[Any] | None = Field(None, max_length=30)
    of: list[Any] | None = Field(None, min_length=1)

    units: dict[str, str] = Field(default_factory=dict)
    limits: dict[str, Any] = Field(default_factory=dict)
    scales: dict[str, Literal["linear", "log"]] = Field(default_factory=dict)
    labels: dict[str, str] = Field(default_factory=dict)
    title: str | None = None
    marks: list[Any] | None = Field(None, max_length=50)
    columns: Count | None = Field(None, ge=1)
    style: dict[str, Any] = Field(default_factory=dict)

    _allow_one = field_validator("over", "contours", "marks", mode="before")(_as_list)

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> "FigureConfig":
        if self.kind == LAYOUT:
            allowed = ["of"]
        elif self.kind not in KINDS:
            raise unknown_name_error("kind", self.kind, [*KINDS, LAYOUT])
        else:
            kind = KINDS[self.kind]
            allowed = ["sweep", *kind.keys, "at"] if kind.keys else ["parameters", "fixed"]
            for name in sorted(self.fixed.keys() & kind.sets):
                raise InputError(f"fixed: a {self.kind} figure sets {name} itself; leave it out")
        allowed += PRESENTATION
        for key in sorted(self.model_fields_set - {"kind", *allowed}):
            raise InputError(f"a {self.kind} figure takes no `{key}`, only {', '.join(allowed)}")
        for key, remedy in (
            ("sweep", "name a sweep"),
            ("against", "name a sweep"),
            ("variable", "name an output"),
            ("of", "list the figures"),
        ):
            if key in allowed and self.option(key) is None:
                raise InputError(f"the key {key!r} is missing; {remedy}")
        return self

    def option(self, key: str) -> Any:
        given = getattr(self, key)
        return KINDS[self.kind].keys.get(key) if given is None and self.kind in KINDS else given
