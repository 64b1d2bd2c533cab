"""The fleet: what the planned timetable needs, plus the spares."""

import heapq
from collections import defaultdict
from itertools import cycle, islice

from scenarios.model import Scenario
from sim.network.network import network_of
from sim.network.routes import Route
from sim.network.units import to_ms


def fleet_homes(scenario: Scenario) -> list[int]:
    """For each vehicle, return the station in whose sidings it begins.

    Spares go in turn to `spares_at`, or else to the terminals, or on a ring to the sidings.
    """
    successors = network_of(scenario).successors
    run_on = set(successors.values())
    homes = []
    free_at_ms: dict[int, list[int]] = defaultdict(list)
    for number, trip in enumerate(scenario.trips):
        parked = free_at_ms[trip.first]
        if number in run_on:
            pass
        elif parked and parked[0] <= to_ms(trip.arrival_s[0]):
            heapq.heappop(parked)
        else:
            homes.append(trip.first)
        if number not in successors:
            ready_ms = to_ms(trip.departure_s[-1]) + to_ms(scenario.rules.reversal_s)
            heapq.heappush(free_at_ms[trip.last], ready_ms)
    depots = scenario.spares_at or scenario.line.terminals or sorted(scenario.sidings)
    return [*homes, *islice(cycle(depots), scenario.rules.spare_trains)]


def next_sidings(scenario: Scenario, route: Route, place: int) -> int:
    """Return the first place along the route, from this one on, where a train can be stored."""
    places = range(place, len(route.stations))
    return next(at for at in places if route.stations[at] in scenario.sidings)
