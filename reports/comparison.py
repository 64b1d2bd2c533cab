"""The tables that people read: plan against plan, and platform by platform."""

import pandas as pd

from reports import units
from reports.columns import Column
from reports.findings import Findings
from reports.staffing import stranding_reason
from reports.summary import saving
from reports.tables import stations_table
from sim.intervals import estimate
from sim.replicate import Result

_TIMES_LEFT = ("left_once", "left_twice", "left_more")


def plans_frame(findings: Findings) -> pd.DataFrame:
    """Indexed by plan. Savings are against the first plan."""
    rows = {}
    for name, result in findings.results.items():
        row = {"title": units.plan_title(name)}
        row |= _figures(result)
        saved = saving(result, findings.reference)
        shares = [saved["share"], *saved["share_ci95"]]
        if result is findings.reference:
            shares = [float("nan")] * 3
        rows[name] = row | dict(zip(("saved", "saved_low", "saved_high"), shares, strict=True))
    return pd.DataFrame.from_dict(rows, orient="index")


def _figures(result: Result) -> dict:
    figures = {key: result.mean(key) for key in result.totals}
    for key in ("total_s", "left_behind", "cut_off"):
        _, figures[f"{key}_low"], figures[f"{key}_high"] = estimate(result.totals[key])
    for key in (*_TIMES_LEFT, "stranded"):
        figures[key] = result.platforms[key].sum(axis=1).mean()
    return figures | {
        "each_s": per_passenger(result),
        "people_left": sum(figures[key] for key in _TIMES_LEFT),
        "peak_waiting": result.platforms["peak_waiting"].mean(axis=0).max(),
        "max_wait_s": result.platforms["max_wait_s"].mean(axis=0).max(),
    }


def per_passenger(result: Result, key: str = "total_s") -> float:
    return result.mean(key) / (result.mean("passengers") or float("nan"))


def plan_columns(findings: Findings) -> list[Column]:
    saved = Column("saved", "Saved", units.percent, "of waiting", interval=True)
    return [
        Column("title", "Plan"),
        Column("each_s", "Waiting", units.minutes, "min each"),
        Column("total_s", "In all", units.hours, "passenger-hours", interval=True),
        *([saved] if len(findings.results) > 1 else []),
        Column("peak_waiting", "Largest crowd", units.amount, "people"),
        Column("max_wait_s", "Longest wait", units.minutes, "min on a platform"),
        Column("unserved", "Never served", units.amount, "people"),
    ]


STRANDED_COLUMNS = (
    Column("title", "Plan"),
    Column("left_once", "Left behind once", units.amount, "people"),
    Column("left_twice", "Twice", units.amount, "people"),
    Column("left_more", "Three times or more", units.amount, "people"),
    Column("left_behind", "Left behind in all", units.amount, "times", interval=True),
    Column("cut_off", "Cut off", units.amount, "people", interval=True),
)


def platforms_frame(findings: Findings, name: str) -> pd.DataFrame:
    """One plan's platforms, largest crowd first, with the first plan's figures as `before_...`.

    Platforms that nobody uses under either plan are left out.
    """
    table, before = stations_table(findings.results[name]), stations_table(findings.reference)
    people_left = table[list(_TIMES_LEFT)].sum(axis=1)
    table["reason"] = list(map(stranding_reason, table["cut_off"], people_left))
    for key in ("peak_waiting", "mean_wait_s"):
        table[f"before_{key}"] = before[key]
    used = table[(table["joined"] > 0) | (before["joined"] > 0)]
    return used.sort_values("peak_waiting", ascending=False, kind="stable")


def platform_columns(findings: Findings, name: str) -> list[Column]:
    def before(key: str, show: units.Show) -> list[Column]:
        first = next(iter(findings.results))
        unit = units.plan_title(first).lower()
        return [] if name == first else [Column(f"before_{key}", "Before", show, unit)]

    limits = [
        Column("safe_crowd", "Safe limit", units.number, "people"),
        Column("share_over_safe", "Over it", lambda share: units.percent(share, 0), "of runs"),
    ]
    return [
        Column("station", "Station"),
        Column("direction", "Way"),
        Column("peak_waiting", "Peak crowd", units.amount, "people", interval=True, bar=True),
        *before("peak_waiting", units.amount),
        Column("peak_time_s", "Peak at", units.clock),
        *(limits if findings.scenario.line.safe_crowd else []),
        Column("left_behind", "Left behind", units.amount, "times", interval=True),
        Column("cut_off", "Cut off", units.amount, "people", interval=True),
        Column("mean_wait_s", "Mean wait", units.minutes, "min", interval=True, bar=True),
        *before("mean_wait_s", units.minutes),
        Column("p95_wait_s", "95% within", units.minutes, "min"),
        Column("max_wait_s", "Longest", units.minutes, "min"),
        Column("reason", "Reason"),
    ]
