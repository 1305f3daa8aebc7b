"""The jobs that write figures, tables and the report. Each hands part of the plan to products/.

Imports wait until they are needed, because most jobs take about a second.
"""

from calshield.pipeline.plan import Plan


def make_figure(plan: Plan, name: str) -> None:
    from calshield.products.figures import draw_figure

    draw_figure(plan.results, name, plan.content["figures"][name])


def make_table(plan: Plan, name: str) -> None:
    from calshield.products.tables import TABLES, write_table

    write_table(plan.results / "tables", name, TABLES[name](plan))


def make_report(plan: Plan) -> None:
    from calshield.products.report import write_report

    write_report(plan)
