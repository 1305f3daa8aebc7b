"""What a kind of figure is. Its file imports no matplotlib or xarray, so a check stays quick."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from calshield.model.conditions import Conditions
from calshield.model.outputs import STEADY
from calshield.physics.shielding import shielded_area

if TYPE_CHECKING:
    import xarray as xr

    from calshield.figures.render.panel_group import PanelGroup

# The numbers of a figure. Aids to drawing stay out of the CSV: a variable whose name begins with
# "_", and a part whose name begins with "/", as no sweep's can.
Parts: TypeAlias = "dict[str, xr.Dataset]"

PHASE_PLANE = {"x": "calcium", "y": "fetuin", "panels": None}
MINERAL_PLANE = {"x": "calcium", "y": "phosphate", "panels": None}
LOAD = ("calcium", "phosphate")
SOLUTION = (*LOAD, "fetuin", "surface_length")
HIGH_LOAD = {"calcium": 20.0, "phosphate": 6.0}
MANY_LEVELS = HIGH_LOAD | {"fetuin": 1.5, "surface_length": 1.0}


class NothingToDraw(Exception):
    """The model has no answer here. The figure says why, and the run goes on."""


class PanelAxes(NamedTuple):
    """A panel: the quantities along its axes, or the keys that name them."""

    x: str | None
    y: str | None
    title: str = ""


@dataclass(frozen=True)
class Kind:
    """`compute` gives Datasets in the model's units, and `draw` gets them in the user's.

    A kind with `keys`, which the user may give, reads a sweep of some `model`. Any other shows
    one condition: `conditions` replace the set's values, so that there is something to see, the
    note `states` some more, and those that the kind `sets` itself cannot be fixed.
    """

    caption: str
    compute: Callable[[Any], Parts]  # of a `SweepSource` if it has keys, or else of a `Source`
    draw: Callable[[PanelGroup, Parts], None]
    frames: tuple[PanelAxes, ...] = (PanelAxes("x", "y"),)
    model: str = "steady"
    keys: Mapping[str, Any] = field(default_factory=dict)
    variable: str | None = None  # the output that it shows, if no key names one
    conditions: Mapping[str, float] = field(default_factory=dict)
    states: tuple[str, ...] = ()
    sets: tuple[str, ...] = ()
    own: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # units and descriptions
    same: Mapping[str, str] = field(default_factory=dict)  # columns that go by another's name
    coloured: tuple[str, ...] = ()  # the quantities with a colour bar, or their keys
    mentions: tuple[str, ...] = ()  # those that only its labels or its CSV give
    timed: bool = False  # whether it rests on the nucleation prefactor, beside its variable
    height: float = 0  # the least that a panel needs, in inches at 7 pt
    log: tuple[str, ...] = ()  # on a log scale unless the user says otherwise


def table(coords: Mapping[str, Any], **variables: Any) -> xr.Dataset:
    """A Dataset. An array spans the last of the dimensions; (dims, array) names its own."""
    import xarray as xr

    dims = [name for name, values in coords.items() if not isinstance(values, tuple)]
    spanned = {
        name: v if isinstance(v, tuple) else (dims[len(dims) - getattr(v, "ndim", 0) :], v)
        for name, v in variables.items()
    }
    return xr.Dataset(spanned, coords)


def is_closed_form(name: str) -> bool:
    return name in STEADY and "largest_size" not in STEADY[name].needs


def first_levels(now: Conditions, count: int) -> Conditions:
    """With a cut-off just past so many levels. Their tables do not depend on what lies beyond."""
    beyond = 1.01 * now["shield_size"] * shielded_area(count, now["shield_exponent"]) ** 1.5
    return now.replace(
        largest_size=np.minimum(now["largest_size"], max(beyond, now["sediment_size"]))
    )
