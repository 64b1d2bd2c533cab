"""The `report.html` of `run`, `simulate` and `optimize`, and its figures."""

from collections.abc import Sequence

import pandas as pd
from plotly.offline import get_plotlyjs

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.figure_style import Picture
from reports.kit.html import PageTable, page_table, render_page
from reports.study.chart_data import chart_data
from reports.study.figures.convergence import convergence
from reports.study.figures.crowd import crowd
from reports.study.figures.loads import loads
from reports.study.figures.plans import plans
from reports.study.figures.stranded import stranded
from reports.study.figures.time_distance import time_distance
from reports.study.findings import Findings
from reports.study.gtfs_feed import gtfs_notices
from reports.study.summary import saving
from reports.study.tables import comparison, credit
from reports.study.tables.measures import measures_table
from reports.study.tables.orders import orders_table
from reports.study.tables.other_ways import OTHER_WAY_COLUMNS, ways_in_use
from reports.study.tables.stuck import STUCK_COLUMNS, stuck_table
from reports.study.words import answer, certainty, prices
from reports.study.words.brief import station_orders
from reports.study.words.cautions import cautions
from reports.study.words.first_things import rescues, review
from reports.study.words.other_ways import other_way_sentences
from reports.study.words.search_facts import search_facts
from reports.study.words.second_plan import regulation
from reports.study.words.staffing import staff_posts
from reports.study.words.wrong_ends import ends_table
from scenarios.describe import towards
from scenarios.model import UP

_MOST_ORDERS_SHOWN, _MOST_STANDS_SHOWN = 3000, 500
_ORDER_COLUMNS = (
    Column("trip", "Trip"),
    Column("vehicle", "Train"),
    Column("direction", "Way"),
    Column("order", "Order"),
    Column("planned_departure", "Planned", unit="start"),
    Column("departure", "New", unit="start"),
    Column("instruction", "Instruction"),
)
_STATION_COLUMNS = (Column("station", "Station"), Column("orders", "What to do, and when"))
_MEASURE_COLUMNS = (Column("station", "Station"), Column("instruction", "Instruction"))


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
    """It opens with `findings.lead`. The orders train by train are those of the plan to use."""
    whole, findings = findings, findings.lead
    scenario, line, brief = findings.scenario, findings.scenario.line, findings.brief
    own_orders = (
        orders if findings is whole else orders_table(scenario, findings.plan, whole.normal)
    )
    ends = ends_table(findings)
    by_plan = comparison.plans_frame(findings)
    marked, normal = comparison.marked_row(findings), comparison.normal_row(findings)
    by_row = by_plan.to_dict("index")
    stuck = {name: stuck_table(result) for name, result in findings.results.items()}

    def plans_table(columns: Sequence[Column]) -> PageTable:
        return page_table(by_plan, columns, marked=marked, yardstick=normal)

    return render_page(
        "study.html",
        command=findings.command,
        scenario=findings.scenario,
        provenance=findings.provenance,
        notices=findings.notices,
        stations=findings.scenario.line.stations,
        headline=answer.headline(findings, own_orders, is_whole=False),
        what_closed=answer.what_closed(findings.scenario),
        incident=findings.incident,
        up=f"towards {towards(line, UP)}"
        if not line.circuit
        else "from bottom to top in the charts",
        has_branches=len(line.paths) > 1,
        is_loop=line.is_loop,
        any_closure=any(each.closes_track for each in scenario.disruptions),
        any_slow=comparison.any_of(findings, "slow_s"),
        give_up_cost_s=comparison.any_of(findings, "gave_up") and scenario.behaviour.give_up_cost_s,
        measures_table=page_table(measures_table(scenario, whole.plan), _MEASURE_COLUMNS),
        price=prices.price(findings),
        in_all=f"{answer.in_all(findings)} {answer.people_spared(findings)}".strip(),
        harm=answer.harm(findings),
        cautions=cautions(findings),
        what_to_do=answer.orders_in_words(findings, own_orders),
        is_briefed=findings.is_briefed and bool(brief),
        regulation=list(regulation(whole)),
        rescues=list(rescues(findings)),
        review=list(review(findings)),
        station_orders=brief and page_table(station_orders(scenario, brief), _STATION_COLUMNS),
        ends_table=ends and page_table(*ends),
        wrong_ends=findings.wrong_ends,
        how_sure=list(certainty.how_sure(findings)),
        posts=staff_posts(findings.chosen),
        plan_choices=[(name, units.plan_title(name)) for name in findings.results],
        chosen_name=findings.chosen_name,
        chosen=by_row[findings.chosen_name],
        compared=marked is not None,
        before=by_row[findings.reference_name] if marked else normal,
        harm_s=findings.harm_s.mean() if credit.has_harm(findings) else None,
        any_day_s=findings.any_day_s(findings.chosen_name).mean(),
        saved=saving(findings.chosen, findings.reference) if marked else None,
        plans_table=plans_table(comparison.plan_columns(findings)),
        delayed_table=plans_table(comparison.DELAYED_COLUMNS),
        cause_tables=[
            (name, title, page_table(causes, credit.CAUSE_COLUMNS, marked=len(causes) - 1))
            for name, title, causes in credit.cause_tables(findings)
        ],
        stuck_tables={
            name: page_table(table.head(_MOST_STANDS_SHOWN), STUCK_COLUMNS)
            for name, table in stuck.items()
        },
        any_stuck=any(map(len, stuck.values())),
        other_ways=other_way_sentences(findings.chosen),
        other_way_tables={
            name: (result.mean("rerouted"), page_table(ways_in_use(result), OTHER_WAY_COLUMNS))
            for name, result in findings.results.items()
        },
        aware_share=units.percent(scenario.aware_share, 0) if scenario.aware_share else None,
        has_alternatives=bool(scenario.alternatives),
        stranded_table=plans_table(comparison.STRANDED_COLUMNS),
        platform_tables={name: _platform_table(findings, name) for name in findings.results},
        orders_table=page_table(orders.head(_MOST_ORDERS_SHOWN), _ORDER_COLUMNS),
        order_count=len(orders),
        search_facts=search_facts(findings),
        gtfs_notices=list(gtfs_notices(findings.scenario)),
        pictures=pictures,
        chart_data=chart_data(findings),
        plotly=get_plotlyjs(),
    )


def _platform_table(findings: Findings, name: str) -> PageTable:
    frame = comparison.platforms_frame(findings, name)
    return page_table(frame, comparison.platform_columns(findings, name))
