"""The files that `run`, `simulate` and `optimize` write."""

from reports import tables
from reports.findings import Findings
from reports.formats import csv_bytes, json_text
from reports.summary import summarize


def file_names(command: str, *, trace: bool = False) -> list[str]:
    """The main files of a command, so that a clash is found before the work and not after."""
    names = ["summary.json", "stations.csv", "calls.csv", "report.html", _plan_name(command)]
    return [*names, "rides.csv"] if trace else names


def _plan_name(command: str) -> str:
    """A simulation must not replace the plan that a search left in the same folder."""
    return "plan-simulated.csv" if command == "simulate" else "plan.csv"


def study_files(
    findings: Findings, *, trace: bool = False, report: bool = True
) -> dict[str, bytes]:
    """By name. Without `report` there is no page, figure or workbook, which saves seconds."""
    chosen = findings.chosen
    frames = {
        "stations.csv": tables.stations_table(chosen),
        "calls.csv": tables.calls_table(chosen),
        "crowd.csv": tables.crowd_table(chosen),
        "replications.csv": tables.by_plan(tables.replications_table, findings.results),
        _plan_name(findings.command): tables.plan_table(findings.scenario, findings.plan),
    }
    if len(findings.results) > 1:
        frames["stations-by-plan.csv"] = tables.by_plan(tables.stations_table, findings.results)
    if trace:
        frames["rides.csv"] = tables.rides_table(chosen)
    files = {name: csv_bytes(frame) for name, frame in frames.items()}
    return files | {"summary.json": json_text(summarize(findings)).encode()}
