"""Who may board at each call, and who must get off. Calls that are alike share a rule."""

from array import array
from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.network.network import Network, network_of
from sim.network.train_choice import Destinations, Usefulness, takers, usefulness_of
from sim.network.units import NONE, Flags, Ints, to_ms
from sim.passengers.shuttles import Shuttle
from sim.plan.calls import Halt
from sim.plan.plan import Plan

# What a passenger does at a call that is not their destination. The changes are 1 + direction.
STAY, CHANGE_UP, CHANGE_DOWN, WALK_HOME = range(4)
# A stopping pattern (its stations, and the places that it passes), and a place along it.
_Shown = tuple[tuple[int, ...], frozenset[int], int]


class Rule(NamedTuple):
    """The arrays go by destination. `leaves` has only those who can be aboard."""

    platform: int
    boards: Destinations
    leaves: NDArray[np.int8]
    walk_ms: int
    aboard: Destinations  # who can be, as it leaves
    if_aboard: NDArray[np.int8]  # as `leaves`, for anyone at all
    empties: bool  # everyone must get off, wherever the vehicle goes next
    leads_on: bool  # it stops here, and again later


class Rules(NamedTuple):
    """Rules as a table. The arrays after `walk_ms` go by rule, awareness and destination."""

    platform: Ints
    walk_ms: Ints
    boards: Flags
    leaves: NDArray[np.int8]
    on_usual_way: Flags  # they can be aboard as it leaves, and have not been rerouted
    onward: NDArray[np.int8]  # the direction of the platform that they would change to
    detour_ms: NDArray[np.int32]  # what the run to the call adds to their journey

    @classmethod
    def without_choice(cls, rules: list[Rule], direction: Ints) -> "Rules":
        """`direction` is as in Ways."""
        platform, boards, leaves, walk_ms, aboard, *_ = map(np.array, zip(*rules, strict=True))
        onward = direction[platform % len(direction)].astype(np.int8)
        columns = boards, leaves, aboard, onward, np.zeros(boards.shape, np.int32)
        return cls._make([platform, walk_ms, *(each[:, None] for each in columns)])

    @classmethod
    def joined(cls, tables: list["Rules"]) -> "Rules":
        return cls._make(np.concatenate(column) for column in zip(*tables, strict=True))

    def distinct(self) -> tuple["Rules", Ints]:
        """Return each rule once, and where each of these rules is among them."""
        rows = np.hstack([each.reshape(len(each), -1).view(np.uint8) for each in self])
        keys, numbers = rows.view(f"V{rows.shape[1]}").ravel().tolist(), dict[bytes, int]()
        number = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        _, first = np.unique(number, return_index=True)
        return Rules._make(each[first] for each in self), number


