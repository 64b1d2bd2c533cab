"""The choices of which trains turn short, as a plan has made them."""

from dataclasses import replace

import numpy as np

from scenarios.model import Scenario
from sim.network.routes import Stop
from sim.network.turnbacks import TurningZone, standard_zones
from sim.plan.plan import Plan

# How long after a closure ends a single train may still be ordered to turn.
LATEST_TURN_MS = 30 * 60_000


def turn_choices(plan: Plan, zone: TurningZone, side: int) -> list[int]:
    """Return the calls, in order, at which a train on this side may either turn or run through."""
    in_time = (plan.departure_ms >= zone.window.start_ms) & (
        plan.departure_ms < zone.window.end_ms + LATEST_TURN_MS
    )
    can_choose = (plan.bound_by == side) & (plan.is_turn | ~plan.is_last)
    return np.flatnonzero(can_choose & in_time).tolist()


def turns_by_train(scenario: Scenario, plan: Plan) -> dict[Stop, bool]:
    """For each stop with a choice, say whether the plan turns the train there.

    A train that was running late is left out: in another replication it may be long gone.
    """
    late = {each.stop for each in plan.late}
    zones = standard_zones(replace(scenario, disruptions=plan.made_for))
    return {
        plan.stop(call): bool(plan.is_turn[call])
        for zone in zones
        for side in zone.sides
        for call in turn_choices(plan, zone, side)
        if plan.stop(call) not in late
    }
