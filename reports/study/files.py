"""The files that `run`, `simulate` and `optimize` write."""

import pandas as pd

from reports.kit.formats import csv_bytes, json_text
from reports.study.brief_text import brief_toml
from reports.study.findings import BRIEF, Findings
from reports.study.gtfs_feed import gtfs_feed
from reports.study.summary import summarize
from reports.study.tables import simulated
from reports.study.tables.measures import measures_table
from reports.study.tables.orders import new_times_table, orders_table
from reports.study.tables.other_ways import alternatives_table
from reports.study.tables.stuck import stuck_table
from reports.study.words.brief import station_orders

_FIGURES = ("time-distance", "plans", "crowd", "stranded", "loads", "convergence")
_OF_RUN = ("brief.toml", "trip-updates.pb", "alerts.pb")


def file_names(command: str, *, trace: bool = False, report: bool = True) -> list[str]:
    """What a command may write, so that a clash is found before the work and not after."""
    names = ["summary.json", "stations.csv", "calls.csv", "crowd.csv", "replications.csv"]
    names += ["stuck-trains.csv", "measures.csv", "alternatives.csv"]
    names += [_plan_name(command), "orders.csv", "new-times.csv", "gtfs.zip"]
    if command != "simulate":
        names += ["stations-by-plan.csv", "convergence.csv"]
    if command != "optimize":
        names += ["station-orders.csv", *_OF_RUN * (command == "run")]
    if report:
        names += ["report.html", "stations.xlsx"]
        names += [f"figures/{name}.{kind}" for name in _FIGURES for kind in ("svg", "png")]
    return [*names, "rides.csv"] if trace else names


def _plan_name(command: str) -> str:
    """A simulation must not replace the plan that a search left in the same folder."""
    return "plan-simulated.csv" if command == "simulate" else "plan.csv"


def study_files(
    findings: Findings, *, trace: bool = False, report: bool = True
) -> dict[str, bytes]:
    """By name. Without `report` there is no page, figure or workbook, which saves seconds."""
    scenario, chosen, plan = findings.scenario, findings.chosen, findings.plan
    orders = orders_table(scenario, plan, findings.normal)
    frames = {
        "stations.csv": simulated.stations_table(chosen),
        "calls.csv": simulated.calls_table(chosen),
        "crowd.csv": simulated.crowd_table(chosen),
        "stuck-trains.csv": stuck_table(chosen),
        "alternatives.csv": alternatives_table(chosen),
        "replications.csv": simulated.by_plan(simulated.replications_table, findings.results),
        _plan_name(findings.command): simulated.plan_table(scenario, plan),
        "orders.csv": orders,
        "measures.csv": measures_table(scenario, plan),
        "new-times.csv": new_times_table(scenario, plan, findings.normal),
    }
    if len(findings.results) > 1:
        frames["stations-by-plan.csv"] = simulated.by_plan(
            simulated.stations_table, findings.results
        )
    if findings.search:
        frames["convergence.csv"] = simulated.convergence_table(findings.search.history)
    if findings.brief is not None:
        frames["station-orders.csv"] = station_orders(scenario, findings.brief)
    if trace:
        frames["rides.csv"] = simulated.rides_table(chosen)
    files = {name: csv_bytes(frame) for name, frame in frames.items()}
    files["gtfs.zip"] = gtfs_feed(scenario, plan)
    if findings.command == "run" and findings.record:
        files["brief.toml"] = brief_toml(scenario, findings.record).encode()
        if scenario.feed_trips_csv and scenario.feed.date:
            from reports.study.realtime_feed import realtime_files  # protobuf is slow to load

            files |= realtime_files(
                scenario, findings.results[BRIEF].first.plan, findings.brief or ()
            )
    if report:
        files |= _report_files(findings, orders)
    return files | {"summary.json": json_text(summarize(findings)).encode()}


def _report_files(findings: Findings, orders: pd.DataFrame) -> dict[str, bytes]:
    # Imported late, because matplotlib and openpyxl take longer to load than a small run takes.
    from reports.kit.figure_style import picture_files
    from reports.study.page import study_page, study_pictures
    from reports.study.station_book import station_book

    pictures = study_pictures(findings.lead)
    return {
        "report.html": study_page(findings, orders, pictures),
        "stations.xlsx": station_book(findings, orders),
        **picture_files(pictures),
    }
