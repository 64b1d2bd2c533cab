"""Other choices of which trains turn short, and of when through service resumes."""

from collections.abc import Iterator

import numpy as np

from optimize.space import window_ms
from scenarios.model import Scenario
from sim.network.routes import Stop
from sim.network.turnbacks import TurningZone
from sim.plan.plan import Plan
from sim.plan.turns import turn_choices, turns_by_train

Side = tuple[TurningZone, int]  # a closure, and the link that trains turn instead of entering
Turns = dict[Stop, bool]


def sides(scenario: Scenario) -> list[Side]:
    turnings = [TurningZone.of(scenario, disruption) for disruption in scenario.disruptions]
    return [(turning, link) for turning in turnings for link in turning.sides]


def resume_shifted(scenario: Scenario, plan: Plan, side: Side, trains: int) -> Turns | None:
    """Through service resumes this many trains later, or earlier. None if it cannot."""
    calls = _still_to_choose(scenario, plan, side)
    through = _first_through(plan, calls)
    if not 0 <= through + trains <= len(calls):
        return None
    changed = calls[min(through, through + trains) : max(through, through + trains)]
    return turns_by_train(scenario, plan) | {plan.stop(call): trains > 0 for call in changed}


def single_changes(scenario: Scenario, plan: Plan, side: Side) -> Iterator[Turns]:
    """One train does otherwise than its neighbours.

    Turning one just after the closure keeps a crowd moving on the open side. Running one through
    early serves the stations between the turnback and the closure, if there are any.
    """
    turning, link = side
    calls = _still_to_choose(scenario, plan, side)
    through = _first_through(plan, calls)
    picks = calls[through + 1 : through + 3]
    if turning.sides[link]:
        turned = [call for call in calls if plan.is_turn[call]]
        picks = [*turned[:1], *turned[len(turned) // 2 :][:1], *picks]
    for call in dict.fromkeys(picks):
        yield turns_by_train(scenario, plan) | {plan.stop(call): not plan.is_turn[call]}


def _still_to_choose(scenario: Scenario, plan: Plan, side: Side) -> list[int]:
    turning, link = side
    from_ms = window_ms(scenario)[0]
    return [
        call for call in turn_choices(plan, turning, link) if plan.departure_ms[call] >= from_ms
    ]


def _first_through(plan: Plan, calls: list[int]) -> int:
    """The place in `calls` from which no train turns."""
    return int(np.flatnonzero(plan.is_turn[calls]).max(initial=-1)) + 1
