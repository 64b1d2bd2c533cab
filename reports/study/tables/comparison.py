"""The tables that people read: plan against plan, and platform by platform."""

import numpy as np
import pandas as pd

from optimize import objective
from reports.kit import units
from reports.kit.columns import Column
from reports.study.findings import Findings
from reports.study.summary import saving
from reports.study.tables import credit
from reports.study.tables.simulated import stations_table
from sim.engines.figures import UNSERVED
from sim.results.delays import PLACE_KEYS
from sim.results.intervals import estimate
from sim.results.replicate import Result

_TIMES_LEFT = ("left_once", "left_twice", "left_more")
_PLACES = ("platform", "train", "between stations")  # as PLACE_KEYS
_NOTHING_SAVED = {
    key + end: float("nan") for key in ("saved", "won_back") for end in ("", "_low", "_high")
}


def plans_frame(findings: Findings) -> pd.DataFrame:
    """Indexed by plan. A plan that carries fewer people than the first is shown no saving."""
    rows, first = {}, findings.reference
    for name, result in findings.results.items():
        row = _figures(result) | {"title": findings.title(name)} | _NOTHING_SAVED
        if result is not first and not objective.surely_more(
            result.figures, first.figures, UNSERVED
        ):
            saved = (
                saving(result, first),
                credit.of_extra_waiting(findings, findings.avoided_s(name)),
            )
            shares = [share for each in saved for share in (each["share"], *each["share_ci95"])]
            row |= dict(zip(_NOTHING_SAVED, shares, strict=True))
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def normal_row(findings: Findings) -> dict | None:
    """The normal day as a row of `plans_frame`, where there is an incident to set it against."""
    if findings.normal_day is None or not findings.scenario.disruptions:
        return None
    return _figures(findings.normal_day) | {"title": "Normal day"} | _NOTHING_SAVED


def marked_row(findings: Findings) -> int | None:
    """The place of the plan to use, among several."""
    names = list(findings.results)
    return names.index(findings.chosen_name) if len(names) > 1 else None


def _figures(result: Result) -> dict:
    figures = {key: result.mean(key) for key in result.totals}
    for key in ("total_s", "left_behind", "cut_off", "delayed_15_min"):
        _, low, figures[f"{key}_high"] = estimate(result.totals[key])
        figures[f"{key}_low"] = max(low, 0)
    for key in (*_TIMES_LEFT, *PLACE_KEYS, "stranded"):
        figures[key] = result.platforms[key].sum(axis=1).mean()
    return figures | {
        "each_s": per_passenger(result),
        "people_left": sum(figures[key] for key in _TIMES_LEFT),
        "peak_waiting": result.platforms["peak_waiting"].mean(axis=0).max(),
        "max_wait_s": result.platforms["max_wait_s"].mean(axis=0).max(),
    }


def per_passenger(result: Result, key: str = "total_s") -> float:
    return result.mean(key) / (result.mean("passengers") or float("nan"))


def saved_column(findings: Findings, *, interval: bool) -> list[Column]:
    """Return the share of the extra waiting avoided, or else the share of all waiting saved."""
    if credit.adds_waiting(findings):
        return [Column("won_back", "Extra waiting", units.percent, "avoided", interval)]
    saved = Column("saved", "Saved", units.percent, "of waiting", interval)
    return [saved] if len(findings.results) > 1 else []


def any_of(findings: Findings, key: str) -> bool:
    """Whether this total is more than nothing under any plan."""
    return any(result.mean(key) for result in findings.results.values())


def gave_up_column(findings: Findings) -> list[Column]:
    column = Column("gave_up", "Gave up", units.people, "people")
    return [column] if any_of(findings, "gave_up") else []


def plan_columns(findings: Findings) -> list[Column]:
    return [
        Column("title", "Plan"),
        Column("each_s", "Waiting", units.minutes, "min per passenger"),
        Column("total_s", "Total waiting", units.hours, "passenger-hours", interval=True),
        *saved_column(findings, interval=True),
        Column("unserved", "Never carried", units.people, "people"),
        *gave_up_column(findings),
        Column("delayed_15_min", "Delayed", units.people, "15 min or more"),
        Column("peak_waiting", "Largest crowd", units.people, "people"),
        Column("max_wait_s", "Longest wait", units.minutes, "min on a platform"),
        Column("tunnel_max_s", "Longest stop", units.minutes, "min between stations"),
    ]


