"""Piecewise Chebyshev series in ln K that stand in for the direct solver where points are dense.

Points that differ in K alone lie on one curve. A piece of a curve is tabulated only when so
many points ask for it that it pays, and it is kept only if it agrees with the direct solver
where its error peaks. Otherwise it is halved. The pieces lie on a fixed dyadic lattice, so a
tabulated value does not depend on which other points were asked for.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from calshield.arrays import Array, block_slices, log_allowing_zero
from calshield.progress import blocks_with_progress

TERMS = 16
WIDEST, NARROWEST = 4.0, 2.0**-6
SPAN = 2048.0  # ln K lies within ±SPAN/2, so curve × SPAN + ln K orders all pieces
SMALLEST = 1e-300  # K: below it the nodes would lose digits
BLOCK = 16_384  # points evaluated at once, to stay in the cache
SAMPLE, SURELY_DENSE = 100_000, 10  # points looked at first, and how many of them make a piece
LONG_RUN = 48  # points on a piece, in one block, that are worth a matrix product of their own
_NODES = chebpts1(TERMS)
_CHECKS = np.cos(np.pi * np.array([0, TERMS // 3, 2 * TERMS // 3, TERMS]) / TERMS)  # error's peaks
_FIT = np.linalg.inv(chebvander(_NODES, TERMS - 1))
_AT_CHECKS = chebvander(_CHECKS, TERMS - 1)


class CurveTable:
    """Evaluates `exact(binding, curve)`, which returns [quantity, point], to a tolerance.

    A piece is tabulated when one call has `pays_from` points on it. The first pieces tried are
    `widest` in ln K.
    """

    def __init__(
        self,
        exact: Callable[[Array, Array], Array],
        relative: float,
        absolute: Sequence[float],
        pays_from: int,
        widest: float = WIDEST,
    ) -> None:
        self.exact, self.relative, self.absolute = exact, relative, np.array(absolute)
        self.pays_from, self.widest = pays_from, widest
        # The first piece is an empty sentinel, so that every search lands on one.
        self.left, self.right = np.array([-np.inf]), np.array([-np.inf])
        self.centre, self.half_width = np.zeros(1), np.full(1, np.inf)
        self.coefficients = np.full((1, len(absolute), TERMS), np.nan)

    def __call__(self, binding_rate: Array, curve: Array) -> Array:
        """The quantities at the broadcast points, flat. A negative curve stands for none: NaN."""
        binding_rate, curve = np.broadcast_arrays(binding_rate, curve)
        values = np.empty((len(self.absolute), binding_rate.size))
        if binding_rate.size > 4 * SAMPLE and len(self.left) == 1:
            sample = np.sort(np.random.default_rng(0).integers(binding_rate.size, size=SAMPLE))
            enough = max(SURELY_DENSE, self.pays_from * SAMPLE / binding_rate.size)
            self._extend(binding_rate.flat[sample], curve.flat[sample], enough)
        missed = self._look_up(binding_rate, curve, values)
        if not len(missed):
            return values
        binding_rate, curve = binding_rate.flat[missed], curve.flat[missed]
        self._extend(binding_rate, curve, self.pays_from)
        late = np.empty((len(values), len(missed)))
        rest = self._look_up(binding_rate, curve, late)
        for block in blocks_with_progress(len(rest), 32_768, "solving"):
            late[:, rest[block]] = self.exact(binding_rate[rest[block]], curve[rest[block]])
        values[:, missed] = late
        return values

    def _look_up(self, binding_rate: Array, curve: Array, out: Array) -> Array:
        """Fill in what is tabulated, and return the indices of the points that are not."""
        missed, start = [np.empty(0, dtype=np.intp)], 0
        flags: list = ["external_loop", "buffered", "zerosize_ok"]
        for some_binding, some_curve in np.nditer(
            [binding_rate, curve], flags, order="C", buffersize=BLOCK
        ):
            log_binding, key = _keys(some_binding, some_curve)
            piece = np.searchsorted(self.left, key, side="right") - 1
            piece *= key < self.right.take(piece)
            missed.append(start + np.flatnonzero((piece == 0) & (some_curve >= 0)))
            self._evaluate(piece, log_binding, out[:, start : start + len(piece)])
            start += len(piece)
        return np.concatenate(missed)

    def _evaluate(self, piece: Array, log_binding: Array, out: Array) -> None:
        """In order of piece, so that the many points that share one share a matrix product."""
        order = np.argsort(piece.astype(np.min_scalar_type(len(self.left))), kind="stable")
        piece = piece.take(order)
        basis, values = np.empty((TERMS, len(piece))), np.empty(out.shape)
        basis[0] = 1
        basis[1] = (log_binding.take(order) - self.centre.take(piece)) / self.half_width.take(piece)
        twice = 2 * basis[1]
        for j in range(2, TERMS):
            np.multiply(twice, basis[j - 1], out=basis[j])
            basis[j] -= basis[j - 2]
        edges = np.concatenate([[0], np.flatnonzero(piece[1:] != piece[:-1]) + 1, [len(piece)]])
        long = np.diff(edges) >= LONG_RUN
        for a, b in zip(edges[:-1][long].tolist(), edges[1:][long].tolist(), strict=True):
            np.matmul(self.coefficients[piece[a]], basis[:, a:b], out=values[:, a:b])
        few = np.flatnonzero(np.repeat(~long, np.diff(edges)))
        coefficients = self.coefficients.take(piece[few], axis=0)
        values[:, few] = np.einsum("pqj,pj->qp", coefficients, basis.T[few])
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        for row, ordered in zip(out, values, strict=True):
            ordered.take(back, out=row, mode="clip")

    def _extend(self, binding_rate: Array, curve: Array, enough: float) -> None:
        """Tabulate the pieces on which enough of these points lie."""
        key, width = (
            _keys(binding_rate, curve)[1][(curve >= 0) & (binding_rate > SMALLEST)],
            self.widest,
        )
        while len(key) and width >= NARROWEST:
            cells, cell, counts = np.unique(key // width, return_inverse=True, return_counts=True)
            tried, failed = np.flatnonzero(counts >= enough), np.zeros(len(cells), dtype=bool)
            for block in block_slices(len(tried), 2048):
                failed[tried[block]] = ~self._fit(cells[tried[block]] * width, width)
            key, width = key[failed[cell]], width / 2

    def _fit(self, left: Array, width: float) -> Array:
        """Add the pieces that pass their check, and say which did."""
        first, last = np.searchsorted(self.left, [left, left + width])
        done = np.zeros(len(left), dtype=bool)
        new = np.flatnonzero(first == last)  # one that holds narrower pieces has failed before
        left = left[new]
        curve = np.rint((left + width / 2) / SPAN)
        centre = left - curve * SPAN + width / 2
        at = centre[:, None] + width / 2 * np.concatenate([_NODES, _CHECKS])
        exact = self.exact(np.exp(at.ravel()), np.repeat(curve.astype(np.intp), at.shape[1]))
        exact = exact.T.reshape(*at.shape, len(self.absolute))
        with np.errstate(invalid="ignore", over="ignore"):  # an infinite total fails the check
            coefficients, truth = _FIT @ exact[:, :TERMS], exact[:, TERMS:]
            error = np.abs(_AT_CHECKS @ coefficients - truth)
            good = (error - self.relative * np.abs(truth) <= self.absolute).all(axis=(1, 2))
        place = first[new[good]]
        self.left = np.insert(self.left, place, left[good])
        self.right = np.insert(self.right, place, left[good] + width)
        self.centre = np.insert(self.centre, place, centre[good])
        self.half_width = np.insert(self.half_width, place, width / 2)
        self.coefficients = np.insert(self.coefficients, place, coefficients[good].mT, axis=0)
        done[new] = good
        return done


def _keys(binding_rate: Array, curve: Array) -> tuple[Array, Array]:
    """ln K, and the place on the lattice. K = 0 lies below every piece."""
    log_binding = np.clip(log_allowing_zero(binding_rate), -SPAN / 2, SPAN / 2 - 1)
    return log_binding, curve * SPAN + log_binding
