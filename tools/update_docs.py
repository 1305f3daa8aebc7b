"""Rewrites the tables in docs/ that follow from the code: `python tools/update_docs.py`."""

import re
from pathlib import Path

from figure_docs import figures

from calshield.evidence import wording
from calshield.evidence.verdicts import judge
from calshield.model.outputs import LEVEL_TABLES, MODELS, PROFILES, TIME_COURSES
from calshield.parameters.library import DEFAULT_SET, load_set
from calshield.parameters.schema import PARAMETERS
from calshield.storage import markdown_table

DOCS = Path(__file__).parents[1] / "docs"


def parameters() -> str:
    rows = []
    for name, quantity in PARAMETERS.items():
        entry = load_set(DEFAULT_SET).entries[name]
        span = "{:g} to {:g}".format(*entry.range)
        value = quantity.show(entry.value)
        rows.append([name, quantity.description, value, span, entry.standing, entry.source])
    return markdown_table(["Name", "Meaning", "Value", "Range", "Standing", "Source"], rows)


def outputs() -> str:
    groups = MODELS | {"vessel, with time": TIME_COURSES, "distribution": PROFILES | LEVEL_TABLES}
    rows = [
        [g, o.name, o.unit, o.description] for g, table in groups.items() for o in table.values()
    ]
    return markdown_table(["Model", "Variable", "Unit", "Meaning"], rows)


def evidence() -> str:
    findings, balanced = (judge(load_set(name).values) for name in (DEFAULT_SET, "balanced37"))
    rows = [
        [
            re.split(", doi|, as ", f.experiment.source)[0],
            f.experiment.conditions,
            *(wording.quantity(f.observation), wording.observed(f.observation)),
            *(wording.modelled(f), f.verdict, other.verdict),
        ]
        for f, other in zip(findings, balanced, strict=True)
    ]
    header = [
        "Source",
        "Conditions",
        "Quantity",
        "Observed",
        DEFAULT_SET,
        "Verdict",
        "With balanced37",
    ]
    return markdown_table(header, rows)


def updated(text: str) -> str:
    """With each table that follows a line like `<!-- table: outputs -->` made anew."""
    makers = {maker.__name__: maker for maker in (parameters, outputs, figures, evidence)}
    pattern = r"(<!-- table: (\w+) -->\n\n)(\|.*\n)*"
    return re.sub(pattern, lambda match: match[1] + makers[match[2]](), text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