class Rulebook:
    """The distinct rules on one line, which most plans for it share. Any thread may add to them."""

    def __init__(self, network: Network) -> None:
        self.rules: list[Rule] = []
        self._network, self._stations = network, len(network.line.stations)
        self._nobody = np.zeros(self._stations, bool)
        self._numbers: dict[tuple, int] = {}
        self._usual_trips: dict[tuple, array] = {}
        self._lock = Lock()
        self._usefulness = cache(self._usefulness_of)
        self._train_rule = cache(self._rule_of_train)
        self._doubts = cache(self._has_doubts)

    def for_trains(self, plan: Plan, halt: Ints, walk_ms: dict[int, int]) -> Ints:
        """By call, return the number of its rule. `walk_ms` has the walk to each closed station."""
        calls = _Calls(plan, halt, walk_ms, self._network)
        order = np.argsort(plan.vehicle, kind="stable")
        begins = np.flatnonzero(plan.is_first[order])
        how = np.column_stack([halt, calls.is_end, plan.place]).astype(np.int16)[order]
        is_odd = np.zeros(len(plan), bool)
        is_odd[[*calls.skips, *calls.walkers, *calls.overtaken]] = True
        stints = zip(
            pairwise([*begins.tolist(), len(plan)]),
            order[begins].tolist(),
            (plan.vehicle_previous[order[begins]] != NONE).tolist(),
            np.logical_or.reduceat(is_odd[order], begins).tolist(),
            strict=True,
        )
        numbers = array("q")
        for (first, end), row, follows_on, has_odd_call in stints:
            # Most trips are run in just the same way as many others.
            route, previous = plan.routes[row], numbers[-1] if follows_on else NONE
            key = route.stations, route.passed, how[first:end].tobytes(), previous
            if has_odd_call or (rules := self._usual_trips.get(key)) is None:
                rules, has_doubts = self._along_trip(calls, order[first:end].tolist(), previous)
                if not (has_odd_call or has_doubts):
                    self._usual_trips[key] = rules
            numbers += rules
        by_call = np.empty(len(plan), np.int64)
        by_call[order] = np.frombuffer(numbers, np.int64)
        return by_call

    def _along_trip(self, calls: "_Calls", rows: list[int], previous: int) -> tuple[array, bool]:
        """Return the rules at one trip's calls, and whether anyone there weighs a later train."""
        rules, has_doubts = array("q"), False
        for row in rows:
            platform, stops, ends = calls.columns[row]
            if stops:
                shown, closed = calls.shown(row), calls.walkers.get(row, ())
                doubts = not ends and self._doubts(shown, platform)
                later = calls.later_than(row) if doubts else frozenset()
                walk_ms = (
                    max((calls.walk_ms.get(at, 0) for at in closed), default=0) if closed else 0
                )
                is_overtaken = row in calls.overtaken
                previous = self._train_rule(
                    platform, previous, shown, ends, later, closed, walk_ms, is_overtaken
                )
                has_doubts |= doubts
            else:
                previous = self._train_rule(platform, previous)
            rules.append(previous)
        return rules, has_doubts

    def for_walk(self, walk: Shuttle) -> tuple[int, int]:
        """Return the rules at the two ends of the walk from a station that closes."""
        assert walk.takes is not None
        start, end = (walk.directions[0] * self._stations + at for at in walk.stations)
        setting_out = self._add(start, NONE, walk.takes, ~self._nobody)
        return setting_out, self._add(end, setting_out, self._nobody, ~self._nobody)

    def _waiting_at(self, platform: int) -> Destinations:
        direction, station = divmod(platform, self._stations)
        waits_here = self._network.ways.direction[station] == direction
        waits_here[station] = False
        return waits_here

    def _usefulness_of(self, shown: _Shown) -> Usefulness:
        return usefulness_of(self._network.ways.remaining, *shown)

    def _has_doubts(self, shown: _Shown, platform: int) -> bool:
        usefulness = self._usefulness(shown)
        return bool(
            (usefulness.helps & ~usefulness.keeps_to_path & self._waiting_at(platform)).any()
        )

    def _rule_of_train(
        self,
        platform: int,
        previous: int,
        shown: _Shown | None = None,
        ends: bool = False,
        later: frozenset[_Shown] = frozenset(),
        closed: tuple[int, ...] = (),
        walk_ms: int = 0,
        is_overtaken: bool = False,
    ) -> int:
        if shown is None:
            return self._add(platform, previous, self._nobody, None)
        if ends:
            return self._add(platform, previous, self._nobody, ~self._nobody, closed, walk_ms, True)
        own = self._usefulness(shown)
        boards = takers(own, list(map(self._usefulness, later)))
        gets_off = ~own.helps | is_overtaken
        return self._add(platform, previous, boards, gets_off, closed, walk_ms, is_overtaken, True)

    def _add(
        self,
        platform: int,
        previous: int,
        boards: Destinations,
        gets_off: Destinations | None,
        closed: tuple[int, ...] = (),
        walk_ms: int = 0,
        empties: bool = False,
        leads_on: bool = False,
    ) -> int:
        """`gets_off` is None if the doors stay shut."""
        station = platform % self._stations
        aboard = (self._nobody if previous == NONE else self.rules[previous].aboard).copy()
        if_aboard = np.zeros(self._stations, np.int8)
        if gets_off is not None:
            aboard[station] = False
            if_aboard[gets_off] = CHANGE_UP + self._network.ways.direction[station, gets_off]
            if_aboard[list(closed)] = WALK_HOME
        leaves, boards = if_aboard * aboard, boards & self._waiting_at(platform)
        aboard = (aboard & (leaves == STAY)) | boards
        rule = Rule(platform, boards, leaves, walk_ms, aboard, if_aboard, empties, leads_on)
        key = tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in rule)
        with self._lock:
            if key not in self._numbers:
                self._numbers[key] = len(self.rules)
                self.rules.append(rule)
            return self._numbers[key]


def rulebook_of(scenario: Scenario) -> Rulebook:
    network = network_of(scenario)
    return scenario.derived.get((Rulebook, network), lambda: Rulebook(network))


def _has_no_later_stop(plan: Plan, halt: Ints) -> NDArray[np.bool_]:
    """By call: in its trip, or in those as which the train runs on."""
    last_stop, stops = np.full(len(plan), NONE), np.flatnonzero(halt == Halt.STOP)
    np.maximum.at(last_stop, plan.last_call[stops], stops)
    for row in np.flatnonzero(plan.ran_on)[::-1].tolist():
        ended = plan.vehicle_previous[row]
        last_stop[ended] = max(last_stop[ended], last_stop[plan.last_call[row]])
    return np.arange(len(plan)) >= last_stop[plan.last_call]


