"""`calshield calibrate`."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from ruamel.yaml import YAML

from calshield.api import vessel
from calshield.arrays import Array
from calshield.commands.printing import print_columns
from calshield.errors import InputError, error_context, warn
from calshield.fitting.prefactor import fit_speed_up
from calshield.model.limits import LIMITS
from calshield.model.outputs import MAX_CUT_OFF_SHIFT, QuasiSteady
from calshield.parameters.cautions import temperature_warnings
from calshield.parameters.library import DEFAULT_SET, load_set, shipped_names
from calshield.parameters.schema import PARAMETERS
from calshield.provenance import read_record
from calshield.reading.assays import OPTIONAL, read_assays
from calshield.reading.options import TableFlags
from calshield.reading.table import named_rows
from calshield.reading.validation import validate
from calshield.storage import write_text

PREFACTOR = PARAMETERS["nucleation_prefactor"]


def calibrate(
    table: Path, output: Path, parameters: str | None, force: bool, sheet: str | None,
    decimal: str | None, missing: list[str] | None = None, encoding: str | None = None,
) -> None:  # fmt: skip
    parent = parameters or DEFAULT_SET
    base = load_set(parent)
    if output.resolve() in (table.resolve(), Path(parent).resolve()):
        raise InputError(f"{output} is an input; name another --output")
    if os.path.lexists(output) and not force:
        raise InputError(f"{output} exists already; name another --output, or add --force")
    flags = {"sheet": sheet, "decimal": decimal, "missing": missing, "encoding": encoding}
    with error_context(table):
        assays = read_assays(table, base["fetuin_mass"], validate(TableFlags, flags))
        warn(assays.warnings)
        values: dict[str, Any] = {
            n: xr.DataArray(v, dims="assay") for n, v in assays.values.items()
        }
        solved = vessel(parameters=base, **values)
        times = solved.sedimentation_time.values
        if never := [assays.rows[i] for i in np.flatnonzero(np.isinf(times) & ~assays.longer)]:
            raise InputError(
                f"{named_rows(never)}: in the model such an assay never sediments, whatever the "
                "prefactor; check its units, or leave it out"
            )
        each = base[PREFACTOR.name] * times / assays.observed  # what would fit each assay alone
        if assays.longer.all():
            bound = (
                f"at most {PREFACTOR.show(each.min())}" if np.isfinite(each.min()) else "anything"
            )
            raise InputError(
                f"every time is a lower bound, so the prefactor may be {bound}; "
                "add an assay that sedimented"
            )
        speed_up = fit_speed_up(times, assays.observed, assays.longer)
        fitted = float(f"{base[PREFACTOR.name] * speed_up:.6g}")
        with error_context("the fitted nucleation_prefactor"):
            PREFACTOR.check(fitted)

    entry: dict[str, Any] = {"value": PREFACTOR.show(fitted, 6)}
    if len(exact := each[~assays.longer]) > 1:
        ends = min(*exact, fitted), max(*exact, fitted)
        entry["range"] = [PREFACTOR.show(end, 6) for end in ends]
    source = f"Fitted by calshield calibrate to {len(times)} assay(s) in {table.name}"
    _write_set(output, parent, entry | {"standing": "fitted", "source": source})

    rows: list[tuple[str, ...]] = [("row", *assays.values, "observed", "model", "residual, log10")]
    for i, (time, observed) in enumerate(zip(times / speed_up, assays.observed, strict=True)):
        longer, residual = assays.longer[i], round(np.log10(time / observed), 3) + 0.0
        rows.append((
            str(assays.rows[i]),
            *(PARAMETERS[name].show(column[i]) for name, column in assays.values.items()),
            f"{'> ' if longer else ''}{observed / 3600:.4g} h",
            f"{time / 3600:.4g} h" if np.isfinite(time) else "never",
            "0 (the bound holds)" if longer and residual >= 0 else f"{residual:+.3f}",
        ))  # fmt: skip
    print_columns(rows)
    for name in (name for name in OPTIONAL if name not in assays.values):
        print(f"{name} = {PARAMETERS[name].show(base[name])} in every assay, from {base.name}")
    print(f"nucleation_prefactor = {PREFACTOR.show(fitted)}, written to {output}")
    refitted = vessel(parameters=base, nucleation_prefactor=fitted, **values)
    warn(_model_doubts(refitted, np.array(assays.rows)))


def _model_doubts(solved: xr.Dataset, rows: Array) -> list[str]:
    record = read_record(solved.attrs)
    values = {name: entry["value"] for name, entry in record.items()} | dict(solved.variables)
    beyond = {limit.words: limit.exceeded(values.get) for limit in LIMITS["vessel"]}
    beyond["clusters live too long for the model's separation of time scales"] = (
        solved.quasi_steady == QuasiSteady.fails
    ) & (solved.cut_off_shift <= MAX_CUT_OFF_SHIFT)
    return temperature_warnings(record) + [
        f"{named_rows(rows[np.asarray(mask)].tolist())}: {words}"
        for words, mask in beyond.items()
        if mask.any()
    ]


def _write_set(path: Path, parent: str, entry: dict[str, Any]) -> None:
    if parent not in shipped_names():
        parent = os.path.relpath(Path(parent).resolve(), path.resolve().parent)
    text, yaml = io.StringIO(), YAML()
    yaml.width = 1000
    yaml.dump({"extends": parent, "values": {PREFACTOR.name: entry}}, text)
    write_text(path, text.getvalue())
