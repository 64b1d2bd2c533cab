"""The sections of a validation, in words and tables."""

from functools import partial
from typing import Any

import pandas as pd

from reports import units
from reports.columns import Column
from reports.research import charts
from reports.research.dossier import Section

_percent = partial(units.percent, digits=2)
_TERM_COLUMNS = (
    Column("term", "Term"),
    Column("analytic", "Formulas", units.hours, "pax-hours"),
    Column("simulated", "Simulated", units.hours, "pax-hours", interval=True),
    Column("relative_error", "Error", _percent),
    Column("verdict", "Verdict"),
)


def headline(terms: pd.DataFrame) -> str:
    total = terms.set_index("term").loc["total_s"]
    side = "over" if total["relative_error"] > 0 else "under"
    size = f"{_percent(abs(total['relative_error']))} {side}"
    opening = {
        "agrees": "The formulas agree with the simulation on total waiting",
        "close": f"The formulas come close to the simulated total waiting, {size} it",
        "differs": f"The formulas differ from the simulation: total waiting is {size}estimated",
    }[total["verdict"]]
    wrong = [term for term in terms.query("verdict == 'differs'")["term"] if term != "total_s"]
    return f"{opening}. Do not trust them for {units.listed(wrong)}." if wrong else f"{opening}."


def term_sections(
    terms: pd.DataFrame, stations: pd.DataFrame, eq4: dict[str, float], tolerance: float
) -> list[Section]:
    verdicts = (
        "A formula agrees if it lies in the simulation's 95% interval, is close if it is within "
        f"{units.percent(tolerance, 0)} of the mean, and otherwise differs. WT2 is the integral, "
        f"Eq. 3; its simplification, Eq. 4, changes it by {_percent(eq4['change'])}."
    )
    failing = (stations["verdict"] == "differs").sum()
    places = (Column("station", "Station"), Column("direction", "Direction"))
    return [
        Section("terms", "Term by term", verdicts, terms, _TERM_COLUMNS),
        Section(
            "terms-by-station",
            "Station by station",
            f"{failing} of {len(stations)} comparisons differ. These verdicts use intervals "
            "widened for the number of platforms, so that chance alone seldom fails one.",
            stations,
            (*places, *_TERM_COLUMNS),
        ),
    ]


def load_section(sweep: pd.DataFrame) -> Section:
    errors = sweep.pivot(index="load_factor", columns="term", values="relative_error")
    by_load = sweep.query("term == 'wt3_s'").assign(total_error=errors["total_s"].to_numpy())
    missed = by_load.query("analytic < simulated_low")["load_factor"]
    verdict = "The formulas underestimate WT3 at no level."
    if len(missed):
        loads = units.listed(units.percent(load, 0) for load in missed)
        verdict = f"The formulas underestimate WT3 at {loads}: chance alone fills some trains."
    shown = 100 * errors[["total_s", "wt2_s", "wt3_s"]].rename(index=lambda load: f"{load:.0%}")
    return Section(
        "error-by-load",
        "From light to overloaded",
        "Demand is scaled until the busiest train would carry this share of its capacity, if it "
        f"took everyone. {verdict}",
        by_load.drop(columns="term"),
        (
            Column("load_factor", "Busiest train", partial(units.percent, digits=0)),
            Column("demand_scale", "Demand", units.amount, "times"),
            Column("analytic", "WT3, formulas", units.hours, "pax-hours"),
            Column("simulated", "WT3, simulated", units.hours, "pax-hours", interval=True),
            Column("total_error", "Error of the total", _percent),
        ),
        {
            "error-by-load": charts.lines(
                shown, xlabel="Load of the busiest train", ylabel="Error, %"
            )
        },
    )


def ranking_section(plans: pd.DataFrame, choice: dict[str, Any]) -> Section:
    low, high = choice["cost_share_ci95"]
    text = (
        f"Over {len(plans)} plans, the rank correlation of formulas and simulation is "
        f"{units.number(choice['rank_correlation'], 3)}, and over the better half "
        f"{units.number(choice['rank_correlation_better_half'], 3)}. Searching on the formulas "
        f"in place of the simulator changes waiting on fresh passengers by "
        f"{_percent(choice['cost_share'])} ({units.interval(low, high, _percent)}), "
        "in one search with each."
    )
    hours = plans[["simulated", "analytic"]] / 3600
    chart = charts.scatter(hours, xlabel="Simulated, passenger-hours", ylabel="Formulas")
    return Section("plans", "Choosing plans", text, plans, figures={"plans": chart})
