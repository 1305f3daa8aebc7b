"""Puts each label where it hides nothing: in its region, beside its line or near its point."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from calshield.arrays import Array
from calshield.figures.render.label import Label, RegionTest

SMALL = 6 / 7  # of the font's size
CELL, PAD = 1.25, 1.2  # in points, as are all lengths here
FAINT = 0.55  # a label may cross a line thinner than this, if it must
LEGEND_PLACES: Any = [
    f"{up} {side}" for side in ("right", "left", "center") for up in ("upper", "lower")
]


class FreeSpace:
    """The free space in one axes."""

    def __init__(self, ax: Axes, labels: list[Label], hatched: list[RegionTest]) -> None:
        ax.get_xlim()  # settles the limits
        self.ax, self.per_pixel = ax, 72 / ax.figure.dpi
        box, self.font = ax.get_window_extent(), rcParams["font.size"]
        self.corner, self.size = box.min, np.maximum(np.array(box.size) * self.per_pixel, 2 * CELL)
        self.shape = tuple(np.ceil(self.size / CELL).astype(int))
        self.cells = (np.moveaxis(np.indices(self.shape), 0, -1) + 0.5) * CELL
        self.firm, self.faint = np.zeros((2, *self.shape), dtype=bool)
        self.boxes: list[Array] = []
        self.traces = {line: self._trace(line) for line in ax.lines if line.get_visible()}
        for line, points in self.traces.items():
            if line.get_marker() not in ("None", "", None):
                self._block(self.firm, points, line.get_markersize() / 2)
            else:
                thin = line.get_linewidth() < FAINT
                self._block(self.faint if thin else self.firm, points, line.get_linewidth() / 2)
        for inside in hatched:
            self.faint |= self._mask(inside)
        dots = [self.traces[one.subject[0]] for one in labels if one.subject_kind == "point"]
        self.markers = np.concatenate([np.empty((0, 2)), *dots])
        self.masks = {
            id(one): self._mask(one.subject) for one in labels if one.subject_kind == "region"
        }
        self.edges = np.zeros(self.shape, dtype=bool)
        for mask in self.masks.values():
            self.edges[1:] |= mask[1:] != mask[:-1]
            self.edges[:, 1:] |= mask[:, 1:] != mask[:, :-1]

    def place(self, label: Label, words: str, may_point: bool = False) -> bool:
        """`may_point` lets a region too narrow for its name have it outside, with a pointer."""
        text, mask = label.text, self.masks.get(id(label))
        text.set(text=words, rotation=0, visible=True)
        # A region's name is in the full font where that fits.
        sizes = (
            (self.font, SMALL * self.font)
            if mask is not None and not may_point
            else (SMALL * self.font,)
        )
        for busy, font in product(
            (self.firm | self.faint | self.edges, self.firm | self.edges, self.firm), sizes
        ):
            text.set_fontsize(font)
            size = np.array(text.get_window_extent().size) * self.per_pixel + 2 * PAD
            if mask is not None and may_point:
                options = self._near(self._heart(mask), size, pointing=True)
            elif mask is not None:
                options, busy = self._in(mask, size), busy | ~mask
            elif label.subject_kind == "point":
                options = self._near(self.traces[label.subject[0]], size, pointing=False)
            else:
                # A family of curves has room, and looks alike, if each label follows its curve.
                levels = (
                    (False,)
                    if label.subject_kind == "contour"
                    else (False, True)
                    if label.short_name
                    else (True, False)
                )
                options = self._beside(label.subject, size, levels)
            for centres, angles, cost, target in options:
                free = np.flatnonzero(self._free(centres, angles, size, busy))
                if len(free):
                    middle = _distance(centres[free], centres[free].mean(axis=0))
                    best = free[np.argmin(middle if cost is None else cost[free])]
                    self._put(label, centres[best], angles[best], size, target)
                    return True
        text.set_visible(False)
        return False

    def settle(self, legend: Legend) -> None:
        """Moves a legend to the edge where it hides no marker, and the least of all else."""

        def hidden(place: Any) -> tuple[int, int]:
            legend.set_loc(place)
            box = self._box_of(legend)
            busy = (self.firm | self.faint) & _within(self.cells, box)
            return _within(self.markers, box).sum(), busy.sum()

        legend.set_loc(min(LEGEND_PLACES, key=hidden))

    def reserve(self, legend: Legend) -> None:
        self.boxes.append(box := self._box_of(legend))
        self.firm |= _within(self.cells, box)

    def _box_of(self, artist: Artist) -> Array:
        """Its centre and half its size, with room around it."""
        low, high = (artist.get_window_extent().get_points() - self.corner) * self.per_pixel
        return np.append((low + high) / 2, (high - low) / 2 + 2 * PAD)

    def shows(self, label: Label) -> bool:
        """Whether any of its subject is within the axes."""
        if label.subject_kind == "region":
            return bool(self.masks[id(label)].any())
        return any(len(self._visible(self.traces[line])) for line in label.subject)

    def _visible(self, points: Array) -> Array:
        return points[((points > -CELL) & (points < self.size + CELL)).all(axis=1)]

    def _in(self, mask: Array, size: Array) -> Iterator[Any]:
        """Level if it fits, or else along the region, and amid all the places that would do."""
        points = self.cells[mask]
        if len(points) * CELL**2 < size.prod():
            return
        points = points[:: 1 + len(points) // 1500]
        along = np.linalg.eigh(np.cov(points.T))[1][:, -1]
        slant = _upright(np.degrees(np.arctan2(along[1], along[0])))
        for angle in dict.fromkeys([0, 90 if abs(slant) > 80 else round(slant), 90]):
            yield points, np.full(len(points), angle), None, None

    def _heart(self, mask: Array) -> Array:
        """Some points of a region, from its middle outward."""
        points = self.cells[mask]
        points = points[np.argsort(_distance(points, points.mean(axis=0)))]
        return points[np.linspace(0, 0.8 * len(points), 9).astype(int)]

    def _near(self, points: Array, size: Array, pointing: bool) -> Iterator[Any]:
        turn = np.radians([0, 90, 270, 180, 45, 135, 315, 225, *range(15, 360, 30)])
        away = np.column_stack([np.cos(turn), np.sin(turn)])
        edge = away * np.min(size / 2 / np.maximum(np.abs(away), 1e-9), axis=1, keepdims=True)
        for gap, point in product((3, 5, 9, 14, 20, 28, 38)[2 * pointing :], self._visible(points)):
            # Slid along the frame, a label still finds room by a point near the edge.
            centres = np.clip(
                point + edge + gap * away, size / 2 + 1.1 * PAD, self.size - size / 2 - 1.1 * PAD
            )
            low, high = centres - size / 2, centres + size / 2
            start = np.clip(point, low, high)
            apart = _distance(start, point)
            clear = apart > 0.6 * gap
            for box in self.boxes:  # no pointer crosses a label
                clear &= (
                    (np.abs(np.linspace(start, point, 12) - box[:2]) > box[2:] - PAD)
                    .any(axis=2)
                    .all(axis=0)
                )
            for other in self.markers[_distance(self.markers, point) > 3] if gap <= 5 else ():
                clear &= _distance(np.clip(other, low, high), other) > apart + 3  # plainly its own
            centres = centres[clear]
            yield (
                centres,
                np.zeros(len(centres)),
                np.arange(len(centres)),
                point if gap > 5 else None,
            )

    def _beside(self, lines: list[Line2D], size: Array, levels: tuple[bool, ...]) -> Iterator[Any]:
        """Where the line is farthest from the others, so that the label is plainly its own."""
        points = self._visible(np.concatenate([self.traces[line] for line in lines]))
        if len(points) < 8:
            return
        index = np.arange(3, len(points) - 3, 3)
        tangent, points = points[index + 3] - points[index - 3], points[index]
        rivals = [
            trace[::3]
            for line, trace in self.traces.items()
            if line not in lines
            and line.get_linestyle() != "None"
            and line.get_linewidth() >= FAINT
        ]
        others = np.concatenate([np.full((1, 2), 1e4), *rivals])
        others = others[:: 1 + len(others) // 400]
        slope = np.arctan2(tangent[:, 1], tangent[:, 0])
        alone = np.tile(np.abs((points[:, None] - others) @ [1, 1j]).min(axis=1) > 3, 2)
        normal = np.column_stack([-np.sin(slope), np.cos(slope)])
        normal *= np.where(normal[:, 1:] < 0, -1, 1)
        for level, clearance in product(levels, (1.2, 2.6)):
            reach = np.abs(normal) @ size / 2 if level else np.full(len(points), size[1] / 2)
            offset = normal * (clearance + reach)[:, None]
            centres = np.concatenate([points + offset, points - offset])
            angles = np.tile(0 * slope if level else _upright(np.degrees(slope)), 2)
            turned = (
                (others - centres[:, None]) @ [1, 1j] * np.exp(-1j * np.radians(angles))[:, None]
            )
            beyond = (
                np.maximum(np.abs(v) - s / 2, 0)
                for v, s in zip((turned.real, turned.imag), size, strict=True)
            )
            nearest = np.hypot(*beyond).min(axis=1)
            middle = np.tile(np.abs(np.linspace(-1, 1, len(points))), 2)
            cost = 6 * middle - np.minimum(nearest, 8) + (np.arange(len(centres)) >= len(points))
            clear = alone & (nearest > clearance + 1.5)
            yield centres[clear], angles[clear], cost[clear], None

    def _free(self, centres: Array, angles: Array, size: Array, busy: Array) -> Array:
        half, margin = _upright_size(size, angles) / 2, (angles == 0)[:, None] * PAD
        free = ((centres >= half + margin) & (centres <= self.size - half - margin)).all(axis=1)
        for box in self.boxes:
            free &= (np.abs(centres - box[:2]) >= half + box[2:] - PAD).any(axis=1)
        across, up = (np.linspace(-s / 2, s / 2, int(s / CELL) + 2) for s in size - CELL / 2)
        offsets = (across[:, None] + 1j * up).ravel()
        # A sparse look first rules most places out.
        for some in (offsets[::7], offsets):
            turned = np.exp(1j * np.radians(angles[free]))[:, None] * some
            i, j = (
                np.clip(((centres[free, k, None] + part) / CELL).astype(int), 0, self.shape[k] - 1)
                for k, part in enumerate((turned.real, turned.imag))
            )
            free[free] = ~busy[i, j].any(axis=1)
        return free

    def _put(self, label: Label, centre: Array, angle: float, size: Array, target: Any) -> None:
        label.text.set(position=self._data(centre), rotation=angle)
        self.boxes.append(np.append(centre, _upright_size(size, np.array([angle]))[0] / 2))
        if target is not None:
            ends = np.array([np.clip(target, centre - size / 2, centre + size / 2), target])
            pointer = Line2D(*self._data(ends).T, color=label.text.get_color(), lw=0.4, zorder=4)
            label.extras.append(self.ax.add_artist(pointer))
            self._block(self.firm, np.linspace(ends[0], ends[1], 40), 0)

    def _data(self, points: Array) -> Array:
        return self.ax.transData.inverted().transform(points / self.per_pixel + self.corner)

    def _mask(self, inside: RegionTest) -> Array:
        return inside(*self._data(self.cells.reshape(-1, 2)).T).reshape(self.shape)

    def _trace(self, line: Line2D) -> Array:
        """Its markers, or a point for each unit of its length."""
        with np.errstate(all="ignore"):
            pixels = line.get_transform().transform(np.asarray(line.get_xydata()))
        points = np.clip((pixels - self.corner) * self.per_pixel, -2000, 2000)
        if line.get_linestyle() == "None":
            return points[np.isfinite(points).all(axis=1)]
        steps = np.nan_to_num(np.linalg.norm(np.diff(points, axis=0), axis=1))
        length = np.append(0, np.cumsum(steps))
        if not length[-1]:
            return np.empty((0, 2))
        at = np.arange(0, length[-1], 1.0)
        even = np.column_stack([np.interp(at, length, column) for column in points.T])
        return even[np.isfinite(even).all(axis=1)]

    def _block(self, busy: Array, points: Array, radius: float) -> None:
        reach = np.linspace(-radius, radius, 2 + int(2 * radius / CELL))
        for offset in np.stack(np.meshgrid(reach, reach), -1).reshape(-1, 2):
            index = np.floor((points + offset) / CELL).astype(int)
            busy[tuple(index[((index >= 0) & (index < self.shape)).all(axis=1)].T)] = True


def _within(points: Array, box: Array) -> Array:
    return (np.abs(points - box[:2]) < box[2:]).all(axis=-1)


def _distance(points: Array, other: Array) -> Array:
    return np.linalg.norm(points - other, axis=1)


def _upright(degrees: Any) -> Any:
    return 90 - (90 - degrees) % 180


def _upright_size(size: Array, angles: Array) -> Array:
    """Of the level box around a turned one."""
    cos, sin = np.abs(np.cos(np.radians(angles))), np.abs(np.sin(np.radians(angles)))
    return np.column_stack([cos * size[0] + sin * size[1], sin * size[0] + cos * size[1]])
