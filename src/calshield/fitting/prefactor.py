"""Fits the one factor by which the nucleation prefactor speeds up every vessel."""

import numpy as np
from scipy.optimize import brentq

from calshield.arrays import Array


def fit_speed_up(predicted: Array, observed: Array, longer: Array) -> float:
    """Least squares in log time. Where the true time is `longer`, only falling short counts."""
    finite = np.isfinite(predicted)
    excess, bound = np.log(predicted / observed)[finite], longer[finite]

    def pull(log_speed_up: float) -> float:
        residual = excess - log_speed_up
        return float(np.where(bound, np.minimum(residual, 0), residual).sum())

    return float(np.exp(brentq(pull, excess.min() - 1, excess.max() + 1, xtol=1e-12)))
