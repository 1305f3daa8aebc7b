"""Chebyshev series in up to three variables, which stand in for the direct solver.

The plane of the first two variables, u and v, is cut into boxes. The third variable, z, is cut
into layers. It is a variable of which a single solve gives every value, as one march passes every
cut-off, so all the layers of a box are fitted together.

A box is fitted once solving its points directly would have cost as much as the fit. Each layer is
then compared with the solver where the error of a series peaks, and is used only if it agrees. A
box with layers that disagree is halved, along the variable in which its series converges worst.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from calshield.arrays import Array, group_indices

MOST_HALVINGS = 6
CALL_COST = 30  # a call of the direct solver costs as much as this many more points would
INSET = 0.9995  # checks lie just inside a box, since a function may jump exactly on its edge
SPARE_LAYERS = 16  # layers are fitted in multiples of this, so that few boxes are fitted twice
VALUES_AT_ONCE = 1_000_000  # for each quantity, in one call of the solver

UNKNOWN, TABULATED, HALVED, FAILED = range(4)  # the states of a layer of a box


class Axis(NamedTuple):
    """Where a variable is first cut, and the number of terms of its series."""

    edges: Array
    terms: int

    def interval_of(self, values: Array) -> Array:
        """Return the interval that holds each value, or −1 for a value outside the edges."""
        interval = np.searchsorted(self.edges, values, side="right") - 1
        return np.where(interval < len(self.edges) - 1, interval, -1)


NO_AXIS = Axis(np.array([0.0, 1.0]), 1)  # the z of a table in two variables


class Samples(NamedTuple):
    """What a table asks of its solver: for each point (curve, u, v), the values at every z.

    The values at a z above a point's `highest_z` are not used.
    """

    curve: Array
    u: Array
    v: Array
    highest_z: Array
    z: Array


@dataclass
class _Box:
    """A rectangle in (u, v) on one curve, with the state and the series of each layer."""

    curve: int
    centre: Array
    half_width: Array
    states: Array
    halvings: int = 0
    demand: float = 0  # the cost of the points that it has left to the direct solver
    series: dict[int, Array] = field(default_factory=dict)  # [u and v term, z term and quantity]
    halved_axis: int = 0
    halves: tuple["_Box", ...] = ()

    def halve(self, axis: int) -> None:
        shift = np.zeros(2)
        shift[axis] = self.half_width[axis] / 2
        self.halved_axis = axis
        self.halves = tuple(
            _Box(
                self.curve,
                centre,
                self.half_width - shift,
                np.full_like(self.states, UNKNOWN),
                self.halvings + 1,
            )
            for centre in (self.centre - shift, self.centre + shift)
        )


class _Rule(NamedTuple):
    """Interpolation on [−1, 1]: its nodes, and three places where its error peaks."""

    nodes: Array
    checks: Array
    fit: Array  # from values at the nodes to coefficients
    at_checks: Array  # from coefficients to values at the checks


@cache
def _rule(terms: int) -> _Rule:
    nodes = chebpts1(terms)
    # The middle peak has the opposite sign, so that errors in two variables cannot always cancel.
    peaks = np.array([0, terms // 2 | 1, terms]) if terms > 1 else np.array([0])
    checks = INSET * np.cos(np.pi * peaks / terms)
    fit = np.linalg.inv(chebvander(nodes, terms - 1))
    return _Rule(nodes, checks, fit, chebvander(checks, terms - 1))


class BoxTable:
    """A table of `quantities` functions of (u, v, z), for any number of independent curves.

    `solve` takes `Samples` and returns [point, z, quantity]. `allowed_error` takes values, with
    the quantity last, and returns the error that each may have.
    """

    def __init__(
        self,
        solve: Callable[[Samples], Array],
        allowed_error: Callable[[Array], Array],
        quantities: int,
        u_axis: Axis,
        v_axis: Axis,
        z_axis: Axis = NO_AXIS,
    ) -> None:
        self.solve, self.allowed_error, self.quantities = solve, allowed_error, quantities
        self.axes = u_axis, v_axis, z_axis
        self._roots: dict[int, _Box] = {}
        u_rule, v_rule, _ = self._rules = [_rule(axis.terms) for axis in self.axes]
        nodes, checks = _pairs(u_rule.nodes, v_rule.nodes), _pairs(u_rule.checks, v_rule.checks)
        self._places = np.concatenate([nodes, checks])  # where a box is solved, in [−1, 1]²

    def __call__(
        self,
        u: Array,
        v: Array,
        z: Array | None = None,
        curve: Array | None = None,
        repeats: float = 1,
    ) -> Array:
        """Return the values as [quantity, point], with NaN where the caller must solve directly.

        `repeats` is the number of similar calls that the caller expects to make.
        """
        z = np.zeros(len(u)) if z is None else z
        curve = np.zeros(len(u), dtype=np.intp) if curve is None else curve
        place, layer = np.column_stack([u, v]), self.axes[2].interval_of(z)
        point_cost = repeats * (1 + CALL_COST / max(len(u), 1))
        pending, found = list(self._root_boxes(place, layer, curve)), []
        while pending:
            self._fit_where_it_pays(pending, layer, point_cost)
            deeper: list[tuple[_Box, Array]] = []
            for box, points in pending:
                state = box.states[layer[points]]
                found.append((box, points[state == TABULATED]))
                if box.halves:
                    points = points[state == HALVED]
                    is_upper = place[points, box.halved_axis] >= box.centre[box.halved_axis]
                    deeper += zip(box.halves, (points[~is_upper], points[is_upper]), strict=True)
            pending = [(box, points) for box, points in deeper if len(points)]
        return self._evaluate([entry for entry in found if len(entry[1])], place, z, layer)

    def _root_boxes(self, place: Array, layer: Array, curve: Array) -> Iterator[tuple[_Box, Array]]:
        """Yield the unhalved boxes that hold points, each with the indices of its points."""
        u_axis, v_axis, z_axis = self.axes
        row, column = u_axis.interval_of(place[:, 0]), v_axis.interval_of(place[:, 1])
        inside = np.flatnonzero((row >= 0) & (column >= 0) & (layer >= 0))
        labels = (curve * len(u_axis.edges) + row) * len(v_axis.edges) + column
        for label, among in group_indices(labels[inside]):
            if label not in self._roots:
                first = inside[among[0]]
                i, j = row[first], column[first]
                edges = np.array([u_axis.edges[i : i + 2], v_axis.edges[j : j + 2]])
                states = np.full(len(z_axis.edges) - 1, UNKNOWN, dtype=np.int8)
                half_width = (edges[:, 1] - edges[:, 0]) / 2
                self._roots[label] = _Box(curve[first], edges.mean(axis=1), half_width, states)
            yield self._roots[label], inside[among]

    def _fit_where_it_pays(
        self, pending: list[tuple[_Box, Array]], layer: Array, point_cost: float
    ) -> None:
        """Add the points without a series to each box's demand, and fit the boxes that are due."""
        due = []
        for box, points in pending:
            unknown = np.count_nonzero(box.states[layer[points]] == UNKNOWN)
            box.demand += point_cost * unknown
            if unknown and box.demand >= len(self._places):
                highest = min(layer.max(), 2 * layer[points].max())
                layers = SPARE_LAYERS * (int(highest) // SPARE_LAYERS + 1)
                due.append((box, min(layers, len(box.states))))
        if not due:
            return
        # A march costs much for its steps alone, so as many boxes as fit in memory share one.
        values_in_a_box = len(self._places) * self.axes[2].terms * max(n for _, n in due)
        together = max(1, VALUES_AT_ONCE // values_in_a_box)
        for start in range(0, len(due), together):
            self._fit(due[start : start + together])

    def _fit(self, due: list[tuple[_Box, int]]) -> None:
        """Solve at the nodes and checks of each box, for its number of layers."""
        z_edges, z_rule = self.axes[2].edges, self._rules[2]
        most = max(layers for _, layers in due)
        fractions = (np.concatenate([z_rule.nodes, z_rule.checks]) + 1) / 2
        z = z_edges[:most, None] + np.diff(z_edges)[:most, None] * fractions
        u, v = np.concatenate([box.centre + box.half_width * self._places for box, _ in due]).T
        curve = np.repeat([box.curve for box, _ in due], len(self._places))
        highest_z = np.repeat([z_edges[layers] for _, layers in due], len(self._places))
        solved = self.solve(Samples(curve, u, v, highest_z, z.ravel()))
        solved = solved.reshape(len(due), len(self._places), *z.shape, self.quantities)
        for (box, layers), values in zip(due, solved, strict=True):
            with np.errstate(invalid="ignore", over="ignore"):  # an infinite value fails the check
                self._judge(box, values[:, :layers])

    def _judge(self, box: _Box, values: Array) -> None:
        """Keep the layers whose series pass the check. `values` is [place, layer, z, quantity]."""
        u_terms, v_terms, z_terms = (axis.terms for axis in self.axes)
        layers, node_count = values.shape[1], u_terms * v_terms
        at_nodes = values[:node_count, :, :z_terms].reshape(u_terms, v_terms, layers, z_terms, -1)
        series = _transform(np.moveaxis(at_nodes, 2, 0), [rule.fit for rule in self._rules])
        estimate = _transform(series, [rule.at_checks for rule in self._rules])
        truth = np.moveaxis(values[node_count:, :, z_terms:], 1, 0).reshape(estimate.shape)
        allowed = self.allowed_error(truth)
        passed = (np.abs(estimate - truth) <= allowed).all(axis=(1, 2, 3, 4))

        # The last term in each variable, in units of the allowed error, as [variable, layer].
        scaled = np.abs(series) / allowed.min(axis=(1, 2, 3), keepdims=True)
        tails = np.array([scaled.take(-1, axis).max(axis=(1, 2, 3)) for axis in (1, 2, 3)])
        halving_helps = tails[:2].max(axis=0) > tails[2] if z_terms > 1 else np.isfinite(tails[0])
        halved = ~passed & halving_helps & (box.halvings < MOST_HALVINGS)
        if halved.any() and not box.halves:
            box.halve(axis=int(tails[:2, halved].max(axis=1).argmax()))
        box.demand = 0
        for layer in np.flatnonzero(passed & (box.states[:layers] == UNKNOWN)).tolist():
            box.series[layer] = series[layer].reshape(node_count, -1).copy()
        judged = np.select([passed, halved], [TABULATED, HALVED], FAILED)
        np.copyto(box.states[:layers], judged, "unsafe", where=box.states[:layers] == UNKNOWN)

    def _evaluate(
        self, found: list[tuple[_Box, Array]], place: Array, z: Array, layer: Array
    ) -> Array:
        """Sum the series at the points that were found in boxes, and leave NaN at the others."""
        values = np.full((self.quantities, len(z)), np.nan)
        if not found:
            return values
        u_axis, v_axis, z_axis = self.axes
        points = np.concatenate([points for _, points in found])
        box_of = np.repeat(np.arange(len(found)), [len(points) for _, points in found])
        centre = np.array([box.centre for box, _ in found])
        half_width = np.array([box.half_width for box, _ in found])
        layer = layer[points]
        bottom, top = z_axis.edges[layer], z_axis.edges[layer + 1]
        scaled = np.empty((len(points), 3))
        scaled[:, :2] = (place[points] - centre[box_of]) / half_width[box_of]
        scaled[:, 2] = (2 * z[points] - bottom - top) / (top - bottom)
        basis = chebvander(scaled, max(axis.terms for axis in self.axes) - 1)
        in_plane = basis[:, 0, : u_axis.terms, None] * basis[:, 1, None, : v_axis.terms]
        in_plane = in_plane.reshape(len(points), -1)
        along_z = np.empty((len(points), z_axis.terms * self.quantities))
        for label, among in group_indices(box_of * len(z_axis.edges) + layer):
            box_index, layer_index = divmod(label, len(z_axis.edges))
            along_z[among] = in_plane[among] @ found[box_index][0].series[layer_index]
        by_term = along_z.reshape(len(points), z_axis.terms, self.quantities)
        values[:, points] = np.einsum("pzq,pz->qp", by_term, basis[:, 2, : z_axis.terms])
        return values


def _pairs(first: Array, second: Array) -> Array:
    """Return every combination as a row, with the second value changing fastest."""
    return np.column_stack([np.repeat(first, len(second)), np.tile(second, len(first))])


def _transform(values: Array, matrices: list[Array]) -> Array:
    """Apply a matrix along each of the axes u, v and z of [layer, u, v, z, quantity]."""
    for axis, matrix in enumerate(matrices, start=1):
        values = np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)
    return values
