"""What a user may say about a table, where the file itself leaves it open."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from calshield.reading.cells import cleaned
from calshield.reading.text import check_encoding
from calshield.reading.validation import InputSchema


class TableOptions(InputSchema):
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[str] = Field(default_factory=list)
    encoding: Annotated[str, AfterValidator(check_encoding)] | None = None

    @field_validator("missing", mode="before")
    @classmethod
    def _as_cells(cls, values: Any) -> Any:
        """One value needs no brackets, and YAML's `null` and `false` are words like any other."""
        values = values if isinstance(values, list) else [values]
        return [str(v) if v is None or isinstance(v, bool) else v for v in values]

    @property
    def codes(self) -> set[str]:
        """`missing`, as cells are compared with it."""
        return {cleaned(code).casefold() for code in self.missing}

    def setting(self, key: str, *values: str) -> str:
        """How to write an option, for a message."""
        return f"{key}: [{', '.join(values)}]" if key == "missing" else f"{key}: {values[0]}"


class TableFlags(TableOptions):
    """The same, on a command line."""

    def setting(self, key: str, *values: str) -> str:
        return " ".join(f"--{key}={value}" for value in values)
