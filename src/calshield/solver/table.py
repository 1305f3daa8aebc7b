"""Piecewise polynomials in ln K that stand in for the direct solver where points are dense.

Points that differ in K alone lie on one curve. A piece of a curve is tabulated only when so
many points ask for it that it pays, and it is kept only if it agrees with the direct solver
where its error peaks. Otherwise it is halved. The pieces lie on a fixed dyadic lattice, so a
tabulated value does not depend on which other points were asked for.
"""

from collections.abc import Callable, Sequence

import numpy as np

from calshield.arrays import Array, blocks
from calshield.progress import tracked_blocks

TERMS = 10
WIDEST, NARROWEST = 2.0, 2.0**-7
SPAN = 2048.0  # ln K lies within ±SPAN/2, so curve × SPAN + ln K orders all pieces
_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_CHECKS = np.cos(np.pi * np.array([0, 3, 5, 7, 10]) / TERMS)  # extrema of the leading error
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
_AT_CHECKS = np.vander(_CHECKS, TERMS, increasing=True)


class CurveTable:
    """Evaluates `exact(binding, curve)`, which returns [quantity, point], to a tolerance.

    A piece is tabulated when one call has `pays_from` points on it.
    """

    def __init__(
        self,
        exact: Callable[[Array, Array], Array],
        relative: float,
        absolute: Sequence[float],
        pays_from: int,
    ) -> None:
        self.exact, self.relative, self.absolute = exact, relative, np.array(absolute)
        self.pays_from = pays_from
        # The first piece is an empty sentinel, so that every search lands on one.
        self.left, self.right = np.array([-np.inf]), np.array([-np.inf])
        self.centre, self.half_width = np.zeros(1), np.ones(1)
        self.coefficients = np.zeros((1, TERMS, len(absolute)))

    def __call__(self, binding: Array, curve: Array) -> Array:
        log_binding = np.log(np.maximum(binding, 1e-300))
        key = curve * SPAN + log_binding
        key[binding == 0] = np.inf  # has no logarithm, and is left to the direct solver
        self._extend(key if len(self.left) == 1 else key[self._find(key) == 0])
        values = np.empty((len(self.absolute), len(key)))
        missed = np.empty(len(key), dtype=bool)
        for block in blocks(len(key), 4096):
            piece = self._find(key[block])
            missed[block] = piece == 0
            t = (log_binding[block] - self.centre[piece]) / self.half_width[piece]
            values[:, block] = self._evaluate(piece, t)
        rest = np.flatnonzero(missed)
        for block in tracked_blocks(len(rest), 32768, "solving"):
            values[:, rest[block]] = self.exact(binding[rest[block]], curve[rest[block]])
        return values

    def _find(self, key: Array) -> Array:
        piece = np.searchsorted(self.left, key, side="right") - 1
        return piece * (key < self.right[piece])

    def _evaluate(self, piece: Array, t: Array) -> Array:
        powers = np.empty((TERMS, len(t)))
        powers[0] = 1
        for j in range(1, TERMS):
            np.multiply(powers[j - 1], t, out=powers[j])
        return np.einsum("pjq,jp->qp", self.coefficients.take(piece, axis=0), powers)

    def _extend(self, key: Array) -> None:
        """Tabulate the pieces on which enough of these keys lie."""
        # A sample is enough to see where a large set of points is dense.
        stride = 1 + len(key) // 200_000
        key = np.random.default_rng(0).choice(key, len(key) // stride) if stride > 1 else key
        key, width = key[np.isfinite(key)], WIDEST
        while len(key) and width >= NARROWEST:
            cells, counts = np.unique(np.floor(key / width), return_counts=True)
            left = cells[counts * stride >= self.pays_from] * width
            failed = [self._fit(left[block], width) for block in blocks(len(left), 2048)]
            key = key[np.isin(np.floor(key / width) * width, np.concatenate([[], *failed]))]
            width /= 2

    def _fit(self, left: Array, width: float) -> Array:
        """Add the pieces that pass their check, and return the left edges of the others."""
        # A piece that already holds narrower ones has failed before.
        untried = np.searchsorted(self.left, left) == np.searchsorted(self.left, left + width)
        failed, left = left[~untried], left[untried]
        curve = np.rint((left + width / 2) / SPAN)
        centre = left - curve * SPAN + width / 2
        at = centre[:, None] + width / 2 * np.concatenate([_NODES, _CHECKS])
        exact = self.exact(np.exp(at.ravel()), np.repeat(curve.astype(np.intp), at.shape[1]))
        exact = exact.T.reshape(*at.shape, len(self.absolute))
        coefficients, truth = _FIT @ exact[:, :TERMS], exact[:, TERMS:]
        error = np.abs(_AT_CHECKS @ coefficients - truth)
        good = (error <= self.relative * np.abs(truth) + self.absolute).all(axis=(1, 2))
        at_index = np.searchsorted(self.left, left[good])
        self.left = np.insert(self.left, at_index, left[good])
        self.right = np.insert(self.right, at_index, left[good] + width)
        self.centre = np.insert(self.centre, at_index, centre[good])
        self.half_width = np.insert(self.half_width, at_index, width / 2)
        self.coefficients = np.insert(self.coefficients, at_index, coefficients[good], axis=0)
        return np.concatenate([failed, left[~good]])