DELAYED_COLUMNS = (
    Column("title", "Plan"),
    Column("delayed_15_min", "Delayed", units.people, "15 min or more", interval=True),
    Column("delayed_on_platform", "On a platform", units.people, "people"),
    Column("delayed_in_train", "In a train at a platform", units.people, "people"),
    Column("delayed_in_tunnel", "Between stations", units.people, "people"),
)
STRANDED_COLUMNS = (
    Column("title", "Plan"),
    Column("left_once", "Left behind once", units.people, "people"),
    Column("left_twice", "Twice", units.people, "people"),
    Column("left_more", "Three times or more", units.people, "people"),
    Column("left_behind", "Left behind in all", units.people, "times", interval=True),
    Column("cut_off", "Cut off", units.people, "people", interval=True),
)


WORST_OFF_COLUMNS = (
    Column("station", "Station"),
    Column("delayed_15_min", "Delayed", units.people, "15 min or more", bar=True),
    Column("stranded", "Stranded", units.people, "on its platforms"),
    Column("peak_waiting", "Largest crowd", units.people, "people"),
    Column("max_wait_s", "Longest wait", units.minutes, "min on a platform"),
)


def worst_stations(findings: Findings) -> pd.DataFrame:
    """Return a row for each station under the plan to use, with the most delayed people first."""
    stations = platforms_frame(findings, findings.chosen_name).groupby("station", sort=False)
    table = stations[["delayed_15_min", "stranded"]].sum()
    table = table.join(stations[["peak_waiting", "max_wait_s"]].max()).reset_index()
    return table.sort_values(["delayed_15_min", "peak_waiting"], ascending=False, kind="stable")


def platforms_frame(findings: Findings, name: str) -> pd.DataFrame:
    """One plan's platforms, with the first plan's figures as `before_...`.

    Those with the most delayed come first, and then the largest crowds. Platforms that nobody joins
    or is delayed at under either plan are left out.
    """
    table, before = stations_table(findings.results[name]), stations_table(findings.reference)
    table["where"] = list(map(_places, table[list(PLACE_KEYS)].to_numpy()))
    for key in ("delayed_15_min", "peak_waiting"):
        table[f"before_{key}"] = before[key]
    people = ["joined", "delayed_15_min"]
    used = table[(table[people] + before[people]).any(axis=1)]
    return used.sort_values(["delayed_15_min", "peak_waiting"], ascending=False, kind="stable")


def _places(people: np.ndarray) -> str:
    """Where the delayed are, the most first. A place with under a tenth of them goes unnamed."""
    named = [at for at in np.argsort(-people, kind="stable") if people[at] > people.sum() / 10]
    return ", ".join(_PLACES[at] for at in named)


def platform_columns(findings: Findings, name: str) -> list[Column]:
    def before(key: str, title: str) -> list[Column]:
        title += f" with {findings.phrase(findings.reference_name)}"
        column = Column(f"before_{key}", title, units.people)
        return [] if name == findings.reference_name else [column]

    limits = [
        Column("safe_crowd", "Safe limit", units.number, "people"),
        Column(
            "share_over_safe", "Over the limit", lambda share: units.percent(share, 0), "of runs"
        ),
    ]
    return [
        Column("station", "Station"),
        Column("direction", "Direction"),
        Column("delayed_15_min", "Delayed", units.people, "15 min or more", True, bar=True),
        *before("delayed_15_min", "Delayed"),
        Column("where", "Delayed where"),
        Column("peak_waiting", "Largest crowd", units.people, "people", interval=True, bar=True),
        *before("peak_waiting", "Crowd"),
        Column("peak_time_s", "Largest at", units.clock),
        *(limits if findings.scenario.line.safe_crowd else []),
        Column("mean_wait_s", "Mean wait", units.minutes, "min", interval=True),
        Column("p95_wait_s", "95% wait under", units.minutes, "min"),
        Column("max_wait_s", "Longest wait", units.minutes, "min"),
        Column("left_behind", "Left behind", units.people, "times"),
        Column("cut_off", "Cut off", units.people, "people"),
        *gave_up_column(findings),
    ]
