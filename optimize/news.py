"""Plan as the news comes in: a search knows of no incident before it begins."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.model import Scenario
from sim.control.controller import Controller, Operator


def moments(scenario: Scenario) -> Iterator[tuple[float | None, int]]:
    """Each `now_s` from which a plan is made, and how many incidents are known by then."""
    starts_s = [each.start_s for each in scenario.disruptions]
    first_s = max(min(starts_s, default=0), scenario.now_s or 0)
    yield scenario.now_s, sum(start_s <= first_s for start_s in starts_s)
    for now_s in sorted({start_s for start_s in starts_s if start_s > first_s}):
        yield now_s, sum(start_s <= now_s for start_s in starts_s)


def knowing(
    controller: Controller, now_s: float | None, count: int, earlier: Operator | None
) -> Controller:
    """The controller with only `count` incidents. Until `now_s` the line ran under `earlier`."""
    answered = earlier.scenario.disruptions if earlier else ()
    incidents = (*answered, *controller.scenario.disruptions[len(answered) : count])
    scenario = replace(controller.scenario, disruptions=incidents, now_s=now_s)
    history = replace(controller.history, earlier=earlier or controller.history.earlier)
    return Controller(scenario, controller.policy, controller.evaluator, history)
