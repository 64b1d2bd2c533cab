"""The moments at which the trains are dispatched anew."""

from dataclasses import replace
from typing import NamedTuple

from scenarios.model import Scenario
from sim.network.units import to_ms


class Moment(NamedTuple):
    """By then so many incidents are `known`, and the orders for so many are `in_force`."""

    time_ms: int
    known: int
    in_force: int
    begins: bool = False  # the last of the known incidents begins now


def moments_of(scenario: Scenario) -> list[Moment]:
    """Each incident begins, and `rules.order_delay_s` later its orders can act."""
    starts_ms = [to_ms(each.start_s) for each in scenario.disruptions]
    if not (delay_ms := to_ms(scenario.rules.order_delay_s)):
        return [Moment(at_ms, count, count, True) for count, at_ms in enumerate(starts_ms, 1)]
    events = [(at_ms, False) for at_ms in starts_ms] + [(at + delay_ms, True) for at in starts_ms]
    moments, known, in_force = [], 0, 0
    for time_ms, orders_act in sorted(events):
        known, in_force = known + (not orders_act), in_force + orders_act
        moments.append(Moment(time_ms, known, in_force, not orders_act))
    return moments


def taking_over(scenario: Scenario) -> Moment:
    """Return the moment `scenario.now_s`, at which new orders take the place of earlier ones."""
    now_ms = to_ms(scenario.now_s or 0)
    past = [each for each in moments_of(scenario) if each.time_ms < now_ms]
    return Moment(now_ms, past[-1].known, past[-1].in_force) if past else Moment(now_ms, 0, 0)


def as_known_at(scenario: Scenario, moment: Moment) -> Scenario:
    """Return the scenario with the incidents so far, and no action on those still unanswered."""
    answered = scenario.disruptions[: moment.in_force]
    unanswered = scenario.disruptions[moment.in_force : moment.known]
    held = (replace(each, response="hold") for each in unanswered)
    return replace(scenario, disruptions=(*answered, *held))
