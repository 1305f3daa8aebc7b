"""Everything that follows from the parameters in closed form, computed when first asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from calshield.arrays import Array, Real, divide_or_zero, select_masked
from calshield.parameters.schema import CHOICES
from calshield.physics import (
    activity,
    balance,
    chemistry,
    criterion,
    geometry,
    growth,
    nucleation,
    shielding,
)

MILLI, MICRO, NANO = 1e-3, 1e-6, 1e-9
NM2_PER_UM2 = 1e6
ION_PAIRS = ("log_k_cah2po4", "log_k_cahpo4", "log_k_capo4", "log_k_nahpo4")


class Conditions:
    """Parameter values that broadcast together. Index by name to get one, in its own unit.

    An attribute that bears an output's name is in that output's unit.
    """

    def __init__(self, values: Mapping[str, Real], choices: Mapping[str, str]) -> None:
        self.values = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        self.choices = choices

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Conditions":
        """From the values of a parameter set, its choices among them."""
        numbers = {name: value for name, value in values.items() if name not in CHOICES}
        return cls(numbers, {name: values[name] for name in CHOICES})

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(value.shape for value in self.values.values()))

    def replace(self, **values: Real) -> "Conditions":
        return Conditions(self.values | values, self.choices)

    def with_fetuin(self, fetuin: Real) -> "Conditions":
        """Return these conditions at another fetuin level, without solving the ions again."""
        changed = self.replace(fetuin=fetuin)
        changed._ions = self._ions
        return changed

    def where(self, mask: Array) -> "Conditions":
        """The points under the mask, flat. A value that all of them share stays one number."""
        values = {
            name: value.reshape(()) if value.size == 1 else select_masked(value, mask)
            for name, value in self.values.items()
        }
        return Conditions(values, self.choices)

    def take(self, index: Array | slice) -> "Conditions":
        """Some of the points of flat conditions."""
        values = {name: v[index] if v.ndim else v for name, v in self.values.items()}
        return Conditions(values, self.choices)

    @property
    def _available_calcium(self) -> Array:
        return self["calcium"] * self["free_calcium_fraction"]

    @cached_property
    def _ions(self) -> tuple[Real, Real, Real]:
        """Free calcium, the activity of PO4, and the activity coefficient of a single charge."""
        calcium, phosphate = self._available_calcium * MILLI, self["phosphate"] * MILLI
        forms = chemistry.protonated_forms(self["ph"], self["pka1"], self["pka2"], self["pka3"])
        coefficient: Real = 1.0
        species: tuple[Real, Real] = 1 + sum(forms), 0.0
        if self.choices["speciation"] == "davies":
            coefficient = activity.davies_coefficient(self["ionic_strength"], self["davies_a"])
            sodium, pairs = self["sodium"] * MILLI * coefficient, {n: self[n] for n in ION_PAIRS}
            species = activity.phosphate_species(forms, coefficient, sodium, **pairs)
        if self.choices["mass_balance"] == "totals":
            clustered = 10.0 ** -self["pk_cluster"] * coefficient**12
            return *balance.free_ions(calcium, phosphate, *species, clustered), coefficient
        unpaired, paired = species
        held = unpaired + paired * calcium if np.any(paired) else unpaired
        return calcium, phosphate / held, coefficient

    @cached_property
    def _log_product(self) -> Array:
        calcium, po4, coefficient = self._ions
        return chemistry.log_ion_product(calcium * coefficient**4, po4)

    @property
    def free_calcium(self) -> Real:
        if self.choices["mass_balance"] == "totals":
            return self._ions[0] / MILLI
        return self._available_calcium

    @property
    def free_po4(self) -> Real:
        return self._ions[1] / self._ions[2] ** 9 / NANO

    @property
    def monomer_share(self) -> Array:
        monomer = self.monomer * (NANO / MILLI)
        return balance.monomer_share(monomer, self._available_calcium, self["phosphate"])

    @cached_property
    def driving_force(self) -> Real:
        return chemistry.driving_force(self._log_product, self["pk_solubility"])

    @cached_property
    def supersaturation(self) -> Array:
        return chemistry.supersaturation(self.driving_force)

    @cached_property
    def monomer(self) -> Array:
        return chemistry.monomer(self._log_product, self["pk_cluster"]) / NANO

    @property
    def saturation_monomer(self) -> Real:
        """ρ_s, in nM."""
        return chemistry.saturation_monomer(self["pk_cluster"], self["pk_solubility"]) / NANO

    @cached_property
    def is_undersaturated(self) -> Array:
        return self.supersaturation <= 1

    @property
    def tension(self) -> Real:
        return nucleation.tension(self["surface_energy"], self["shape_factor"], self["temperature"])

    @cached_property
    def _classical_size(self) -> Real:
        drive = np.where(self.is_undersaturated, np.nan, self.driving_force)
        return nucleation.classical_size(drive, self.tension, self["monomer_volume"])

    @cached_property
    def critical_size(self) -> Array:
        return nucleation.critical_size(self._classical_size)

    @cached_property
    def barrier(self) -> Real:
        return nucleation.barrier(self.driving_force, self._classical_size)

    @cached_property
    def nucleation_rate(self) -> Array:
        rate = nucleation.nucleation_rate(self["nucleation_prefactor"], self.barrier)
        return np.where(self.is_undersaturated, 0.0, rate)

    @cached_property
    def is_shielding(self) -> Array:
        """Where nuclei form and are born below sediment size, so that the hierarchy applies."""
        return self.critical_size < self["sediment_size"]

    @cached_property
    def proteins_per_monomer(self) -> Array:
        """k."""
        monomer = self.monomer * (NANO / MICRO)
        return shielding.proteins_per_monomer(self["fetuin"], monomer, self["diffusivity_ratio"])

    def fetuin_for(self, per_monomer: Real) -> Array:
        """The fetuin, in µM, at which k has this value."""
        return per_monomer * self["diffusivity_ratio"] * self.monomer * (NANO / MICRO)

    @property
    def inhibition_ratio(self) -> Real:
        return criterion.inhibition_ratio(self.proteins_per_monomer, self["sediment_size"])

    @cached_property
    def critical_fetuin(self) -> Array:
        drive = np.where(self.is_undersaturated, 0, self.driving_force)
        saturation = self.saturation_monomer * (NANO / MICRO)
        return criterion.critical_fetuin(
            drive, saturation, self["diffusivity_ratio"], self["sediment_size"]
        )

    @cached_property
    def inhibition_margin(self) -> Array:
        critical = np.where(self.is_undersaturated, np.nan, self.critical_fetuin)
        return self["fetuin"] / critical

    @property
    def regime(self) -> Array:
        return criterion.regime(
            self.is_undersaturated,
            ~self.is_shielding,
            self.inhibition_margin,
            self["strong_threshold"],
        )

    def area(self, monomers: Real) -> Array:
        """In nm²."""
        return geometry.area(monomers, self["monomer_volume"])

    def in_shields(self, monomers: Real) -> Array:
        return geometry.in_shields(monomers, self["shield_size"])

    @cached_property
    def shield_area(self) -> Array:
        """s_1, in nm²."""
        return self.area(self["shield_size"])

    @property
    def surface_ratio(self) -> Array:
        """w."""
        return self["surface_length"] / np.sqrt(self.shield_area)

    @property
    def geometry(self) -> tuple[Array, ...]:
        """All that the hierarchy takes, beside k and the nucleus."""
        names = "shield_exponent", "shield_size", "sediment_size", "largest_size"
        return self.surface_ratio, *(self[name] for name in names)

    @property
    def diffusivity(self) -> Array:
        """D, in nm²/s."""
        return self["monomer_diffusivity"] * NM2_PER_UM2

    @property
    def growth_constant(self) -> Real:
        """α, in nm²/s."""
        monomer = self.monomer * NANO * growth.PER_NM3
        return growth.growth_constant(monomer, self.diffusivity, self["monomer_volume"])

    @property
    def binding_constant(self) -> Real:
        """λ, in 1/(nm s)."""
        fetuin = self["fetuin"] * MICRO * growth.PER_NM3
        return shielding.binding_constant(fetuin, self.diffusivity / self["diffusivity_ratio"])

    def cluster_lifetime(self, proteins: Real, mineral: Real) -> Array:
        """About how many seconds a cluster takes to bind its proteins, at its final size."""
        return divide_or_zero(proteins, self.binding_constant * np.sqrt(self.area(mineral)))
