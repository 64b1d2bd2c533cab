"""Where a trip is bound, and how long its runs and dwells are planned to take."""

from dataclasses import dataclass

from scenarios.model import UP, Scenario, step_of
from sim.railway import LONG_AGO_MS, section_ahead, to_ms


def trip_name(planned_name: str, leg: int) -> str:
    """A train that turns short goes on as `U7/r1`, and as `U7/r2` if it turns again."""
    return f"{planned_name}/r{leg}" if leg else planned_name


@dataclass(frozen=True)
class Route:
    """Leg 0 is a planned trip. Each later leg is the way back after one more short turn."""

    planned_trip: int
    leg: int
    direction: int
    first: int
    last: int
    dwell_ms: dict[int, int]  # by station
    run_ms: dict[int, int]  # by the station that the run leads to
    start_ms: int = LONG_AGO_MS


def planned_route(scenario: Scenario, planned_trip: int) -> Route:
    trip = scenario.trips[planned_trip]
    step = step_of(trip.direction)
    stations = range(trip.first, trip.last + step, step)
    arrival_ms = [to_ms(time_s) for time_s in trip.arrival_s]
    departure_ms = [to_ms(time_s) for time_s in trip.departure_s]
    dwell_ms = {at: departure_ms[i] - arrival_ms[i] for i, at in enumerate(stations)}
    run_ms = {at: arrival_ms[i + 1] - departure_ms[i] for i, at in enumerate(stations[1:])}
    return Route(
        planned_trip, 0, trip.direction, trip.first, trip.last, dwell_ms, run_ms, departure_ms[0]
    )


def route_of(scenario: Scenario, planned_trip: int, leg: int, first: int) -> Route:
    """The route of any leg that starts at station `first`.

    A turned train heads for the end of its planned trip that now lies ahead, or else the terminal.
    """
    if leg == 0:
        return planned_route(scenario, planned_trip)
    trip, line = scenario.trips[planned_trip], scenario.line
    direction = trip.direction ^ (leg % 2)
    step = step_of(direction)
    last = trip.first if leg % 2 else trip.last
    if (last - first) * step <= 0:
        last = len(line.stations) - 1 if direction == UP else 0
    stations = range(first, last + step, step)
    dwell_ms = {at: to_ms(line.dwell_s[at]) for at in stations}
    run_ms = {at + step: to_ms(line.run_s[section_ahead(direction, at)]) for at in stations[:-1]}
    return Route(planned_trip, leg, direction, first, last, dwell_ms, run_ms)
