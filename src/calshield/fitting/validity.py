"""Finds the observations at which fitted values take the model outside its own assumptions."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from calshield.evidence.observations import Observation
from calshield.evidence.predictions import Prediction
from calshield.fitting.naming import name_observations
from calshield.model.limits import LIMITS
from calshield.model.outputs import MAX_CUT_OFF_SHIFT, QuasiSteady

_SLOW_CLUSTERS = (
    "clusters live too long: they grow for over 10% of the sedimentation time, while the model "
    "takes their growth to be instant"
)
_MINERAL_AT_CUT_OFF = (
    "over 10% of the mineral is in clusters that reach largest_size, so the model's value may "
    "be an artefact of that cut-off; fit again with a larger one"
)


def validity_warnings(observations: Sequence[Observation], prediction: Prediction) -> list[str]:
    """Return a warning for each assumption of the model that fails at some observations."""
    is_time = np.array([one.quantity == "sedimentation_time" for one in observations])
    read_at = np.array([observation.time or 0.0 for observation in observations])
    # What goes wrong on the way to sedimentation need not affect an earlier reading.
    spans_the_run = is_time | (read_at >= prediction.output("sedimentation_time"))

    failures = {}
    for limit in LIMITS["vessel"]:
        exceeded = limit.exceeded(prediction.output)
        if limit.variable == "cut_off_shift":
            exceeded = exceeded & spans_the_run
        failures[limit.words] = exceeded
    failures[_SLOW_CLUSTERS] = (prediction.output("quasi_steady") == QuasiSteady.fails) & (
        prediction.output("cut_off_shift") <= MAX_CUT_OFF_SHIFT
    )
    at_cut_off = prediction.by_measure(lambda measure, solved: measure.cut_off_fraction(solved))
    failures[_MINERAL_AT_CUT_OFF] = ~is_time & (at_cut_off > 0)
    return [
        f"{name_observations(compress(observations, failing))}: {reason}"
        for reason, failing in failures.items()
        if failing.any()
    ]
