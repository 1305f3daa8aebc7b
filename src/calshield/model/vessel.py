"""The closed vessel: clusters use up the calcium, the phosphate and the fetuin. Amounts in µM."""

import numpy as np

from calshield.arrays import Array, distinct_rows, divide_or_zero
from calshield.model.conditions import MICRO, MILLI, Conditions
from calshield.model.outputs import MAX_CUT_OFF_SHIFT, MAX_TIME_SCALE_RATIO, QuasiSteady
from calshield.physics.balance import monomer_capacity
from calshield.physics.chemistry import CALCIUM_PER_MONOMER, PHOSPHATE_PER_MONOMER
from calshield.physics.shielding import level_at
from calshield.progress import blocks_with_progress
from calshield.solver.bisection import last_true
from calshield.solver.steady import Hierarchy, NucleusOutcome
from calshield.solver.vessel import VesselHistory, run_vessels

VISIBLE_SHARE = 0.1  # of the mineral that the scarcer ion could form
HIGHEST_BARRIER = 550.0  # in kT: beyond it times leave floating point, and count as never
LEAST_PER_MONOMER = 1e-20  # below this k, binding is proportional to fetuin to rounding error
NOISE = 1e-8  # in the escaped share
_IONS = {"calcium": CALCIUM_PER_MONOMER, "phosphate": PHOSPHATE_PER_MONOMER}


class _Vessels:
    """The rates in flat `conditions`, once some mineral has formed."""

    def __init__(self, conditions: Conditions, count: int) -> None:
        self.start = conditions
        (*shields, sediment, largest), case = distinct_rows(*conditions.geometry)
        self.case, self.cases = np.broadcast_to(case, count), len(largest)
        # A second copy of each case stops at sediment size: the difference is growth beyond it.
        ends = np.append(largest, sediment)
        self.hierarchy = Hierarchy.for_rates(*(np.tile(column, 2) for column in shields), ends)  # type: ignore[call-arg]
        if self.cases == 1:
            self.hierarchy.tabulate(LEAST_PER_MONOMER, 1)
        most = monomer_capacity(conditions["calcium"], conditions["phosphate"]) * (MILLI / MICRO)
        self.capacity = np.broadcast_to(most, count)

    def last_mineral(self) -> Array:
        """How much mineral forms before the solution is metastable or undersaturated."""

        def active(mineral: Array) -> Array:
            conditions = _depleted(self.start, mineral)
            return conditions.is_shielding & (conditions.barrier < HIGHEST_BARRIER)

        # Stay clear of the edge, so that rounding cannot carry a step across it.
        return last_true(active, 0 * self.capacity, self.capacity, 60) * (1 - 1e-12)

    def slopes(self, mineral: Array, log_fetuin: Array, index: Array) -> Array:
        conditions, whole = self._state(mineral, log_fetuin, index)
        cut = self._outcome(conditions, self.case[index] + self.cases)
        formed = whole.mineral_per_nucleus
        sediment = (
            conditions["sediment_size"] * cut.escaped_fraction + formed - cut.mineral_per_nucleus
        )
        time, further = (
            1 / (conditions.nucleation_rate * formed),
            _further_growth(conditions, whole),
        )
        return np.array(
            [
                -whole.fetuin_per_nucleus / (formed * conditions["fetuin"]),
                np.clip(sediment / formed, 0, 1),
                time,
                time * divide_or_zero(further, np.maximum(sediment, 0) + further),
            ]
        )

    def lifetime(self, mineral: Array, log_fetuin: Array, index: Array) -> Array:
        conditions, whole = self._state(mineral, log_fetuin, index)
        return conditions.cluster_lifetime(whole.fetuin_per_nucleus, whole.mineral_per_nucleus)

    def _state(
        self, mineral: Array, log_fetuin: Array, index: Array
    ) -> tuple[Conditions, NucleusOutcome]:
        conditions = _depleted(self.start.take(index), mineral)
        fetuin = conditions["fetuin"] * np.exp(np.minimum(log_fetuin, 0))
        conditions = conditions.replace(
            fetuin=np.maximum(fetuin, conditions.fetuin_for(LEAST_PER_MONOMER))
        )
        return conditions, self._outcome(conditions, self.case[index])

    def _outcome(self, conditions: Conditions, case: Array) -> NucleusOutcome:
        return NucleusOutcome(
            *self.hierarchy.outcome(conditions.proteins_per_monomer, conditions.critical_size, case)
        )


