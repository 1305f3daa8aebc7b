"""Radau collocation for one level on one panel: (x − n) G' + β G = r.

In the Legendre basis this is a tridiagonal system, so thousands of panels, each with its own β
and its own distance from the pole, are solved at once. Radau nodes leave out the left edge,
where the pole may lie, and they damp the stiff decay of a large β.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from calshield.arrays import Array, Real


class Radau:
    """The rule with `order` nodes on [0, 1], the last of them at 1."""

    def __init__(self, order: int) -> None:
        t = legendre.legroots([0] * (order - 1) + [-1, 1]).real
        t[-1] = 1
        self.order = order
        self.nodes = (t + 1) / 2
        self.to_legendre = np.linalg.inv(legendre.legvander(t, order - 1))
        self.weights = self.to_legendre[0]
        # Column j is the integral of (2j + 1) P_j from the left edge, at the nodes.
        integrals = legendre.legint(np.diag(2.0 * np.arange(order) + 1), lbnd=-1)
        self.integrate = legendre.legval(t, integrals).T

    def solve(self, gap: Array, beta: Array, start: Real, rhs: Array) -> Array:
        """G at [node, panel], from G = `start` on a left edge that lies `gap` widths past n."""
        y = self.to_legendre @ rhs
        y[0] -= beta * start
        centre, square = 1 + 2 * gap, beta * beta
        last = self.order - 1
        inverse = np.empty_like(y)
        inverse[0] = 1 / (centre + beta)
        # Every pivot is positive, so elimination needs no exchanges.
        for i in range(1, self.order):
            pivot = (2 * i + 1) * centre + (square - i * i) * inverse[i - 1]
            inverse[i] = 1 / (pivot if i < last else pivot + self.order + beta)
            y[i] -= (i + beta) * inverse[i - 1] * y[i - 1]
        y[last] *= inverse[last]
        for i in range(last, 0, -1):
            y[i - 1] = (y[i - 1] - (i - beta) * y[i]) * inverse[i - 1]
        g = self.integrate @ y
        g += start
        return g


radau = cache(Radau)
