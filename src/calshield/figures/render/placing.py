"""Puts one label where it hides nothing: in its region, beside its line or near its point."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np
from matplotlib import rcParams
from matplotlib.lines import Line2D

from calshield.arrays import Array
from calshield.figures.render import candidates
from calshield.figures.render.candidates import Candidates, distances
from calshield.figures.render.free_space import FreeSpace
from calshield.figures.render.label import Label
from calshield.figures.render.page_style import small_font_size

LEADER_WIDTH = 0.4  # in points

Proposer = Callable[[FreeSpace, Label, Array], Iterator[Candidates]]


def place_at_subject(space: FreeSpace, label: Label, wording: str) -> bool:
    """Writes the wording in or next to the label's subject. Returns whether it found room."""
    obstacles, small = space.obstacles_by_strictness(), small_font_size()
    if label.subject_kind == "region":
        obstacles = [cells | ~space.regions[label] for cells in obstacles]
        font_sizes = [rcParams["font.size"], small]
        return _place(space, label, wording, candidates.inside_region, obstacles, font_sizes)
    propose = candidates.near_point if label.subject_kind == "point" else candidates.beside_line
    return _place(space, label, wording, propose, obstacles, [small])


def place_with_leader(space: FreeSpace, label: Label) -> bool:
    """Writes the name away from its subject, with a leader line. Returns whether it found room."""
    obstacles = space.obstacles_by_strictness()
    return _place(space, label, label.name, candidates.with_leader, obstacles, [small_font_size()])


def _place(
    space: FreeSpace,
    label: Label,
    wording: str,
    propose: Proposer,
    obstacles_by_strictness: Sequence[Array],
    font_sizes: Sequence[float],
) -> bool:
    """Shows the label at the best place that has room, or else hides it and returns False."""
    label.text.set(text=wording, rotation=0, visible=True)
    for obstacles, font_size in product(obstacles_by_strictness, font_sizes):
        label.text.set_fontsize(font_size)
        size = space.padded_size(label.text)
        for batch in propose(space, label, size):
            best = _best_with_room(space, batch, size, obstacles)
            if best is None:
                continue
            centre, angle = batch.centres[best], batch.angles[best]
            label.text.set(position=space.to_data(centre), rotation=angle)
            space.reserve_label(centre, angle, size)
            if batch.leader_target is not None:
                _draw_leader(space, label, centre, size, batch.leader_target)
            return True
    label.hide()
    return False


def _best_with_room(
    space: FreeSpace, batch: Candidates, size: Array, obstacles: Array
) -> int | None:
    """Returns the index of the cheapest place that has room, or None if no place has room."""
    with_room = np.flatnonzero(space.has_room(batch.centres, batch.angles, size, obstacles))
    if not with_room.size:
        return None
    if batch.costs is None:
        centres = batch.centres[with_room]
        costs = distances(centres, centres.mean(axis=0))
    else:
        costs = batch.costs[with_room]
    return int(with_room[np.argmin(costs)])


def _draw_leader(space: FreeSpace, label: Label, centre: Array, size: Array, target: Array) -> None:
    """Joins the nearest point of the label's edge to the target."""
    start = np.clip(target, centre - size / 2, centre + size / 2)
    x, y = space.to_data(np.array([start, target])).T
    label.leader = Line2D(x, y, color=label.text.get_color(), linewidth=LEADER_WIDTH, zorder=4)
    space.ax.add_artist(label.leader)
    space.reserve_leader(start, target)
