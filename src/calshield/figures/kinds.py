"""The one table of figure kinds. It draws nothing, so a config is checked without matplotlib."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Kind:
    """A kind either reads a sweep of some `model`, or computes what it shows at one condition.

    `keys` are those that the config may give, with their defaults. `conditions` replace the
    parameter set's values, so that there is something to see, and `states` are the other
    parameters that the figure's note gives. Those that the figure `sets` itself cannot be fixed.
    """

    caption: str
    model: str | None = None
    keys: dict[str, str | None] = field(default_factory=dict)
    conditions: dict[str, float] = field(default_factory=dict)
    states: tuple[str, ...] = ()
    sets: tuple[str, ...] = ()


_PHASE = {"x": "calcium", "y": "fetuin", "panels": None}
_MINERAL = {"x": "calcium", "y": "phosphate", "panels": None}
_LOAD = ("calcium", "phosphate")
_SOLUTION = (*_LOAD, "fetuin", "surface_length")
_HIGH_LOAD = {"calcium": 20.0, "phosphate": 6.0}
_MANY_LEVELS = _HIGH_LOAD | {"fetuin": 1.5, "surface_length": 1.0}

KINDS = {
    "phase_diagram": Kind(
        "The inhibition margin: fetuin-A over its critical concentration. Inhibition fails below "
        "1, and is strong above the threshold.",
        "steady",
        _PHASE | {"overlay": None},
    ),
    "critical_fetuin": Kind(
        "The fetuin-A concentration below which inhibition fails.", "steady", _MINERAL
    ),
    "robustness": Kind(
        "The share of the estimates under which each point is strongly inhibited.",
        "steady",
        _PHASE | {"over": None},
    ),
    "consumption": Kind(
        "The rate at which clusters take up fetuin-A. Where clusters escape the cut-off, the rate "
        "is a lower bound.",
        "steady",
        {"x": "fetuin", "lines": None},
    ),
    "proteins_per_nucleus": Kind(
        "Proteins used for each nucleus, with each binding counted once, and as the paper's sum "
        "counts them. Less fetuin-A means that more is used, until the cut-off bounds the count.",
        "steady",
        {"x": "fetuin", "lines": None},
    ),
    "comparison": Kind(
        "The phase boundaries of two sweeps, and the points whose regime differs.",
        "steady",
        {"x": "calcium", "y": "fetuin", "against": None},
    ),
    "regime_probability": Kind(
        "The share of the samples in each regime.", "steady", {"x": None, "over": None}
    ),
    "boundary_band": Kind(
        "The phase boundaries under uncertainty: their medians, and bands from 5% to 95% of the "
        "samples.",
        "steady",
        _PHASE | {"over": None},
    ),
    "sobol": Kind(
        "Sobol indices with 95% confidence intervals. The first-order index is the share of the "
        "variance that measuring one parameter exactly would remove.",
        "any",
        {"variable": "inhibition_margin", "scale": "log"},
    ),
    "critical_supply": Kind(
        "The supply of fetuin-A below which its healthy level vanishes.", "tipping_point", _MINERAL
    ),
    "sedimentation_time": Kind(
        "How long a closed vessel takes to sediment a tenth of its mineral. This is not the "
        "clinical T50.",
        "vessel",
        _PHASE,
    ),
    "cluster_size": Kind(
        "The paper's figure 1: the size of a cluster as monomers, as area and as diameter.",
        states=("monomer_volume",),
    ),
    "nucleation_growth": Kind(
        "The paper's figure 2: (a) the nucleation barrier, (b) growth without protein, (c) growth "
        "by the number of proteins bound.",
        states=(*_LOAD, "surface_energy", "surface_length"),
    ),
    "monomer_profile": Kind(
        "The paper's figure 3: the monomer around a partly shielded cluster, by the full growth "
        "law. More shielding leaves more monomer at the surface.",
        conditions={"surface_length": 1.0},
        states=_LOAD,
    ),
    "characteristics": Kind(
        "The paper's figure 4: characteristics in its non-dimensional size and time, (a) of bare "
        "clusters, (b) of shielded ones, which start on the front and fall behind it.",
        conditions={"surface_length": 2.0},
        states=_LOAD,
    ),
    "steady_distribution": Kind(
        "The paper's figure 5: (a) steady concentrations by level and size, (b) each band's share "
        "of the consumption.",
        conditions=_MANY_LEVELS,
        states=_SOLUTION,
    ),
    "approach": Kind(
        "The approach to the steady state. Nothing lies ahead of the front, and shielded clusters "
        "fill in behind it.",
        conditions=_MANY_LEVELS | {"surface_length": 5.0, "fetuin": 1.0},
        states=_SOLUTION,
    ),
    "arrested": Kind(
        "The make-up of the arrested particles, the calciprotein monomers, by protein count and "
        "by size.",
        conditions=_MANY_LEVELS,
        states=_SOLUTION,
    ),
    "second_opinion": Kind(
        "The solver beside two simulations of single clusters and the paper's asymptotics. The "
        "continuum fails as proteins come to outnumber monomers, and the asymptotics as "
        "shielding weakens.",
        conditions=_HIGH_LOAD,
        states=(*_LOAD, "surface_length"),
        sets=("fetuin",),
    ),
    "bifurcation": Kind(
        "Steady fetuin-A against its supply. Below the critical supply the healthy branch ends. "
        "The collapsed branch exists only because of the cut-off, and moves with it.",
        states=(*_LOAD, "fetuin_half_life", "largest_size"),
    ),
    "collapse": Kind(
        "Fetuin-A in time, with a supply just above and just below the critical one.",
        states=(*_LOAD, "fetuin_half_life"),
        sets=("fetuin",),
    ),
    "assays": Kind(
        "The two closed assays of Heiss et al. (2008) against what was observed. The default "
        "nucleation prefactor is fitted to the one at 1.5 µM; the one at 20 µM is a prediction.",
        states=("nucleation_prefactor",),
        sets=(*_LOAD, "fetuin", "free_calcium_fraction", "ph"),
    ),
    "activities": Kind(
        "Supersaturation from concentrations, as in the paper, and from Davies activities with "
        "ion pairs at 37 °C. At the paper's solubility pK, activities leave serum undersaturated.",
        states=(*_LOAD, "ph", "pk_solubility"),
        sets=("speciation", "pka1", "pka2", "pka3"),
    ),
}
