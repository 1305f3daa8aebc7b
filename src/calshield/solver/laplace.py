"""Inverts the Laplace transform of a cumulative distribution, by a filtered Fourier series.

All times within one octave share their frequencies, which lie right of the imaginary axis.
"""

import numpy as np
from scipy.special import erfc

from calshield.arrays import Array

PERIOD = 8  # in units of the octave's upper end
DAMPING = 80.0  # per period: later periods stay negligible even for a rise like t²⁴
ROLL_OFF = 27.0  # terms: so smooth a filter that the step at t = 0 does not ring into the octave
_TERMS = np.arange(10 * int(ROLL_OFF))
_WEIGHTS = erfc(_TERMS / ROLL_OFF - 5) * np.where(_TERMS == 0, 0.5, 1)


def octave_of(time: Array) -> Array:
    """Return the power of two at which the octave of each time ends."""
    return np.ceil(np.log2(time))


def frequencies(octave: Array) -> Array:
    """Return the Laplace variables p at which the transform is needed, as [octave, term]."""
    return (DAMPING + 2j * np.pi * _TERMS) / (PERIOD * 2.0 ** octave[:, None])


def inversion_weights(time: Array) -> Array:
    """Return weights as [time, term], for the distribution of a random time T.

    P(T ≤ time) is the real part of their sum against the mean of exp(−pT) at the `frequencies`.
    """
    scaled = DAMPING + 2j * np.pi * _TERMS
    phase = time / (PERIOD * 2.0 ** octave_of(time))
    return _WEIGHTS / scaled * np.exp(scaled * phase[:, None])
