"""Every kind of figure, under the name that it is imported by."""

# ruff: noqa: F401
from calshield.figures.kinds.activities import activities
from calshield.figures.kinds.approach import approach
from calshield.figures.kinds.arrested import arrested
from calshield.figures.kinds.assays import assays
from calshield.figures.kinds.bifurcation import bifurcation
from calshield.figures.kinds.boundary_band import boundary_band
from calshield.figures.kinds.characteristics import characteristics
from calshield.figures.kinds.cluster_size import cluster_size
from calshield.figures.kinds.collapse import collapse
from calshield.figures.kinds.comparison import comparison
from calshield.figures.kinds.curves import consumption, curves, proteins_per_nucleus
from calshield.figures.kinds.evidence import evidence
from calshield.figures.kinds.maps import critical_fetuin, critical_supply, sedimentation_time
from calshield.figures.kinds.maps import variable_map as map
from calshield.figures.kinds.monomer_profile import monomer_profile
from calshield.figures.kinds.nucleation_growth import nucleation_growth
from calshield.figures.kinds.phase_diagram import phase_diagram
from calshield.figures.kinds.regime_probability import regime_probability
from calshield.figures.kinds.robustness import robustness
from calshield.figures.kinds.second_opinion import second_opinion
from calshield.figures.kinds.shield_exponent import shield_exponent
from calshield.figures.kinds.sobol import sobol
from calshield.figures.kinds.steady_distribution import steady_distribution
from calshield.figures.spec.kind import Kind

KINDS = {name: kind for name, kind in globals().items() if isinstance(kind, Kind)}
LAYOUT = "layout"  # a page of other figures
