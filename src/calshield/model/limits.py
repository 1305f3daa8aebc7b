"""Where a number is outside the model. Commands, runs, figures and the report all ask here."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from calshield.model.outputs import MAX_CUT_OFF_SHIFT, MAX_ESCAPED_FRACTION, MODELS
from calshield.physics.geometry import monomer_count

RESERVOIR = 0.1  # of the scarcer ion, that monomers may hold without a balance
MICROMETRE_AREA = np.pi * 1000.0**2  # nm², of a sphere that wide

Values = Callable[[str], Any]  # an output or a parameter by name, as a number or any array


class Limit(NamedTuple):
    """`exceeded` needs the output `variable`. It bears on outputs that need the parameter `of`."""

    name: str
    variable: str
    of: str
    exceeded: Callable[[Values], Any]
    label: str
    words: str


def _too_large(get: Values) -> Any:
    return get("mineral_per_nucleus") > monomer_count(MICROMETRE_AREA, get("monomer_volume"))


_RESERVOIR = Limit(
    "reservoir", "monomer_share", "phosphate",
    lambda get: (get("monomer_share") > RESERVOIR) & (get("mass_balance") == "none"),
    "Monomers hold over a tenth of an ion",
    "monomers hold over a tenth of an ion, so the ions are no reservoir; set mass_balance: totals",
)  # fmt: skip
_PARTICLE = Limit(
    "micrometre", "mineral_per_nucleus", "largest_size", _too_large,
    "Particles over 1 µm would sink",
    "the mean particle is over a micrometre across and would sink, so no steady state holds",
)  # fmt: skip
_CUT_OFF = Limit(
    "cut_off", "escaped_fraction", "largest_size",
    lambda get: (get("escaped_fraction") > MAX_ESCAPED_FRACTION) & np.isfinite(get("largest_size")),
    "Set by the cut-off",
    "clusters reach the cut-off, so consumption is a lower bound; "
    "raise largest_size, to inf if the shield steps are equal",
)  # fmt: skip
_CUT_OFF_TIME = _CUT_OFF._replace(
    variable="cut_off_shift",
    exceeded=lambda get: get("cut_off_shift") > MAX_CUT_OFF_SHIFT,
    words="the time rests on the cut-off: a tenfold largest_size may move it by over 10%",
)
_CUT_OFF_FOLD = _CUT_OFF._replace(
    variable="cut_off_share",
    exceeded=lambda get: get("cut_off_share") > MAX_ESCAPED_FRACTION,
    words="the cut-off moves or hides the tipping point; "
    "raise largest_size, to inf if the shield steps are equal",
)
LIMITS = {
    "steady": (_RESERVOIR, _PARTICLE, _CUT_OFF),
    "tipping_point": (_RESERVOIR, _PARTICLE, _CUT_OFF_FOLD),
    "vessel": (_RESERVOIR, _CUT_OFF_TIME),
}


def limits_affecting(model: str, variables: Iterable[str]) -> list[Limit]:
    """Those that bear on any of these outputs of a model."""
    outputs = [MODELS[model][name] for name in variables if name in MODELS[model]]
    return [limit for limit in LIMITS[model] if any(limit.of in out.needs for out in outputs)]


def warnings_at_point(model: str, values: Mapping[str, Any]) -> list[str]:
    """The words for each limit that one point exceeds, given its parameters and outputs."""
    return [limit.words for limit in LIMITS[model] if limit.exceeded(values.get)]


def warnings_for_sweep(name: str, model: str, counts: Mapping[str, int], points: int) -> list[str]:
    """A sentence for each limit that some of a sweep's points exceed."""
    return [
        f"{limit.words} ({name}: {count:,} of {points:,} points)"
        for limit in LIMITS[model]
        if (count := counts.get(limit.name))
    ]
