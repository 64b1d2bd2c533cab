"""A plan: an immutable table of calls, in which the order of trains is decided once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.model import Disruption, Scenario
from scenarios.sightings import NO_SIGHTINGS, Sightings
from sim.network.network import network_of
from sim.network.railway import Railway, platforms_of
from sim.network.routes import LEGS_PER_ROLE, Role, Route, Stop
from sim.network.units import DEPARTURE, LONG_AGO_MS, NONE, Flags, Ints, to_ms
from sim.plan.calls import Call, Gate, Halt, LateTrains
from sim.plan.event_order import DeadlockError, causes_of, event_order
from sim.plan.graph import CALL, TIMING, WINDOW, Graph, empty_train_times
from sim.plan.history import NO_HISTORY, History
from sim.plan.linking import link_calls


@dataclass(frozen=True, eq=False)
class Plan:
    """Columns with one entry per call. A column that points at a call has NONE for no call.

    At every platform and on every vehicle, calls happen in the order of the rows.
    """

    # Decided, as in Call.
    planned_trip: Ints
    role: Ints
    turns_made: Ints
    vehicle: Ints
    direction: Ints
    station: Ints
    dwell_ms: Ints
    earliest_arrival_ms: Ints
    earliest_departure_ms: Ints
    halt: Ints
    wrong_line: Ints
    keep_back: Ints
    # Following from that.
    routes: tuple[Route, ...]
    place: Ints  # along the route
    lap: Ints
    platform: Ints  # whose passengers it takes
    berth: Ints  # the platform where it stands: the other one, inside a single-track working
    platform_previous: Ints  # at that berth
    vehicle_previous: Ints
    room_from: Ints  # this call leaves only once that one has arrived, freeing the track
    last_call: Ints  # of this call's trip
    is_first: Flags
    is_turn: Flags  # ends its trip short and leaves for the reversing track
    ran_on: Flags  # starts its trip where the last one ended on a loop, passengers aboard
    bound_by: Ints  # the link by which its route goes on
    link: Ints  # the one that it takes; NONE for a trip's last call
    track: Ints  # the link whose track it uses for that
    planned_dwell_ms: Ints
    approach_ms: Ints  # the run or reversal since the vehicle's previous departure
    wrong_line_ms: Ints  # of that, what running on the wrong line has added
    waits: np.ndarray  # by event, as in Graph
    events: Ints  # 2 * call for an arrival, + 1 for a departure; causes come before effects
    # What it was made from.
    railway: Railway
    planned_names: tuple[str, ...]
    made_for: tuple[Disruption, ...]
    late: LateTrains
    gates: tuple[Gate, ...]
    policy: Any  # a Policy, which only the dispatcher needs to understand
    history: History = NO_HISTORY
    sightings: Sightings = NO_SIGHTINGS
    same_trains_as: "Plan | None" = None  # which differs from this one only in its crowd control

    def __post_init__(self) -> None:
        for column in fields(self):
            if isinstance(values := getattr(self, column.name), np.ndarray):
                values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.station)

    @cached_property
    def _times_ms(self) -> tuple[Ints, Ints]:
        if self.same_trains_as is not None:
            return self.same_trains_as._times_ms
        return empty_train_times(self.graph(self.railway))

    @property
    def arrival_ms(self) -> Ints:
        """With no passengers and no random delay. No real run is earlier, but for slow zones."""
        return self._times_ms[0]

    @property
    def departure_ms(self) -> Ints:
        """With no passengers and no random delay. No real run is earlier, but for slow zones."""
        return self._times_ms[1]

    @property
    def is_last(self) -> Flags:
        """The call ends its trip, so nobody boards."""
        return self.link == NONE

    @property
    def section(self) -> Ints:
        """Entered on leaving; NONE for a trip's last call."""
        return self.link >> 1

    @property
    def is_planned(self) -> Flags:
        """The call belongs to a trip of the timetable, and not to an added or a turned one."""
        return (self.role == Role.PLANNED) & (self.turns_made == 0)

    @property
    def leg(self) -> Ints:
        """The role and the turns made, as the one number that `plan.csv` has for them."""
        return LEGS_PER_ROLE * self.role + self.turns_made

    def trip_names(self) -> list[str]:
        """Return the name of each call's trip."""
        names = {
            route: route.trip.name(self.planned_names[route.trip.planned_trip])
            for route in set(self.routes)
        }
        return list(map(names.__getitem__, self.routes))

    def stop(self, call: int) -> Stop:
        return self.routes[call].stop(self.place[call])

    def stops(self) -> list[Stop]:
        return list(map(Route.stop, self.routes, self.place.tolist()))

    def rows_in(self, other: "Plan") -> Ints:
        """By call, find the call of `other` at the same stop, or NONE."""
        keys = ("planned_trip", "role", "turns_made", "lap", "station")
        sizes = [1 + max(getattr(each, key).max() for each in (self, other)) for key in keys]
        mine, theirs = (
            np.ravel_multi_index([getattr(each, key) for key in keys], sizes)
            for each in (self, other)
        )
        order = np.argsort(theirs)
        found = order[np.searchsorted(theirs, mine, sorter=order).clip(max=len(theirs) - 1)]
        return np.where(theirs[found] == mine, found, NONE)

    def soonest_departures_ms(self, normal: "Plan", early_max_s: float | None) -> Ints:
        """By call, return the first time to leave that is not too far ahead of the normal day."""
        if early_max_s is None:
            return np.full(len(self), LONG_AGO_MS)
        rows = self.rows_in(normal)
        return np.where(rows == NONE, LONG_AGO_MS, normal.departure_ms[rows] - to_ms(early_max_s))

    def first_arrival(self, platforms: Sequence[int], from_ms: int) -> int | None:
        """Find the call of the first train that reaches one of the platforms from this time on."""
        there = np.isin(self.platform, platforms) & (self.halt != Halt.RUN_ON)
        there &= self.arrival_ms >= from_ms
        return int(there.argmax()) if there.any() else None

    def table(self) -> Ints:
        """Return the calls as rows, with a column for each field of Call."""
        return np.column_stack([getattr(self, name) for name in Call._fields])

    def calls(self, rows: Ints | slice = slice(None)) -> list[Call]:
        return list(map(Call, *(getattr(self, name)[rows].tolist() for name in Call._fields)))

    def retimed(self, **columns: Any) -> "Plan":
        """Return the same trains in the same order, with other dwells or earliest times."""
        return replace(self, same_trains_as=None, **columns)

    def with_crowd_control(self, keep_back: Ints, gates: tuple[Gate, ...], **labels: Any) -> "Plan":
        """Return the same trains at the same times, with this crowd control in place of theirs."""
        trains = self if self.same_trains_as is None else self.same_trains_as
        return replace(self, keep_back=keep_back, gates=gates, same_trains_as=trains, **labels)

    def timing(self) -> np.ndarray:
        """Return A TIMING record for each call."""
        timing = np.zeros(len(self), TIMING)
        for name in TIMING.names or ():
            timing[name] = getattr(self, name)
        timing["earliest_arrival_ms"][self.ran_on] = LONG_AGO_MS
        return timing

    def graph(self, railway: Railway) -> Graph:
        """Return the trains alone, under the incidents of this railway and not of the plan."""
        windows = _windows(railway)
        calls, stops = np.zeros(len(self), CALL), self.halt == Halt.STOP
        calls["vehicle"], calls["platform"] = self.vehicle, self.platform
        calls["came_from"] = _came_from(self.vehicle_previous)
        came_by = np.where(self.is_first, NONE, self.track[self.vehicle_previous])
        for name, link, key in (
            ("slow_link", came_by, "slower_ppm"),
            ("shut_link", self.track, "is_shut"),
        ):
            calls[name] = np.where(
                np.logical_or.reduce(windows[key] != 0, axis=1)[link], link, NONE
            )
        for name in ("door_ms", "alight_us", "board_us", "capacity"):
            calls[name] = getattr(railway, name) * stops
        calls["stand_ms"], calls["slow_ms"] = railway.detrain_ms * self.is_turn, self.wrong_line_ms
        events, approach_ms = self.events.astype(np.int32), self.approach_ms.copy()
        graph = Graph(events, calls, self.timing(), self.waits.copy(), windows, approach_ms)
        for delay in railway.delays:
            struck = np.isin(self.platform, delay.platforms) & (self.halt != Halt.RUN_ON)
            struck &= empty_train_times(graph)[0] >= delay.start_ms
            calls["stand_ms"][np.flatnonzero(struck)[:1]] += delay.length_ms
        return graph


