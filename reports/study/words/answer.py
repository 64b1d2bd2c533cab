"""What happened and what to do about it, in the same words for the page and the terminal."""

from collections.abc import Iterator

import pandas as pd

from reports.kit import units
from reports.study.findings import OPTIMIZED, Findings
from reports.study.tables import comparison, credit
from reports.study.words.brief import NO_ACTION, gist, order_sentences, round_sentences
from scenarios import describe
from scenarios.clock import parse_clock
from scenarios.model import Scenario
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms

KEEP_ORDERS = "Keep the orders as they are."
_MOST_NAMED = 3


def headline(findings: Findings, orders: pd.DataFrame) -> str:
    """Return the advice after a search, and otherwise the stations that are worst off."""
    if not findings.chosen.mean("passengers"):
        return "There are no passengers in this run, so it shows only the trains."
    if findings.search is None:
        return _worst_off(findings)
    return KEEP_ORDERS if findings.keeps_orders else f"{_advice(findings, orders)}."


def _worst_off(findings: Findings) -> str:
    stations = comparison.worst_stations(findings)["station"]
    if (total := findings.chosen.mean("delayed_15_min")) <= 0.5 or stations.empty:
        return f"{'Almost nobody' if total else 'Nobody'} is delayed by 15 minutes or more."
    which = f"With {findings.phrase(findings.chosen_name)}, " * bool(findings.scenario.disruptions)
    verb = "is" if units.people(total) == "1" else "are"
    return (
        f"{which}{stations.iloc[0]} is the station that is worst off. On the whole line, "
        f"{units.persons(total)} {verb} delayed by 15 minutes or more."
    )


def _advice(findings: Findings, orders: pd.DataFrame) -> str:
    retimes = findings.chosen_name in findings.searched
    if findings.recommended == "hold" or findings.brief_only_holds:
        return "Cancel all orders" if findings.has_earlier_orders else NO_ACTION
    if findings.is_briefed and findings.brief:
        return gist(findings.scenario, findings.brief)
    if turn_stations := _turn_stations(orders):
        response = f"Turn trains back at {turn_stations}"
    elif findings.plan.wrong_line.any():
        response = "Run both directions on the open track"
    elif findings.scenario.disruptions and (orders["order"] == "hold").any():
        response = "Hold the trains"
    else:
        return "Run the trains at changed times" if retimes else "Keep to the timetable"
    return f"{response}, and change the train times" if retimes else response


def extra_waiting(findings: Findings) -> str:
    """Say how much waiting the incident adds to that of a normal day, if it surely adds any."""
    if not (findings.normal_day and credit.adds_waiting(findings)):
        return ""
    return (
        f"With {findings.phrase(findings.reference_name)}, the {findings.incident} causes "
        f"{units.hours(findings.extra_waiting_s.mean())} passenger-hours of extra waiting, on top "
        f"of the {units.hours(findings.normal_day.mean('total_s'))} of a normal day."
    )


def orders_in_words(findings: Findings, orders: pd.DataFrame) -> list[str]:
    """Return a response plan's orders, or else what a plan does with its trains."""
    scenario = findings.scenario
    if findings.brief is not None and findings.chosen_name != OPTIMIZED:
        if changes := findings.changes:
            return round_sentences(scenario, changes)
        return order_sentences(scenario, findings.brief)
    holds = findings.plan.policy.holds_at_platforms(scenario)
    first = order_sentences(scenario, tuple(HoldAtPlatforms(incident=each) for each in holds))
    return [*(first if holds else ()), *what_to_do(orders)]


def what_closed(scenario: Scenario) -> str:
    said = describe.what_happens(scenario.line, scenario.disruptions)
    if scenario.now_s is None:
        return said
    return f"{said} This plan starts at {units.clock(scenario.now_s)}."


def what_to_do(orders: pd.DataFrame) -> Iterator[str]:
    """Say what a plan's trains do, in counts. Turns are timed by when the trains go back."""
    leaves = dict(zip(orders["trip"], orders["departure"], strict=True))
    for station, turns in _turns(orders).groupby("turn_at", sort=False):
        times_s = [parse_clock(leaves[trip]) for trip in turns["continues_as"]]
        first, last = units.clock(min(times_s)), units.clock(max(times_s))
        when = f"at {first}" if first == last else f"from {first} to {last}"
        yield f"Turned back at {station}: {units.counted(len(turns), 'train')}, leaving {when}."
    if held := orders["hold_s"].count():
        longest = orders.loc[orders["hold_s"].idxmax()]
        length = f"{units.duration(longest['hold_s'])}, near {longest['hold_at']}"
        yield f"Held: {units.counted(held, 'trip')}. The longest hold is {length}."
    cancelled = orders["cancelled"].value_counts()
    if cuts := [
        f"{units.counted(cancelled[extent], 'trip')} {how}"
        for extent, how in (("whole", "completely"), ("part", "in part"))
        if extent in cancelled
    ]:
        yield f"Cancelled: {units.listed(cuts)}."
    if retimed := (orders["order"] == "retime").sum():
        yield f"Running at changed times: {units.counted(retimed, 'trip')}."
    if orders.empty:
        yield "Every train keeps to the timetable."


def _turn_stations(orders: pd.DataFrame) -> str:
    return _some(list(_turns(orders)["turn_at"].unique()))


def _turns(orders: pd.DataFrame) -> pd.DataFrame:
    return orders[orders["order"] == "turn"]


def _some(names: list[str], rest: str = "{} more stations") -> str:
    if len(names) <= _MOST_NAMED + 1:
        return units.listed(names)
    return units.listed([*names[:_MOST_NAMED], rest.format(len(names) - _MOST_NAMED)])
