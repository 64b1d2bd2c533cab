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
from reports.study.tables import comparison, credit
from reports.study.tables.measures import measures_table
from reports.study.tables.orders import orders_table
from reports.study.tables.other_ways import OTHER_WAY_COLUMNS, ways_in_use
from reports.study.tables.stuck import STUCK_COLUMNS, stuck_table
from reports.study.words import answer, certainty, saving
from reports.study.words.brief import grouped_station_orders
from reports.study.words.cautions import operating_cautions
from reports.study.words.first_screen import FirstScreen
from reports.study.words.other_ends import ends_table
from reports.study.words.other_ways import other_way_sentences
from reports.study.words.regulation import regulation
from reports.study.words.search_facts import search_facts
from reports.study.words.staffing import staff_posts
from scenarios.describe import towards
from scenarios.model import UP

_MOST_ORDERS_SHOWN, _MOST_STRANDED_SHOWN = 3000, 500
_MOST_WORST_OFF = 6
_ORDER_COLUMNS = (
    Column("trip", "Trip"),
    Column("vehicle", "Train"),
    Column("direction", "Direction"),
    Column("order", "Order"),
    Column("planned_departure", "Planned", unit="start"),
    Column("departure", "New", unit="start"),
    Column("instruction", "Instruction"),
)
_STATION_COLUMNS = (Column("station", "Stations"), Column("orders", "What to do, and when"))
_CROWD_CONTROL_COLUMNS = (Column("station", "Station"), Column("instruction", "Instruction"))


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
    """Return the page, which is about `findings.lead`. `orders` are those of the plan to use."""
    whole, findings = findings, findings.lead
    scenario, line, brief = findings.scenario, findings.scenario.line, findings.brief
    own_orders = (
        orders if findings is whole else orders_table(scenario, findings.plan, whole.normal)
    )
    ends = ends_table(findings)
    by_plan = comparison.plans_frame(findings)
    marked, normal = comparison.marked_row(findings), comparison.normal_row(findings)
    charts = chart_data(findings)
    for name, plan in charts["plans"].items():
        plan["title"] = findings.title(name)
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
        screen=FirstScreen.of(findings, own_orders),
        worst_off=page_table(
            comparison.worst_stations(findings).head(_MOST_WORST_OFF), comparison.WORST_OFF_COLUMNS
        ),
        incident=findings.incident,
        up=f"towards {towards(line, UP)}"
        if not line.circuit
        else "from bottom to top in the charts",
        has_branches=len(line.paths) > 1,
        is_loop=line.is_loop,
        any_closure=any(each.closes_track for each in scenario.disruptions),
        any_slow=comparison.any_of(findings, "slow_s"),
        give_up_cost_s=comparison.any_of(findings, "gave_up") and scenario.behaviour.give_up_cost_s,
        crowd_control=page_table(measures_table(scenario, whole.plan), _CROWD_CONTROL_COLUMNS),
        safety_gains=saving.safety_gains(findings),
        extra_waiting=answer.extra_waiting(findings),
        normal_day_part=saving.normal_day_part(findings),
        cautions=operating_cautions(findings),
        regulation=list(regulation(whole)),
        station_orders=brief
        and page_table(grouped_station_orders(scenario, brief), _STATION_COLUMNS),
        ends_table=ends and page_table(*ends),
        other_ends=findings.wrong_ends,
        how_sure=list(certainty.how_sure(findings)),
        posts=staff_posts(findings.chosen),
        plan_choices=[(name, findings.title(name)) for name in findings.results],
        chosen_name=findings.chosen_name,
        passengers=findings.chosen.mean("passengers"),
        of_plan=findings.phrase(findings.chosen_name),
        has_earlier_orders=findings.has_earlier_orders,
        compared=marked is not None,
        plans_table=plans_table(comparison.plan_columns(findings)),
        delayed_table=plans_table(comparison.DELAYED_COLUMNS),
        cause_tables=[
            (name, title, page_table(causes, credit.CAUSE_COLUMNS, marked=len(causes) - 1))
            for name, title, causes in credit.cause_tables(findings)
            if name == findings.chosen_name
        ],
        stuck_tables={
            name: page_table(table.head(_MOST_STRANDED_SHOWN), STUCK_COLUMNS)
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
        chart_data=charts,
        plotly=get_plotlyjs(),
    )


def _platform_table(findings: Findings, name: str) -> PageTable:
    frame = comparison.platforms_frame(findings, name)
    return page_table(frame, comparison.platform_columns(findings, name))
