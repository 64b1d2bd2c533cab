"""How long a trip waits for a vehicle before it is cancelled."""

from collections.abc import Iterator

from scenarios.model import Scenario
from sim.dispatch.state import LineState
from sim.network.network import network_of
from sim.network.routes import Route
from sim.network.turnbacks import TurningZone
from sim.network.units import to_ms


def with_deadlines(
    scenario: Scenario, state: LineState, zones: list[TurningZone]
) -> Iterator[tuple[Route, int | None]]:
    """Yield each trip to come, with the last instant at which a vehicle is any use to it.

    While trains turn short, and for a round trip after, a trip waits until the next one from its
    platform is due. From then on it does not wait at all: the late vehicle takes the next trip on
    time, which is what brings the planned timetable back. A platform's last trip always waits,
    and so does every trip if no train turns short or is withdrawn.
    """
    is_turning = any(zone.sides and zone.window.end_ms > state.now_ms for zone in zones)
    may_cancel = is_turning or any(each.withdraw for each in scenario.disruptions)
    punctual_from_ms = all_over_ms(scenario, zones) + round_trip_ms(scenario)
    planned = network_of(scenario).planned
    for trip, due_ms, next_due_ms in state.trips_to_come:
        deadline_ms = None
        if may_cancel and next_due_ms is not None:
            last_use_ms = next_due_ms - 1 if due_ms < punctual_from_ms else due_ms
            deadline_ms = max(state.now_ms, due_ms, last_use_ms)
        yield planned[trip], deadline_ms


def all_over_ms(scenario: Scenario, zones: list[TurningZone]) -> int:
    """Return the time from which no train is stopped or turned."""
    stopping = [to_ms(each.end_s) for each in scenario.disruptions if each.stops_trains]
    return max([*stopping, *(zone.window.end_ms for zone in zones if zone.sides)], default=0)


def round_trip_ms(scenario: Scenario) -> int:
    """Return the time to go there and back between the two stations that are furthest apart."""
    line = scenario.line
    start, end = divmod(int(line.distance_s.argmax()), len(line.stations))
    one_way_s = line.dwell_s[start] + sum(map(line.step_s, line.path(start, end)))
    return 2 * to_ms(one_way_s + scenario.rules.reversal_s)
