"""Checks a figure, before anything is solved or drawn, and makes its `FigureSpec`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calshield.errors import InputError, error_context, unknown_name_error
from calshield.figures.kinds.registry import KINDS, LAYOUT
from calshield.figures.spec.figure_spec import FigureSpec, PlotSpec
from calshield.figures.spec.kind import Kind
from calshield.figures.spec.options import BY_QUANTITY, FigureConfig
from calshield.figures.spec.plots import view_of
from calshield.figures.spec.quantities import check_names
from calshield.figures.spec.selection import SweepMetadata
from calshield.figures.spec.styles import check_math, resolve_style
from calshield.model.inputs import SAMPLE_DIM, Inputs
from calshield.parameters.library import ParameterSet, load_set
from calshield.provenance import parameter_record
from calshield.reading.validation import validate
from calshield.sweep.definition import Sweep
from calshield.sweep.grid import check_same_grid
from calshield.sweep.resolve import FIXED_SOURCE

MOST_PANELS = 48


@dataclass
class Resolver:
    """`figures` are those that a layout can name. It collects `warnings`, and the `sets` used."""

    sweeps: Mapping[str, SweepMetadata]
    default: ParameterSet
    folder: Path = Path()
    style: Mapping[str, Any] = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
    bare_numbers: bool = False
    warnings: list[tuple[str, str]] = field(default_factory=list)  # after the figure's name
    sets: dict[str, tuple[ParameterSet, Kind]] = field(default_factory=dict)

    def design(self, name: str, written: Any) -> FigureSpec:
        section = validate(FigureConfig, written)
        with error_context("style"):
            style = resolve_style({**self.style, **section.style}, self.folder)
        if section.kind != LAYOUT:
            view, unfit = self._view(name, section, style.math)
            self._warn_of_marks(name, unfit)
            return FigureSpec({"": view}, style, None, section.columns)

        views, misses = {}, []
        for member, own, outer in self._members(section, (name,)):
            with error_context(f"of: {member}"):
                if member in views:
                    raise InputError("it is listed twice")
                math = own.style.get("math", style.math) is True
                views[member], unfit = self._view(member, own, math, outer)
            if outer.marks is None:
                self._warn_of_marks(member, unfit)
            misses.append(unfit)
            if sum(len(view.panels) for view in views.values()) > MOST_PANELS:
                raise InputError(f"of: a page takes up to {MOST_PANELS} panels")
        if section.marks is not None:
            nowhere = {k: why for k, why in misses[0].items() if all(k in m for m in misses)}
            self._warn_of_marks(name, nowhere)
        same = {n: to for view in views.values() for n, to in KINDS[view.kind].same.items()}
        drawn, named = (
            [n for v in views.values() for n in getattr(v, k)] for k in ("drawn", "terms")
        )
        check_names(section, [*drawn, *same], [*named, *same])
        if style.math:
            check_math(section.title or "")
        return FigureSpec(views, style, section.title, section.columns)

    def _members(
        self, layout: FigureConfig, parents: tuple[str, ...]
    ) -> Iterator[tuple[str, FigureConfig, FigureConfig]]:
        """Each by its name or written in place, with the keys of the layouts that it is within."""
        for i, member in enumerate(layout.of or (), 1):
            in_place = isinstance(member, dict)
            name = f"{parents[-1]}.{i}".lstrip(".") if in_place else str(member)
            with error_context("of"):
                if not in_place and name not in self.figures:
                    raise unknown_name_error("figure", member, self.figures)
                if name in parents:
                    raise InputError(f"{member} would contain itself")
                with error_context(name):
                    section = validate(FigureConfig, member if in_place else self.figures[name])
            if section.kind != LAYOUT:
                yield name, section, layout
            else:
                for one, own, inner in self._members(section, (*parents, name)):
                    keys = {key: getattr(inner, key) | getattr(layout, key) for key in BY_QUANTITY}
                    keys["marks"] = inner.marks if layout.marks is None else layout.marks
                    yield one, own, layout.model_copy(update=keys)
            with error_context(f"of: {name}"):  # a figure with a name is checked on its own
                if in_place and section.kind == LAYOUT:
                    self.design(name, member)
                elif in_place:
                    with error_context("style"):
                        resolve_style(section.style, self.folder)

    def _view(
        self, name: str, section: FigureConfig, math: bool, layout: FigureConfig | None = None
    ) -> tuple[PlotSpec, dict[str, str]]:
        kind = KINDS[section.kind]
        offers = self._offers(section, kind) if kind.keys else [self._condition(name, section)]
        view, unfit, doubts = view_of(section, offers, layout, math, self.bare_numbers)
        if section.overlay:
            _check_overlay(self._offer("overlay", section).sweep, view.roles)
        self.warnings += [(name, doubt) for doubt in doubts]
        return view, unfit

    def _warn_of_marks(self, name: str, unfit: dict[str, str]) -> None:
        for mark, why in unfit.items():
            self.warnings.append((name, f"the mark {mark} fits no panel and is not drawn: {why}"))

    def _offer(self, key: str, section: FigureConfig) -> SweepMetadata:
        name = getattr(section, key)
        if name not in self.sweeps:
            with error_context(key):
                raise unknown_name_error("sweep", name, self.sweeps)
        return self.sweeps[name]

    def _offers(self, section: FigureConfig, kind: Kind) -> list[SweepMetadata]:
        keys = ["sweep", *["against"] * ("against" in kind.keys)]
        offers = [self._offer(key, section) for key in keys]
        for key, offer in zip(keys, offers, strict=True):
            if kind.model not in ("any", offer.sweep.model):
                raise InputError(
                    f"{key}: a {section.kind} figure needs a sweep with `model: {kind.model}`"
                )
        if section.against == section.sweep:
            raise InputError("against: name another sweep than `sweep`")
        if section.against:
            with error_context("against"):
                check_same_grid(*(offer.sweep.axes for offer in offers))
        return offers

    def _condition(self, name: str, section: FigureConfig) -> SweepMetadata:
        """One condition, as a sweep without axes."""
        kind, base = KINDS[section.kind], section.parameters
        if not isinstance(base, ParameterSet):  # a Dataset's conditions stay as they are
            with error_context("parameters"):
                base = self.default if base is None else load_set(base, self.folder)
            base = base.overridden(dict(kind.conditions), "chosen for the figure", True)
        with error_context("fixed"):
            parameters = base.overridden(section.fixed, FIXED_SOURCE, self.bare_numbers)
        Inputs.from_values({}, parameters.values, {}).check(kind.model)
        self.sets[name] = parameters, kind
        record = parameter_record(parameters.entries, {})
        return SweepMetadata(Sweep(name, "steady", parameters.name, record, {}, [], 1), parameters)


def _check_overlay(table: Sweep, roles: dict[str, str]) -> None:
    if table.ids is None or list(table.axes) != [SAMPLE_DIM]:
        raise InputError(f"overlay: {table.name!r} must be a table sweep without a grid")
    if not {roles["x"], roles["y"]} & table.axes[SAMPLE_DIM].keys():
        raise InputError(f"overlay: {table.name!r} has no column for {roles['x']} or {roles['y']}")
