"""Send vehicles that the timetable does not need where they are to where it does."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import compress, count
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.compiling.decorators import inlined, lean
from sim.dispatch.sidings import Sidings
from sim.dispatch.state import LineState
from sim.dispatch.trains import Train
from sim.network.network import network_of
from sim.network.railway import Railway
from sim.network.routes import Role, Route, Trip
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, Flags, Floats, Ints

REVIEW_EVERY_MS = 120_000
_LEAST_GAIN_MS = 120_000  # for which an extra train is run


class _Forecast(NamedTuple):
    # Each trip that will start late or not at all, and by when a vehicle must be ready to help.
    shortages: list[tuple[Route, int]]
    spare_at: list[int]  # the stations that have a vehicle now which no trip will use


class FleetBalance:
    """Follows each vehicle, and plays the rest of the timetable forward to see who lacks one."""

    def __init__(
        self, scenario: Scenario, state: LineState, sidings: Sidings, withdrawn: Collection[int]
    ) -> None:
        self._network, self._railway = network_of(scenario), Railway.of(scenario)
        self._sidings, self._withdrawn = sidings, withdrawn
        self._running: dict[int, Train] = {}  # by vehicle
        self._stabled: dict[int, tuple[int, int]] = {}  # by vehicle: where, and when it is ready
        self._added = set(state.unplanned_trips)
        self._lead_ms = cache(self._to_closure_ms)
        self._latest = _Forecast([], [])
        self._trips_lost = state.trips_lost
        self.cancelled = 0  # trips, for want of a vehicle
        self.kept_in = 0  # trips whose vehicle stayed in the sidings
        self.over_ms = NEVER_MS  # from when no train is stopped or turned

    def follow(self, train: Train) -> None:
        self._stabled.pop(train.vehicle, None)
        self._running[train.vehicle] = train

    def stable(self, vehicle: int, station: int, ready_ms: int) -> None:
        self._running.pop(vehicle, None)
        self._stabled[vehicle] = station, ready_ms

    def note_start(self, trip: Trip) -> None:
        if not trip.is_planned:
            self._added.add(trip)

    def add(self, route: Route) -> Route:
        self._added.add(route.trip)
        return route

    def has_added(self, trip: Trip) -> bool:
        return trip in self._added

    @property
    def is_upset(self) -> bool:
        """Whether any vehicle has left its working. Lost trips count only if trains are added."""
        is_making_up = self._trips_lost and self.over_ms != NEVER_MS
        return bool(self._added or self._withdrawn or self.kept_in or is_making_up)

    @property
    def has_trips_to_make_up(self) -> bool:
        """Whether more have been turned, cancelled or withdrawn than have been run again."""
        added = Counter(trip[1:] for trip in self._added)
        lost = self._trips_lost + self.cancelled + self.kept_in + len(self._withdrawn)
        return added[Role.PLANNED, 1] + lost > added[Role.RELIEF, 0]

    @property
    def spare_at(self) -> list[int]:
        """The stations with a vehicle to spare, as the latest call of `extra_train` found them."""
        return self._latest.spare_at

    def is_due(self, route: Route, now_ms: int) -> bool:
        """Until all is over, a train is added only to reach a closure just after it opens."""
        return now_ms >= self.over_ms or now_ms + self._lead_ms(route) >= self.over_ms

    def planned_to_start(self) -> Floats:
        """By link, count the planned trips that will take it and have yet to start."""
        return self._sidings.is_to_start @ self._network.links_taken

    def to_come(self) -> tuple[Floats, Ints]:
        """By link, count the planned trips and the added ones that have yet to take it."""
        planned: list[int] = []
        added: list[int] = []
        for train in self._running.values():
            if train.withdrawn_to == NONE:
                route = train.route
                (planned if route.trip.is_planned else added).extend(route.links[train.place : -1])
        for route in self._sidings.to_start:
            if route.trip.role:
                added.extend(route.links[:-1])
        links = len(self._network.line.links)
        running, others = (
            np.bincount(np.array(each, np.int64), minlength=links) for each in (planned, added)
        )
        return running + self.planned_to_start(), others

    def extra_train(self, now_ms: int) -> Route | None:
        """Find a train that takes the nearest spare vehicle to the first trip it can help."""
        shortages, spare_at = self._latest = self._forecast(now_ms)
        for short, by_ms in shortages:
            for route in sorted(self._ways_to(short, spare_at), key=self._sidings.working_ms):
                ready_ms = now_ms + self._sidings.working_ms(route) + route.dwell_ms[0]
                if ready_ms <= by_ms and self.is_due(route, now_ms):
                    return self.add(route)
        return None

    def _to_closure_ms(self, route: Route) -> int:
        """It is 0 if the route meets none of the closures that are the last to end."""
        closed = (self._railway.is_shut(link, self.over_ms - 1) for link in route.links)
        return route.to_go_ms[0] - route.to_go_ms[next(compress(count(), closed), 0)]

    def _ways_to(self, short: Route, stations: list[int]) -> Iterator[Route]:
        if self.has_added(trip := Trip(short.trip.planned_trip, Role.EXTRA)):
            return
        for station in stations:
            for direction in range(2):
                route = self._network.route(trip, station, direction)
                if route and station != short.stations[0] == route.stations[-1]:
                    yield route

    def _forecast(self, now_ms: int) -> _Forecast:
        if not (stocked := self._sidings.stocked()):
            return _Forecast([], [])
        vehicles: list[int] = []  # a station and a time for each, end to end
        turnround_ms = self._sidings.turnround_ms
        for station, ready_ms in self._stabled.values():
            vehicles += station, ready_ms if ready_ms > now_ms else LONG_AGO_MS
        for train in self._running.values():
            if train.withdrawn_to == NONE:
                route, leaves_ms = train.route, train.may_leave_ms
                to_go_ms = route.to_go_ms[train.place] + turnround_ms(route)
                vehicles += (
                    route.stations[-1],
                    (leaves_ms if leaves_ms > now_ms else now_ms) + to_go_ms,
                )
        trips = self._sidings.trips_to_start()
        help_by_ms, is_spare = (
            np.empty(len(trips), np.int64),
            np.zeros(self._railway.stations, bool),
        )
        ready = np.fromiter(vehicles, np.int64).reshape(-1, 2)
        is_short = _play_timetable(trips, ready, now_ms, help_by_ms, is_spare)
        spare_at = [station for station in stocked if is_spare[station]]
        if not (is_short and spare_at):
            return _Forecast([], spare_at)
        by_trip = zip(self._sidings.to_start, help_by_ms.tolist(), strict=True)
        return _Forecast([each for each in by_trip if each[1] != LONG_AGO_MS], spare_at)


@lean
def _play_timetable(
    trips: np.ndarray, vehicles: Ints, now_ms: int, help_by_ms: Ints, is_spare: Flags
) -> bool:
    """Give each trip in turn a vehicle, and say whether any is short of one.

    `vehicles` has rows of a station and the time from which the vehicle is ready there. For a trip
    that needs no help, `help_by_ms` gets LONG_AGO_MS. `is_spare` is filled in by station.
    """
    is_short = False
    for number in range(len(trips)):
        trip, help_by_ms[number] = trips[number], LONG_AGO_MS
        deadline_ms = NEVER_MS if trip.deadline_ms < now_ms else trip.deadline_ms
        due_ms = max(trip.due_ms, now_ms)
        taken = _vehicle_for(vehicles, trip.first, due_ms)
        if taken == NONE or vehicles[taken, 1] > max(due_ms, deadline_ms):
            # Any later than half-way, it would run just ahead of the next trip.
            is_short, help_by_ms[number] = True, (trip.due_ms + deadline_ms) // 2
            continue
        start_ms = max(due_ms, vehicles[taken, 1])
        if start_ms > due_ms + _LEAST_GAIN_MS:
            is_short, help_by_ms[number] = True, start_ms - _LEAST_GAIN_MS
        vehicles[taken, 0], vehicles[taken, 1] = trip.last, start_ms + trip.takes_ms
    for number in range(len(vehicles)):
        if vehicles[number, 1] == LONG_AGO_MS:
            is_spare[vehicles[number, 0]] = True
    return is_short


@inlined
def _vehicle_for(vehicles: Ints, station: int, due_ms: int) -> int:
    """Take the last to come in time, which leaves over what stands all day, or else the first."""
    in_time = too_late = NONE
    for number in range(len(vehicles)):
        if vehicles[number, 0] == station:
            ready_ms = vehicles[number, 1]
            if ready_ms <= due_ms and (in_time == NONE or ready_ms > vehicles[in_time, 1]):
                in_time = number
            elif ready_ms > due_ms and (too_late == NONE or ready_ms < vehicles[too_late, 1]):
                too_late = number
    return too_late if in_time == NONE else in_time
