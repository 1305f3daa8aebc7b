"""The one table of outputs: their units, and the parameters that each depends on."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from calshield.model.conditions import ION_PAIRS
from calshield.parameters.schema import Quantity
from calshield.physics.criterion import Regime

MAX_ESCAPED_FRACTION = (
    1e-3  # from this escaped share on, figures and verdicts call consumption a lower bound
)
MAX_CUT_OFF_SHIFT = 0.1  # from this `cut_off_shift` on, a vessel's time is the cut-off's
MAX_TIME_SCALE_RATIO = (
    0.1  # a cluster's lifetime may be this share of the time in which things change
)


class QuasiSteady(IntEnum):
    """Whether clusters finish quickly enough for the steady hierarchy to hold at each instant."""

    fails = 0
    holds = 1
    undefined = 2


@dataclass(frozen=True)
class Output(Quantity):
    """An output spans the axes of the parameters that it `needs`, and no others."""

    needs: frozenset[str]
    flags: type[IntEnum] | None = None

    def needs_under(self, choices: Mapping[str, str]) -> frozenset[str]:
        needs = self.needs | _MONOMER if choices["mass_balance"] == "totals" else self.needs
        paired = choices["speciation"] == "davies" and "phosphate" in needs
        return needs | _DAVIES if paired else needs

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.int8 if self.flags else np.float64)

    @property
    def missing(self) -> float:
        """What a row without data gets."""
        return max(self.flags) if self.flags else np.nan

    @property
    def attributes(self) -> dict[str, object]:
        if not self.flags:
            return super().attributes
        return {
            "long_name": self.description,
            "flag_values": np.array(list(self.flags), dtype=self.dtype),
            "flag_meanings": " ".join(flag.name for flag in self.flags),
        }


_CALCIUM = frozenset({"calcium", "free_calcium_fraction"})
_DAVIES = {*_CALCIUM, *ION_PAIRS, "ionic_strength", "sodium", "davies_a"}
_PO4 = frozenset({"phosphate", "ph", "pka1", "pka2", "pka3"})
_SATURATION = _PO4 | _CALCIUM | {"pk_solubility"}
_MONOMER = _PO4 | _CALCIUM | {"pk_cluster"}
_NUCLEUS = _SATURATION | {"temperature", "monomer_volume", "surface_energy", "shape_factor"}
_RATE = _NUCLEUS | {"nucleation_prefactor"}
_RATIO = _MONOMER | {"fetuin", "diffusivity_ratio", "sediment_size"}
_MARGIN = _RATIO | _SATURATION
_SHIELDS = {"surface_length", "shield_size", "shield_exponent", "largest_size"}
_HIERARCHY = _MARGIN | _NUCLEUS | _SHIELDS
_CONSUMPTION = _HIERARCHY | _RATE
_KINETICS = {"monomer_diffusivity"}
_FOLD = _CONSUMPTION - {"fetuin"} | {"fetuin_half_life"}


def _table(*outputs: Output) -> dict[str, Output]:
    return {output.name: output for output in outputs}


def _timescales(needs: frozenset[str]) -> tuple[Output, Output]:
    return (
        Output("cluster_lifetime", "s", "Lifetime of a growing cluster", needs | _KINETICS),
        Output("quasi_steady", "", "Separation of time scales", needs | _KINETICS, QuasiSteady),
    )


_REGIME = Output("regime", "", "Regime", _MARGIN | _NUCLEUS | {"strong_threshold"}, Regime)
_BALANCE = (
    Output("free_calcium", "mM", "Free calcium", _CALCIUM),
    Output("monomer_share", "", "Share of the scarcer ion in monomers", _MONOMER),
)

STEADY = _table(
    Output("free_po4", "nM", "Free PO4", _PO4),
    Output("supersaturation", "", "Supersaturation", _SATURATION),
    Output("monomer", "nM", "Monomer", _MONOMER),
    Output("critical_size", "monomers", "Critical size", _NUCLEUS),
    Output("barrier", "kT", "Nucleation barrier", _NUCLEUS),
    Output("nucleation_rate", "µM/s", "Nucleation rate", _RATE),
    Output("inhibition_ratio", "", "Inhibition ratio", _RATIO),
    Output("critical_fetuin", "µM", "Critical fetuin-A", _MARGIN - {"fetuin"}),
    Output("inhibition_margin", "", "Inhibition margin", _MARGIN),
    _REGIME,
    Output("log10_sediment_fraction", "", "log10 of the share that sediments", _HIERARCHY),
    Output("escaped_fraction", "", "Share that reaches the cut-off", _HIERARCHY),
    Output("fetuin_per_nucleus", "", "Proteins per nucleus", _HIERARCHY),
    Output("fetuin_per_nucleus_printed", "", "Proteins per nucleus, as printed", _HIERARCHY),
    Output("mineral_per_nucleus", "monomers", "Mineral per nucleus", _HIERARCHY),
    Output("consumption_rate", "µM/s", "Fetuin-A consumption", _CONSUMPTION),
    *_BALANCE,
)
TIPPING_POINT = _table(
    Output("tipping_fetuin", "µM", "Fetuin-A at the tipping point", _FOLD),
    Output("critical_supply", "µM/s", "Critical supply of fetuin-A", _FOLD),
    Output("escaped_fraction", "", "Share that reaches the cut-off, at the tipping point", _FOLD),
    *_timescales(_FOLD),
    _REGIME,
    *_BALANCE,
    Output("mineral_per_nucleus", "monomers", "Mineral per nucleus, at the tipping point", _FOLD),
    Output(
        "cut_off_share", "", "Share that reaches the cut-off, or 1 if that hides the fold", _FOLD
    ),
)
VESSEL = _table(
    Output("sedimentation_time", "s", "Sedimentation time", _CONSUMPTION),
    STEADY["escaped_fraction"],  # like the regime, at the start
    *_timescales(_CONSUMPTION),
    _REGIME,
    *_BALANCE,
    Output(
        "cut_off_shift", "", "Share of the time that a tenfold cut-off may take off", _CONSUMPTION
    ),
)
MODELS = {"steady": STEADY, "tipping_point": TIPPING_POINT, "vessel": VESSEL}

_TIMED = _CONSUMPTION | {"time"}
TIME_COURSES = _table(
    Output("calcium_course", "mM", "Dissolved calcium", _TIMED),
    Output("phosphate_course", "mM", "Dissolved phosphate", _TIMED),
    Output("fetuin_course", "µM", "Free fetuin-A", _TIMED),
    Output("bound_fetuin", "µM", "Bound fetuin-A", _TIMED),
    Output("suspended_mineral", "µM", "Monomers in suspended clusters", _TIMED),
    Output("sedimented_mineral", "µM", "Monomers in sediment", _TIMED),
)

_PLACED = _HIERARCHY | {"area", "level"}
PROFILES = _table(
    Output("relative_concentration", "", "Relative concentration", _PLACED | _KINETICS | {"time"}),
    Output("arrested_density", "1/nm²", "Arrested particles per nucleus and area", _PLACED),
)
LEVEL_TABLES = _table(
    Output("band_consumption", "µM/s", "Consumption by level and size band", _CONSUMPTION),
    Output("birth_consumption", "µM/s", "Consumption by nuclei before they grow", _CONSUMPTION),
    Output("arrested_fraction", "", "Share arrested with this many proteins", _HIERARCHY),
    Output("arrested_at_birth", "", "Share arrested at the critical size", _HIERARCHY),
    STEADY["escaped_fraction"],
    STEADY["consumption_rate"],
)
