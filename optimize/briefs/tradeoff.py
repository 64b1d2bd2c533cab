"""Waiting against the largest crowd: the search for orders, under tighter and tighter limits."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from optimize.briefs.judge import Judge
from optimize.briefs.local_search import LocalSearch
from optimize.briefs.menu import Menu
from optimize.briefs.search import find_brief, made_safe, most_work, situations_of
from optimize.news import news_of
from optimize.objective import Objective
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.engines.figures import EXCESS_CROWD, WAITING_S
from sim.orders.brief import Brief
from sim.orders.catalogue import in_reading_order
from sim.orders.order import Orders
from sim.passengers.draws import Stream, generator

# The limits, as shares of the way from the quickest brief's crowd to one that is a little below
# the crowd with no action, on a log scale.
RUNGS, _BELOW_NO_ACTION = (0.3, 0.6, 0.85, 1.0), 0.75
_EFFORT_OF_A_RUNG = 0.5


class Compromise(NamedTuple):
    """A brief, with its figures on the training passengers."""

    largest_crowd: float
    waiting_s: float
    orders: Orders


def limited(scenario: Scenario, limit: float | None) -> Scenario:
    """Return the scenario with this safe crowd at every station, or with none."""
    limits = () if limit is None else (limit,) * len(scenario.line.stations)
    return replace(scenario, line=replace(scenario.line, safe_crowd=limits))


def compromises(
    start: Controller, seed: int, most: int, on_rung: Callable[[int], None], interrupt: Event
) -> list[Compromise]:
    """Return at most so many briefs that no other beats on both counts, the quickest first.

    Only the orders for the last incident differ, as earlier ones were given without knowing of it.
    """
    scenario = start.scenario
    answered = [0, *(known for _, known in news_of(scenario))][-2]
    before = start.facing(replace(scenario, disruptions=scenario.disruptions[:answered]))
    earlier = find_brief(before, seed, interrupt=interrupt)
    judge = Judge(start.under(Brief(earlier)), seed, as_announced=True)
    situations = situations_of(judge, earlier, answered)
    menu = Menu(situations, made_safe(judge, situations, earlier))
    random = generator(seed, Stream.SEARCH, 3)

    def best_from(orders: Orders) -> Orders:
        work = judge.work + _EFFORT_OF_A_RUNG * most_work(start)
        return LocalSearch(judge, menu, work, interrupt.is_set).best_from(orders, random, 0)

    quickest = best_from(menu.fixed)
    loosest = max(judge.largest_crowd(quickest), 1)
    tightest = _BELOW_NO_ACTION * min(loosest, max(judge.largest_crowd(menu.fixed), 1))
    for done, rung in enumerate(RUNGS, 1):
        judge.limit_crowds_as(limited(scenario, loosest * (tightest / loosest) ** rung))
        best_from(quickest)
        on_rung(done)
    return _spread(_unbeaten(judge, quickest), most)


def _unbeaten(judge: Judge, quickest: Orders) -> list[Compromise]:
    """To leave people behind, or in a tunnel, is no way to thin a crowd."""
    objective = Objective.against(judge.figures(quickest), is_random=False)

    def compromise(orders: Orders) -> Compromise:
        waiting_s = judge.figures(orders)[WAITING_S]
        return Compromise(judge.largest_crowd(orders), waiting_s, in_reading_order(orders))

    allowed = (
        compromise(each)
        for each in judge.tried()
        if (objective.ranks(judge.figures(each)[None])[0, :EXCESS_CROWD] <= 0).all()
    )
    front = [compromise(quickest)]
    for each in sorted(allowed, key=lambda each: (each.waiting_s, len(each.orders))):
        if each.largest_crowd < front[-1].largest_crowd:
            front.append(each)
    return front


def _spread(front: list[Compromise], most: int) -> list[Compromise]:
    """Take both ends of the front, and then each time the brief furthest from those taken."""
    costs = np.log1p([(each.largest_crowd, each.waiting_s) for each in front])
    costs /= np.maximum(np.ptp(costs, axis=0), 1e-9)
    apart = np.linalg.norm(costs[:, None] - costs, axis=2)
    taken = {0, len(front) - 1}
    while len(taken) < min(most, len(front)):
        taken.add(int(apart[sorted(taken)].min(axis=0).argmax()))
    return [front[at] for at in sorted(taken)]
