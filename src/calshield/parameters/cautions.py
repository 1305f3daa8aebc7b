"""Warnings for parameters that are allowed, but do not do what a user may expect."""

from collections.abc import Iterable

from calshield.parameters.library import DEFAULT_SET, load_set, shipped_names
from calshield.parameters.schema import Quantity
from calshield.provenance import ParameterRecord

PKS = ("pka1", "pka2", "pka3", "pk_solubility", "pk_cluster")
# Shipped sets that change nucleation but keep the default prefactor, and the entry that marks each.
BORROWERS = {"activities37": "speciation", "habraken2013": "surface_energy"}


def parameter_warnings(record: ParameterRecord, outputs: Iterable[Quantity]) -> list[str]:
    """About a result with these parameters and outputs."""
    timed = any(map(depends_on_prefactor, outputs))
    return [*temperature_warnings(record), *(borrowed_prefactor_warnings(record) if timed else ())]


def depends_on_prefactor(output: Quantity) -> bool:
    """Whether it scales with the nucleation prefactor, or otherwise rests on it."""
    return "nucleation_prefactor" in getattr(output, "needs", ())


def temperature_warnings(record: ParameterRecord) -> list[str]:
    value = record["temperature"]["value"]
    if value is not None and abs(value - load_set(DEFAULT_SET)["temperature"]) < 0.5:  # 37 °C too
        return []
    if value is None:
        stale = [name for name in PKS if record[name]["value"] is not None]
    else:
        sets = shipped_names()
        stale = [name for name in PKS if any(_is_from(one, name, record) for one in sets)]
    advice = f"for another temperature, change {', '.join(stale)} too"
    if record["speciation"]["value"] == "davies":
        advice += ", and davies_a and the log_k of the ion pairs"
    return [f"temperature sets kT only, so S does not move with it; {advice}"] if stale else []


def borrowed_prefactor_warnings(record: ParameterRecord) -> list[str]:
    if not _is_from(DEFAULT_SET, "nucleation_prefactor", record):
        return []
    return [
        f"{name} borrows the nucleation prefactor that was fitted under {DEFAULT_SET}, so its "
        "rates and times are not calibrated; fit your own with `calshield calibrate`"
        for name, mark in BORROWERS.items()
        if _is_from(name, mark, record)
    ]


def _is_from(shipped: str, name: str, record: ParameterRecord) -> bool:
    return bool(record[name]["source"] == load_set(shipped).entries[name].source)
