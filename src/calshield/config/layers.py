"""A config before it is checked: merged from files and overrides, and saved as one file."""

import io
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from calshield.errors import InputError, error_context
from calshield.parameters.library import shipped_names
from calshield.parsing.yaml_file import parse_yaml, read_yaml

# Where a config holds paths. `*` stands for any key, and `[]` for each item of a list.
SET_KEYS = ("parameters", "sweeps/*/parameters", "figures/*/parameters", "sets/*/extends")
FILE_KEYS = (
    "results",
    "observations",
    "observations/file",
    "observations/[]",
    "observations/[]/file",
    "sweeps/*/table/file",
    "style/matplotlib",
    "figures/*/style/matplotlib",
)
SAVED_HEADER = """\
# The config of the last run in this folder, with all overrides merged in. Each run rewrites it.
# `calshield run` on this file, or on a copy, makes the results again beside it.
"""


class Layer(NamedTuple):
    """Part or all of a config, with the folder that its paths start from."""

    name: str
    folder: Path
    data: Any


def file_layer(path: Path) -> Layer:
    """Return the layer that a config file holds."""
    with error_context(path):
        data = read_yaml(path)
    return Layer(str(path), path.parent, {} if data is None else data)


def override_layer(entry: str) -> Layer:
    """Return the layer for one `key=value` after `--config`.

    The text is parsed here, because Snakemake's own parser turns nested numbers into text.
    """
    key, _, text = entry.partition("=")
    text = text.strip("'\"")
    with error_context(f"--config {key}"):
        value = text if key in ("results", "parameters") else parse_yaml(text)
    return Layer("--config", Path(), {key: value})


def module_layers(name: str, config: Any) -> list[Layer]:
    """Return the layers for the `config` of a Snakemake `module` statement.

    Its key `file` names a config file, and its other keys override that file.
    """
    if not config or not isinstance(config, Mapping):
        raise InputError(f"{name} needs a `config:`, which is a config or {{'file': PATH}}")
    with error_context(name):
        try:
            data = json.loads(json.dumps(dict(config), default=_array_or_path_as_json))
        except (TypeError, ValueError) as error:
            raise InputError(f"its config must be plain data ({error})") from None
    file = data.pop("file", None)
    layers = []
    if file is not None:
        layers.append(file_layer(Path(str(file))))
    if data or file is None:
        layers.append(Layer(name, Path(), data))
    return layers


def _array_or_path_as_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def merge(layers: Sequence[Layer]) -> Layer:
    """Return one layer in the first layer's folder. Every path still names the same file."""
    malformed = [layer for layer in layers if not isinstance(layer.data, dict)]
    if malformed:
        raise InputError(f"{malformed[0].name}: expected keys with values, such as `sweeps:`")
    first, *overrides = layers
    set_names = [name for layer in layers for name in _inline_sets(layer.data)]
    data = first.data
    for layer in overrides:
        data = _merged(data, _with_absolute_paths(layer, set_names))
    names = dict.fromkeys(layer.name for layer in layers)
    return Layer(" with ".join(names), first.folder, data)


def _merged(base: Any, override: Any, keys: tuple[Any, ...] = ()) -> Any:
    """Return `base` with `override` applied. `keys` lead from the top of the config to both.

    Mappings merge key by key, and a key without a value removes that key. Anything else, and
    the axis of a grid, is replaced whole.
    """
    is_grid_axis = len(keys) == 4 and keys[0] == "sweeps" and keys[2] == "grid"
    if is_grid_axis or not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    if "distribution" in override and override["distribution"] != base.get("distribution"):
        return override  # the keys of the old distribution would not fit the new distribution
    merged = dict(base)
    for key, value in override.items():
        if value is None and key in base:
            del merged[key]
        else:
            merged[key] = _merged(base.get(key), value, (*keys, key))
    return merged


