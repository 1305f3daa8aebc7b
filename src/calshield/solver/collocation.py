"""Radau collocation for one level on one panel: (x − e_n) G' + β G = r.

G is the level's scaled flux, e_n its edge and pole, β a constant, and r the supply from the level
below.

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
        self._degrees = np.arange(float(order))[:, None]
        self.nodes = (t + 1) / 2
        self.to_legendre = np.linalg.inv(legendre.legvander(t, order - 1))
        self.weights = self.to_legendre[0]
        # Column j is the integral of (2j + 1) P_j from the left edge, at the nodes.
        integrals = legendre.legint(np.diag(2.0 * np.arange(order) + 1), lbnd=-1)
        self.integrate = legendre.legval(t, integrals).T

    def solve(self, gap: Array, beta: Array, inflow: Real, source: Array) -> Array:
        """Return G at [node, panel], given G = `inflow` on the left edge, and r = `source`.

        The left edge lies `gap` panel widths past the pole. `y` becomes the Legendre coefficients
        of G', by Gaussian elimination. Every pivot is positive, so no rows are exchanged.
        """
        y = self.to_legendre @ source
        y[0] -= beta * inflow
        degree, last = self._degrees, self.order - 1
        pivots = (2 * degree + 1) * (1 + 2 * gap)
        below, above, product = degree + beta, degree - beta, beta * beta - degree * degree
        inverse = [1 / (pivots[0] + beta)]
        for i in range(1, self.order):
            pivot = pivots[i] + product[i] * inverse[i - 1]
            inverse.append(1 / (pivot if i < last else pivot + self.order + beta))
            y[i] -= below[i] * inverse[i - 1] * y[i - 1]
        y[last] *= inverse[last]
        for i in range(last, 0, -1):
            y[i - 1] = (y[i - 1] - above[i] * y[i]) * inverse[i - 1]
        g = self.integrate @ y
        g += inflow
        return g


radau = cache(Radau)