def _further_growth(conditions: Conditions, outcome: NucleusOutcome) -> Array:
    """The sediment that a tenfold cut-off would add to a nucleus: an estimate that errs high.

    A cluster that reaches the cut-off grows on until the mean, k proteins a monomer, covers it,
    and then for as long as it takes to bind what chance has left it short of.
    """
    largest, exponent = conditions["largest_size"], conditions["shield_exponent"]
    levels = level_at(conditions.in_shields(largest), exponent)
    catching_up = np.maximum(1 - 2 / (3 * exponent), 1e-3)  # proteins outgrow levels by this power
    log_growth = np.log(levels / (conditions.proteins_per_monomer * largest)) / catching_up
    mean = largest * np.expm1(np.clip(log_growth, 0, np.log(10)))
    chance = 1.5 * (1 + np.sqrt(levels)) / (conditions.proteins_per_monomer * np.sqrt(catching_up))
    escaped = np.where(outcome.escaped_fraction > NOISE, outcome.escaped_fraction, 0)
    return escaped * np.minimum(mean + chance, 9 * largest)


def _depleted(conditions: Conditions, mineral: Array) -> Conditions:
    used = mineral * (MICRO / MILLI)
    left = {ion: np.maximum(conditions[ion] - n * used, 0) for ion, n in _IONS.items()}
    return conditions.replace(**left)


def vessel_outputs(conditions: Conditions) -> dict[str, Array]:
    """With a value for `time`, the courses too."""
    values = dict(conditions.values)
    time = values.pop("time", None)
    start = Conditions(values, conditions.choices)
    shape, count = start.shape, int(np.prod(start.shape))
    # Each vessel runs once, for all of its times: bring those into a row.
    times: Array = np.empty((count, 0))
    if time is not None:
        vessel = np.broadcast_to(np.arange(count).reshape(shape), conditions.shape)
        order = np.argsort(vessel, axis=None, kind="stable")
        times = np.broadcast_to(time, vessel.shape).ravel()[order].reshape(count, -1)
        slot = np.argsort(order).reshape(vessel.shape)

    flat, parts = start.where(np.ones(shape, dtype=bool)), []
    shared = all(column.size == 1 for column in flat.geometry)
    for block in blocks_with_progress(count, 5000 if shared else 250, "vessels"):
        vessels = _Vessels(flat.take(block), block.stop - block.start)
        last, threshold = vessels.last_mineral(), VISIBLE_SHARE * vessels.capacity
        parts.append(run_vessels(vessels.slopes, vessels.lifetime, last, threshold, times[block]))
    history = VesselHistory(*map(np.concatenate, zip(*parts, strict=True)))

    taken = history.sedimentation_time.reshape(shape)
    lifetime = np.where(np.isinf(taken), np.nan, history.longest_lifetime.reshape(shape))
    shift = np.clip(history.cut_off_time.reshape(shape) / taken, 0, 1)
    separated = (divide_or_zero(lifetime, taken) < MAX_TIME_SCALE_RATIO) & (
        shift <= MAX_CUT_OFF_SHIFT
    )
    results = {
        "sedimentation_time": taken,
        "cluster_lifetime": lifetime,
        "cut_off_shift": shift,
        "quasi_steady": np.where(np.isinf(taken), QuasiSteady.undefined, separated),
    }
    if time is None:
        return results
    courses = history.mineral, history.log_fetuin, history.sediment
    mineral, log_fetuin, sediment = (course.ravel()[slot] for course in courses)
    conditions = _depleted(start, mineral)
    return results | {
        "calcium_course": conditions["calcium"],
        "free_calcium_course": np.asarray(conditions.free_calcium),
        "phosphate_course": conditions["phosphate"],
        "fetuin_course": start["fetuin"] * np.exp(log_fetuin),
        "bound_fetuin": start["fetuin"] * np.abs(np.expm1(log_fetuin)),
        "suspended_mineral": mineral - sediment,
        "sedimented_mineral": sediment,
    }
