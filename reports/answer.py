"""The answer in plain words, for the page and the terminal alike."""

from collections.abc import Iterator

import pandas as pd

from reports import units
from reports.comparison import per_passenger
from reports.findings import Findings
from reports.summary import saving, summarize
from scenarios.clock import format_clock, parse_clock
from scenarios.model import Scenario

_MOST_NAMED = 3
_NOTABLY_LARGER = 1.1


def headline(findings: Findings, orders: pd.DataFrame) -> str:
    chosen, turn_stations = findings.chosen, _some(list(_turns(orders)["turn_at"].unique()))
    if not chosen.mean("passengers"):
        return "There are no passengers in this run, so it shows the trains alone."
    each = units.duration(per_passenger(chosen))
    if findings.search is None:
        if turn_stations:
            return f"With trains turning at {turn_stations}, passengers wait {each} each."
        if findings.scenario.disruptions:
            how = "With trains held" if (orders["order"] == "hold").any() else "Despite the closure"
            return f"{how}, passengers wait {each} each."
        return f"With no disruption, passengers wait {each} each."
    return f"{_advice(findings, orders, turn_stations)}: {_outcome(findings)}."


def _advice(findings: Findings, orders: pd.DataFrame, turn_stations: str) -> str:
    improved = bool(findings.search and findings.search.improved)
    if turn_stations:
        response = f"Turn trains at {turn_stations}"
    elif findings.scenario.disruptions and (orders["order"] == "hold").any():
        response = "Hold the trains"
    else:
        return "Retime the service" if improved else "Keep to the timetable"
    return f"{response}, and retime the service" if improved else response


def _outcome(findings: Findings) -> str:
    saved = saving(findings.chosen, findings.reference)
    share, (low, high) = saved["share"], saved["share_ci95"]
    other = _first_plan_phrase(findings)
    if not share:
        improved = findings.search and findings.search.improved
        return "it saves nothing here" if improved else "nothing that was tried does better"
    if low <= 0 <= high:
        return f"the difference from {other} is too small to be sure of"
    size = units.percent(abs(share), 0 if abs(share) >= 0.1 else 1 if abs(share) >= 0.001 else 3)
    return f"{size} {'less' if share > 0 else 'more'} waiting than with {other}"


def _first_plan_phrase(findings: Findings) -> str:
    return plan_phrase(findings, next(iter(findings.results)))


def plan_phrase(findings: Findings, name: str) -> str:
    """A plan that the search was compared with, as it reads inside a sentence."""
    if not findings.scenario.disruptions:
        return "the planned timetable"
    phrases = {"hold": "holding alone", "short-turn": "short-turning alone"}
    return phrases.get(name, "the scenario's own response")


def what_closed(scenario: Scenario) -> str:
    stations, closures = scenario.line.stations, scenario.disruptions
    if not closures:
        return "The whole line is open."
    described = [
        f"between {stations[each.low]} and {stations[each.high]} from "
        f"{format_clock(each.start_s)} to {format_clock(each.end_s)} "
        f"({units.duration(each.end_s - each.start_s)})"
        for each in closures
    ]
    return f"The line is closed {_some(described, 'in {} more cases')}."


def price(findings: Findings) -> str:
    """Least waiting can mean one far larger crowd, which is a matter of safety. Nothing if not."""
    after, before = (
        each.platforms["peak_waiting"].mean(axis=0)
        for each in (findings.chosen, findings.reference)
    )
    if after.max() <= _NOTABLY_LARGER * before.max():
        return ""
    stations = findings.scenario.line.stations
    return (
        f"The price is a larger crowd: {units.counted(after.max(), 'person', 'people')} at "
        f"{stations[after.argmax() % len(stations)]}, where {_first_plan_phrase(findings)} has at "
        f"most {units.amount(before.max())} on any platform."
    )


