"""Vehicles in the sidings, and the planned trips that have yet to get one."""

from collections import defaultdict, deque
from struct import Struct

import numpy as np

from sim.network.network import Network
from sim.network.railway import Railway
from sim.network.routes import Route
from sim.network.units import NEVER_MS, to_ms
from sim.plan.graph import record

TRIP_TO_START = record(
    np.int64,
    "first last "  # its stations
    "due_ms "  # when it needs a vehicle
    "deadline_ms "  # when it is cancelled for want of one
    "takes_ms",  # from getting its vehicle until that is ready for another trip
)
_PACKED_TRIP = Struct(f"{TRIP_TO_START.itemsize // 8}q")


class Sidings:
    """Vehicles leave the sidings first in, first out, for the trip that has waited longest."""

    def __init__(self, network: Network, railway: Railway) -> None:
        self._network, self._reversal_ms = network, railway.reversal_ms
        self._parked: dict[int, deque[int]] = defaultdict(deque)
        self._waiting: dict[int, deque[Route]] = defaultdict(deque)
        self._to_start: dict[tuple[int, int], deque[Route]] = defaultdict(deque)  # by platform
        self.to_start: dict[Route, bytes] = {}  # in order, each with its TRIP_TO_START record
        self.is_to_start = np.zeros(len(network.planned))  # by planned trip, 1 or 0
        self._layover_ms = {
            then: network.planned[then].start_ms - to_ms(network.trips[trip].arrival_s[-1])
            for trip, then in network.successors.items()
        }

    def expect(self, route: Route, deadline_ms: int | None) -> int:
        """Add a trip, and return when it needs a vehicle. One that follows round a loop waits."""
        self._from_platform(route, 0).append(route)
        due_ms = route.start_ms - (0 if self.follows_on(route) else route.dwell_ms[0])
        self.to_start[route] = _PACKED_TRIP.pack(
            route.stations[0],
            route.stations[-1],
            due_ms,
            NEVER_MS if deadline_ms is None else deadline_ms,
            route.dwell_ms[0] + self.working_ms(route),
        )
        if not route.trip.role:
            self.is_to_start[route.trip.planned_trip] = 1
        return due_ms

    def trips_to_start(self) -> np.ndarray:
        """Return a TRIP_TO_START record for each trip of `to_start`."""
        return np.frombuffer(b"".join(self.to_start.values()), TRIP_TO_START)

    def working_ms(self, route: Route) -> int:
        """Return the time from a trip's first departure until its vehicle is ready for another."""
        return route.to_go_ms[0] + self.turnround_ms(route)

    def turnround_ms(self, route: Route) -> int:
        """A vehicle that runs on round a loop is ready as it arrives, before its last dwell."""
        runs_on = (
            self._layover_ms
            and route.trip.is_planned
            and route.trip.planned_trip in self._network.successors
        )
        return -route.dwell_ms[-1] if runs_on else self._reversal_ms

    def follows_on(self, route: Route) -> bool:
        return route.trip.planned_trip in self._layover_ms and route.trip.is_planned

    def ask(self, route: Route) -> None:
        if route in self._from_platform(route, 0):
            self._waiting[route.stations[0]].append(route)

    def park(self, vehicle: int, station: int) -> None:
        self._parked[station].append(vehicle)

    def stocked(self) -> list[int]:
        """Return the stations that have a vehicle."""
        return [station for station, vehicles in self._parked.items() if vehicles]

    def next_to_start(self, station: int) -> Route | None:
        """Strike off the trip that has waited longest, if the station has a vehicle for it."""
        if not (self._parked[station] and self._waiting[station]):
            return None
        route = self._waiting[station][0]
        self.strike_off(route)
        return route

    def take_spare(self, station: int) -> int | None:
        return self._parked[station].popleft() if self._parked[station] else None

    def run_on(self, ending: Route, now_ms: int, *, may_wait: bool) -> Route | None:
        """Return the trip as which a train that has come round a loop goes on, if one is due."""
        if ending.stations[-1] not in self._network.line.circuit:
            return None
        if not (routes := self._from_platform(ending, -1)):
            return None
        route = routes[0]
        planned = (
            self._network.successors.get(ending.trip.planned_trip)
            if ending.trip.is_planned
            else None
        )
        is_due = route.start_ms - now_ms <= self._layover_ms.get(route.trip.planned_trip, 0)
        if not (route.trip.is_planned and (is_due or route.trip.planned_trip == planned)):
            return None
        if not may_wait and route.start_ms > now_ms + route.dwell_ms[0]:
            return None
        self.strike_off(route)
        return route

    def strike_off(self, route: Route) -> None:
        """The trip has begun, or is cancelled."""
        self.to_start.pop(route, None)
        if not route.trip.role:
            self.is_to_start[route.trip.planned_trip] = 0
        for routes in (self._from_platform(route, 0), self._waiting[route.stations[0]]):
            if route in routes:
                routes.remove(route)

    def _from_platform(self, route: Route, place: int) -> deque[Route]:
        return self._to_start[route.stations[place], route.directions[place]]
