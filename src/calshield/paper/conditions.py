"""The solutions that the paper discusses. Concentrations are in the parameters' own units."""

from typing import Any, NamedTuple

HOUR = 3600.0  # s
DAY = 86400.0  # s

# The normal range of each parameter in serum, as (lowest, highest).
SERUM: dict[str, Any] = {
    "calcium": (1.2, 1.3),
    "phosphate": (1.12, 1.45),
    "fetuin": (7.0, 19.0),
    "ph": (7.35, 7.45),
}
# The solution in which Dey et al. (2010) watched clusters grow.
DEY = {"calcium": 2.5, "phosphate": 1.0}
# The solution of the precipitation assays of Heiss et al. (2008), apart from its fetuin-A.
HEISS: dict[str, Any] = {"calcium": 20.0, "phosphate": 6.0, "free_calcium_fraction": 1.0, "ph": 7.4}


class Assay(NamedTuple):
    """A precipitation assay of Heiss et al. (2008), as the paper reports it."""

    fetuin: float  # µM
    observed: float  # the seconds until sediment, or a lower bound for them
    words: str  # that time, as the paper gives it
    standing: str  # whether the default set was `fitted` to the time, or `predicted` it
    outcome: str  # for a label in a figure


ASSAYS = (
    Assay(fetuin=1.5, observed=2 * HOUR, words="2 h", standing="fitted", outcome="settles in 2 h"),
    # "Days" is read as at least two days.
    Assay(
        fetuin=20.0, observed=2 * DAY, words="days", standing="predicted", outcome="stable for days"
    ),
)
