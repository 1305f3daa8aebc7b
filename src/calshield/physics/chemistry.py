"""From a blood test to supersaturation. Concentrations are in mol/L."""

import numpy as np

from calshield.arrays import Array, Real, log_allowing_zero

LN10 = np.log(10.0)
IONS_PER_FORMULA = 5  # Ca3(PO4)2
CALCIUM_PER_MONOMER, PHOSPHATE_PER_MONOMER = 9, 6  # Posner's cluster, Ca9(PO4)6


def protonated_forms(ph: Real, pka1: Real, pka2: Real, pka3: Real) -> tuple[Real, Real, Real]:
    """Return HPO4, H2PO4 and H3PO4, each relative to PO4."""
    hpo4 = 10.0 ** (pka3 - ph)
    h2po4 = hpo4 * 10.0 ** (pka2 - ph)
    return hpo4, h2po4, h2po4 * 10.0 ** (pka1 - ph)


def log_ion_product(calcium: Real, po4: Real) -> Array:
    """Return ln([Ca]³[PO4]²), which is −inf when either ion is absent."""
    return 3 * log_allowing_zero(calcium) + 2 * log_allowing_zero(po4)


def monomer(log_product: Real, pk_cluster: Real) -> Array:
    """Return ρ, the Posner clusters in equilibrium with the free ions."""
    return np.exp(log_product - LN10 * pk_cluster)


def saturation_monomer(pk_cluster: Real, pk_solubility: Real) -> Real:
    """Return ρ_s, the monomer in equilibrium with bulk amorphous calcium phosphate."""
    return 10.0 ** (-pk_cluster - pk_solubility)


def driving_force(log_product: Real, pk_solubility: Real) -> Real:
    """Return −Δμ = ln(ρ/ρ_s), the free energy that a monomer loses by joining the mineral."""
    return log_product + LN10 * pk_solubility


def supersaturation(drive: Real) -> Array:
    """Return the supersaturation S for each ion, given the `driving_force`."""
    return np.exp(drive / IONS_PER_FORMULA)
