"""The top-level keys of a config file, and the rules for the names in it."""

import re
import unicodedata
from typing import Any

from pydantic import Field, field_validator

from calshield.errors import InputError
from calshield.parameters.library import DEFAULT_SET
from calshield.parsing.validation import InputSchema
from calshield.reading.options import TableOptions
from calshield.sweep.resolve import SweepConfig

_SAFE_NAME = re.compile(r"\w([\w.-]{0,62}[\w-])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MAX_NAME_BYTES = 128


class ObservationFileConfig(TableOptions):
    """A file of the user's own observations. The other keys say how to read a table."""

    file: str = Field(min_length=1)


class ConfigFile(InputSchema):
    """A whole config. `style` and `figures` are checked later, against the sweeps."""

    results: str = Field("results", min_length=1)
    parameters: str = DEFAULT_SET
    sets: dict[str, Any] = Field(default_factory=dict)
    observations: list[Any] = Field(default_factory=list)  # each is an ObservationFileConfig
    sweeps: dict[str, SweepConfig] = Field(min_length=1)
    style: dict[str, Any] = Field(default_factory=dict)
    figures: dict[str, Any] = Field(default_factory=dict)

    @field_validator("observations", mode="before")
    @classmethod
    def _expand_short_forms(cls, written: Any) -> Any:
        """Let a single file go without brackets, and a path without the key `file`."""
        entries = [written] if isinstance(written, str | dict) else written
        if not isinstance(entries, list):
            return entries
        for entry in entries:
            if not isinstance(entry, str | dict):
                raise InputError(f"expected the path of a file, but found {entry!r:.60}")
        return [{"file": entry} if isinstance(entry, str) else entry for entry in entries]

    @field_validator("sweeps", "figures", mode="before")
    @classmethod
    def _check_names(cls, sections: Any) -> Any:
        """Refuse names that cannot serve as distinct file names on every system."""
        if not isinstance(sections, dict):
            return sections
        names_by_file: dict[str, str] = {}
        for name in sections:
            _check_file_name(name)
            folded = unicodedata.normalize("NFKC", name).casefold()
            if folded in names_by_file:
                raise InputError(
                    f"{names_by_file[folded]!r} and {name!r} are one file on some systems; "
                    "rename one of them"
                )
            names_by_file[folded] = name
        return sections


def _check_file_name(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"the name {name!r} is not text; put it in quotes")
    is_plain = _SAFE_NAME.fullmatch(name) and len(name.encode()) <= _MAX_NAME_BYTES
    if not is_plain or _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(
            f"{name!r:.80} is not safe as a file name; use up to 64 letters, digits, "
            "'_', '-' and '.', and begin with a letter or a digit"
        )
