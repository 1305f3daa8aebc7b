"""The fluid limit: a cluster with many levels ahead of it stays near the mean, dn/dx = h_n.

Take the free fraction of the area, γ = 1 − n/x, with ℓ = ln x and ε = K w. In a variable τ with
dℓ/dτ = q γ, where q = γ/(γ + ε),

    dn/dτ = x q (1.5 K √x γ + 1.5 ε),      dγ/dτ = q γ (1 − γ) − (dn/dτ)/x.

Arrest, γ = 0, then lies at infinity, so there is neither a pole nor an event to locate. Bindings
are Poisson events, which add (dn/dτ)/x² to the variance of γ. To first order in that, the
covariance of (ℓ, γ) shifts every mean by half its product with the curvature. Equal steps only.
"""

import numpy as np

from calshield.arrays import Array
from calshield.progress import keep_alive

STEP = 1 / 3  # in τ. It is fixed, so that the small error is smooth in K and can be tabulated.
LOG_COVERED = np.log(1e-9)  # ln γ at which a cluster counts as arrested


def follow_the_mean(binding_rate: Array, surface_ratio: Array, start: Array, level: Array) -> Array:
    """Return the `proteins`, `printed` and `growth` of a `Fate`, from a level at `start`.

    The state of `_slope` is integrated by the classical Runge–Kutta rule, with stages k1 to k3.
    """
    state = np.zeros((10, len(start)))
    state[:2] = np.log(start), np.log1p(-level / start)
    while (state[1] > LOG_COVERED).any():
        keep_alive()
        growing = np.flatnonzero(state[1] > LOG_COVERED)
        y, rates = (
            state[:, growing],
            (1.5 * binding_rate[growing], (binding_rate * surface_ratio)[growing]),
        )
        k1 = _slope(y, *rates)
        k2 = _slope(y + STEP / 2 * k1, *rates)
        k3 = _slope(y + STEP / 2 * k2, *rates)
        state[:, growing] += STEP / 6 * (k1 + 2 * (k2 + k3) + _slope(y + STEP * k3, *rates))
    proteins, printed, growth = state[-3:]
    # The binding that arrests a cluster overshoots its area by half a protein on average.
    return np.array([proteins + 1 / 2, printed + np.exp(state[0] / 2) / 2, growth])


def _slope(state: Array, rate: Array, pull: Array) -> Array:
    """Return the derivative of the state in τ, where `rate` is 1.5 K and `pull` is ε.

    The state is ℓ and ln γ on the mean path; the shifts of the means of ℓ and γ from that path; the
    variance of ℓ, the covariance and the variance of γ; and the three totals. Below, `free` is γ,
    `rise` is dℓ/dτ and `fall` is dγ/dτ, whose derivatives in ℓ and γ are `by_l` and `by_g`.
    """
    log_x, log_free, shift_l, shift_g, var_l, cov, var_g = state[:7]
    root, free = np.exp(log_x / 2), np.exp(log_free)
    x, drift, total = root * root, rate * root, free + pull

    # Functions of γ, each with its first two derivatives. With them, dn/dτ = x × `binds`.
    q = np.array([free, pull / total, -2 * pull / total**2]) / total
    rise = _times(q, free, 1)
    dilution, diffusive, slowed = _times(rise, 1 - free, -1), drift * rise, 1.5 * pull * q
    binds = diffusive + slowed
    fall = dilution - binds

    def shift(u: Array, power: Array | float) -> Array:
        """Return the shift of the mean of x^power u(γ), divided by x^power."""
        along = power * (shift_l + power / 2 * var_l)
        return u[0] * along + u[1] * (shift_g + power * cov) + u[2] * var_g / 2

    powers = np.array([[0], [1], [1.5]])
    bound, risen = shift(diffusive, powers + 0.5) + shift(slowed, powers), shift(rise, powers)
    by_l, by_g = -diffusive[0] / 2, fall[1]
    return np.array(
        [
            rise[0],
            fall[0] / free,
            risen[0],
            dilution[1] * shift_g + dilution[2] * var_g / 2 - bound[0],
            2 * rise[1] * cov,
            rise[1] * var_g + by_l * var_l + by_g * cov,
            2 * (by_l * cov + by_g * var_g) + binds[0] / x,
            x * (binds[0] + bound[1]),
            x * root * (binds[0] + bound[2]),
            x * root * 1.5 * (rise[0] + risen[2]),
        ]
    )


def _times(u: Array, line: Array, gradient: float) -> Array:
    """Return the product of u and a linear function of γ, each with its first two derivatives."""
    product = u * line
    product[1:] += u[:2] * [[gradient], [2 * gradient]]
    return product
