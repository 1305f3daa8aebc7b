"""Every number of the paper's Parameterization section, beside ours."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from calshield.model.conditions import NANO, Conditions
from calshield.model.vessel import vessel_outputs
from calshield.paper.conditions import ASSAYS, DEY, HEISS, HOUR, SERUM
from calshield.parameters.library import DEFAULT_SET, load_set
from calshield.physics import geometry, growth

PREFACE = (
    f"The numbers of the paper's Parameterization section, beside those computed from the set "
    f"{DEFAULT_SET}, whatever set the run uses. An input is a value that the set takes from the "
    "paper, so its row checks the set and not the model. The paper also quotes, and uses "
    "nowhere: 6% of calcium in complexes, 50% of complexes of the size of Posner's cluster, and "
    "30 nm for the smallest of Dey's clusters."
)
FETUIN_RADIUS, MONOMER_RADIUS = 4.3, 0.4  # nm, as the paper quotes them
DEY_DIAMETER = 80.0  # nm, after an hour


class Tolerance(NamedTuple):
    words: str
    admits: Callable[[float, float], bool]  # printed, computed


def _factor(words: str, most: float) -> Tolerance:
    return Tolerance(words, lambda printed, computed: 1 / most <= computed / printed <= most)


def _offset(most: float) -> Tolerance:
    return Tolerance(f"within {most}", lambda printed, computed: abs(computed - printed) <= most)


CLOSE = Tolerance("10%", lambda printed, computed: abs(computed / printed - 1) <= 0.1)
ROUGH = _factor("a factor of 2", 2)
ORDER = _factor("a factor of 3.16", 10**0.5)  # what rounds to the same power of ten
HALF_UNIT, LAST_DIGIT = _offset(0.5), _offset(0.05)
AT_LEAST = Tolerance("at least", lambda printed, computed: computed >= printed)


class Claim(NamedTuple):
    what: str
    printed: float
    computed: float
    unit: str
    tolerance: Tolerance
    basis: str

    @property
    def verdict(self) -> str:
        return "agrees" if self.tolerance.admits(self.printed, self.computed) else "differs"


def claims() -> list[Claim]:
    """Two printed digits get 10%, one digit or a rough estimate a factor of 2."""
    serum = Conditions.from_values(load_set(DEFAULT_SET).values)
    found = [*_inputs(), *_serum(serum), *_monomer(serum), *_inhibition(serum), *_assays(serum)]
    return [c._replace(printed=float(c.printed), computed=float(c.computed)) for c in found]


def _inputs() -> Iterator[Claim]:
    entries = load_set(DEFAULT_SET).entries
    for what, name, unit, printed in (
        ("Free calcium in serum", "calcium", "mM", SERUM["calcium"]),
        ("Total phosphate in serum", "phosphate", "mM", SERUM["phosphate"]),
        ("Molar mass of fetuin-A", "fetuin_mass", "kDa", (51, 67)),
    ):
        for end, theirs, ours in zip(
            ("lowest", "highest"), printed, entries[name].range or (), strict=True
        ):
            yield Claim(f"{what}, {end}", theirs, ours, unit, CLOSE, "input")
    for what, name, unit, stated, tolerance in (
        ("pH", "ph", "", 7.4, LAST_DIGIT),
        ("Temperature", "temperature", "K", 310, HALF_UNIT),
        ("Solubility pK of amorphous calcium phosphate", "pk_solubility", "", 26, HALF_UNIT),
        ("Monomer volume", "monomer_volume", "nm^3", 0.3, CLOSE),
        ("Monomers that one protein shields", "shield_size", "", 100, ORDER),
        ("Monomers at sedimentation", "sediment_size", "", 100, ORDER),
    ):
        yield Claim(what, stated, entries[name].value, unit, tolerance, "input")


def _serum(serum: Conditions) -> Iterator[Claim]:
    for end, phosphate, po4, grams, mass, fetuin in (
        ("lowest", 1.12, 3.7, 0.5, 67, 7),
        ("highest", 1.45, 4.9, 1.0, 51, 19),
    ):
        free = float(serum.replace(phosphate=phosphate).free_po4)
        basis = f"{phosphate} mM phosphate; our pKa values are inferred from this"
        yield Claim(f"Free PO4 in serum, {end}", po4, free, "nM", CLOSE, basis)
        basis = f"{grams} g/L at {mass} kDa"
        yield Claim(f"Fetuin-A in serum, {end}", fetuin, 1e3 * grams / mass, "uM", CLOSE, basis)
    basis = "1.25 mM calcium, 1.3 mM phosphate"
    yield Claim("Supersaturation of serum", 1.3, float(serum.supersaturation), "", CLOSE, basis)
    area = float(serum.area(serum.critical_size))
    basis = "the paper's figure 2; our surface energy is inferred from this"
    yield Claim("Area of the nucleus in serum", 3, area, "nm^2", CLOSE, basis)
    across = geometry.diameter(serum.area(np.array([100, 1])))
    yield Claim("Diameter of 100 monomers", 4, across[0], "nm", CLOSE, "a sphere of their volume")
    basis = "a sphere of its volume"
    yield Claim("Radius of a monomer", MONOMER_RADIUS, across[1] / 2, "nm", CLOSE, basis)
    ratio, basis = FETUIN_RADIUS / MONOMER_RADIUS, "Stokes-Einstein, radii of 4.3 and 0.4 nm"
    yield Claim("Diffusivity of monomer over fetuin-A", 10, ratio, "", CLOSE, basis)


def _monomer(serum: Conditions) -> Iterator[Claim]:
    per_nanomolar = growth.growth_constant(
        NANO * growth.PER_NM3, serum.diffusivity, serum["monomer_volume"]
    )
    needed = float(np.pi * DEY_DIAMETER**2 / HOUR / per_nanomolar)
    basis = "diffusion-limited growth to 80 nm in 1 h"
    yield Claim("Monomer in the Dey experiment", 2, needed, "nM", ROUGH, basis)
    pk = float(serum["pk_cluster"] - np.log10(2 / serum.replace(**DEY).monomer))
    basis = "2 nM of monomer at 2.5 mM calcium and 1 mM phosphate"
    yield Claim("Cluster pK", -16, pk, "", HALF_UNIT, basis)
    yield Claim("Monomer in serum", 1, float(serum.monomer), "nM", ORDER, "printed as nanomolar")
    assay, basis = float(serum.replace(**HEISS).monomer) * NANO, "20 mM calcium, 6 mM phosphate"
    yield Claim("Monomer in the Heiss assays", 2.5e-5, assay, "M", ROUGH, basis)


def _inhibition(serum: Conditions) -> Iterator[Claim]:
    for where, printed, conditions in (
        ("serum", 1e3, serum),
        ("the Heiss assay at 20 uM", 1e2, serum.replace(**HEISS, fetuin=20)),
        ("the Heiss assay at 1.5 uM", 1e1, serum.replace(**HEISS, fetuin=1.5)),
    ):
        ratio, basis = float(conditions.inhibition_ratio), "the paper's formula and inputs"
        yield Claim(f"Inhibition ratio in {where}", printed, ratio, "", ORDER, basis)


def _assays(serum: Conditions) -> Iterator[Claim]:
    ends = vessel_outputs(serum.replace(**HEISS, fetuin=np.array([a.fetuin for a in ASSAYS])))
    for assay, hours in zip(ASSAYS, ends["sedimentation_time"] / HOUR, strict=True):
        fitted = assay.standing == "fitted"
        yield Claim(
            f"Sedimentation time of the Heiss assay at {assay.fetuin:g} uM",
            assay.observed / HOUR,
            hours,
            "h",
            CLOSE if fitted else AT_LEAST,
            "fitted: this sets the nucleation prefactor"
            if fitted
            else "predicted; printed as 'days', which we read as at least two",
        )