def _skips(plan: Plan, halt: Ints) -> dict[int, frozenset[int]]:
    """By call, find the places that its train is to skip next, which are announced there."""
    skips: dict[int, frozenset[int]] = defaultdict(frozenset)
    for row in np.flatnonzero(halt == Halt.PASS).tolist():
        place = int(plan.place[row])
        if place not in plan.routes[row].passed and (stop := _stop_before(plan, halt, row)) != NONE:
            skips[stop] |= {place}
    return dict(skips)


def last_skipped(plan: Plan, halt: Ints) -> Ints:
    """By call, find the last place that its train is announced to skip, or else its own place."""
    places = plan.place.copy()
    for row, skipped in _skips(plan, halt).items():
        places[row] = max(places[row], *skipped)
    return places


def _walkers(plan: Plan, halt: Ints, is_end: NDArray[np.bool_]) -> dict[int, tuple[int, ...]]:
    """By call, the closed stations whose passengers get off there: the next stop, or the last."""
    walkers: dict[int, tuple[int, ...]] = defaultdict(tuple)
    for row in np.flatnonzero((halt == Halt.CLOSED) & (plan.place + plan.ran_on > 0)).tolist():
        if is_end[row]:
            stop = _stop_before(plan, halt, row)
        else:
            stops = (plan.vehicle[row:] == plan.vehicle[row]) & (halt[row:] == Halt.STOP)
            stop = row + int(stops.argmax())
        walkers[stop] += (int(plan.station[row]),)
    return dict(walkers)


def _overtaken(plan: Plan, takes_people: Flags) -> set[int]:
    """Find the calls at which a train is blocked, while others going its way call opposite.

    Its passengers get off, and join the queue for the next to leave.
    """
    overtaken: set[int] = set()
    is_opposite = takes_people & (plan.berth != plan.platform)
    for platform in np.unique(plan.platform[is_opposite]).tolist():
        leaving_ms = plan.departure_ms[is_opposite & (plan.platform == platform)]
        own = np.flatnonzero(takes_people & (plan.platform == platform) & ~is_opposite)
        gone_by = np.searchsorted(leaving_ms, [plan.arrival_ms[own], plan.departure_ms[own]])
        overtaken.update(own[gone_by[1] > gone_by[0]].tolist())
    return overtaken


def _stop_before(plan: Plan, halt: Ints, row: int) -> int:
    while row != NONE and halt[row] != Halt.STOP:
        row = int(plan.vehicle_previous[row])
    return row


class _Calls:
    """What passengers can tell about each call of one plan."""

    def __init__(self, plan: Plan, halt: Ints, walk_ms: dict[int, int], network: Network) -> None:
        self._plan, self._network, self._stops = plan, network, halt == Halt.STOP
        self.is_end, self.walk_ms = _has_no_later_stop(plan, halt), walk_ms
        self.skips, self.walkers = _skips(plan, halt), _walkers(plan, halt, self.is_end)
        self.overtaken = _overtaken(plan, self._stops & ~self.is_end)
        self._places = plan.place.tolist()

    @cached_property
    def columns(self) -> list[tuple[int, bool, bool]]:
        """By call, its platform, whether the train stops, and whether that is its last stop."""
        columns = self._plan.platform, self._stops, self.is_end
        return list(zip(*(each.tolist() for each in columns), strict=True))

    def shown(self, row: int) -> _Shown:
        """Return the stops that the train shows: its route, whether or not it will be turned."""
        route = self._plan.routes[row]
        passed = route.passed | self.skips[row] if row in self.skips else route.passed
        return route.stations, passed, self._places[row]

    def later_than(self, row: int) -> frozenset[_Shown]:
        """Return what else will leave the platform: by the plan once an incident has begun."""
        plan, platform = self._plan, int(self._plan.platform[row])
        if plan.made_for and plan.departure_ms[row] >= to_ms(plan.made_for[0].start_s):
            own, lasts = row, self._last_rows[platform]
        else:
            own = self._network.trips[plan.planned_trip[row]].departure_s[plan.place[row]]
            lasts = self._last_planned_s[platform]
        return frozenset(shown for shown, last in lasts.items() if last > own)

    @cached_property
    def _last_rows(self) -> dict[int, dict[_Shown, float]]:
        lasts: dict[int, dict[_Shown, float]] = defaultdict(dict)
        for row in np.flatnonzero(self._stops & ~self.is_end).tolist():
            lasts[self.columns[row][0]][self.shown(row)] = row
        return lasts

    @cached_property
    def _last_planned_s(self) -> dict[int, dict[_Shown, float]]:
        lasts: dict[int, dict[_Shown, float]] = defaultdict(dict)
        for trip, route in zip(self._network.trips, self._network.planned, strict=True):
            for place, time_s in enumerate(trip.departure_s[:-1]):
                if place not in route.passed:
                    at = self._plan.railway.platform(route.directions[place], route.stations[place])
                    shown = route.stations, route.passed, place
                    lasts[at][shown] = max(lasts[at].get(shown, time_s), time_s)
        return lasts
