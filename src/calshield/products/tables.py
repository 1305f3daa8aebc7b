"""The tables that every run writes, as CSV and as Markdown."""

import csv
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from calshield.errors import warn
from calshield.provenance import ParameterRecord
from calshield.storage import markdown_table, write_csv, write_text

if TYPE_CHECKING:
    from calshield.pipeline.plan import Plan


class Table(NamedTuple):
    preface: str
    header: list[str]
    rows: list[list[Any]]


def write_table(folder: Path, name: str, table: Table) -> None:
    write_csv(folder / f"{name}.csv", table.header, table.rows)
    text = f"# {name.capitalize()}\n\n{table.preface}\n\n{markdown_table(table.header, table.rows)}"
    write_text(folder / f"{name}.md", text)


def read_table(folder: Path, name: str) -> Table:
    """What `write_table` wrote, as text, and without the quote that guards against a formula."""
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = (
            [re.sub(r"^'(?=\s*[-=+@])", "", cell) for cell in row] for row in csv.reader(file)
        )
    preface = (folder / f"{name}.md").read_text(encoding="utf-8").split("\n\n")[1]
    return Table(preface, header, rows)


def parameter_table(records: Mapping[str, ParameterRecord]) -> Table:
    """A row for each distinct entry of a parameter. The commonest comes first."""
    rows = []
    for name in next(iter(records.values())):
        users: dict[str, list[str]] = {}
        for user, record in records.items():
            users.setdefault(json.dumps(record[name]), []).append(user)
        for key, sharing in sorted(users.items(), key=lambda item: -len(item[1])):
            entry = json.loads(key)
            used_by = "all" if len(sharing) == len(records) else ", ".join(sharing)
            if len(users) > 1 and len(sharing) > max(3, len(records) / 2):
                used_by = "all others"
            low, high = entry["range"] or (None, None)
            value, unit, standing, source = map(entry.get, ("value", "unit", "standing", "source"))
            rows.append([name, value, unit, low, high, standing, source, used_by])
    return Table(
        "What this run used. A swept parameter has no one value, and its range is the sweep's.",
        ["parameter", "value", "unit", "low", "high", "standing", "source", "used_by"],
        rows,
    )


def claims_table() -> Table:
    from calshield.paper.claims import PREFACE, claims

    rows = [
        [c.what, c.printed, c.computed, c.unit, c.tolerance.words, c.verdict, c.basis]
        for c in claims()
    ]
    header = ["claim", "printed", "computed", "unit", "tolerance", "verdict", "basis"]
    return Table(PREFACE, header, rows)


def evidence_table(record: ParameterRecord, set_name: str) -> Table:
    from calshield.evidence import verdicts, wording
    from calshield.parameters.cautions import borrowed_prefactor_warnings

    warn(f"evidence: {warning}" for warning in borrowed_prefactor_warnings(record))
    findings = verdicts.judge_set(record)
    return Table(
        wording.preface(findings, set_name), wording.COLUMNS, wording.rows(findings, record)
    )


TABLES: dict[str, Callable[["Plan"], Table]] = {
    "parameters": lambda plan: parameter_table(plan.content["records"]),
    "claims": lambda _: claims_table(),
    "evidence": lambda plan: evidence_table(plan.content["parameters"], plan.content["set_name"]),
}
