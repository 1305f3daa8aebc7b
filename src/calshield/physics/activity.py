"""Activities by the Davies equation, with the calcium and sodium pairs of phosphate.

Valid up to an ionic strength of about 0.5 mol/L. Concentrations are in mol/L.
"""

import numpy as np

from calshield.arrays import Real


def davies_coefficient(ionic_strength: Real, davies_a: Real) -> Real:
    """Return the activity coefficient of a singly charged ion. For charge z, raise it to z²."""
    root = np.sqrt(ionic_strength)
    return 10.0 ** (-davies_a * (root / (1 + root) - 0.3 * ionic_strength))


def phosphate_species(
    forms: tuple[Real, Real, Real],
    coefficient: Real,
    sodium_activity: Real,
    *,
    log_k_cah2po4: Real,
    log_k_cahpo4: Real,
    log_k_capo4: Real,
    log_k_nahpo4: Real,
) -> tuple[Real, Real]:
    """Return the phosphate that holds no calcium, and the calcium pairs for each free calcium.

    Both are relative to the activity of PO4³⁻. `forms` are the `protonated_forms`, and
    `coefficient` is the `davies_coefficient`.
    """
    hpo4, h2po4, h3po4 = forms
    singly_charged = h2po4 + 10.0**log_k_nahpo4 * sodium_activity * hpo4
    unpaired = h3po4 + singly_charged / coefficient + hpo4 / coefficient**4 + 1 / coefficient**9
    charged_pairs = 10.0**log_k_cah2po4 * h2po4 + 10.0**log_k_capo4
    return unpaired, (10.0**log_k_cahpo4 * hpo4 + charged_pairs / coefficient) * coefficient**4
