"""A plan: an immutable table of calls, in which the order of trains is decided once."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError
from scenarios.model import Disruption, Scenario
from sim.railway import NONE, Ints, Railway, section_ahead
from sim.routes import Route, route_of, trip_name
from sim.schedule import DeadlockError, empty_train_times, event_order


class Stop(NamedTuple):
    """Names a call in a way that holds from one plan to another."""

    planned_trip: int
    leg: int
    station: int


# Trains that were running so late that a closure (by number) began before they left this stop.
Caught = frozenset[tuple[int, Stop]]


class Call(NamedTuple):
    """What is decided about one train at one platform."""

    planned_trip: int
    leg: int
    vehicle: int
    direction: int
    station: int
    dwell_ms: int
    earliest_arrival_ms: int
    earliest_departure_ms: int


@dataclass(frozen=True, eq=False)
class Plan:
    """Columns with one entry per call. A column that points at a call has NONE for no call.

    On every platform and on every vehicle, calls happen in the order of the rows.
    """

    # Decided, as in Call.
    planned_trip: Ints
    leg: Ints
    vehicle: Ints
    direction: Ints
    station: Ints
    dwell_ms: Ints
    earliest_arrival_ms: Ints
    earliest_departure_ms: Ints
    # Following from that.
    platform: Ints
    platform_previous: Ints
    vehicle_previous: Ints
    room_from: Ints  # this call leaves only once that one has arrived, freeing section or track
    last_call: Ints  # of this call's trip
    is_first: NDArray[np.bool_]
    is_turn: NDArray[np.bool_]  # ends its trip short and leaves for the reversing track
    section: Ints  # entered on leaving; NONE for a trip's last call
    approach_ms: Ints  # the run or reversal since the vehicle's previous departure
    events: Ints  # 2 * call for an arrival, + 1 for a departure; causes come before effects
    # What it was made from.
    railway: Railway
    planned_names: tuple[str, ...]
    made_for: tuple[Disruption, ...]
    caught: Caught

    def __post_init__(self) -> None:
        for column in fields(self):
            if isinstance(values := getattr(self, column.name), np.ndarray):
                values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.station)

    @cached_property
    def _times_ms(self) -> tuple[Ints, Ints]:
        return empty_train_times(self)

    @property
    def arrival_ms(self) -> Ints:
        """With no passengers and no random delay. No real run is earlier."""
        return self._times_ms[0]

    @property
    def departure_ms(self) -> Ints:
        """With no passengers and no random delay. No real run is earlier."""
        return self._times_ms[1]

    @property
    def is_last(self) -> NDArray[np.bool_]:
        """The call ends its trip, so nobody boards."""
        return self.section == NONE

    def trip_names(self) -> list[str]:
        """The name of each call's trip."""
        return [trip_name(self.planned_names[trip], leg) for trip, leg, _ in self.stops()]

    def stop(self, call: int) -> Stop:
        return Stop(int(self.planned_trip[call]), int(self.leg[call]), int(self.station[call]))

    def stops(self) -> list[Stop]:
        return list(map(Stop, self.planned_trip.tolist(), self.leg.tolist(), self.station.tolist()))

    def calls(self) -> list[Call]:
        return list(map(Call, *(getattr(self, name).tolist() for name in Call._fields)))

    def retimed(self, **columns: Ints) -> "Plan":
        """The same trains in the same order, with other dwells or earliest times."""
        return replace(self, **columns)  # type: ignore[arg-type]


def make_plan(scenario: Scenario, calls: Sequence[Call], caught: Caught = frozenset()) -> Plan:
    """Link the calls to their predecessors. Raises InputError if trains would wait in a circle."""
    railway = Railway.of(scenario)
    decided = dict(zip(Call._fields, np.array(calls, np.int64).T.copy(), strict=True))
    trip = decided["planned_trip"] + len(scenario.trips) * decided["leg"]
    platform = decided["direction"] * railway.stations + decided["station"]
    vehicle_previous = _previous_with_same(decided["vehicle"])
    is_first = _previous_with_same(trip) == NONE
    last_of_trip = np.zeros(trip.max() + 1, np.int64)
    np.maximum.at(last_of_trip, trip, np.arange(len(calls)))
    is_turn = np.zeros(len(calls), bool)
    is_turn[vehicle_previous[is_first & (decided["leg"] > 0)]] = True
    section = decided["station"] - decided["direction"]
    section[last_of_trip[trip] == np.arange(len(calls))] = NONE

    platform_previous = _previous_with_same(platform)
    room_from, approach_ms = _approaches(scenario, railway, calls, vehicle_previous.tolist())
    names = tuple(each.name for each in scenario.trips)
    try:
        events = event_order(platform_previous, vehicle_previous, room_from)
    except DeadlockError as deadlock:
        stuck = dict.fromkeys(
            f"{trip_name(names[call.planned_trip], call.leg)} at "
            f"{scenario.line.stations[call.station]}"
            for call in (calls[row] for row in deadlock.calls)
        )
        raise InputError(
            f"these trains would wait for each other for ever: {', '.join(list(stuck)[:6])}. "
            "Change their order, or make a new plan for this scenario."
        ) from None
    return Plan(
        **decided,
        platform=platform,
        platform_previous=platform_previous,
        vehicle_previous=vehicle_previous,
        room_from=room_from,
        last_call=last_of_trip[trip],
        is_first=is_first,
        is_turn=is_turn,
        section=section,
        approach_ms=approach_ms,
        events=events,
        railway=railway,
        planned_names=names,
        made_for=scenario.disruptions,
        caught=caught,
    )


def _previous_with_same(values: Ints) -> Ints:
    order = np.argsort(values, kind="stable")
    same = values[order[1:]] == values[order[:-1]]
    previous = np.full(len(values), NONE)
    previous[order[1:][same]] = order[:-1][same]
    return previous


def _approaches(
    scenario: Scenario, railway: Railway, calls: Sequence[Call], vehicle_previous: list[int]
) -> tuple[Ints, Ints]:
    """Follow each vehicle from call to call: who makes room for it, and how long it takes."""
    room_from = [NONE] * len(calls)
    approach_ms = [railway.reversal_ms] * len(calls)
    routes: dict[tuple[int, int], Route] = {}
    left_section: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    left_track: dict[int, int] = {}
    for row, (planned_trip, leg, _, direction, station, *_) in enumerate(calls):
        route = routes.get((planned_trip, leg))
        if route is None:
            routes[planned_trip, leg] = route_of(scenario, planned_trip, leg, station)
            if leg:
                room_from[vehicle_previous[row]] = left_track.get(station, NONE)
                left_track[station] = row
            continue
        approach_ms[row] = route.run_ms[station]
        ahead = left_section[direction, station]
        if len(ahead) == railway.section_trains[section_ahead(1 - direction, station)]:
            room_from[vehicle_previous[row]] = ahead.popleft()
        ahead.append(row)
    return np.array(room_from), np.array(approach_ms)
