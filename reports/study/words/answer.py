"""The answer in plain words, for the page and the terminal alike."""

from collections.abc import Iterator

import pandas as pd

from optimize import objective
from reports.kit import units
from reports.study.findings import BRIEF, OPTIMIZED, UNCHANGED, Findings
from reports.study.summary import saving
from reports.study.tables import credit
from reports.study.tables.comparison import per_passenger
from reports.study.tables.stuck import long_stands
from reports.study.words.brief import NO_ACTION, gist, order_sentences, round_sentences
from reports.study.words.over_limit import over_limit
from scenarios import describe
from scenarios.clock import parse_clock
from scenarios.model import Scenario
from sim.engines.figures import AVOIDABLE_STUCK_S, EXCESS_CROWD, UNSERVED
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms

_MOST_NAMED = 3


def headline(findings: Findings, orders: pd.DataFrame, *, is_whole: bool = True) -> str:
    """Unless it `is_whole`, `people_spared` is left for smaller type."""
    if not findings.chosen.mean("passengers"):
        return "There are no passengers in this run, so it shows the trains alone."
    if findings.search is None:
        said = f"{_how(findings, orders)}, passengers wait "
        said += f"{units.duration(per_passenger(findings.chosen))} each."
    else:
        said = f"{over_limit(findings)} {_advice(findings, orders)}: {_outcome(findings)}.".lstrip()
        said = f"{said} {people_spared(findings) * is_whole}".rstrip()
    if unserved := findings.chosen.mean("unserved"):
        said += f" Never carried: {units.persons(unserved)}."
    return said


def _how(findings: Findings, orders: pd.DataFrame) -> str:
    if turn_stations := _turn_stations(orders):
        return f"With trains turning at {turn_stations}"
    if not findings.scenario.disruptions:
        return "With no disruption"
    return (
        "With trains held"
        if (orders["order"] == "hold").any()
        else f"Despite the {findings.incident}"
    )


def _advice(findings: Findings, orders: pd.DataFrame) -> str:
    retimes = findings.chosen_name in findings.searched
    if findings.recommended == "hold" or findings.brief_only_holds:
        return NO_ACTION
    if findings.is_briefed and findings.brief:
        if (changes := findings.changes) and not (changes.new or changes.cancel):
            return "Keep the orders as they are"
        return gist(findings.scenario, findings.brief)
    if findings.chosen_name == "single-track":
        return "Work the open track both ways"
    if turn_stations := _turn_stations(orders):
        response = f"Turn trains at {turn_stations}"
    elif findings.plan.wrong_line.any():
        response = "Work the open track both ways"
    elif findings.scenario.disruptions and (orders["order"] == "hold").any():
        response = "Hold the trains"
    else:
        return "Retime the service" if retimes else "Keep to the timetable"
    return f"{response}, and retime the service" if retimes else response


def _outcome(findings: Findings) -> str:
    if findings.little_to_gain:
        if not credit.has_harm(findings):
            return f"the {findings.incident} adds no waiting that can be told from chance"
        harm = units.hours(findings.harm_s.mean())
        costs = f"the {findings.incident} costs {harm} passenger-hours"
        return f"{costs}, and there is little to win back"
    if findings.chosen is findings.reference:
        return "nothing that was tried does better"
    if findings.brief_only_holds:
        return "no standing order that was tried does better"
    if not credit.has_harm(findings) or findings.chosen.saving(findings.reference).mean <= 0:
        return _waiting_against(findings, findings.reference_name)
    share = _won_back(findings, findings.chosen_name)
    said = f"this wins back {share} of the {findings.incident}'s harm"
    if (plain := findings.best_plain_name) not in (findings.reference_name, findings.chosen_name):
        said += f", and {plan_phrase(findings, plain)} {_won_back(findings, plain)}"
    return said


def people_spared(findings: Findings) -> str:
    """Say where the plain responses lose on something that comes before waiting."""
    return " ".join(filter(None, (next(each(findings), "") for each in (_losses, _strandings))))


def _losses(findings: Findings) -> Iterator[str]:
    chosen = findings.chosen.figures
    harms = {
        UNSERVED: "another {} would never be carried",
        EXCESS_CROWD: "crowds would be another {} over the safe limit",
    }
    quickest_first = sorted(findings.plain.items(), key=lambda each: each[1].mean("total_s"))
    for column, harm in harms.items():
        for name, other in quickest_first:
            if objective.surely_more(other.figures, chosen, column):
                more = units.persons((other.figures - chosen)[:, column].mean())
                yield f"With {plan_phrase(findings, name)}, {harm.format(more)}."


