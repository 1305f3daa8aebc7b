"""Free ions from totals: Ca = free + pairs + 9ρ, and phosphate = free + pairs + 6ρ. In mol/L."""

import numpy as np

from calshield.arrays import Array, Real, divide_or_zero
from calshield.physics.chemistry import CALCIUM_PER_MONOMER, PHOSPHATE_PER_MONOMER

MOST_STEPS = 100  # bisection alone would need 60
ROUNDING = 1e-14


def free_ions(
    calcium: Real, phosphate: Real, unpaired: Real, paired: Real, clustered: Real
) -> tuple[Array, Array]:
    """Return the free calcium c, and the activity y of PO4.

    Phosphate that is free of calcium is `unpaired` × y, the pairs are `paired` × c y, and the
    monomer is `clustered` × c³y². For a given c, the balance of phosphate is a quadratic in y.
    All calcium then rises with c, so its root is unique: Newton's method in ln c, in a bracket.
    """

    def po4(c: Array) -> Array:
        """Return the y that balances phosphate at the free calcium c."""
        linear, square = unpaired + paired * c, PHOSPHATE_PER_MONOMER * clustered * c**3
        return 2 * phosphate / (linear + np.sqrt(linear**2 + 4 * square * phosphate))

    def held(c: Real, y: Real) -> tuple[Real, Real]:
        """Return the calcium in pairs and in monomers, each relative to the free calcium."""
        return paired * y, CALCIUM_PER_MONOMER * clustered * (c * y) ** 2

    # `log_free` is ln(c/calcium), and `excess` is ln(all calcium at that c/calcium).
    low = -2 * np.log1p(sum(held(calcium, phosphate / unpaired)))
    log_free = high = np.zeros(np.shape(low))
    for _ in range(MOST_STEPS):
        c = calcium * np.exp(log_free)
        y = po4(c)
        pairs, monomers = held(c, y)
        excess = log_free + np.log1p(pairs + monomers)
        settled = np.abs(excess) <= ROUNDING * (1 - log_free)
        if (settled | np.isnan(excess)).all():
            break
        low, high = np.where(excess < 0, log_free, low), np.where(excess > 0, log_free, high)
        taken = c * (pairs + 2 * monomers)
        y_falls = divide_or_zero(taken, unpaired * y + c * (pairs + 4 / 3 * monomers))
        gain = 1 + pairs + 3 * monomers - y_falls * (pairs + 2 * monomers)
        newton = log_free - excess * (1 + pairs + monomers) / np.maximum(gain, 1)
        is_short = np.abs(newton - log_free) < 0.9 * (high - low)
        inside = (newton >= low) & (newton < high) & is_short
        log_free = np.where(settled, log_free, np.where(inside, newton, (low + high) / 2))
    return c, y


def monomer_share(monomer: Real, calcium: Real, phosphate: Real) -> Array:
    """Return the fraction of the scarcer ion that monomers hold. All three share any one unit."""
    return divide_or_zero(monomer, monomer_capacity(calcium, phosphate))


def monomer_capacity(calcium: Real, phosphate: Real) -> Array:
    """Return the monomers that the scarcer ion could form."""
    return np.minimum(calcium / CALCIUM_PER_MONOMER, phosphate / PHOSPHATE_PER_MONOMER)
