"""Fits the nucleation prefactor alone. Every sedimentation time is inversely proportional to it."""

import numpy as np
from scipy.optimize import brentq

from calshield.arrays import Array


def fit_speed_up(predicted: Array, observed: Array, is_lower_bound: Array) -> float:
    """Return the factor by which to divide the predicted times, by least squares in log time.

    A lower bound counts only if the model falls short of it.
    """
    sediments = np.isfinite(predicted)
    log_ratios = np.log(predicted / observed)[sediments]
    is_lower_bound = is_lower_bound[sediments]

    def sum_of_residuals(log_speed_up: float) -> float:
        residuals = log_ratios - log_speed_up
        return float(np.where(is_lower_bound, np.minimum(residuals, 0), residuals).sum())

    bracket = log_ratios.min() - 1, log_ratios.max() + 1
    return float(np.exp(brentq(sum_of_residuals, *bracket, xtol=1e-12)))
