"""Turning trains further back, which shares a crowd out between several turnbacks.

The trains that are let through take people away from each, and then wait with them aboard.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from optimize.rule import OVER_LIMIT
from scenarios.model import Scenario
from scenarios.track import direction_of, reverse
from sim.dispatch.policy import Policy
from sim.dispatch.responses import StandardResponse
from sim.network.turnbacks import TurningZone, back_to_turnback, turning_sides
from sim.orders.brief import orders_of, swapped
from sim.orders.kinds.boarding_restriction import BoardingRestriction, heads_for_closure
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.kinds.turn import Turn
from sim.orders.order import Orders
from sim.plan.plan import Plan

# By turnback, the nearest first: one train in so many runs through. None turns no train there.
_PATTERNS = ((None, 4, 2), (None, 4, None), (None, None, 3), (0, 3, None))
_MOST_BETWEEN_THROUGH = 7
_STEP_S = 180


def as_orders(scenario: Scenario, policy: Policy) -> Orders:
    """The standing's brief, or else orders that do as the scenario's responses say."""
    if (given := orders_of(policy)) is not None:
        return given
    orders: Orders = ()
    for number, incident in enumerate(scenario.disruptions):
        if incident.response == "single-track":
            orders += (
                WorkSingleTrack(
                    in_turn=cast(StandardResponse, policy.standing).in_turn, incident=number
                ),
            )
        elif incident.response == "short-turn":
            orders += tuple(replace(each[0], until_s=0) for each in _ladders(scenario, number))
    return orders


def safest(
    scenario: Scenario, plan: Plan, trains: Orders, rank: Callable[[Orders], tuple[float, ...]]
) -> Orders:
    """These orders for the latest incident, or ones that turn further back if asking is too little.

    `rank` is by the rule, and `plan` any plan for the scenario.
    """
    number = len(scenario.disruptions) - 1
    stations = tuple(np.unique(plan.station[heads_for_closure(plan, number)]).tolist())
    until_s = -scenario.disruptions[number].notice_s
    order = BoardingRestriction(
        stations=stations, until_s=until_s, incident=number, get_off_trains=2
    )
    asking = (order,) if stations and scenario.measures.keep_back else ()

    def asked(brief: Orders) -> tuple[float, ...]:
        return rank((*brief, *asking))

    if not asked(trains)[OVER_LIMIT]:
        return trains
    best = min([trains, *patterns(scenario, number, trains)], key=asked)
    return min([best, *variations(scenario, number, best)], key=asked)


def patterns(scenario: Scenario, number: int, brief: Orders) -> Iterator[Orders]:
    """The brief with each usual pattern of turns, on one side of this incident at a time."""
    for ladder in _ladders(scenario, number):
        others = tuple(each for each in brief if not any(_is_at(each, at) for at in ladder))
        for pattern in _PATTERNS if len(ladder) > 1 else ():
            rungs = zip(ladder, pattern, strict=False)
            if turns := [replace(at, through_every=n) for at, n in rungs if n is not None]:
                yield (*turns, *others)


def variations(scenario: Scenario, number: int, brief: Orders) -> Iterator[Orders]:
    """More or fewer trains run through one turnback, or turning there begins later or sooner."""
    turns = [each for each in brief if isinstance(each, Turn) and each.incident == number]
    for turn in turns:
        every = turn.through_every or _MOST_BETWEEN_THROUGH + 1
        for other in (every + 1, every - 1):
            if turn.through_every and 1 < other <= _MOST_BETWEEN_THROUGH:
                yield swapped(brief, turn, replace(turn, through_every=other))
    for turn in turns:
        for after_s in (turn.after_s + _STEP_S, turn.after_s - _STEP_S):
            if turn.through_every and 0 <= after_s < scenario.disruptions[number].duration_s:
                yield swapped(brief, turn, replace(turn, after_s=after_s))


def _ladders(scenario: Scenario, number: int) -> Iterator[list[Turn]]:
    """For each side, an order to turn at each of its turnbacks, as far back as a junction."""
    incident, line = scenario.disruptions[number], scenario.line
    for side in TurningZone.nearest(scenario, incident).sides:
        ladder: list[Turn] = []
        while len(ladder) < len(_PATTERNS[0]):
            station, way = line.links[side][0], direction_of(side)
            if not turning_sides(scenario, incident, station, way):
                break
            until_s = -incident.notice_s
            ladder.append(Turn(station=station, direction=way, until_s=until_s, incident=number))
            if len(behind := set(line.exits[station]) - {side}) != 1:
                break
            side = back_to_turnback(scenario, reverse(behind.pop()))[0]
        if ladder:
            yield ladder


def _is_at(order: object, turn: Turn) -> bool:
    place = turn.incident, turn.station, turn.direction
    return isinstance(order, Turn) and (order.incident, order.station, order.direction) == place