def make_plan(
    scenario: Scenario,
    calls: Sequence[Call] | Ints,
    policy: Any,
    late: LateTrains = frozenset(),
    gates: tuple[Gate, ...] = (),
    history: History = NO_HISTORY,
) -> Plan:
    """Link the calls to their predecessors. Raises InputError if trains would wait in a circle."""
    railway, table = Railway.of(scenario), np.asarray(calls, np.int64)
    decided: dict[str, Any] = dict(zip(Call._fields, table.T.copy(), strict=True))
    linked = link_calls(network_of(scenario), railway, decided)
    names = tuple(each.name for each in scenario.trips)
    try:
        events = event_order(causes_of(linked["waits"], _came_from(linked["vehicle_previous"])))
    except DeadlockError as deadlock:
        stuck = dict.fromkeys(
            f"{call.trip.name(names[call.planned_trip])} at {scenario.line.stations[call.station]}"
            for call in map(Call._make, table[deadlock.calls].tolist())
        )
        raise InputError(
            f"these trains would wait for each other for ever: {', '.join(list(stuck)[:6])}. "
            "Change their order, or make a new plan for this scenario."
        ) from None
    return Plan(
        **(decided | linked),
        events=events,
        railway=railway,
        planned_names=names,
        made_for=scenario.disruptions,
        late=late,
        gates=gates,
        policy=policy,
        history=history,
        sightings=scenario.sightings,
    )


def remake_plan(scenario: Scenario, plan: Plan) -> Plan:
    """Return the same calls, as they run under this scenario's rules and incidents."""
    scenario = replace(scenario, sightings=plan.sightings)
    return make_plan(scenario, plan.table(), plan.policy, plan.late, plan.gates, plan.history)


def _came_from(vehicle_previous: Ints) -> Ints:
    no_event = 2 * len(vehicle_previous)
    return np.where(vehicle_previous == NONE, no_event, 2 * vehicle_previous + DEPARTURE)


def _windows(railway: Railway) -> np.ndarray:
    by_link = [
        [window[1:] for window in railway.windows if link in window.links]
        for link in range(len(railway.line.links))
    ]
    windows = np.zeros((len(by_link), max(map(len, by_link))), WINDOW)
    for link, each in enumerate(by_link):
        windows[link, : len(each)] = each
    return windows


def delayed_call(plan: Plan, incident: Disruption) -> int | None:
    """Find the call at which the incident delays a train, if it is of that kind and meets one."""
    if not incident.delays_a_train:
        return None
    return plan.first_arrival(platforms_of(incident, plan.railway.line), to_ms(incident.start_s))
