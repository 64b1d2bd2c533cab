"""A study's answer in a sentence, and its tables' columns, for the page and the terminal alike."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.whatif.findings import WhatIfFindings
from reports.whatif.ranking import own_harm
from reports.whatif.tables import Tables
from scenarios.model import DIRECTIONS

PLAN_TITLES = {
    "kept": "Old plan",
    "response": "Standard response",
    "optimized": "New optimised timetable",
    "brief": "New response plan",
}
THRESHOLD_TITLES = {"left_behind": "Leaves people behind", "over_safe": "Passes its safe limit"}
_HOURS = "passenger-hours"
_signed_hours = units.signed(units.hours)


def headline(findings: WhatIfFindings, tables: Tables) -> str:
    done = tables.results[tables.results["status"] == "done"]
    said, unserved = _answer(findings, tables, done), done["unserved"]
    if not findings.provenance.options.get("thresholds"):
        said += _crowds(findings, done)
    if unserved.any():
        cases = units.counted((unserved > 0).sum(), "case")
        said += f" Never carried: up to {units.persons(unserved.max())}, in {cases}."
    return said


def _crowds(findings: WhatIfFindings, done: pd.DataFrame) -> str:
    """Nothing if every case keeps within the safe limit."""
    if not (is_over := done["excess_crowd"] >= 0.5).any():
        return ""
    if is_over.all():
        least = units.people(done["largest_crowd"].min())
        return f" In every case, a crowd exceeds the safe limit. The best case has {least} people."
    if len(findings.axes) == 1 and is_over.is_monotonic_decreasing:
        first = case_name(findings, done[~is_over].iloc[0])
        return f" Crowds first stay within the safe limit at {units.shortened(first, 60)}."
    return f" A crowd exceeds the safe limit in {units.counted(is_over.sum(), 'case')}."


def place_name(row: Mapping[Any, Any] | pd.Series) -> str:
    return str(row["from"]) if row["from"] == row["to"] else f"{row['from']} to {row['to']}"


def incident_at(findings: WhatIfFindings, place: str) -> str:
    """A playbook's incident as the subject of a sentence, like "Closing A to B"."""
    incident = findings.playbook_incident
    if incident is None:
        return place
    way = "" if incident.direction is None else f" ({DIRECTIONS[incident.direction]} only)"
    return incident.causing(place) + way


def _answer(findings: WhatIfFindings, tables: Tables, done: pd.DataFrame) -> str:
    if done.empty or (findings.is_playbook and findings.base.error):
        return "The study has no answer, because its cases failed."
    if findings.is_playbook:
        longest = longest_closures(own_harm(tables.ranking))
        worst = longest.iloc[0]
        if worst["harm_s"] < longest["harm_s"].max() and worst[["unserved", "excess_crowd"]].any():
            return f"{incident_at(findings, place_name(worst))} is the worst: {_violations(worst)}."
        return (
            f"{incident_at(findings, place_name(worst))} causes the most extra waiting: "
            f"{units.hours(worst['harm_s'])} {_HOURS} if it lasts "
            f"{units.duration(worst['duration_s'])}."
        )
    (key, labels), *others = findings.axes.items()
    if not others and key.endswith("overrun_s") and not findings.base.error:
        last = done.loc[done[key].idxmax()]
        if last[key] > 0 and findings.base.overrides.get(key, 0) == 0:
            return (
                f"If the incident ends {units.duration(last[key])} late, total waiting goes from "
                f"{units.hours(tables.base['total_s'])} to {units.hours(last['total_s'])} {_HOURS}."
            )
    if not others and findings.provenance.options.get("thresholds"):
        return _first_threshold(tables.thresholds, key, max(labels))
    least, most = (units.hours(each) for each in done["total_s"].agg(["min", "max"]))
    span = f"is {least}" if least == most else f"ranges from {least} to {most}"
    return f"In {units.counted(len(done), 'case')}, total waiting {span} {_HOURS}."


def _violations(worst: pd.Series) -> str:
    """What puts a place first, where it is not the waiting."""
    violations = {
        "unserved": f"{units.people(worst['unserved'])} people are never carried",
        "excess_crowd": f"{units.people(worst['peak_waiting'])} people wait for one platform",
    }
    said = " and ".join(text for key, text in violations.items() if worst[key] > 0)
    return f"if it lasts {units.duration(worst['duration_s'])}, {said}"


def _first_threshold(thresholds: pd.DataFrame, key: str, highest: Any) -> str:
    reached = reached_thresholds(thresholds)
    if reached.empty:
        return f"No platform is overloaded up to {key} = {highest}."
    first = reached.iloc[0]
    bound = " or less" if pd.isna(first["clear_at"]) else ""
    return (
        f"{first['station']} ({first['direction']}) is the first to be overloaded: it "
        f"{first['measure'].lower()} at {key} = {first['threshold']:g}{bound}."
    )


