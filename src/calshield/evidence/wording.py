"""Findings in words, as the rows of the evidence table."""

import numpy as np

from calshield.evidence.observations import Observation
from calshield.evidence.verdicts import RULE, VERDICTS, Finding, Span
from calshield.parameters.cautions import borrowed_prefactor_warnings
from calshield.parameters.schema import PARAMETERS, Quantity
from calshield.provenance import ParameterRecord

COLUMNS = ["source", "conditions", "quantity", "observed", "model", "verdict", "assumed"]
_TIME_UNITS = (("years", 365.25 * 86400, 2), ("days", 86400, 2), ("h", 3600, 1), ("min", 60, 1))


def preface(findings: list[Finding], set_name: str) -> str:
    return f"Published observations beside the model, under {set_name}: {score(findings)}. {RULE}"


def score(findings: list[Finding]) -> str:
    verdicts = [finding.verdict for finding in findings]
    counts = [verdicts.count(verdict) for verdict in VERDICTS]
    return "{} fitted, {} in agreement, {} in disagreement and {} undecided".format(*counts)


def rows(findings: list[Finding], record: ParameterRecord) -> list[list[str]]:
    borrowed = [f"{warning}." for warning in borrowed_prefactor_warnings(record)]
    table = []
    for finding in findings:
        experiment, seen = finding.experiment, finding.observation
        assumed = [experiment.assumed, seen.assumed, finding.remark, *borrowed * seen.measure.timed]
        table.append([
            experiment.source, experiment.conditions, quantity(seen), observed(seen),
            modelled(finding), finding.verdict, " ".join(filter(None, assumed)),
        ])  # fmt: skip
    return table


def quantity(seen: Observation) -> str:
    return seen.measure.quantity.description.format(time=seen.time, bound=seen.bound)


def observed(seen: Observation) -> str:
    (low, high), unit = seen.span, seen.measure.quantity
    text = show(unit, (low, high))
    if high == np.inf or low == 0:
        text = (
            f"at least {show(unit, (low, low))}" if low else f"at most {show(unit, (high, high))}"
        )
    return f"{text} ({seen.words})" if seen.words else text


def modelled(finding: Finding) -> str:
    if finding.doses is None:
        return "not computed"
    if np.isnan(finding.model).any():
        return "no particles form"
    text, fetuin = show(finding.observation.measure.quantity, finding.model), PARAMETERS["fetuin"]
    if finding.origin is not None:
        unit = finding.observation.measure.quantity.unit
        text += f" (from {finding.origin:.2f} to {finding.origin - finding.model[1]:.2f} {unit})"
    if finding.doses[0] < finding.doses[1]:
        text += f", for {show(fetuin, finding.doses, 2)} of fetuin"
    if finding.agreeing:
        text += f"; agrees for about {show(fetuin, finding.agreeing, 2)}"
    if finding.cut_offs:
        least, most = (f"{float(f'{size:.0e}'):,.0f}" for size in finding.cut_offs)
        text += f", set by our cut-off; agrees for a largest_size of about {least} to {most}"
    return text


def show(unit: Quantity, span: Span, digits: int = 3) -> str:
    """Both ends, or one if they read the same."""
    low, high = (_amount(unit, value, digits) for value in span)
    if low == high:
        return " ".join(low).strip()
    first = low[0] if low[1] == high[1] else " ".join(low)
    return f"{first} to {' '.join(high)}".strip()


def _amount(unit: Quantity, value: float, digits: int) -> tuple[str, str]:
    name = unit.unit
    if name == "s":
        if value == np.inf:
            return "never", ""
        name, size = next(((n, s) for n, s, least in _TIME_UNITS if value >= least * s), ("s", 1))
        value /= size
    return f"{float(f'{value:.{digits}g}'):g}", name
