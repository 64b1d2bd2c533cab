"""The `report.html` of `run`, `simulate` and `optimize`, and its figures."""

import pandas as pd
from plotly.offline import get_plotlyjs

from reports import answer, assumptions, comparison, units
from reports.chart_data import chart_data
from reports.columns import Column
from reports.figures.convergence import convergence
from reports.figures.crowd import crowd
from reports.figures.loads import loads
from reports.figures.plans import plans
from reports.figures.stranded import stranded
from reports.figures.style import Picture
from reports.figures.time_distance import time_distance
from reports.findings import Findings
from reports.gtfs_feed import gtfs_notices
from reports.page import PageTable, page_table, render_page
from reports.staffing import staff_posts
from reports.summary import saving

_MOST_ORDERS_SHOWN = 3000
_ORDER_COLUMNS = (
    Column("trip", "Trip"),
    Column("vehicle", "Train"),
    Column("direction", "Way"),
    Column("order", "Order"),
    Column("planned_departure", "Planned", unit="start"),
    Column("departure", "New", unit="start"),
    Column("instruction", "Instruction"),
)


def study_pictures(findings: Findings) -> dict[str, Picture]:
    """By name. A figure that would be empty is left out."""
    figures = {"time-distance": time_distance(findings)}
    if findings.chosen.mean("passengers"):
        figures |= {"plans": plans(findings), "crowd": crowd(findings), "loads": loads(findings)}
        if findings.search and findings.search.history:
            figures["convergence"] = convergence(findings.search)
    if findings.chosen.platforms["stranded"].any():
        figures["stranded"] = stranded(findings)
    return {name: Picture(figure) for name, figure in figures.items()}


def study_page(findings: Findings, orders: pd.DataFrame, pictures: dict[str, Picture]) -> bytes:
    by_plan = comparison.plans_frame(findings)
    compared = len(by_plan) > 1
    marked = len(by_plan) - 1 if compared else None
    return render_page(
        "study.html",
        command=findings.command,
        scenario=findings.scenario,
        provenance=findings.provenance,
        notices=findings.notices,
        stations=findings.scenario.line.stations,
        headline=answer.headline(findings, orders),
        what_closed=answer.what_closed(findings.scenario),
        price=answer.price(findings),
        what_to_do=list(answer.what_to_do(orders)),
        how_sure=list(answer.how_sure(findings)),
        cut_off_caveat=answer.cut_off_caveat(findings),
        posts=staff_posts(findings.chosen),
        plan_choices=[(name, units.plan_title(name)) for name in findings.results],
        chosen_name=findings.chosen_name,
        chosen=by_plan.iloc[-1].to_dict(),
        before=by_plan.iloc[0].to_dict() if compared else None,
        saved=saving(findings.chosen, findings.reference),
        plans_table=page_table(by_plan, comparison.plan_columns(findings), marked=marked),
        stranded_table=page_table(by_plan, comparison.STRANDED_COLUMNS, marked=marked),
        platform_tables={name: _platform_table(findings, name) for name in findings.results},
        orders_table=page_table(orders.head(_MOST_ORDERS_SHOWN), _ORDER_COLUMNS),
        order_count=len(orders),
        search_facts=assumptions.search_facts(findings),
        gtfs_notices=list(gtfs_notices(findings.scenario)),
        pictures=pictures,
        chart_data=chart_data(findings),
        plotly=get_plotlyjs(),
    )


def _platform_table(findings: Findings, name: str) -> PageTable:
    frame = comparison.platforms_frame(findings, name)
    return page_table(frame, comparison.platform_columns(findings, name))