def longest_closures(ranking: pd.DataFrame) -> pd.DataFrame:
    """The ranking for the longest duration that has one."""
    ranked = ranking.dropna(subset="harm_s")
    return ranked[ranked["duration_s"] == ranked["duration_s"].max()]


def reached_thresholds(thresholds: pd.DataFrame) -> pd.DataFrame:
    """The lowest first, with the problem in words."""
    reached = thresholds.dropna(subset="threshold").sort_values("threshold", kind="stable")
    return reached.assign(measure=reached["measure"].map(THRESHOLD_TITLES))


def case_name(findings: WhatIfFindings, row: Mapping[Any, Any] | pd.Series) -> str:
    return findings.cases[int(row["case"]) - 1].name


def case_columns(findings: WhatIfFindings, results: pd.DataFrame, *, wide: bool) -> list[Column]:
    columns = [
        *_key_columns(findings, results),
        Column("total_s", "Waiting", units.hours, _HOURS if wide else "hours", wide, bar=True),
        Column("total_s_diff", "Change", _signed_hours, "from the base", interval=True),
    ]
    if "keeping_cost_s" in results:
        cost = Column("keeping_cost_s", "Added by", _signed_hours, "the old plan", True)
        columns.append(cost)
    worst_off = _worst_off_columns(results, wide=wide)
    if wide or len(columns) + len(worst_off) < 5:
        columns.append(Column("wait_per_passenger_s", "Per person", units.minutes, "minutes"))
    columns += worst_off
    if wide:
        columns.append(Column("stranded", "Stranded", units.people, "passengers", True))
    return [Column("case", "Case", units.number), *columns] if wide else columns


def _worst_off_columns(table: pd.DataFrame, *, wide: bool) -> list[Column]:
    """Those that say something about these cases."""
    has_ranges = wide and "gave_up_low" in table
    columns = [Column("delayed_15_min", "Delayed", units.people, "15 min+", has_ranges)]
    reroutes = "rerouted" in table and table["rerouted"].any()  # which moves crowds elsewhere
    if wide or reroutes or table["excess_crowd"].any():
        columns.append(Column("peak_waiting", "Largest", units.people, "crowd", has_ranges))
    return columns + [
        Column(key, title, units.people, interval=has_ranges)
        for key, title in {"gave_up": "Gave up", "unserved": "Never carried"}.items()
        if table[key].any()
    ]


def threshold_columns(findings: WhatIfFindings, thresholds: pd.DataFrame) -> list[Column]:
    return [
        *_key_columns(findings, thresholds),
        Column("station", "Station"),
        Column("direction", "Direction"),
        Column("measure", "Problem"),
        Column("threshold", "Starts at", _level),
        Column("clear_at", "Absent at", _level),
    ]


def ranking_columns(ranking: pd.DataFrame, *, wide: bool) -> list[Column]:
    is_by_station = (ranking["from"] == ranking["to"]).all()
    has_briefs = ranking["brief_file"].notna().any()
    ends = {"from": "Station"} if is_by_station else {"from": "From", "to": "To"}
    columns = [
        Column("rank", "Rank", _rank),
        *(Column(*end) for end in ends.items()),
        Column("harm_s", "Best plan", units.hours, _HOURS if wide else "", wide, bar=True),
        Column("brief_harm_s", "Response", units.hours, "plan")
        if has_briefs
        else Column("response", "Response"),
        Column("hold_harm_s", "No action", units.hours),
    ]
    delayed, *worst_off = _worst_off_columns(ranking, wide=wide)
    if not wide:
        return columns + worst_off
    columns.append(Column("short_turn_harm_s", "Standard short-turning", units.hours))
    if ranking["short_turn_excess_crowd"].any():
        over = Column(
            "short_turn_excess_crowd", "Over the limit", units.people, "with short-turning"
        )
        columns.append(over)
    if ranking["single_track_harm_s"].notna().any():
        columns.append(Column("single_track_harm_s", "Single-track working", units.hours))
    return [*columns, delayed, *worst_off, *[Column("plan_file", "Plan")] * (not has_briefs)]


def _key_columns(findings: WhatIfFindings, table: pd.DataFrame) -> list[Column]:
    return [
        Column(key, key, _level if all(type(each) in (int, float) for each in labels) else None)
        for key, labels in findings.axes.items()
        if key in table
    ]


def _level(value: float) -> str:
    return f"{value:,.10g}" if units.known(value) else units.UNKNOWN


def _rank(value: Any) -> str:
    return units.UNKNOWN if pd.isna(value) else str(value)
