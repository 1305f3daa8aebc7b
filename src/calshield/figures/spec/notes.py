"""What a figure must say about its conditions."""

from calshield.figures.spec.figure_spec import QuantityFormat
from calshield.figures.spec.kind import Kind
from calshield.figures.spec.words import in_sentence, listed
from calshield.model.inputs import SAMPLE_DIM
from calshield.model.outputs import MODELS, STEADY
from calshield.parameters.library import ARGUMENT_SOURCE
from calshield.parameters.schema import CHOICES, PARAMETERS
from calshield.sweep.definition import Sweep
from calshield.sweep.resolve import FIXED_SOURCE

CHOSEN = {
    "ideal": "concentrations for activities",
    "davies": "Davies activities",
    "none": "ions as reservoirs",
    "totals": "ions as totals",
}


def stated(kind: Kind, variable: str | None, sweep: Sweep) -> list[str]:
    """The fixed values that a reader could not tell from the set's name, or would ask for."""
    usual = ["calcium", "phosphate", "fetuin"] if kind.keys else [*kind.states, *kind.conditions]
    if "calcium" in usual and sweep.fixed.get("free_calcium_fraction", 1) != 1:
        usual.append("free_calcium_fraction")
    changed = [
        name
        for name in sweep.fixed
        if sweep.record[name]["source"] in (FIXED_SOURCE, ARGUMENT_SOURCE)
    ]
    idle = {*kind.sets, *(ignored(sweep, variable or "regime") if kind.keys else ())}
    return [n for n in dict.fromkeys([*usual, *changed]) if n in sweep.fixed and n not in idle]


def ignored(sweep: Sweep, variable: str | None) -> set[str]:
    """The parameters that the variable does not depend on, nor the regimes that a map shows."""
    if (output := MODELS[sweep.model].get(variable or "")) is None:
        return set()
    choices = {name: str(sweep.fixed[name]) for name in CHOICES}
    needs = output.needs_under(choices) | (STEADY["regime"].needs_under(choices) - {"fetuin"})
    return PARAMETERS.keys() - needs - {"fetuin_mass"}


def conditions(
    sweep: Sweep,
    fixed: list[str],
    held: list[str],
    over: list[str],
    terms: dict[str, QuantityFormat],
) -> str:
    """A sentence, with the `fixed` parameters and the settings of the `held` axes."""
    values = {name: sweep.fixed[name] for name in fixed}
    settings = [
        CHOSEN[str(value)] if name in CHOICES else terms[name].setting(terms[name].shown(value))
        for name, value in values.items()
    ]
    rows = "samples" if sweep.ids is None else "rows"
    spans = [
        f"{sweep.sizes[dim]:,} "
        + (rows if dim == SAMPLE_DIM else f"values of {in_sentence(terms[dim].description)}")
        for dim in over
    ]
    clauses = [
        f"{word} {listed(of)}" for word, of in (("with", settings + held), ("over", spans)) if of
    ]
    return ", ".join([f"Parameters of {sweep.set_name}", *clauses]) + "."
