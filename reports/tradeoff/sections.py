"""The trade-off in words and tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.provenance import Provenance, repeat_command, summary_header
from reports.research.dossier import Chart, Dossier, KeyFigure, Section
from reports.tradeoff.points import Point, points_table, responses_table
from scenarios.model import Scenario
from sim.results.replicate import Result

Row = dict[Any, Any]

_NEARLY_FREE_SHARE = 0.01
_FIGURES = (
    Column("largest_crowd", "Largest", units.people, "crowd"),
    Column("station", "At"),
    Column("per_passenger_s", "Waiting", lambda time_s: units.number(time_s / 60, 2), "min each"),
)
_STUCK = Column("stuck_trains", "Stranded", units.number, "trains")
_POINT_COLUMNS = (
    Column("point", "Plan", units.number),
    *_FIGURES,
    Column("more_waiting_share", "Against", units.signed(units.percent), "plan 1"),
    Column("keep_back_stations", "Boarding", units.number, "restricted"),
    Column("gate_stations", "Entries", units.number, "metered"),
    _STUCK,
)
_IF_ANY = (
    Column("unserved", "Never", units.people, "carried"),
    Column("gave_up", "Gave", units.people, "up"),
)


def dossier_of(
    scenario: Scenario, record: Provenance, points: list[Point], plain: dict[str, Result]
) -> Dossier:
    table, responses = points_table(scenario, points), responses_table(scenario, plain)
    rows = table.to_dict("records")
    summary = summary_header("tradeoff", scenario, record, (*scenario.notices, *_notices(scenario)))
    summary |= {"points": rows, "responses": responses.set_index("response").to_dict("index")}
    limits = set(scenario.line.safe_crowd)
    extra = [each for each in _IF_ANY if table[each.key].any() or responses[each.key].any()]

    def draw() -> Any:
        from reports.tradeoff.curve import curve

        return curve(table, responses, min(limits) if len(limits) == 1 else None)

    sets = units.counted(record.replications, "simulation run")
    replay = repeat_command("simulate", replace(record, options={"plan": points[-1].file}))
    stuck = units.duration(scenario.rules.tunnel_max_s)
    return Dossier(
        kind="Waiting against the largest crowd",
        headline=_headline(rows),
        lead=_lead(scenario, rows),
        scenario=scenario,
        provenance=record,
        summary=summary,
        sections=[
            Section(
                "points",
                "The plans",
                f"Figures are means of {sets}. A crowd is everyone who waits at a station, inside "
                "or outside, to travel in one direction. It does not include people in trains, so "
                f"also check the trains stranded between stations for over {stuck}. The columns "
                "for restricted boarding and metered entries count stations. To "
                f"simulate a plan, run this in the folder of results: {replay}",
                table,
                (*_POINT_COLUMNS, *extra),
                charts={"tradeoff": Chart(draw, "Lower and further left is better.")},
                key_figures=list(_key_figures(scenario, rows)),
                terminal_rows=len(rows),
            ),
            Section(
                "responses",
                "The standard responses",
                "These have the same passengers, with no crowd control and no optimised times.",
                responses,
                (Column("response", "Response"), *_FIGURES, _STUCK, *extra),
                shown=_titled(responses),
            ),
        ],
        repeat=repeat_command("tradeoff", record).replace(" --engine fast", ""),
    )


def _titled(responses: pd.DataFrame) -> pd.DataFrame:
    return responses.assign(response=responses["response"].map(units.plan_title))


def _headline(rows: list[Row]) -> str:
    first, last = (units.people(row["largest_crowd"]) for row in (rows[0], rows[-1]))
    if len(rows) == 1:
        return f"The plan with the least waiting also has the smallest crowd found: {first}."
    said = f"The largest crowd can be cut from {first} to {last}, {_added_waiting(rows[-1])}"
    cheap = [row for row in rows[1:] if row["more_waiting_share"] < _NEARLY_FREE_SHARE][-1:]
    for row in cheap if cheap != rows[-1:] else ():
        said += f"; or to {units.people(row['largest_crowd'])} {_added_waiting(row)}"
    return f"{said}."


def _added_waiting(row: Row) -> str:
    share = row["more_waiting_share"]
    return f"for {units.percent(share)} more waiting" if share >= 5e-4 else "with no more waiting"


def _lead(scenario: Scenario, rows: list[Row]) -> str:
    if not scenario.line.safe_crowd:
        return "Set line.safe_crowd to the largest safe crowd. Then turnback run plans for it."
    if not (safe := _first_safe(rows)):
        return "None of these plans keeps crowds within the safe limit (line.safe_crowd)."
    return (
        f"Plan {safe['point']} has the least waiting of those that keep crowds within the safe "
        "limit (line.safe_crowd). turnback run searches for longer, and may do a little better."
    )


def _key_figures(scenario: Scenario, rows: list[Row]) -> Iterator[KeyFigure]:
    safe = _first_safe(rows) if scenario.line.safe_crowd else None
    labelled = {"With no limit": rows[0], "Within the limit": safe, "Smallest crowd": rows[-1]}
    for label, row in labelled.items():
        if row:
            note = f"plan {row['point']}: a crowd of {units.people(row['largest_crowd'])}"
            tone = "good" if label == "Within the limit" else ""
            yield KeyFigure(
                label, units.minutes(row["per_passenger_s"]), "min per passenger", note, tone
            )


def _first_safe(rows: list[Row]) -> Row | None:
    return next((row for row in rows if row["is_safe"]), None)


def _notices(scenario: Scenario) -> Iterator[str]:
    if not (scenario.measures.keep_back or scenario.measures.gates):
        yield (
            "The scenario allows no crowd control, so these plans differ only in their trains. To "
            "allow boarding restrictions or entry metering, set measures.keep_back or "
            "measures.gates to true."
        )