def _strandings(findings: Findings) -> Iterator[str]:
    for name, other in findings.plain.items():
        if objective.surely_more(other.figures, findings.chosen.figures, AVOIDABLE_STUCK_S):
            stands = long_stands(other)
            if trains := stands[~stands["caught"]]["trip"].nunique():
                sent = f"{units.counted(trains, 'loaded train')} would be sent to stand in tunnels"
                yield f"With {plan_phrase(findings, name)}, {sent}."


def _won_back(findings: Findings, name: str) -> str:
    share = credit.of_harm(findings, findings.won_back_s(name))["share"]
    return "none" if share <= 0 else "all" if share >= 1 else _rounded(share)


def _rounded(share: float) -> str:
    return units.percent(share, 0 if share >= 0.1 else 1 if share >= 0.001 else 3)


def _waiting_against(findings: Findings, name: str) -> str:
    saved, other = saving(findings.chosen, findings.results[name]), plan_phrase(findings, name)
    share, (low, high) = saved["share"], saved["share_ci95"]
    if not share:
        return f"the same waiting as with {other}"
    if low <= 0 <= high:
        return f"the difference from {other} is too small to be sure of"
    return f"{_rounded(abs(share))} {'less' if share > 0 else 'more'} waiting than with {other}"


def in_all(findings: Findings) -> str:
    """The whole change in waiting, against the first plan and against the best plain response."""
    if not (findings.scenario.disruptions and findings.search):
        return ""
    names = dict.fromkeys([findings.reference_name, findings.best_plain_name])
    said = [_waiting_against(findings, name) for name in names if name != findings.chosen_name]
    said = [each for each in said if each != _outcome(findings)]
    if not said or findings.little_to_gain or findings.brief_only_holds:
        return ""
    any_day = findings.any_day_s(findings.chosen_name).mean() > 0
    opening = "Counting what any day would gain" if any_day else "In all"
    return f"{opening}: {units.listed(said)}."


def harm(findings: Findings) -> str:
    """What the closure costs, and the gains that have nothing to do with it."""
    if not (findings.normal_day and credit.has_harm(findings)):
        return ""
    said = (
        f"With {plan_phrase(findings, findings.reference_name)}, it adds "
        f"{units.hours(findings.harm_s.mean())} passenger-hours of waiting to a normal day's "
        f"{units.hours(findings.normal_day.mean('total_s'))}: that is its harm."
    )
    any_day_s = findings.any_day_s(findings.chosen_name).mean()
    if any_day_s > 0 and findings.chosen.saving(findings.reference).mean > 0:
        said += (
            f" Of this plan's saving, {units.hours(any_day_s)} could be had on any day, by shorter "
            "dwells or by relieving everyday crowding, and is not counted as won back."
        )
    return said


def orders_in_words(findings: Findings, orders: pd.DataFrame) -> list[str]:
    """Return a brief's orders, or else what a plan does with its trains."""
    scenario = findings.scenario
    if findings.brief is not None and findings.chosen_name != OPTIMIZED:
        if changes := findings.changes:
            return round_sentences(scenario, changes)
        return order_sentences(scenario, findings.brief)
    holds = findings.plan.policy.holds_at_platforms(scenario)
    first = order_sentences(scenario, tuple(HoldAtPlatforms(incident=each) for each in holds))
    return [*(first if holds else ()), *what_to_do(orders)]


def plan_phrase(findings: Findings, name: str) -> str:
    """A plan that the search was compared with, as it reads inside a sentence."""
    if not findings.scenario.disruptions:
        return "the planned timetable"
    phrases = {"hold": "no action", "short-turn": "short-turning alone"}
    phrases |= {"single-track": "single-track working alone", BRIEF: "the brief"}
    phrases[UNCHANGED] = "the earlier orders"
    phrases["baseline"] = "the scenario's own response"
    return phrases.get(name, f"the {units.plan_title(name).lower()} plan")


def what_closed(scenario: Scenario) -> str:
    said = describe.what_happens(scenario.line, scenario.disruptions)
    if scenario.now_s is None:
        return said
    return f"{said} The plan takes over at {units.clock(scenario.now_s)}."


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


def _turn_stations(orders: pd.DataFrame) -> str:
    return _some(list(_turns(orders)["turn_at"].unique()))


def _turns(orders: pd.DataFrame) -> pd.DataFrame:
    return orders[orders["order"] == "turn"]


def _some(names: list[str], rest: str = "{} more stations") -> str:
    if len(names) <= _MOST_NAMED + 1:
        return units.listed(names)
    return units.listed([*names[:_MOST_NAMED], rest.format(len(names) - _MOST_NAMED)])