def what_to_do(orders: pd.DataFrame) -> Iterator[str]:
    """The orders, counted. Turns are timed by when the first and the last train go back."""
    leaves = dict(zip(orders["trip"], orders["departure"], strict=True))
    for station, turns in _turns(orders).groupby("turn_at", sort=False):
        times_s = [parse_clock(leaves[trip]) for trip in turns["continues_as"]]
        first, last = units.clock(min(times_s)), units.clock(max(times_s))
        when = f"at {first}" if first == last else f"from {first} to {last}"
        yield f"Turn {units.counted(len(turns), 'train')} at {station}, going back {when}."
    if held := orders["hold_s"].count():
        longest = orders.loc[orders["hold_s"].idxmax()]
        length = f"{units.duration(longest['hold_s'])}, near {longest['hold_at']}"
        yield f"Hold {units.counted(held, 'trip')}; the longest hold is {length}."
    cancelled = orders["cancelled"].value_counts()
    if cuts := [
        f"{units.counted(cancelled[extent], 'trip')} in {extent}"
        for extent in ("whole", "part")
        if extent in cancelled
    ]:
        yield f"Cancel {units.listed(cuts)}."
    if retimed := (orders["order"] == "retime").sum():
        yield f"Run {units.counted(retimed, 'trip')} to new times."
    if orders.empty:
        yield "Every train keeps to the timetable."


def how_sure(findings: Findings) -> Iterator[str]:
    """The saving with its paired interval, and how the search's own score compares."""
    if findings.search is None or not findings.chosen.mean("passengers"):
        return
    summary = summarize(findings)
    if not summary["improved"]:
        yield "The search found nothing better than the plan that it started from."
    # Plans can coincide, as holding and short-turning do where no train can turn.
    distinct = {each["total_s"]: name for name, each in summary["savings"].items()}
    savings = [
        f"{_share_with_interval(summary['savings'][name])} against {plan_phrase(findings, name)}"
        for total_s, name in distinct.items()
        if total_s
    ]
    if savings:
        yield f"{_scored_on(findings)}, this plan saves {units.listed(savings)}."
    if summary["improved"]:
        seen, gap = (summary["search"][key] for key in ("saving_share_in_search", "overfit_share"))
        points = units.number(100 * abs(gap), 1)
        apart = f"{points} points {'more' if gap > 0 else 'less'}"
        yield (
            f"In the search it scored {units.percent(seen)} against its starting plan: "
            f"{'the same' if points == '0.0' else apart}."
        )
    if savings and findings.provenance.replications == 1:
        yield "One replication gives no interval; run more to learn how sure this is."


def _scored_on(findings: Findings) -> str:
    count = findings.provenance.replications
    if not findings.scenario.demand.per_hour.any():
        return "On the listed passengers, whom the search also saw"
    return f"On {units.counted(count, 'fresh set')} of passengers"


def _share_with_interval(saved: dict) -> str:
    low, high = saved["share_ci95"]
    digits = 2 if units.percent(low) == units.percent(high) and low < high else 1
    spread = units.interval(low, high, lambda share: units.percent(share, digits))
    share = units.percent(saved["share"], digits)
    return f"{share} (95% interval {spread})" if low < high else share


def cut_off_caveat(findings: Findings) -> str:
    """Why a better plan can show more passengers cut off. Nothing if no line is closed."""
    if not findings.scenario.disruptions:
        return ""
    caveat = (
        "“Cut off” counts only those on a platform of the out-of-service stretch as the closure "
        "ends, not those stuck aboard or behind the queue of trains."
    )
    before, after = findings.reference, findings.chosen
    if after.mean("cut_off") > before.mean("cut_off") and after.saving(before).mean > 0:
        caveat += " This plan brings more people as far as that stretch, so it counts more of them."
    return f"{caveat} Compare plans by their waiting."


def _turns(orders: pd.DataFrame) -> pd.DataFrame:
    return orders[orders["order"] == "turn"]


def _some(names: list[str], rest: str = "{} more stations") -> str:
    if len(names) <= _MOST_NAMED + 1:
        return units.listed(names)
    return units.listed([*names[:_MOST_NAMED], rest.format(len(names) - _MOST_NAMED)])
