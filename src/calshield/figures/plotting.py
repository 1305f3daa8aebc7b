"""`calshield.plot`."""

import os
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calshield.arguments import to_plain_value
from calshield.errors import InputError, error_context
from calshield.figures.compose import compose, compute
from calshield.figures.kinds.registry import KINDS, LAYOUT
from calshield.figures.spec.resolve import Resolver
from calshield.figures.spec.selection import SweepMetadata
from calshield.model.inputs import SAMPLE_DIM
from calshield.model.outputs import LEVEL_TABLES, MODELS, PROFILES, TIME_COURSES
from calshield.parameters.library import (
    ARGUMENT_SOURCE,
    DEFAULT_SET,
    ParameterEntry,
    ParameterSet,
    load_set,
    shipped_names,
)
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.sweep.results import SweepResult, open_result

Data = xr.Dataset | str | os.PathLike[str]


def plot(kind: str, data: Data | None = None, ax: Any = None, **keys: Any) -> Figure:
    """Draws a figure of any kind. The `keys` are those of a figure in the config.

    `data` is a Dataset that calshield returned or stored, or the path of one, and so are `against`
    and `overlay`. A layout's `of` lists mappings of these arguments. With `ax`, one for each panel,
    it draws there in the caller's style. Otherwise it returns a page that pyplot does not know of.
    """
    axes = None if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if axes is not None and not all(isinstance(one, Axes) for one in axes):
        raise InputError("ax: give matplotlib axes, one for each panel")
    with ExitStack() as files:
        opened = _Opened(files)
        section = opened.section({"kind": kind, **keys}, data)
        offers = {name: _offer(result) for name, result in opened.results.items()}
        resolver = Resolver(offers, load_set(DEFAULT_SET), bare_numbers=True)
        design = resolver.design("", section)
        numbers = compute(design, opened.results)
    drawing = compose(design, numbers, axes)
    said = [warning for _, warning in resolver.warnings] + drawing.warnings
    if axes is not None and (unused := section.get("style", {}).keys() - {"math", "note"}):
        said.append(
            f"with `ax` the style is the caller's, so {', '.join(sorted(unused))} is unused"
        )
    for warning in said:
        warnings.warn(f"{kind} figure: {warning}", stacklevel=2)
    return drawing.figure


class _Opened:
    """Gives each Dataset a name, as a config's sweeps have."""

    def __init__(self, files: ExitStack) -> None:
        self.files = files
        self.results: dict[str, SweepResult] = {}

    def section(self, keys: Mapping[str, Any], data: Any) -> dict[str, Any]:
        keys = {key: value for key, value in keys.items() if value is not None}
        data, kind = keys.pop("data", data), keys.get("kind")
        if "sweep" in keys:
            raise InputError("sweep: pass the Dataset, or the path of its file, as `data`")
        for key in keys.keys() & {"against", "overlay"}:
            keys[key] = self._open(key, keys[key])
        if kind == LAYOUT and isinstance(members := keys.get("of"), list | tuple):
            members = [{"kind": one} if isinstance(one, str) else one for one in members]
            keys["of"] = [self._member(one, data) for one in members]
        elif not isinstance(kind, str) or kind not in KINDS:
            pass  # the resolver says what is wrong
        elif KINDS[kind].keys:
            if data is None:
                raise InputError(f"a {kind} figure needs `data`: a Dataset, or the path of one")
            keys["sweep"] = self._open("data", data, keys.get("variable", KINDS[kind].variable))
        elif data is not None:
            if "parameters" in keys:
                raise InputError("give `data` or `parameters`, not both")
            result = self.results[self._open("data", data)]
            keys["parameters"] = _one_condition(result, {*keys.get("fixed", ()), *KINDS[kind].sets})
        return {key: _plain(value) for key, value in keys.items()}

    def _member(self, keys: Any, data: Any) -> Any:
        """One that reads a sweep has the layout's data, unless it brings its own."""
        if not isinstance(keys, Mapping):
            raise InputError("of: list mappings like {'kind': 'phase_diagram', 'data': data}")
        kind = KINDS.get(str(keys.get("kind")))
        return self.section(keys, data if kind is None or kind.keys else None)

    def _open(self, key: str, data: Any, variable: Any = None) -> str:
        name = key
        if isinstance(data, str | os.PathLike):
            path = Path(data).expanduser()
            name, data = path.stem, self.files.enter_context(open_result(path))
        if not isinstance(data, xr.Dataset):
            raise InputError(
                f"{key}: expected a Dataset or a path, but found {type(data).__name__}"
            )
        # The areas, levels and times of other variables are nothing to hold.
        spanned = [v for n, v in data.variables.items() if n in PARAMETERS or n == variable]
        data = data.drop_dims(
            set(data.dims) - {SAMPLE_DIM, *(dim for v in spanned for dim in v.dims)}
        )
        for dim in set(data.dims) - {
            SAMPLE_DIM,
            *data.coords,
        }:  # one parameter, along a bare dimension
            along = [n for n in PARAMETERS if n in data.coords and data[n].dims == (dim,)]
            if len(along) == 1 and len(set(data[along[0]].values)) == data.sizes[dim]:
                data = data.swap_dims({dim: along[0]})
        while name in self.results:
            name += "′"
        with error_context(key):
            self.results[name] = SweepResult.from_dataset(data, name)
        return name


def _offer(result: SweepResult) -> SweepMetadata:
    """A swept parameter's usual value is that of the Dataset's set, if we have that set."""
    sweep, known = result.sweep, TIME_COURSES | PROFILES | LEVEL_TABLES
    usual = load_set(sweep.set_name if sweep.set_name in shipped_names() else DEFAULT_SET)
    own = {
        name: ParameterEntry(value, sweep.record[name]["source"])
        for name, value in sweep.fixed.items()
    }
    extras: dict[str, Quantity] = {}
    described = (one.attributes for one in (*MODELS[sweep.model].values(), *known.values()))
    ours = [(attrs.get("units"), attrs["long_name"]) for attrs in described]
    for name in map(str, (*result.file.data_vars, *result.file.dims)):
        attrs, numeric = result.file[name].attrs, result.file[name].dtype.kind in "iuf"
        if name in sweep.axes or (numeric and name not in MODELS[sweep.model]):
            unit, words = attrs.get("units", "1"), attrs.get("long_name", name)
            # Arithmetic keeps an output's attributes, whether or not they still hold.
            if name not in sweep.axes and (unit, words) in ours:
                unit, words = "1", name
            extras[name] = known.get(name) or Quantity(name, unit * (unit != "1"), words)
    return SweepMetadata(sweep, ParameterSet(sweep.set_name, usual.entries | own), extras)


def _one_condition(result: SweepResult, replaced: set[str]) -> ParameterSet:
    parameters = _offer(result).parameters
    varied = {name: values for axis in result.sweep.axes.values() for name, values in axis.items()}
    varied = {n: v for n, v in varied.items() if n in parameters.entries and n not in replaced}
    several = [name for name, values in varied.items() if len(values) > 1]
    for name in (name for name in (*result.missing_parameters, *several) if name not in replaced):
        raise InputError(f"data: this kind shows one condition; select one {name}, or fix it")
    chosen = {name: values.item() for name, values in varied.items()}
    return parameters.overridden(chosen, ARGUMENT_SOURCE, bare_numbers=True)


def _plain(value: Any) -> Any:
    """As it would be read from a config."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    value = to_plain_value(value)
    if isinstance(value, np.ndarray | np.generic | xr.DataArray):
        return np.asarray(value).tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(map(_plain, value)) if isinstance(value, list | tuple | range) else value
