"""From the keys of one kind of figure to its `PlotSpec`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calshield.arrays import Array
from calshield.errors import InputError, error_context, unknown_name_error
from calshield.figures.kinds.registry import KINDS
from calshield.figures.spec import notes
from calshield.figures.spec.figure_spec import PanelSpec, PlotSpec, QuantityFormat
from calshield.figures.spec.kind import Kind, PanelAxes
from calshield.figures.spec.marks import Place, placed, read_marks
from calshield.figures.spec.options import FigureConfig
from calshield.figures.spec.quantities import Reader, presented, quantities, spacing
from calshield.figures.spec.selection import (
    Selection,
    SweepMetadata,
    cut_of,
    missed,
    one_mass,
    reduced,
    roles_of,
)
from calshield.figures.spec.styles import check_math
from calshield.figures.spec.words import capital, in_sentence
from calshield.model.outputs import MODELS
from calshield.parameters.cautions import (
    borrowed_prefactor_warnings,
    depends_on_prefactor,
    temperature_warnings,
)
from calshield.parameters.schema import CHOICES, PARAMETERS


def view_of(
    section: FigureConfig,
    offers: list[SweepMetadata],
    layout: FigureConfig | None,
    math: bool,
    bare_numbers: bool,
) -> tuple[PlotSpec, dict[str, str], list[str]]:
    """Also why each of the user's marks that fits no panel does not, and other warnings."""
    kind, (sweep, parameters, extras) = KINDS[section.kind], offers[0]
    roles = roles_of(section, sweep) if kind.keys else {}
    over = reduced(section, sweep, roles) if kind.keys else []
    variable = _variable(section, offers[0])
    by_key = roles | ({"variable": variable} if variable else {})
    frames = _frames(kind, by_key)

    # Limits and scales are for what has an axis or a colour bar; units and labels for all.
    known = {**extras, **quantities(kind, sweep.model)}
    drawn = [n for frame in frames for n in frame[:2] if n] + [
        by_key.get(n, n) for n in kind.coloured
    ]
    stated = [notes.stated(kind, variable, offer.sweep) for offer in offers]
    named = [*drawn, *by_key.values(), *kind.mentions]
    named += [n for names in (*sweep.axes.values(), *stated) for n in names if n not in CHOICES]
    section = presented(section, layout, kind, drawn, named)
    reader = Reader(
        known, section, one_mass(offers, section, [*roles.values(), *over]), bare_numbers
    )
    scales = dict.fromkeys(kind.log, "log")
    scales |= {n: spacing(sweep.axes[n][n]) for role, n in roles.items() if role in ("x", "y")}
    terms = {name: reader.term(name, scales.get(name)) for name in named}

    cuts, sentences = {}, []
    for (one, usual, _), names in zip(offers, stated, strict=True):
        cuts[one.name], held, remarks = cut_of(one, usual.values, roles, over, reader, terms)
        sentences.append(notes.conditions(one, names, held, over, terms))
    timed = kind.timed or (variable is not None and depends_on_prefactor(known[variable]))
    doubts = borrowed_prefactor_warnings(sweep.record) if timed else []
    sentences += [*remarks, *(doubt.split(";")[0] + "." for doubt in doubts)]

    with error_context("marks"):
        usual_marks = ["serum", "heiss"] * ("y" in kind.keys)
        solutions = read_marks(usual_marks if section.marks is None else section.marks, reader)
    places = list(_places(frames, offers, cuts, roles, terms, notes.ignored(sweep, variable), kind))
    marks, unfit = placed(solutions, [place for _, place in places])
    panels = [PanelSpec(*frame, own) for (frame, _), own in zip(places, marks, strict=True)]
    for text in (section.title, *section.labels.values(), *(one.label for one in solutions)):
        if math and text:
            check_math(text)

    options: dict[str, Any] = {k: section.option(k) for k in ("scale", "overlay") if k in kind.keys}
    options |= {"variable": variable, "contours": _contours(section, reader, variable)}
    words = {key: in_sentence(known[name].description) for key, name in by_key.items()}
    view = PlotSpec(
        section.kind, capital(kind.caption.format(**words)), " ".join(dict.fromkeys(sentences)),
        parameters.values, terms, drawn, panels, section.title, math, roles,
        cuts if kind.keys else {}, over, options,
    )  # fmt: skip
    doubts += missed(sweep, reader, terms) if kind.keys else temperature_warnings(sweep.record)
    return view, {} if section.marks is None else unfit, doubts


def _variable(section: FigureConfig, offer: SweepMetadata) -> str | None:
    """Only a map can show a flag."""
    sweep, kind = offer.sweep, KINDS[section.kind]
    if "variable" not in kind.keys:
        return kind.variable
    if "x" not in kind.keys and not sweep.sobol_inputs:
        raise InputError(f"sweep: {sweep.name!r} needs `samples` with `sobol: true`")
    is_map, name = "y" in kind.keys, section.option("variable")
    offered = [n for n, output in MODELS[sweep.model].items() if is_map or not output.flags]
    offered += [n for n in offer.extras if n not in sweep.axes]
    if name not in offered:
        with error_context("variable"):
            raise unknown_name_error(
                f"{'numeric ' * (not is_map)}{sweep.model} output", name, offered
            )
    return str(name)


def _frames(kind: Kind, by_key: dict[str, str]) -> list[PanelAxes]:
    """With the quantities that the keys name. Without an `x`, the values lie along that axis."""
    names: dict[str | None, str | None] = {**dict.fromkeys(kind.keys), **by_key}  # type: ignore[dict-item]
    frames = [PanelAxes(names.get(x, x), names.get(y, y), title) for x, y, title in kind.frames]
    return [frame if frame.x else PanelAxes(frame.y, None, frame.title) for frame in frames]


def _contours(section: FigureConfig, reader: Reader, variable: str | None) -> list[float]:
    """In the model's unit, as the kind's own are."""
    if section.contours is None or variable is None:
        return list(section.option("contours") or ())
    with error_context("contours"):
        if section.contours and getattr(reader.known[variable], "flags", None):
            raise InputError(f"{variable} is not a number; leave them out")
        return sorted({reader.value(variable, level) for level in section.contours})


def _places(
    frames: list[PanelAxes],
    offers: list[SweepMetadata],
    cuts: dict[str, Selection],
    roles: dict[str, str],
    terms: dict[str, QuantityFormat],
    ignored: set[str],
    kind: Kind,
) -> Iterator[tuple[PanelAxes, Place]]:
    """Each panel, with its title and the values that it stands for."""
    held: dict[str, Array] = {}
    for sweep, _, _ in offers:
        part = sweep.subset({dim: np.array(index) for dim, index in cuts[sweep.name].items()})
        values: dict[str, Any] = dict.fromkeys(PARAMETERS, np.nan) | sweep.fixed
        values |= {name: v for axis in part.axes.values() for name, v in axis.items()}
        for name in values.keys() - {*CHOICES, *kind.sets}:
            held[name] = np.unique(np.append(held.get(name, []), values[name]))
    across = roles.get("panels")
    for value in held[across].tolist() if across else [None]:
        here = held | {across: np.array([value])} if across else held
        setting = terms[across].setting(terms[across].shown(value)) if across else ""
        for x, y, title in frames:
            axes = (terms[name] if name else None for name in (x, y))
            place = Place(next(axes), next(axes), here, ignored, roles)
            yield PanelAxes(x, y, capital(", ".join(filter(None, [title, setting])))), place
