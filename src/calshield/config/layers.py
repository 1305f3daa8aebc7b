"""A config before it is checked: merged from files and overrides, and saved as one file."""

import io
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from calshield.errors import InputError, error_context
from calshield.parameters.library import shipped_names
from calshield.reading.yaml_file import parse_yaml, read_yaml

# The keys whose values are paths. `*` is any name.
SETS = ("parameters", "sweeps/*/parameters", "figures/*/parameters", "sets/*/extends")
FILES = ("results", "sweeps/*/table/file", "style/matplotlib", "figures/*/style/matplotlib")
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
    with error_context(path):
        data = read_yaml(path)
    return Layer(str(path), path.parent, {} if data is None else data)


def override_layer(entry: str) -> Layer:
    """From the text after --config, since Snakemake's own parser turns nested numbers into text."""
    key, _, text = entry.partition("=")
    text = text.strip("'\"")
    with error_context(f"--config {key}"):
        value = text if key in ("results", "parameters") else parse_yaml(text)
    return Layer("--config", Path(), {key: value})


def module_layers(name: str, config: Any) -> list[Layer]:
    """From the `config` of a `module` statement. Keys beside `file` override that file."""
    if not config or not isinstance(config, Mapping):
        raise InputError(f"{name} needs a `config:`, which is a config or {{'file': PATH}}")
    with error_context(name):
        try:
            data = json.loads(json.dumps(dict(config), default=_plain))
        except (TypeError, ValueError) as error:
            raise InputError(f"its config must be plain data ({error})") from None
    file = data.pop("file", None)
    layers = [] if file is None else [file_layer(Path(str(file)))]
    return [*layers, Layer(name, Path(), data)] if data or not layers else layers


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def merge(layers: Sequence[Layer]) -> Layer:
    """Each layer's paths keep their meaning."""
    for layer in layers:
        if not isinstance(layer.data, dict):
            raise InputError(f"{layer.name}: expected keys with values, such as `sweeps:`")
    first, *others = layers
    written = [name for layer in layers for name in _written_sets(layer.data)]
    data = reduce(_merged, (_anchored(layer, written) for layer in others), first.data)
    return Layer(" with ".join(dict.fromkeys(layer.name for layer in layers)), first.folder, data)


def _merged(base: Any, over: Any, keys: tuple[Any, ...] = ()) -> Any:
    """Mappings merge key by key, and a key without a value is removed. The rest is replaced."""
    is_axis = keys[:1] == ("sweeps",) and keys[2:-1] == ("grid",)
    if is_axis or not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    if over.get("distribution", base.get("distribution")) != base.get("distribution"):
        return over  # the other one's keys would not fit
    merged = base | {key: _merged(base.get(key), v, (*keys, key)) for key, v in over.items()}
    return {
        key: v for key, v in merged.items() if v is not None or key not in base or key not in over
    }


def _written_sets(data: dict[str, Any]) -> dict[str, Any]:
    return data["sets"] if isinstance(data.get("sets"), dict) else {}


def _anchored(layer: Layer, written: Sequence[str]) -> Any:
    """With absolute paths. A misspelt name of a set stays as it is, for its error message."""

    def file(path: str) -> str:
        return path and os.path.join(layer.folder.absolute(), os.path.expanduser(path))

    def parameters(name: str) -> str:
        is_path = Path(name).suffix or os.path.isfile(file(name))
        return file(name) if is_path and name not in (*written, *shipped_names()) else name

    return _rewritten(_rewritten(layer.data, FILES, file), SETS, parameters)


def _rewritten(data: Any, patterns: Sequence[str], change: Callable[[str], str]) -> Any:
    """A copy with `change` applied to the text at each pattern."""

    def walk(node: Any, keys: list[str]) -> Any:
        if not keys:
            return change(node) if isinstance(node, str) else node
        if not isinstance(node, dict):
            return node
        return {k: walk(v, keys[1:]) if keys[0] in ("*", k) else v for k, v in node.items()}

    return reduce(walk, (pattern.split("/") for pattern in patterns), data)


@contextmanager
def sets_as_files(layer: Layer) -> Iterator[Any]:
    """The config, with the sets that are written in it moved out to temporary files."""
    names = list(_written_sets(layer.data))
    if not names:
        yield layer.data
        return
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, str(i), Path(str(name)).name) for i, name in enumerate(names)}
        data = _rewritten(_anchored(layer, names), SETS, lambda name: str(files.get(name, name)))
        for name, file in files.items():
            if file.parent.parent != Path(folder) or file.name == "..":
                raise InputError(f"sets: {name!r} is not a name")
            file.parent.mkdir()
            file.write_text(_dump(data["sets"][name]), encoding="utf-8")
        try:
            yield data
        except InputError as error:
            message = str(error)
            for name, file in files.items():
                message = message.replace(str(file), f"sets: {name}")
            raise InputError(message) from None


def saved_text(layer: Layer) -> str:
    """One file that holds the user's parameter sets too. Tables stay where they are."""
    sets, names = dict(_written_sets(layer.data)), dict[str, str]()

    def embed(reference: str) -> str:
        if not os.path.isabs(reference):
            return reference
        if reference not in names:
            path = Path(reference)
            taken = path.name in (*sets, *shipped_names())
            name = names[reference] = f"{len(sets)}/{path.name}" if taken else path.name
            sets[name] = None
            own = _anchored(Layer(name, path.parent, {"sets": {name: read_yaml(path)}}), [])
            sets[name] = _rewritten(own, SETS, embed)["sets"][name]
        return names[reference]

    data = _rewritten(_anchored(layer, list(sets)), SETS, embed)
    sets |= _written_sets(data)
    return SAVED_HEADER + _dump(data | {"results": "."} | ({"sets": sets} if sets else {}))


def _dump(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 100_000  # ruamel can change text that it folds
    yaml.dump(data, text)
    return text.getvalue()
