"""How close the model must come to an observation."""

import numpy as np

from calshield.arrays import Array
from calshield.evidence.observations import Observation

FACTOR = 2.0  # for a measured number without a standard deviation
STANDARD_DEVIATIONS = 3.0  # a correct model then misses about 1 measurement in 400
RESOLUTION = 0.01  # of the total amount: a time course without an sd is not trusted below this


def accepted_range(observation: Observation, initial: Array) -> tuple[Array, Array]:
    """Return the lowest and highest model value that meets the observation.

    `initial` is the model's value of a time course at time 0, for each dose that is tried.
    Both results have its shape.
    """
    value, sd = observation.value, observation.sd
    is_time_course = observation.measure.is_time_course
    low: Array | float
    high: Array | float
    if value is None:
        low, high = observation.span
    elif sd is not None and is_time_course:
        low, high = value - STANDARD_DEVIATIONS * sd, value + STANDARD_DEVIATIONS * sd
    elif sd is not None:
        # Times and sizes are compared as logarithms, as in a fit.
        factor = np.exp(min(STANDARD_DEVIATIONS * sd / value, 700))
        low, high = value / factor, value * factor
    elif is_time_course:
        # Calcium may hardly move, and then any model is within a factor of 2 of its value. Fetuin-A
        # may be almost spent, and then the change tells nothing. So both must be that close.
        change = value - initial
        ends = initial + change / FACTOR, initial + change * FACTOR
        low = np.maximum(np.minimum(*ends), value / FACTOR)
        high = np.minimum(np.maximum(*ends), value * FACTOR)
    else:
        low, high = value / FACTOR, value * FACTOR
    return np.broadcast_to(low, initial.shape), np.broadcast_to(high, initial.shape)


def is_too_close_to_tell(observation: Observation, model: Array, total_amount: Array) -> Array:
    """Return where a miss may be measuring error, which only an sd could rule out."""
    if not observation.measure.is_time_course:
        return np.zeros(model.shape, dtype=bool)
    if observation.value is None or observation.sd is not None:
        return np.zeros(model.shape, dtype=bool)
    return np.asarray(np.abs(model - observation.value) < RESOLUTION * total_amount)
