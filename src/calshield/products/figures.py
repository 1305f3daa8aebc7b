"""The figures of a config: checked into the plan, and drawn from it."""

import re
import warnings
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from calshield.errors import error_context, warn
from calshield.provenance import ParameterRecord, parameter_record
from calshield.storage import atomic_write, write_text

if TYPE_CHECKING:
    from calshield.figures.compose import Drawing
    from calshield.parameters.library import ParameterSet
    from calshield.pipeline.plan import Plan
    from calshield.sweep.definition import Sweep


class Figures(NamedTuple):
    """A spec is plain JSON, with all that the figure's files depend on beside its sweeps.

    The workflow reads three of its keys: `sweeps`, `suffixes` (of the files made) and `caption`.
    """

    specs: dict[str, dict[str, Any]]
    records: dict[str, ParameterRecord]
    warnings: list[str]


def resolve_figures(
    sections: dict[str, Any],
    style: dict[str, Any],
    sweeps: dict[str, tuple["Sweep", "ParameterSet"]],
    default: "ParameterSet",
    folder: Path,
) -> Figures:
    import numpy as np

    from calshield.figures.spec.resolve import Resolver
    from calshield.figures.spec.selection import SweepMetadata
    from calshield.figures.spec.styles import resolve_style

    with error_context("style"):
        resolve_style(style, folder)
    offers = {
        name: SweepMetadata(sweep.as_stored(), chosen) for name, (sweep, chosen) in sweeps.items()
    }
    resolver, specs = Resolver(offers, default, folder, style, sections), {}
    # A fault in a layout's member is then reported under the member's own name.
    for name in sorted(
        sections, key=lambda n: isinstance(sections[n], dict) and "of" in sections[n]
    ):
        with error_context(f"figures: {name}"):
            design = resolver.design(name, sections[name])
        specs[name] = {
            "design": asdict(design),
            "sweeps": design.sweeps,
            "suffixes": [*sorted(design.style.formats, key=lambda f: f != "png"), "csv", "md"],
            "caption": design.caption,
        }
    records = {
        f"figure {name}": parameter_record(
            parameters.entries, dict.fromkeys(kind.sets, (np.empty(0), "set by the figure"))
        )
        for name, (parameters, kind) in resolver.sets.items()
    }
    in_order = {name: specs[name] for name in sections}
    said = dict.fromkeys(f"figure {name}: {warning}" for name, warning in resolver.warnings)
    return Figures(in_order, records, list(said))


def draw_figure(plan: "Plan", name: str) -> None:
    from calshield.figures.data.csv_file import write_numbers
    from calshield.figures.render import export

    spec = plan.content["figures"][name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)  # such as a character that the font lacks
        drawing = _drawing(plan, name)
        for suffix in spec["suffixes"][:-2]:
            with atomic_write(_path(plan, name, suffix)) as temporary:
                temporary.write_bytes(export.picture_bytes(drawing.figure, suffix))
    parts = {plot: numbers.parts for plot, numbers in drawing.numbers.items()}
    write_numbers(_path(plan, name, "csv"), parts)
    texts = (" ".join(text.split()) for text in (spec["caption"], drawing.note))
    escaped = (re.sub(r"[\\`*<>\[\]&$]", r"\\\g<0>", text) for text in texts)
    write_text(_path(plan, name, "md"), "\n\n".join([f"# {name}", *escaped]) + "\n")
    said = (*drawing.warnings, *(one.message for one in caught))
    warn(dict.fromkeys(f"figure {name}: {warning}" for warning in said))


def read_caption(plan: "Plan", name: str) -> tuple[str, str]:
    """The caption and the note of conditions of a figure that was drawn, as plain text."""
    text = _path(plan, name, "md").read_text(encoding="utf-8")
    _, caption, note = re.sub(r"\\(.)", r"\1", text).strip().split("\n\n", 2)
    return caption, note


def figure_png(plan: "Plan", name: str) -> bytes:
    """As PNG. A figure that is not saved so is drawn again."""
    if "png" in plan.content["figures"][name]["suffixes"]:
        return _path(plan, name, "png").read_bytes()
    from calshield.figures.render import export

    with warnings.catch_warnings(action="ignore"):  # its own job has reported them
        return export.picture_bytes(_drawing(plan, name).figure, "png")


def _path(plan: "Plan", name: str, suffix: str) -> Path:
    return plan.results / "figures" / f"{name}.{suffix}"


def _drawing(plan: "Plan", name: str) -> "Drawing":
    from calshield.figures.compose import compose, compute
    from calshield.figures.spec.figure_spec import FigureSpec
    from calshield.sweep.results import SweepResult, open_result

    design = FigureSpec.of(plan.content["figures"][name]["design"])
    with ExitStack() as stack:
        files = {n: stack.enter_context(open_result(plan.result_file(n))) for n in design.sweeps}
        numbers = compute(
            design, {n: SweepResult.from_dataset(file, n) for n, file in files.items()}
        )
    return compose(design, numbers)
