"""Where trains turn short, and which ones do."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.model import DOWN, UP, Disruption, Scenario
from sim.plan import Plan, Stop
from sim.railway import Closure, section_ahead

# Orders that overrule the default for single trains: True to turn, False to run through.
TurnOrders = Mapping[Stop, bool]
# How long after a closure ends a train may still be ordered to turn.
LATEST_TURN_MS = 30 * 60_000


@dataclass(frozen=True)
class Turning:
    """The short turns around one closure."""

    closure: Closure
    stations: dict[int, int]  # by the direction that heads into the closure

    @classmethod
    def nearest(cls, scenario: Scenario, disruption: Disruption) -> "Turning":
        """At the nearest turnback on each side that has one, whatever the response."""
        inner = (scenario.line.turnbacks | scenario.sidings) - {0, len(scenario.line.stations) - 1}
        stations = {}
        if below := [station for station in inner if station <= disruption.low]:
            stations[UP] = max(below)
        if above := [station for station in inner if station >= disruption.high]:
            stations[DOWN] = min(above)
        return cls(Closure.of(disruption), stations)

    @classmethod
    def of(cls, scenario: Scenario, disruption: Disruption) -> "Turning":
        """As the disruption's response asks: nowhere for `hold`."""
        if disruption.response == "hold":
            return cls(Closure.of(disruption), {})
        return cls.nearest(scenario, disruption)

    @property
    def out_of_service(self) -> Closure:
        """The closure, widened to the stations where trains turn."""
        return self.closure._replace(
            low=self.stations.get(UP, self.closure.low),
            high=self.stations.get(DOWN, self.closure.high),
        )

    def choices(self, plan: Plan, direction: int) -> list[int]:
        """The calls, in order, at which a train going this way may either turn or run through."""
        at_turnback = plan.platform == plan.railway.platform(direction, self.stations[direction])
        in_time = (plan.departure_ms >= self.closure.start_ms) & (
            plan.departure_ms < self.closure.end_ms + LATEST_TURN_MS
        )
        return np.flatnonzero(at_turnback & in_time & (plan.is_turn | ~plan.is_last)).tolist()


def should_turn(
    turnings: list[Turning], order: bool | None, direction: int, station: int, now_ms: int
) -> bool:
    """Whether a train that is ready to leave turns short. `order` overrules the default."""
    grace_ms = LATEST_TURN_MS if order else 0
    asked = order is not False and any(
        each.stations.get(direction) == station
        and each.closure.start_ms <= now_ms < each.closure.end_ms + grace_ms
        for each in turnings
    )
    # Between two closures there may be no open line to go back along.
    behind = section_ahead(1 - direction, station)
    return asked and not any(each.out_of_service.covers(behind, now_ms) for each in turnings)


def turn_orders(scenario: Scenario, plan: Plan) -> dict[Stop, bool]:
    """The orders that make the same trains turn as in `plan`.

    A train that a closure caught running late gets none: another time, it may be long gone.
    """
    caught = {stop for _, stop in plan.caught}
    turnings = [Turning.of(scenario, disruption) for disruption in plan.made_for]
    return {
        plan.stop(call): bool(plan.is_turn[call])
        for turning in turnings
        for direction in turning.stations
        for call in turning.choices(plan, direction)
        if plan.stop(call) not in caught
    }