def _inline_sets(data: dict[str, Any]) -> dict[str, Any]:
    """Return the parameter sets that are written in the config itself."""
    return data["sets"] if isinstance(data.get("sets"), dict) else {}


def _with_absolute_paths(layer: Layer, inline_set_names: Sequence[str]) -> Any:
    """Return a copy of the layer's data. A misspelt name of a set is kept for its error message."""

    def absolute_file(path: str) -> str:
        if not path:
            return path
        return os.path.join(layer.folder.absolute(), os.path.expanduser(path))

    def absolute_set(reference: str) -> str:
        if reference in inline_set_names or reference in shipped_names():
            return reference
        is_path = Path(reference).suffix or os.path.isfile(absolute_file(reference))
        return absolute_file(reference) if is_path else reference

    data = _with_texts_changed(layer.data, FILE_KEYS, absolute_file)
    return _with_texts_changed(data, SET_KEYS, absolute_set)


def _with_texts_changed(data: Any, patterns: Sequence[str], change: Callable[[str], str]) -> Any:
    """Return a copy of the data, with `change` applied to each text that a pattern leads to."""

    def follow(node: Any, steps: list[str]) -> Any:
        if not steps:
            return change(node) if isinstance(node, str) else node
        step, *rest = steps
        if step == "[]":
            return [follow(item, rest) for item in node] if isinstance(node, list) else node
        if not isinstance(node, dict):
            return node
        return {
            key: follow(value, rest) if step in ("*", key) else value for key, value in node.items()
        }

    for pattern in patterns:
        data = follow(data, pattern.split("/"))
    return data


@contextmanager
def sets_as_files(layer: Layer) -> Iterator[Any]:
    """Yield the config's data, with the sets that are written in it moved to temporary files.

    They can then be loaded like any other set. An error names the set, and not its file.
    """
    names = list(_inline_sets(layer.data))
    if not names:
        yield layer.data
        return
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, str(i), Path(str(name)).name) for i, name in enumerate(names)}
        data = _with_absolute_paths(layer, names)
        data = _with_texts_changed(data, SET_KEYS, lambda name: str(files.get(name, name)))
        for name, file in files.items():
            if file.parent.parent != Path(folder) or file.name == "..":
                raise InputError(f"sets: {name!r} is not a name; use letters and digits")
            file.parent.mkdir()
            file.write_text(_as_yaml(data["sets"][name]), encoding="utf-8")
        try:
            yield data
        except InputError as error:
            message = str(error)
            for name, file in files.items():
                message = message.replace(str(file), f"sets: {name}")
            raise InputError(message) from None


def saved_text(layer: Layer) -> str:
    """Return the config as one YAML file, which holds the user's parameter sets too.

    Tables and files of observations stay where they are, and are named by their absolute paths.
    """
    sets = dict(_inline_sets(layer.data))
    names_by_path: dict[str, str] = {}

    def embed(reference: str) -> str:
        """Copy a set's file, and those that it extends, into `sets`. Return its name there."""
        if not os.path.isabs(reference):
            return reference
        if reference not in names_by_path:
            path = Path(reference)
            is_taken = path.name in sets or path.name in shipped_names()
            name = f"{len(sets)}/{path.name}" if is_taken else path.name
            names_by_path[reference] = name
            sets[name] = None  # reserves the name while the sets that it extends are embedded
            as_layer = Layer(name, path.parent, {"sets": {name: read_yaml(path)}})
            as_config = _with_texts_changed(_with_absolute_paths(as_layer, []), SET_KEYS, embed)
            sets[name] = as_config["sets"][name]
        return names_by_path[reference]

    data = _with_texts_changed(_with_absolute_paths(layer, list(sets)), SET_KEYS, embed)
    sets |= _inline_sets(data)
    data["results"] = "."
    if sets:
        data["sets"] = sets
    return SAVED_HEADER + _as_yaml(data)


def _as_yaml(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 100_000  # ruamel can change text that it folds
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()
