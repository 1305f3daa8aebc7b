"""Writes fitted values as a parameter set that extends the set which the fit started from."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedSeq

from calshield.evidence.observations import Observation
from calshield.fitting.cautions import Caution
from calshield.fitting.fit import Fit
from calshield.fitting.naming import digits_for, name_files
from calshield.parameters.library import shipped_names
from calshield.parameters.schema import Parameter
from calshield.storage import write_text

DIGITS = 6


class FittedEntry(NamedTuple):
    parameter: Parameter
    value: float
    range: tuple[float, float] | None
    source: str
    digits: int = DIGITS

    def as_written(self, number: float) -> str | float:
        """Return the number rounded, and with the parameter's unit if it has one."""
        text = self.parameter.show(number, self.digits)
        return text if self.parameter.unit else float(text)


def entries_of_fit(fit: Fit, cautions: Sequence[Caution]) -> list[FittedEntry]:
    """Return an entry for each fitted parameter, whose `source` repeats the cautions about it."""
    observations = fit.problem.observations
    origin = (
        f"Fitted by calshield calibrate --fit {','.join(fit.problem.names)} "
        f"to {len(observations)} observation(s) in {name_files(observations)}"
    )
    entries = []
    for fitted in fit.parameters:
        clauses = [origin]
        if fitted.range:
            clauses.append("range is the 95% profile-likelihood interval")
        clauses += [caution.summary for caution in cautions if fitted.name in caution.names]
        source = "; ".join(dict.fromkeys(clauses))
        digits = max(DIGITS, digits_for(fitted) + 1)
        entries.append(FittedEntry(fitted.parameter, fitted.value, fitted.range, source, digits))
    return entries


def write_set(
    path: Path, parent: str, entries: Sequence[FittedEntry], observations: Sequence[Observation]
) -> None:
    """Write the entries. Each lists the observations, so that none of them counts as predicted."""
    keys = CommentedSeq(sorted({observation.key for observation in observations}))
    keys.fa.set_flow_style()
    values: dict[str, dict[str, Any]] = {}
    for entry in entries:
        written: dict[str, Any] = {"value": entry.as_written(entry.value)}
        if entry.range:
            written["range"] = [entry.as_written(end) for end in entry.range]
        written |= {"standing": "fitted", "source": entry.source, "fitted_to": keys}
        values[entry.parameter.name] = written

    if parent not in shipped_names():
        parent = os.path.relpath(Path(parent).resolve(), path.resolve().parent)
    text, yaml = io.StringIO(), YAML()
    yaml.width = 1000
    yaml.dump({"extends": parent, "values": values}, text)
    write_text(path, text.getvalue())
