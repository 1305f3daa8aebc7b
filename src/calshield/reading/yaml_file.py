"""YAML 1.2, within limits that keep a hostile or mistaken file from taking the machine."""

import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from calshield.errors import InputError
from calshield.reading.text import open_bytes, open_text

MOST_BYTES = 1_000_000
MOST_NODES = 500_000  # more than a file within the limit can hold without aliases
MOST_DEPTH = 30


class _Constructor(SafeConstructor):
    """Leaves as text what only looks like a date."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def read_yaml(path: Path) -> Any:
    with open_bytes(path) as data:
        if len(data.read(MOST_BYTES + 1)) > MOST_BYTES:
            raise InputError("is larger than the limit of 1 MB; put long lists in a table")
    with open_text(path) as file:
        text = file.read().replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a")
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_expansion(text)
            return yaml.load(text)
    except InputError:
        raise
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        if isinstance(error, DuplicateKeyError):
            key = str(error.problem).split('"')[1]
            raise InputError(f"{line}duplicate key {key!r}; keep only one") from None
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{line}not valid YAML: {error.problem}{hint}") from None
    except (YAMLError, ValueError, TypeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _check_expansion(text: str) -> None:
    """Count the nodes that aliases would expand to, before anything is built."""
    total = 0
    sizes: dict[str, float] = {}
    opened: list[tuple[str, int]] = []
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.AliasEvent):
            total += int(sizes.get(event.anchor, 1))
        elif isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, total))
            sizes[event.anchor] = MOST_NODES + 1  # an alias from within would never end
            total += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        elif isinstance(event, events.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
            total += 1
        if total > MOST_NODES:
            raise InputError(f"its aliases expand to more than {MOST_NODES:,} items; use fewer")
        if len(opened) > MOST_DEPTH:
            raise InputError(f"is nested more than {MOST_DEPTH} levels deep")
