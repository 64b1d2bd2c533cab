"""Move empty trains along the line, first come first served, and write down their calls.

This is where train order is decided. The engines then keep that order whatever delays them.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from scenarios.model import Scenario, step_of
from sim.dispatch.turning import Turning, TurnOrders, should_turn
from sim.plan import Call, Stop
from sim.railway import LONG_AGO_MS, NONE, Railway, section_ahead
from sim.routes import Route, route_of


@dataclass(slots=True)
class Train:
    vehicle: int
    route: Route
    station: int  # where it stands, or is bound for next
    call: int = NONE
    may_leave_ms: int = LONG_AGO_MS
    meant_to_turn: bool | None = None  # when it was first ready to leave


@dataclass(slots=True)
class Platform:
    arrived_ms: int = 2 * LONG_AGO_MS
    departed_ms: int = 2 * LONG_AGO_MS
    standing: Train | None = None
    queue: deque[Train] = field(default_factory=deque)
    in_section_ahead: int = 0
    section_crossed_ms: int = LONG_AGO_MS  # by the last train to enter it


class Traffic:
    """The state of the line from `from_ms` on. Add trips and trains, then `run`."""

    def __init__(
        self, scenario: Scenario, turnings: list[Turning], orders: TurnOrders, from_ms: int
    ) -> None:
        self.scenario = scenario
        self.railway = Railway.of(scenario)
        self.calls: list[Call] = []
        self.platforms = [[Platform() for _ in scenario.line.stations] for _ in range(2)]
        self._turnings = turnings
        self._turning_stations = {at for each in turnings for at in each.stations.values()}
        self._orders = orders
        self._from_ms = self._now_ms = from_ms
        self._agenda: list[tuple[int, bool, int, Callable[[Any], None], Any]] = []
        self._tickets = count()
        self._parked: dict[int, deque[int]] = defaultdict(deque)
        self._trips_waiting: dict[int, deque[Route]] = defaultdict(deque)
        self._busy_tracks: set[int] = set()

    def run(self, changes_ms: list[int]) -> list[Call]:
        """All calls in order of arrival. Standing trains think again at each of `changes_ms`."""
        for time_ms in changes_ms:
            for platform in (*self.platforms[0], *self.platforms[1]):
                self._at(time_ms, self._try_to_leave, platform)
        while self._agenda:
            time_ms, _, _, action, subject = heapq.heappop(self._agenda)
            self._now_ms = max(self._now_ms, time_ms)
            action(subject)
        if any(platform.standing for side in self.platforms for platform in side):
            raise RuntimeError("dispatching ended with trains still on the line")
        return self.calls

    def add_trip(self, route: Route, deadline_ms: int | None) -> None:
        """A planned trip. It is cancelled if it has no vehicle by its deadline."""
        self._at(route.start_ms - route.dwell_ms[route.first], self._ask_for_vehicle, route)
        if deadline_ms is not None:
            self._at(deadline_ms, self._cancel, route, after_all_else=True)

    def park(self, vehicle: int, station: int, ready_ms: int) -> None:
        self._at(ready_ms, self._offer_vehicle, (vehicle, station))

    def stand(self, train: Train, arrival_ms: int) -> None:
        """Put a train whose call is already written at its platform."""
        platform, call = self._platform(train), self.calls[train.call]
        platform.standing, platform.arrived_ms = train, arrival_ms
        train.meant_to_turn = None
        train.may_leave_ms = max(
            call.earliest_departure_ms,
            arrival_ms + max(call.dwell_ms, self.railway.door_ms),
            platform.departed_ms + self.railway.departure_headway_ms,
        )
        self._at(train.may_leave_ms, self._try_to_leave, platform)

    def send_on(self, train: Train, departure_ms: int, *, turns: bool) -> None:
        """From its platform to the reversing track, the sidings or the next section."""
        route, platform = train.route, self._platform(train)
        reversed_ms = departure_ms + self.railway.reversal_ms
        if turns:
            self._busy_tracks.add(train.station)
            train.route = route_of(self.scenario, route.planned_trip, route.leg + 1, train.station)
            self._at(reversed_ms, self._queue_for_platform, train)
        elif train.station == route.last:
            self.park(train.vehicle, train.station, reversed_ms)
        else:
            train.station += step_of(route.direction)
            platform.in_section_ahead += 1
            crossed_ms = departure_ms + route.run_ms[train.station]
            platform.section_crossed_ms = max(platform.section_crossed_ms, crossed_ms)
            self._at(platform.section_crossed_ms, self._queue_for_platform, train)

    def _at(
        self,
        time_ms: int,
        action: Callable[[Any], None],
        subject: Any,
        after_all_else: bool = False,
    ) -> None:
        entry = (time_ms, after_all_else, next(self._tickets), action, subject)
        heapq.heappush(self._agenda, entry)

    def _platform(self, train: Train) -> Platform:
        return self.platforms[train.route.direction][train.station]

    def _ask_for_vehicle(self, route: Route) -> None:
        self._trips_waiting[route.first].append(route)
        self._start_trip(route.first)

    def _offer_vehicle(self, vehicle_at: tuple[int, int]) -> None:
        vehicle, station = vehicle_at
        self._parked[station].append(vehicle)
        self._start_trip(station)

    def _start_trip(self, station: int) -> None:
        if self._parked[station] and self._trips_waiting[station]:
            route = self._trips_waiting[station].popleft()
            self._queue_for_platform(Train(self._parked[station].popleft(), route, station))

    def _cancel(self, route: Route) -> None:
        if route in self._trips_waiting[route.first]:
            self._trips_waiting[route.first].remove(route)

    def _queue_for_platform(self, train: Train) -> None:
        platform = self._platform(train)
        platform.queue.append(train)
        self._try_to_admit(platform)

    def _try_to_admit(self, platform: Platform) -> None:
        if platform.standing or not platform.queue:
            return
        free_ms = max(
            platform.arrived_ms + self.railway.arrival_headway_ms,
            platform.departed_ms + self.railway.clearance_ms,
        )
        if free_ms > self._now_ms:
            self._at(free_ms, self._try_to_admit, platform)
        else:
            self._arrive(platform.queue.popleft())

    def _arrive(self, train: Train) -> None:
        route, station = train.route, train.station
        dwell_ms = route.dwell_ms[station]
        start_ms = route.start_ms if station == route.first else LONG_AGO_MS
        train.call = len(self.calls)
        self.calls.append(
            Call(
                route.planned_trip,
                route.leg,
                train.vehicle,
                route.direction,
                station,
                dwell_ms,
                max(start_ms - dwell_ms, self._from_ms),
                max(start_ms, self._from_ms),
            )
        )
        self.stand(train, self._now_ms)
        if station != route.first:
            behind = self.platforms[route.direction][station - step_of(route.direction)]
            behind.in_section_ahead -= 1
            self._wake(behind)
        elif route.leg:
            self._busy_tracks.remove(station)
            self._wake(self.platforms[1 - route.direction][station])

    def _wake(self, platform: Platform) -> None:
        if platform.standing and platform.standing.may_leave_ms <= self._now_ms:
            self._at(self._now_ms, self._try_to_leave, platform)

    def _try_to_leave(self, platform: Platform) -> None:
        train, now_ms = platform.standing, self._now_ms
        if train is None or now_ms < train.may_leave_ms:
            return
        turns = self._turns(train)
        if train.meant_to_turn is None:
            train.meant_to_turn = turns
        if not self._has_way(train, platform, turns):
            return
        if turns != train.meant_to_turn:
            # The plan will not show what the train first waited for, so it must show the wait.
            self.calls[train.call] = self.calls[train.call]._replace(earliest_departure_ms=now_ms)
        platform.standing, platform.departed_ms = None, now_ms
        self.send_on(train, now_ms, turns=turns)
        self._try_to_admit(platform)

    def _turns(self, train: Train) -> bool:
        route, station = train.route, train.station
        if station not in self._turning_stations or station == route.last:
            return False
        order = self._orders.get(Stop(route.planned_trip, route.leg, station))
        return should_turn(self._turnings, order, route.direction, station, self._now_ms)

    def _has_way(self, train: Train, platform: Platform, turns: bool) -> bool:
        if turns:
            return train.station not in self._busy_tracks
        if train.station == train.route.last:
            return True
        section = section_ahead(train.route.direction, train.station)
        return (
            platform.in_section_ahead < self.railway.section_trains[section]
            and self.railway.next_open_ms(section, self._now_ms) == self._now_ms
        )
