"""Recognises the observations that a parameter set was fitted to.

`calshield calibrate` lists their keys under `fitted_to`, beside each value that it fits. A key
follows from the measurement and not from its file or row. So it outlasts renaming, sorting and
new rows, and it also marks a published observation that a user has copied into a table.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from calshield.evidence.observations import Observation
from calshield.parameters.record import ParameterRecord

KEY_DIGITS = 10
# A set without `fitted_to` names its table only in this sentence.
_TABLE_IN_SOURCE = re.compile(r"Fitted by calshield calibrate to \d+ assay\(s\) in (.+)")


def with_key(observation: Observation, dose: Sequence[float], value_scale: float) -> Observation:
    """Return the observation with its key.

    The key must not change with the set's `fetuin_mass`. So where the file gives fetuin-A by
    mass, `dose` (one number, or the ends of a range) is that mass concentration, and
    `value_scale` turns the observed value back into one.

    Of the conditions, only calcium, phosphate and fetuin-A count. Stating the pH afterwards must
    not turn a fitted row into a prediction.
    """
    conditions = observation.experiment.conditions
    numbers = [
        observation.low * value_scale,
        observation.high * value_scale,
        observation.time,
        observation.bound_fraction,
        conditions.get("calcium"),
        conditions.get("phosphate"),
        *dose,
    ]
    rounded = ["" if number is None else f"{number:.6g}" for number in numbers]
    text = ",".join([observation.quantity, *rounded])
    return replace(observation, key=hashlib.sha256(text.encode()).hexdigest()[:KEY_DIGITS])


def mark_fitted(observations: Iterable[Observation], record: ParameterRecord) -> list[Observation]:
    """Return the observations, with `fitted` set on those that the parameters were fitted to."""
    keys, tables = set(), set()
    for entry in record.values():
        if "fitted_to" in entry:
            keys.update(entry["fitted_to"])
        elif match := _TABLE_IN_SOURCE.fullmatch(entry["source"]):
            tables.add(match[1])

    marked = []
    for observation in observations:
        was_used = observation.key in keys or observation.experiment.file in tables
        if was_used and not observation.fitted:
            note = f"{observation.assumed} The parameter set was fitted to this observation."
            marked.append(replace(observation, fitted=True, assumed=note.strip()))
        else:
            marked.append(observation)
    return marked
