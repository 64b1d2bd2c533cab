"""The fleet: what the planned timetable needs, plus the spares."""

import heapq
from collections import defaultdict

from scenarios.model import Scenario
from sim.railway import to_ms


def fleet_homes(scenario: Scenario) -> list[int]:
    """For each vehicle, the station in whose sidings it begins.

    Spares go to the two terminals in turn, the first terminal first.
    """
    homes = []
    free_at_ms: dict[int, list[int]] = defaultdict(list)
    for trip in scenario.trips:
        parked = free_at_ms[trip.first]
        if parked and parked[0] <= to_ms(trip.arrival_s[0]):
            heapq.heappop(parked)
        else:
            homes.append(trip.first)
        ready_ms = to_ms(trip.departure_s[-1]) + to_ms(scenario.rules.reversal_s)
        heapq.heappush(free_at_ms[trip.last], ready_ms)
    terminals = (0, len(scenario.line.stations) - 1)
    return homes + [terminals[spare % 2] for spare in range(scenario.rules.spare_trains)]
