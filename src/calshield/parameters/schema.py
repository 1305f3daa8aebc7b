"""The one table of parameters. Validation, attributes, labels and the docs follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calshield.arrays import Array, Real
from calshield.errors import InputError, unknown_name_error
from calshield.physics.geometry import in_shields
from calshield.physics.shielding import level_at

MAX_LEVELS = 1000
CHOICES = {"speciation": ("ideal", "davies"), "mass_balance": ("none", "totals")}

# As people write a unit, and as UDUNITS, and with it CF, wants it.
_CF_UNITS = {
    "": "1",
    "monomers": "1",
    "kT": "1",
    "M": "mol/L",
    "mM": "mmol/L",
    "µM": "umol/L",
    "nM": "nmol/L",
    "µM/s": "umol/L/s",
    "kDa": "kg/mol",
    "nm²": "nm^2",
    "1/nm²": "1/nm^2",
    "nm³": "nm^3",
    "µm²/s": "um^2/s",
    "mJ/m²": "mJ/m^2",
}


@dataclass(frozen=True)
class Quantity:
    """Anything with a name, a unit and a description."""

    name: str
    unit: str
    description: str

    @property
    def needs_unit(self) -> bool:
        return self.unit not in ("", "monomers")

    @property
    def label(self) -> str:
        """For an axis."""
        return f"{self.description} ({self.unit})" if self.unit else self.description

    @property
    def header(self) -> str:
        """For a column of a CSV file. It is ASCII, which every spreadsheet reads right."""
        unit = self.unit.translate(str.maketrans("µ²³", "u23")).replace("°", "deg")
        return f"{self.name} ({unit})" if unit else self.name

    @property
    def attributes(self) -> dict[str, object]:
        cf_unit = _CF_UNITS.get(self.unit, self.unit)
        attributes: dict[str, object] = {
            "long_name": self.label if cf_unit == "1" else self.description,
            "units": cf_unit,
        }
        if cf_unit == "K":
            attributes["units_metadata"] = "temperature: on_scale"
        return attributes

    def show(self, value: float, digits: int = 4) -> str:
        return f"{value:.{digits}g} {self.unit}".strip()


@dataclass(frozen=True)
class Parameter(Quantity):
    """A number from `low` to `high`, `or_inf`. A value outside `plausible` draws a warning."""

    low: float
    high: float
    plausible: tuple[float, float] | None = None
    or_inf: bool = False

    def outside(self, values: Real) -> Array:
        """Where the values are not allowed. NaN is not."""
        within = np.greater_equal(values, self.low) & np.less_equal(values, self.high)
        return ~(within | np.equal(values, np.inf) if self.or_inf else within)

    def check(self, values: Real) -> None:
        wrong = np.asarray(values)[self.outside(values)]
        if wrong.size:
            raise InputError(self.complaint(wrong.flat[0]))

    def implausible(self, values: Real) -> Array:
        low, high = self.plausible or (self.low, np.inf if self.or_inf else self.high)
        return np.asarray(np.less(values, low) | np.greater(values, high))

    def doubt(self, where: str = "") -> str:
        low, high = self.plausible or (self.low, self.high)
        span = f"{low:g} to {self.show(high)}"
        return f"{self.name} is outside the plausible {span}{where}; check the value and its unit"

    def complaint(self, value: float) -> str:
        fault = "is out of range" if np.isfinite(value) else "is not finite"
        if value < 0 <= self.low:
            fault = "is negative"
        allowed = f"from {self.low:g} to {self.show(self.high)}{', or inf' * self.or_inf}"
        return f"{self.show(value, 8)} {fault}; give a value {allowed}"


# The bounds refuse slips of unit, and keep every formula inside floating point.
PARAMETERS = {
    find_parameter.name: find_parameter
    for find_parameter in (
        Parameter("calcium", "mM", "Calcium", 0, 1e4, (0.2, 50)),
        Parameter("free_calcium_fraction", "", "Free share of calcium", 0, 1, (0.2, 1)),
        Parameter("phosphate", "mM", "Phosphate", 0, 1e4, (0.1, 20)),
        Parameter("fetuin", "µM", "Fetuin-A", 0, 1e12, (0.005, 200)),
        Parameter("fetuin_mass", "kDa", "Molar mass of fetuin-A", 1, 1e4, (30, 100)),
        Parameter("ph", "", "pH", 0, 14, (5, 9)),
        Parameter("temperature", "K", "Temperature", 200, 500, (273, 330)),
        Parameter("pka1", "", "First pKa of phosphate", -5, 20),
        Parameter("pka2", "", "Second pKa of phosphate", -5, 20),
        Parameter("pka3", "", "Third pKa of phosphate", -5, 20),
        Parameter("pk_solubility", "", "Solubility pK", 0, 60, (23, 34)),
        Parameter("pk_cluster", "", "Cluster pK", -40, 20, (-21, -11)),
        Parameter("monomer_volume", "nm³", "Monomer volume", 1e-3, 1e3),
        Parameter("monomer_diffusivity", "µm²/s", "Monomer diffusivity", 1e-3, 1e6),
        Parameter("diffusivity_ratio", "", "Diffusivity of monomer over fetuin", 1e-3, 1e6),
        Parameter("surface_energy", "mJ/m²", "Surface energy", 0, 1e4),
        Parameter("shape_factor", "", "Shape factor", 1e-3, 1e3),
        Parameter("surface_length", "nm", "Surface length", 0, 1e3),
        Parameter("nucleation_prefactor", "µM/s", "Nucleation prefactor", 1e-30, 1e30),
        Parameter("shield_size", "monomers", "Shield size", 1, 1e9),
        Parameter("shield_exponent", "", "Shield exponent", 2 / 3, 1),
        Parameter("sediment_size", "monomers", "Sediment size", 1, 1e12),
        Parameter("largest_size", "monomers", "Largest size", 1, 1e12, or_inf=True),
        Parameter("strong_threshold", "", "Margin for strong inhibition", 1, 1e12),
        Parameter("fetuin_half_life", "day", "Half-life of fetuin-A", 1e-6, 1e9),
        Parameter("ionic_strength", "M", "Ionic strength", 0, 1),
        Parameter("sodium", "mM", "Free sodium", 0, 1e3, (50, 250)),
        Parameter("davies_a", "", "Davies constant A", 0, 2),
        Parameter("log_k_cah2po4", "", "log K of Ca + H2PO4", -30, 15),
        Parameter("log_k_cahpo4", "", "log K of Ca + HPO4", -30, 15),
        Parameter("log_k_capo4", "", "log K of Ca + PO4", -30, 15),
        Parameter("log_k_nahpo4", "", "log K of Na + HPO4", -30, 15),
    )
}


def find_parameter(name: object) -> Parameter:
    """The numeric parameter of this name."""
    if name in CHOICES:
        raise InputError(f"{name} is not a number and cannot be swept; use a sweep for each")
    if name not in PARAMETERS:
        raise unknown_name_error("parameter", name, [*PARAMETERS, *CHOICES])
    return PARAMETERS[str(name)]


def implausible_value_warnings(values: Mapping[str, Any]) -> list[str]:
    """Warnings for values, and for whole axes, that are not plausible. A zero is no slip."""
    return [
        PARAMETERS[name].doubt()
        for name, value in values.items()
        if name in PARAMETERS and np.any(value) and PARAMETERS[name].implausible(value).all()
    ]


def check_choice(name: str, value: object) -> str:
    if not isinstance(value, str) or value not in CHOICES[name]:
        raise unknown_name_error(name, value, CHOICES[name])
    return value


def check_sizes(shield: Real, sediment: Real, largest: Real, exponent: Real = 1) -> None:
    """The sizes must be in order, and within the most levels. NaN, for missing, passes."""
    endless = np.isinf(largest)
    most = np.floor(shield * MAX_LEVELS ** (1.5 * exponent) * (1 + 1e-13))
    too_many = f"needs more than {MAX_LEVELS:,} shielding levels at this shield_size and "
    too_many += "shield_exponent; lower it to {:.0f} or less"

    def beyond(size: Real) -> Array:
        return level_at(in_shields(size, shield), exponent) > MAX_LEVELS * (1 + 1e-12)

    for name, size, wrong, other, remedy in (
        ("largest_size", largest, np.less(largest, sediment), sediment,
         "is below sediment_size ({:g}); raise it to that"),
        ("largest_size", largest, endless & np.less(exponent, 1), most,
         "has no answer with a shield_exponent below 1, where clusters may never be covered; "
         "give a finite one, up to {:.0f}"),
        ("largest_size", largest, ~endless & beyond(largest), most, too_many),
        ("sediment_size", sediment, beyond(sediment), most, too_many),
    ):  # fmt: skip
        if np.any(wrong):
            wrong, *columns = np.broadcast_arrays(wrong, size, other)
            value, limit = (column[wrong][0] for column in columns)
            raise InputError(f"{name} ({value:g}) {remedy.format(limit)}")
