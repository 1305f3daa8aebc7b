"""Piecewise Chebyshev series in ln K that stand in for the direct solver where points are dense.

Points that differ in the rate K alone lie on one curve. A piece of a curve is tabulated only when
so many points ask for it that it pays, and it is kept only if it agrees with the direct solver
where its error peaks. Otherwise it is halved. The pieces lie on a fixed dyadic lattice, so a
tabulated value does not depend on which other points were asked for.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from calshield.arrays import Array, log_allowing_zero
from calshield.progress import blocks_with_progress, tracking

TERMS = 16
WIDEST, NARROWEST = 4.0, 2.0**-6  # of a piece, in ln K
SPAN = 2048.0  # ln K lies within ±SPAN/2, so the key, curve × SPAN + ln K, orders all pieces
SMALLEST_RATE = 1e-300  # below this K the nodes would lose digits
BLOCK = 16_384  # points evaluated at once, to stay in the cache
SAMPLE, SURELY_DENSE = 100_000, 10  # points looked at first, and how many of them make a piece
LONG_RUN = 48  # points on a piece, in one block, that are worth a matrix product of their own
NO_PIECE = 0  # an empty first piece, whose values are NaN, so that every search lands on a piece
_NODES = chebpts1(TERMS)
_CHECKS = np.cos(np.pi * np.array([0, TERMS // 3, 2 * TERMS // 3, TERMS]) / TERMS)  # error's peaks
_FIT = np.linalg.inv(chebvander(_NODES, TERMS - 1))
_AT_CHECKS = chebvander(_CHECKS, TERMS - 1)


class CurveTable:
    """Evaluates `exact(rate, curve)`, which returns [quantity, point], to a tolerance.

    Each quantity may be off by the `relative` tolerance plus its own `absolute` one. A piece is
    tabulated when one call has `pays_from` points on it. The first pieces tried are `widest`.
    `is_too_wide(curve, centre, width)` may name pieces that are sure to fail, to save the attempt.
    """

    def __init__(
        self,
        exact: Callable[[Array, Array], Array],
        relative: float,
        absolute: Sequence[float],
        pays_from: int,
        widest: float = WIDEST,
        is_too_wide: Callable[[Array, Array, float], Array] | None = None,
    ) -> None:
        self.exact, self.relative, self.absolute = exact, relative, np.array(absolute)
        self.pays_from, self.widest, self.is_too_wide = pays_from, widest, is_too_wide
        self.left, self.right = np.array([-np.inf]), np.array([-np.inf])  # keys of the pieces
        self.centre, self.half_width = np.zeros(1), np.full(1, np.inf)  # in ln K
        self.coefficients = np.full((1, len(absolute), TERMS), np.nan)

    def __call__(self, rate: Array, curve: Array) -> Array:
        """Return the quantities at the broadcast points, flat. A negative curve gives NaN."""
        rate, curve = np.broadcast_arrays(rate, curve)
        values = np.empty((len(self.absolute), rate.size))
        if rate.size > 4 * SAMPLE and len(self.left) == 1:
            # Most pieces show in a sample, which saves looking every point up twice.
            sample = np.sort(np.random.default_rng(0).integers(rate.size, size=SAMPLE))
            enough = max(SURELY_DENSE, self.pays_from * SAMPLE / rate.size)
            self._extend(rate.flat[sample], curve.flat[sample], enough)
        missed = self._look_up(rate, curve, values)
        if not len(missed):
            return values
        rate, curve = rate.flat[missed], curve.flat[missed]
        self._extend(rate, curve, self.pays_from)
        missed_values = np.empty((len(values), len(missed)))
        sparse = self._look_up(rate, curve, missed_values)
        for block in blocks_with_progress(len(sparse), 32_768, "solving"):
            missed_values[:, sparse[block]] = self.exact(rate[sparse[block]], curve[sparse[block]])
        values[:, missed] = missed_values
        return values

    def _look_up(self, rate: Array, curve: Array, out: Array) -> Array:
        """Fill in what is tabulated, and return the indices of the points that are not."""
        if rate.size <= BLOCK:
            return self._look_up_block(rate.ravel(), curve.ravel(), out)
        missed = []
        flags: list = ["external_loop", "buffered"]
        with tracking("looking up", rate.size, has_parts=True) as task:
            for rates, curves in np.nditer([rate, curve], flags, order="C", buffersize=BLOCK):
                block = slice(task.done, task.done + len(rates))
                missed.append(block.start + self._look_up_block(rates, curves, out[:, block]))
                task.advance(len(rates))
        return np.concatenate(missed)

    def _look_up_block(self, rate: Array, curve: Array, out: Array) -> Array:
        log_rate, key = _keys(rate, curve)
        piece = self.left.searchsorted(key, side="right") - 1
        piece[~(key < self.right.take(piece))] = NO_PIECE
        if len(self.left) == 1:
            out[...] = np.nan
        elif len(piece) < LONG_RUN:
            out[...] = self._sum_each(piece, self._basis(piece, log_rate))
        else:
            self._sum_in_runs(piece, log_rate, out)
        return np.flatnonzero((piece == NO_PIECE) & (curve >= 0))

    def _basis(self, piece: Array, log_rate: Array) -> Array:
        """Return the Chebyshev polynomials at each point of its piece, as [term, point]."""
        basis = np.empty((TERMS, len(piece)))
        basis[0] = 1
        basis[1] = (log_rate - self.centre.take(piece)) / self.half_width.take(piece)
        twice, rows = 2 * basis[1], list(basis)
        for term in range(2, TERMS):
            np.multiply(twice, rows[term - 1], out=rows[term])
            rows[term] -= rows[term - 2]
        return basis

    def _sum_each(self, piece: Array, basis: Array) -> Array:
        """Return the series at points that each fetch their own coefficients."""
        coefficients = self.coefficients.take(piece, axis=0)
        return np.einsum("pqj,pj->qp", coefficients, np.ascontiguousarray(basis.T))

    def _sum_in_runs(self, piece: Array, log_rate: Array, out: Array) -> None:
        """Sum the series in order of piece, so that a run of points shares one matrix product."""
        order = np.argsort(piece.astype(np.min_scalar_type(len(self.left))), kind="stable")
        piece = piece.take(order)
        basis, values = self._basis(piece, log_rate.take(order)), np.empty(out.shape)
        edges = np.concatenate([[0], np.flatnonzero(piece[1:] != piece[:-1]) + 1, [len(piece)]])
        starts, lengths = edges[:-1], edges[1:] - edges[:-1]
        is_long = lengths >= LONG_RUN
        for start, length in zip(starts[is_long].tolist(), lengths[is_long].tolist(), strict=True):
            run = slice(start, start + length)
            np.matmul(self.coefficients[piece[start]], basis[:, run], out=values[:, run])
        others = np.flatnonzero(np.repeat(~is_long, lengths))
        values[:, others] = self._sum_each(piece[others], basis[:, others])
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        for row, ordered in zip(out, values, strict=True):
            ordered.take(back, out=row, mode="clip")

    def _extend(self, rate: Array, curve: Array, enough: float) -> None:
        """Tabulate the pieces on which at least `enough` of these points lie."""
        _, key = _keys(rate, curve)
        key, width = key[(curve >= 0) & (rate > SMALLEST_RATE)], self.widest
        while len(key) >= enough and width >= NARROWEST:
            cells, cell, counts = np.unique(key // width, return_inverse=True, return_counts=True)
            tried, failed = np.flatnonzero(counts >= enough), np.zeros(len(cells), dtype=bool)
            for block in blocks_with_progress(len(tried), 2048, "tabulating"):
                failed[tried[block]] = ~self._fit(cells[tried[block]] * width, width)
            key, width = key[failed[cell]], width / 2

    def _fit(self, left: Array, width: float) -> Array:
        """Add the pieces that pass their check, and return which did. `left` has their keys."""
        first, last = np.searchsorted(self.left, [left, left + width])
        added = np.zeros(len(left), dtype=bool)
        curve = np.rint((left + width / 2) / SPAN).astype(np.intp)
        centre = left - curve * SPAN + width / 2
        may_pass = first == last  # a piece that holds narrower pieces has failed before
        if self.is_too_wide is not None:
            may_pass &= ~self.is_too_wide(curve, centre, width)
        tried = np.flatnonzero(may_pass)
        if not len(tried):
            return added
        left, centre = left[tried], centre[tried]
        log_rate = centre[:, None] + width / 2 * np.concatenate([_NODES, _CHECKS])
        curves = np.repeat(curve[tried], log_rate.shape[1])
        exact = self.exact(np.exp(log_rate.ravel()), curves)
        exact = exact.T.reshape(*log_rate.shape, len(self.absolute))
        with np.errstate(invalid="ignore", over="ignore"):  # an infinite total fails the check
            coefficients, truth = _FIT @ exact[:, :TERMS], exact[:, TERMS:]
            error = np.abs(_AT_CHECKS @ coefficients - truth)
            passed = (error - self.relative * np.abs(truth) <= self.absolute).all(axis=(1, 2))
        place = first[tried[passed]]
        self.left = np.insert(self.left, place, left[passed])
        self.right = np.insert(self.right, place, left[passed] + width)
        self.centre = np.insert(self.centre, place, centre[passed])
        self.half_width = np.insert(self.half_width, place, width / 2)
        self.coefficients = np.insert(self.coefficients, place, coefficients[passed].mT, axis=0)
        added[tried] = passed
        return added


def _keys(rate: Array, curve: Array) -> tuple[Array, Array]:
    """Return ln K, and the key of each point. K = 0 lies below every piece."""
    log_rate = np.minimum(np.maximum(log_allowing_zero(rate), -SPAN / 2), SPAN / 2 - 1)
    return log_rate, curve * SPAN + log_rate
