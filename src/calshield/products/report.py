"""One offline page with the verdict, the warnings, the figures and the tables of a run."""

import base64
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2

from calshield import __version__
from calshield.model.conditions import Conditions
from calshield.parameters.schema import PARAMETERS
from calshield.physics.criterion import Regime, describe_regime
from calshield.pipeline.plan import Plan
from calshield.products.figures import figure_png, read_caption
from calshield.products.tables import Table, read_table
from calshield.provenance import PAPER
from calshield.storage import write_text

LIBRARIES = ("numpy", "scipy", "xarray", "netCDF4", "matplotlib", "pint", "snakemake")
SERUM = {"free_calcium": (0.8, 1.6), "phosphate": (0.3, 3.0)}  # mM, in health or disease


class Figure(NamedTuple):
    name: str
    caption: str
    note: str
    figure_png: str  # PNG, in base 64
    links: dict[str, str]


def write_report(plan: Plan) -> None:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["cell"] = _cell
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    versions = {"calshield": __version__, "solver fingerprint": plan.content["code"]["solving"]}
    versions |= {"Python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    written = {
        name.capitalize(): (read_table(plan.results / "tables", name), _links(plan, name))
        for name in ("evidence", "claims", "parameters")
    }
    page = environment.from_string(template).render(
        paper=PAPER,
        verdict=_verdict(plan),
        warnings=[warning[:1].upper() + warning[1:] for warning in plan.warnings()],
        figures=[_figure(plan, name) for name in plan.content["figures"]],
        tables=written | {
            "Sweeps": (_sweeps(plan), {}),
            "Versions": (Table("", ["software", "version"], [*map(list, versions.items())]), {}),
        },
    )  # fmt: skip
    write_text(plan.results / "report.html", page)


def _verdict(plan: Plan) -> str:
    """Of the solution that the config's parameter set describes."""
    now = Conditions.from_values(
        {n: entry["value"] for n, entry in plan.content["parameters"].items()}
    )
    amounts = {"free_calcium": now.free_calcium, "phosphate": now["phosphate"]}
    is_serum = all(low <= amounts[name] <= high for name, (low, high) in SERUM.items())
    calcium, phosphate, fetuin = (
        PARAMETERS[name].show(float(now[name]), 3) for name in ("calcium", "phosphate", "fetuin")
    )
    return (
        f"Under {plan.content['set_name']}, {'serum' if is_serum else 'a solution'} with {calcium} "
        f"calcium, {phosphate} phosphate and {fetuin} fetuin-A has a supersaturation of "
        f"{float(now.supersaturation):.3g}. "
    ) + describe_regime(Regime(int(now.regime)), float(now.inhibition_margin))


def _figure(plan: Plan, name: str) -> Figure:
    encoded = base64.b64encode(
        figure_png(plan.results, name, plan.content["figures"][name])
    ).decode()
    return Figure(name, *read_caption(plan.results, name), encoded, _links(plan, f"figure.{name}"))


def _links(plan: Plan, task: str) -> dict[str, str]:
    return {Path(file).suffix[1:].upper(): quote(file) for file in plan.content["files"][task]}


def _sweeps(plan: Plan) -> Table:
    rows = []
    for name in plan.content["sweeps"]:
        sweep = plan.sweep(name)
        axes = " × ".join(f"{dim} ({size:,})" for dim, size in sweep.sizes.items())
        rows.append([name, sweep.model, sweep.set_name, f"{sweep.points:,}", axes])
    return Table("", ["sweep", "model", "parameter set", "points", "axes"], rows)


def _cell(value: Any, column: str) -> Any:
    if column in ("printed", "computed", "value", "low", "high"):
        with suppress(ValueError):
            return f"{float(value):.5g}"
    return value
