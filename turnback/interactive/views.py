"""Lines and results as data that a page can draw."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from reports.kit.provenance import repeat_command
from reports.study.live_view import live_view
from reports.study.order_sheet import order_sheet_page
from reports.study.track_map import track_map
from reports.study.words import answer
from reports.study.words.first_things import review
from reports.study.words.saving import plan_saving
from scenarios.clock import format_clock
from scenarios.load import Source
from scenarios.model import Scenario
from turnback.interactive.fields import direction_choices
from turnback.studies.inputs import Overrides, provenance
from turnback.studies.study import Study


def line_view(scenario: Scenario) -> dict[str, Any]:
    """Return the line as a diagram, with its incidents, and what they are in words."""
    period = scenario.period
    return track_map(scenario) | {
        "name": scenario.name,
        "period_s": [period.start_s, period.end_s],
        "period_in_words": f"from {format_clock(period.start_s)} to {format_clock(period.end_s)}",
        "passengers": scenario.demand.expected_passengers,
        "directions": direction_choices(scenario.line),
        "notices": list(scenario.notices),
        "what_happens": answer.what_closed(scenario),
        "marks": [
            {
                "label": each.chart_label,
                "start_s": each.start_s,
                "end_s": each.end_s,
                "sections": list(each.sections),
                "station": each.low,
                "directions": list(each.directions),
            }
            for each in scenario.disruptions
        ],
    }


def study_view(
    study: Study, baseline: Study | None = None, normal_day: Study | None = None
) -> dict[str, Any]:
    """Return key figures against a baseline of the same line, who is worst off, and chart data.

    With a `normal_day`, the worst off are those whom the incident delays, beyond any usual delay.
    """
    normal = normal_day._findings if normal_day else None
    return live_view(study._findings.lead, (baseline or study)._findings.lead, normal)


def feed_notices(study: Study) -> list[str]:
    """Return the warnings about the realtime feed that the study read, if it read one."""
    trains = study._findings.trains
    return list(trains.notices()) if trains else []


def review_sentences(study: Study) -> list[str]:
    """Say why the plan of a `run` adds waiting, if it does, and when it must be made again."""
    findings = study._findings.lead
    saving = plan_saving(findings)
    cost = [f"This plan has {saving}"] if saving and saving.is_cost else []
    return [*cost, *review(findings)]


def order_sheet(study: Study, *, notes: Sequence[str] = (), command: str | None = None) -> bytes:
    """Return the study's brief as an HTML page that prints on one sheet.

    `notes` are printed under the orders, and `command` replaces the one that repeats the study.
    """
    return order_sheet_page(study._findings, notes, command)


def simulate_command(
    scenario: Source, overrides: Overrides, plan: Source, replications: int, seed: int = 0
) -> str:
    """Return the command line that simulates this plan with the fast engine."""
    record = provenance(scenario, overrides, seed, replications, "fast", plan=str(plan))
    return repeat_command("simulate", record)


def page_assets() -> dict[str, Path]:
    """Return by name the report's style sheet, and the scripts of its time-distance chart."""
    names = "base.css", "study-charts.js", "study-trains.js"
    assets = {name: files("reports") / "templates" / name for name in names}
    assets["plotly.js"] = files("plotly") / "package_data" / "plotly.min.js"
    return {name: Path(str(path)) for name, path in assets.items()}
