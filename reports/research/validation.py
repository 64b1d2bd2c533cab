"""The sections of a validation, in words and tables."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.late_figure import LateModule
from reports.research.dossier import Chart, KeyFigure, Section
from reports.study.words.answer import what_closed
from scenarios.model import Line, Scenario

if TYPE_CHECKING:
    from reports.research import validation_figures as figures
else:
    figures = LateModule("reports.research.validation_figures")

_NAMES = {"wt1_s": "WT1", "wt2_s": "WT2", "wt3_s": "WT3", "held_s": "Held", "total_s": "Total"}
_NAMES |= {"slow_s": "Slow", "gave_up_s": "Gave up"}
_TITLES = {
    "wt1_s": "WT1: in a train at a station",
    "wt2_s": "WT2: waiting for the first train",
    "wt3_s": "WT3: left behind by a full train",
    "held_s": "Stopped between stations",
    "slow_s": "Slow running, detours and walks",
    "gave_up_s": "Penalty for giving up",
    "total_s": "Total",
}
_PLANS = {
    "hold": "with no action",
    "short-turn": "with standard short-turning",
    "single-track": "with single-track working",
    "mixed": "under each incident's own response",
    "none": "under the planned timetable",
    "plan": "under the given plan",
}
_WITHOUT = {
    "giving up": "everyone waits for as long as it takes",
    "gates": "entries are not metered",
}
_LACKING = {"gates": "entry metering"}
_IN_WORDS = {
    "wt1_s": "waiting in trains at stations (WT1)",
    "wt2_s": "waiting for the first train (WT2)",
    "wt3_s": "waiting after being left behind (WT3)",
    "held_s": "time stopped between stations",
    "slow_s": "slow running",
}
_TONES = {"differs": "bad", "close": "", "agrees": "good"}  # the worst first
_HOURS = "pass.-hours"
_error = units.signed(partial(units.percent, digits=2))
_PLACE_COLUMNS = (Column("station", "Station"), Column("direction", "Direction"))
_TERM_COLUMNS = (
    Column("term", "Term"),
    Column("analytic", "Formulas", units.hours, _HOURS),
    Column("simulated", "Simulated", units.hours, _HOURS, interval=True),
    Column("relative_error", "Error", _error),
    Column("verdict", "Verdict", tones=_TONES),
)


def headline(terms: pd.DataFrame, lacking: Sequence[str] = ()) -> str:
    total = terms.set_index("term").loc["total_s"]
    side = "over" if total["analytic"] > total["simulated"] else "under"
    size = units.percent(abs(total["relative_error"]), 2)
    opening = {
        "agrees": "The formulas agree with the simulation on total waiting",
        "close": f"The formulas are close to the simulation: they {side}estimate total waiting "
        f"by {size}",
        "differs": f"The formulas {side}estimate total waiting"
        + (f" by {size}" if total["simulated"] else ""),
    }[total["verdict"]]
    if lacking:
        opening += f". They leave out {units.listed(_LACKING.get(each, each) for each in lacking)}"
    differing = terms.query("verdict == 'differs' and term not in ('total_s', 'gave_up_s')")
    wrong = differing["term"].map(_IN_WORDS)
    return (
        f"{opening}. Do not rely on them for {units.listed(wrong)}."
        if len(wrong)
        else f"{opening}."
    )


def lead(scenario: Scenario, plan_name: str, replications: int, lacking: Sequence[str] = ()) -> str:
    plan = _PLANS.get(plan_name, f"under the {plan_name} plan")
    how = units.listed(_WITHOUT.get(each, f"there is no {each}") for each in lacking)
    return (
        f"{what_closed(scenario)} The waiting-time formulas of the paper by Zhou and others are "
        f"compared with {units.counted(replications, 'simulation run')}, {plan}."
    ) + (f" In the formulas, {how}." if lacking else "")


def terms_section(terms: pd.DataFrame, tolerance: float) -> Section:
    total = terms.set_index("term").loc["total_s"]
    shown = terms.assign(term=terms["term"].map(_TITLES))
    draw = partial(figures.terms_figure, terms, shown["term"].tolist(), tolerance)
    hours = f"{units.hours(total['analytic'])} against {units.hours(total['simulated'])}"
    return Section(
        "terms",
        "Term by term",
        "Each term is one part of the waiting time (WT), in passenger-hours. A formula agrees if "
        "its result is inside the simulation's 95% confidence interval. It is close if it is "
        f"within {units.percent(tolerance, 0)} of the simulated mean. Otherwise it differs.",
        terms,
        _TERM_COLUMNS,
        shown,
        {"terms": Chart(draw, "A term with no waiting in the simulation has no mark.")},
        [
            KeyFigure(
                "Error of the total",
                _error(total["relative_error"]),
                note=f"{hours} passenger-hours",
                tone=_TONES[total["verdict"]],
                key="error",
            )
        ],
    )


def stations_section(stations: pd.DataFrame, line: Line, tolerance: float) -> Section:
    used = stations.query("analytic != 0 or simulated != 0")
    shown = used.assign(
        term=used["term"].map(_NAMES),
        rank=used["verdict"].map(list(_TONES).index),
        gap_s=-(used["analytic"] - used["simulated"]).abs(),
    ).sort_values(["rank", "gap_s"], kind="stable")
    failing = int((used["verdict"] == "differs").sum())
    draw = partial(figures.platforms_figure, stations.query("term == 'total_s'"), line, tolerance)
    caption = "Total waiting at each platform. A mark just outside its bar can still agree."
    return Section(
        "terms-by-station",
        "Station by station",
        f"Of {units.counted(len(used), 'term')} with any waiting at a platform, "
        f"{failing or 'none'} {'differ' if failing > 1 else 'differs'}. The intervals are wider "
        "here, because with so many platforms some would differ by chance. The largest errors "
        "come first.",
        stations,
        (*_PLACE_COLUMNS, *_TERM_COLUMNS),
        shown,
        {"terms-by-station": Chart(draw, caption)},
        [
            KeyFigure(
                "Platform terms that differ", f"{failing:,}", f"of {len(used):,}", key="differ"
            )
        ],
        terminal_rows=6,
    )


def equation_4_section(platforms: pd.DataFrame, whole: dict[str, float]) -> Section:
    gaps_s = (platforms["eq4_s"] - platforms["eq3_s"]).abs().round(3)
    shown = platforms.loc[gaps_s[gaps_s > 0].sort_values(ascending=False, kind="stable").index]
    text = (
        "The paper has two equations for WT2. Eq. 4 uses one arrival rate for a whole headway "
        "(the time between two trains), while Eq. 3 follows the rate as it changes. "
    )
    if len(shown):
        text += (
            f"Using Eq. 4 changes WT2 by {_error(whole['change'])}, from "
            f"{units.hours(whole['eq3_s'])} to "
            f"{units.hours(whole['eq4_s'])} passenger-hours. It matters most where the rate "
            "changes during a long headway. All other figures here use Eq. 3."
        )
    else:
        text += "No rate changes between two trains here, so they give the same WT2."
    return Section(
        "equation-4",
        "Eq. 4 against Eq. 3",
        text,
        platforms,
        (
            *_PLACE_COLUMNS,
            Column("eq3_s", "Eq. 3", units.hours, _HOURS),
            Column("eq4_s", "Eq. 4", units.hours, _HOURS),
            Column("change", "Change", _error),
        ),
        shown,
        key_figures=[
            KeyFigure("Eq. 4 against Eq. 3", _error(whole["change"]), "of WT2", key="eq4")
        ],
        terminal_rows=0,
    )


def load_section(sweep: pd.DataFrame, tolerance: float) -> Section:
    """`sweep` has a row for each level of demand and term."""
    totals = sweep.query("term == 'total_s'")
    shown = sweep.query("term == 'wt3_s'").assign(total_error=totals["relative_error"].to_numpy())
    missed = shown.query("analytic < simulated_low")["load_factor"]
    verdict = "The formulas do not underestimate WT3 at any load."
    if len(missed):
        loads = units.listed(units.percent(load, 0) for load in missed)
        verdict = (
            f"The formulas underestimate WT3 at {loads}, because random arrivals fill some trains "
            "that the average demand would not fill."
        )
    return Section(
        "error-by-load",
        "From low to high demand",
        "The demand is scaled up and down. The load is what the busiest train would carry if it "
        f"took everyone, as a share of its capacity. {verdict}",
        sweep,
        (
            Column("load_factor", "Load", partial(units.percent, digits=0)),
            Column("demand_scale", "Demand", units.amount, "times"),
            Column("total_error", "Error", _error, "of the total"),
            Column("analytic", "WT3", units.hours, "formulas"),
            Column("simulated", "WT3", units.hours, "simulated", interval=True),
            Column("verdict", "Verdict", unit="on WT3", tones=_TONES),
        ),
        shown,
        {
            "error-by-load": Chart(
                partial(figures.load_figure, sweep, tolerance),
                "WT3 has no mark where no train fills. The table gives it in passenger-hours.",
            )
        },
    )


def ranking_section(plans: pd.DataFrame, choice: dict[str, Any]) -> Section:
    ranks = units.number(choice["rank_correlation"], 3)
    low, high = choice["cost_share_ci95"]
    cost = _error(choice["cost_share"])
    spread = units.interval(low, high, _error) if low < high else ""
    text = "All the sampled plans have the same waiting, so there is no ranking to compare."
    if units.known(choice["rank_correlation"]):
        better = choice["rank_correlation_better_half"]
        text = (
            f"The formulas and the simulation each ranked {len(plans)} plans. A rank correlation "
            f"of 1 means the same order. Here it is {ranks}"
        )
        text += (
            f", and for the better half of the plans it is {better:.3f}."
            if units.known(better)
            else "."
        )
    text += (
        " If the search uses the formulas instead of the simulator, its plan's waiting changes "
        f"by {cost}{f' (95% interval {spread})' if spread else ''}, in one search with each."
    )
    caption = "Each dot is a plan. On the grey line, the two scores are equal."
    return Section(
        "plans",
        "Choosing plans",
        text,
        plans,
        charts={"plans": Chart(partial(figures.plans_figure, plans), caption)},
        key_figures=[
            KeyFigure("Ranking of plans", ranks, "correlation", key="ranks"),
            KeyFigure("Searching with the formulas", cost, "waiting", spread, key="cost"),
        ],
    )
