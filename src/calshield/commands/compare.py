"""`calshield compare`."""

from pathlib import Path
from typing import Any

import numpy as np

from calshield import api
from calshield.commands.printing import print_columns, show_value
from calshield.errors import InputError, error_context, warn
from calshield.evidence.verdicts import judge
from calshield.model.limits import warnings_at_point
from calshield.model.outputs import MODELS, STEADY
from calshield.parameters.cautions import parameter_warnings
from calshield.parameters.library import ParameterSet, load_set, shipped_names
from calshield.parameters.schema import PARAMETERS
from calshield.physics.criterion import Regime
from calshield.provenance import ParameterRecord, parameter_record, read_record
from calshield.reading.text import open_bytes
from calshield.sweep.difference import differences, differs, match_grids, regime_changes
from calshield.sweep.results import open_result


def compare(first: str, second: str) -> None:
    kinds = {_is_result(name) for name in (first, second)}
    if len(kinds) > 1:
        raise InputError("give two parameter sets or two result files, not one of each")
    (_compare_results if kinds.pop() else _compare_sets)(first, second)


def _is_result(name: str) -> bool:
    if name in shipped_names() or not Path(name).is_file():
        return name.endswith(".nc")
    with error_context(name), open_bytes(Path(name)) as file:
        return name.endswith(".nc") or file.read(4).startswith((b"\x89HDF", b"CDF"))


def _print_parameters(names: tuple[str, str], records: list[ParameterRecord]) -> None:
    print(f"A: {names[0]}\nB: {names[1]}\n")
    rows = []
    for name in records[0] | records[1]:
        entries = [record.get(name) for record in records]
        if entries[0] != entries[1]:
            rows += [
                (name, "A", *_describe(name, entries[0])),
                ("", "B", *_describe(name, entries[1])),
            ]
    print("Parameters that differ:" if rows else "No parameter differs.")
    print_columns(rows)


def _describe(name: str, entry: dict[str, Any] | None) -> tuple[str, str, str]:
    if entry is None:
        return "absent", "", ""
    value = "swept" if entry["value"] is None else show_value(PARAMETERS.get(name), entry["value"])
    span = "[{:.6g}, {:.6g}]".format(*entry["range"]) if entry["range"] else ""
    return value, span, " ".join(entry["source"].split())


def _compare_sets(first: str, second: str) -> None:
    sets = [load_set(name) for name in (first, second)]
    solved = {
        "steady": [api.solve(one) for one in sets],
        "tipping_point": [api.tipping_point(one) for one in sets],
    }
    records = [parameter_record(one.entries, {}) for one in sets]
    if all(np.isfinite(one["largest_size"]) for one in sets):
        solved["vessel"] = [api.vessel(None, one) for one in sets]
    else:
        warn(["sedimentation times are not compared, because a vessel needs a finite largest_size"])
    for i, label in enumerate("AB"):
        found = parameter_warnings(records[i], STEADY.values())
        for model, results in solved.items():
            found += warnings_at_point(
                model, sets[i].values | {n: float(results[i][n]) for n in MODELS[model]}
            )
        warn(f"{label}: {words}" for words in dict.fromkeys(found))
    _print_parameters((first, second), records)
    rows = []
    own = {
        "tipping_point": ("tipping_fetuin", "critical_supply"),
        "vessel": ("sedimentation_time",),
    }
    for model, results in solved.items():
        for name in own.get(model, [name for name in MODELS[model] if name != "regime"]):
            a, b = (float(result[name]) for result in results)
            if differs(np.array(a), np.array(b)):
                ratio = f"× {b / a:.4g}" if 0 < a < np.inf and 0 < b < np.inf else ""
                rows.append((name, *(show_value(MODELS[model][name], v) for v in (a, b)), ratio))
    print("\nOutputs that differ:" if rows else "\nNo output differs.")
    print_columns([("", "A", "B", ""), *rows] if rows else [])
    before, after = (Regime(int(result.regime)).name for result in solved["steady"])
    change = f"stays {before}" if before == after else f"changes from {before} to {after}"
    print(f"\nThe regime {change}.")
    _print_evidence(sets)


def _print_evidence(sets: list[ParameterSet]) -> None:
    changes = [
        (a.observation.label, f"{a.verdict} to {b.verdict}", a.experiment.source)
        for a, b in zip(*(judge(one.values) for one in sets), strict=True)
        if a.verdict != b.verdict
    ]
    print(
        "\nVerdicts on published observations that change:"
        if changes
        else "\nNo verdict on a published observation changes."
    )
    print_columns(changes)


def _compare_results(first: str, second: str) -> None:
    with open_result(Path(first)) as a, open_result(Path(second)) as b:
        with error_context(f"{first} and {second}"):
            a, b = match_grids(a, b)
        _print_parameters((first, second), [read_record(one.attrs) for one in (a, b)])
        for label, ours, theirs in (("A", a, b), ("B", b, a)):
            if only := [str(name) for name in ours.data_vars if name not in theirs]:
                print(f"\nOnly in {label}, and not compared: {', '.join(only)}")
        rows = [
            (name, f"{found.changed:,} of {found.total:,}", found.ratios)
            for name, found in differences(a, b).items()
            if found.changed
        ]
        print("\nOutputs that differ:" if rows else "\nNo output differs.")
        print_columns([("", "values", "B over A"), *rows] if rows else [])
        counts = regime_changes(a, b)
    print(f"\n{counts.sum() - counts.trace():,} of {counts.sum():,} points changed regime.")
    print_columns([
        (f"{Regime(i).name} to {Regime(j).name}", f"{count:,}")
        for (i, j), count in np.ndenumerate(counts) if count and i != j
    ])  # fmt: skip
