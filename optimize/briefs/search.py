"""Find a brief: a few standing orders, chosen over the durations that an incident may have."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from optimize.briefs.judge import Judge
from optimize.briefs.local_search import LocalSearch
from optimize.briefs.menu import Menu
from optimize.news import news_of
from optimize.objective import Objective, little_gain_s
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.dispatch.responses import StandardResponse
from sim.engines.figures import AVOIDABLE_STUCK_S, EXCESS_CROWD, WAITING_S
from sim.orders.brief import Brief
from sim.orders.catalogue import in_reading_order
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.order import Order, Orders
from sim.orders.situation import Situation
from sim.passengers.draws import Stream, generator

_CALLS_TO_PLAY, _LEAST_WORK, _MOST_WORK = 10_000_000, 1500, 2500
_SAVING_TO_DOUBLE_A_CROWD = 0.1  # as a share of the waiting
_OVERRUN_S = 1800  # beyond the longest duration that is expected


def find_brief(
    start: Controller,
    seed: int,
    on_first: Callable[[Orders], None] | None = None,
    interrupt: Event | None = None,
    *,
    effort: float = 1,
    limit_s: float | None = None,
    keeps_response: bool = False,
    standing: Orders = (),
) -> Orders:
    """Return the best orders that are found for the incidents of `start`'s scenario.

    Each incident is answered in turn, knowing nothing of later ones. `on_first` is called once, as
    soon as there are orders that the brief is sure to keep. Setting `interrupt`, or passing
    `limit_s`, ends the search with the best so far.
    With `keeps_response`, the orders only refine each incident's own `response`, and trust its
    announced end. Each order that is `standing` is kept, unless changing it clearly pays.
    """
    brief: Orders = ()
    deadline_s = time.monotonic() + (limit_s or math.inf)

    def must_stop() -> bool:
        return bool(interrupt and interrupt.is_set()) or time.monotonic() > deadline_s

    scenario, answered = start.scenario, 0
    for _, known in news_of(scenario) if scenario.disruptions else ():
        so_far = replace(scenario, disruptions=scenario.disruptions[:known])
        judge = Judge(start.under(Brief(brief)).facing(so_far), seed, as_announced=keeps_response)
        situations = situations_of(judge, brief, answered)
        kept = {at.number: so_far.disruptions[at.number].response for at in situations}
        given = tuple(each for each in standing if answered <= each.incident < known)
        settled = tuple(each for each in given if _is_settled(each, so_far))
        fixed = made_safe(judge, situations, (*brief, *settled))
        if on_first and fixed and not answered:
            on_first(fixed)
            on_first = None
        menu = Menu(situations, fixed, responses=kept if keeps_response else {}, standing=given)
        unchanged = tuple(dict.fromkeys((*fixed, *given)))
        search = LocalSearch(judge, menu, effort * most_work(start), must_stop)
        found = search.best_from(unchanged, generator(seed, Stream.SEARCH, 2), effort)
        if not (keeps_response or _is_worth_giving(judge, found, unchanged, given != settled)):
            found = unchanged
        brief, answered = in_reading_order(made_safe(judge, situations, found)), known
    if on_first:
        on_first(brief)
    return brief


def best_in_turn(start: Controller, seed: int) -> tuple[int, int]:
    """Return how many trains should go each way in turn, under plain single-track working."""
    scenario = start.scenario
    number = [each.response for each in scenario.disruptions].index("single-track")
    so_far = replace(scenario, disruptions=scenario.disruptions[: number + 1])
    judge = Judge(start.facing(so_far), seed, as_announced=True)
    orders: Orders = (WorkSingleTrack(in_turn=StandardResponse.in_turn, incident=number),)
    menu = Menu([Situation(so_far, number, judge.plan(orders), judge.draws[0])], kinds=())
    search = LocalSearch(judge, menu, most_work(start))
    found = search.best_from(orders, generator(seed, Stream.SEARCH, 2), restarts=0) or orders
    return next(each.in_turn for each in found if isinstance(each, WorkSingleTrack))


def situations_of(judge: Judge, earlier: Orders, answered: int) -> list[Situation]:
    """Describe each incident that the judge knows of, beyond the first so many."""
    scenario, unanswered = judge.start.scenario, judge.plan(earlier)
    numbers = range(answered, len(scenario.disruptions))
    return [Situation(scenario, number, unanswered, judge.draws[0]) for number in numbers]


def most_work(start: Controller) -> float:
    """Return a count of work, and not a time, so that a seed gives the same brief anywhere."""
    return min(max(_CALLS_TO_PLAY / len(start.normal), _LEAST_WORK), _MOST_WORK)


def made_safe(judge: Judge, situations: list[Situation], orders: Orders) -> Orders:
    """Add holding at platforms, if a train would be stranded when the incident overruns."""
    held = orders
    for situation in situations:
        held = next(HoldAtPlatforms.suggestions(situation, held), held)
    if set(held) == set(orders):
        return orders
    overrun_s = judge.durations_s[-1] + _OVERRUN_S
    strands = any(
        judge.figures_if(orders, each)[AVOIDABLE_STUCK_S] for each in (overrun_s, judge.announced_s)
    )
    return held if strands else orders


def _is_settled(order: Order, scenario: Scenario) -> bool:
    """A standing order is not open to change if it has run out, or keeps trains out of tunnels."""
    return isinstance(order, HoldAtPlatforms) or order.is_over(scenario, scenario.now_s or 0)


def _is_worth_giving(judge: Judge, orders: Orders, fewest: Orders, is_change: bool) -> bool:
    """Orders must mend a violation, or avoid a fair part of the waiting caused by the incident.

    A change to standing orders must also pay for any larger crowd that the limit does not rule out.
    """
    figures, otherwise = judge.figures(orders), judge.figures(fewest)
    scenario = judge.start.scenario
    objective = Objective.against(otherwise, is_random=scenario.is_random)
    if objective.ranks(figures[None])[0, :WAITING_S].any():
        return True
    any_day_s = judge.any_day_gain_s(orders) - judge.any_day_gain_s(fewest)
    saved_s = otherwise[WAITING_S] - figures[WAITING_S] - max(any_day_s, 0)
    least_s = little_gain_s(scenario, judge.draws[0])
    if is_change:
        growth = _crowd_growth(judge, orders, fewest)
        least_s = max(least_s, _SAVING_TO_DOUBLE_A_CROWD * growth * otherwise[WAITING_S])
    return bool(saved_s > least_s)


def _crowd_growth(judge: Judge, orders: Orders, standing: Orders) -> float:
    """Return how much larger crowds are under these orders, where 1 stands for twice as large.

    A limit binds only at the announced end. So with one, the people over it are compared at each
    other end too, and the greatest increase is taken as a share of the limit.
    """
    if not judge.has_limit:
        return judge.largest_crowd(orders) / max(judge.largest_crowd(standing), 1) - 1
    more = (
        judge.figures_if(orders, at) - judge.figures_if(standing, at) for at in judge.durations_s
    )
    return float(max(each[EXCESS_CROWD] for each in more)) / judge.least_limit
