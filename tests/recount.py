"""The totals of a run, from following each passenger on their own by the manual's rules.

Where passengers have a choice of route, the recount takes their choices from the run, and works out
all that follows from them. `test_route_choice.py` checks the choices themselves.
"""

from collections import Counter, defaultdict
from itertools import count, pairwise
from math import inf
from types import SimpleNamespace

import numpy as np

from sim.engines.course import bound_beyond
from sim.passengers.boarding import CHANGE_UP, STAY, WALK_HOME
from sim.passengers.choice.route_choice import route_choice_of
from sim.passengers.kinds import Kinds
from sim.plan.calls import Halt, KeepBack
from tests.referee import calls_of, grouped, incidents_on


def recount(scenario, run):
    choice = route_choice_of(scenario)
    day = _DayWithChoice(scenario, run, choice) if choice else _Day(scenario, run)
    calls = [*day.trains, *(_shuttles(scenario, run, choice) if choice else ())]
    # At one instant people are set down first, but never before the train ahead has gone.
    events = [(call.departure, 1, call.row, call) for call in calls]
    events += [(call.arrival, 0, call.row, call) for call in calls]
    for n, each in enumerate(() if choice else day.closed):
        events.append((1000 * each.start_s, 2, n, each))
        events.append((1000 * (each.start_s + each.walk_s), 0, inf, each))
    if scenario.line.is_plain and not (choice or day.closed or day.has_passes(calls)):
        events.sort(key=lambda event: (event[0], event[2], event[1]))
    else:
        events.sort(key=lambda event: event[:3])
    for _, step, row, subject in _in_causal_order(events) if choice else events:
        (day.end_walk if row == inf else (day.arrive, day.depart, day.close_station)[step])(subject)
    day.end()
    return {key: day.totals[key] for key in run.sums._fields}


def _in_causal_order(events):
    """A crossing takes no time, so its arrival is moved to just after its departure."""
    instant = {e[3].before.row: e for e in events if e[1] == 0 and getattr(e[3], "is_instant", 0)}
    for event in events:
        if event[1] or not getattr(event[3], "is_instant", False):
            yield event
        if event[1] and event[2] in instant:
            yield instant[event[2]]


def _trains(scenario, run):
    """The calls, each with the stops that its train shows, and what it met on its way."""
    calls, plan = calls_of(run), run.plan
    for day in grouped(calls, lambda call: call.vehicle).values():
        for before, call in pairwise([None, *day]):
            route, place = plan.routes[call.row], plan.place[call.row]
            ahead = list(enumerate(route.stations))[place + 1 :]
            call.stops = [at for index, at in ahead if index not in route.passed]
            call.passes = [at for index, at in ahead if index in route.passed]
            call.capacity, call.slow, call.held, call.is_train = scenario.rules.capacity, 0, 0, True
            if before and before.trip == call.trip:
                zones = incidents_on(scenario, "slow", before, call)
                call.slow = int(call.approach * (max([1, *(each.factor for each in zones)]) - 1))
                call.held = call.arrival - before.departure - call.approach - call.slow
                if before.wrong_line:  # the approach is then longer than the line's running time
                    factor = scenario.rules.wrong_line_factor
                    call.slow += (
                        1000 * scenario.line.distance_s[before.station, call.station] * (factor - 1)
                    )
            trip = scenario.trips[call.planned_trip]
            call.planned_s = None if call.role or call.turns_made else trip.departure_s[place]
            call.before = before
        rest = []  # of the run, which may go on round a loop
        for call in reversed(day):
            rest = rest if not call.ends_trip or call.halt == Halt.RUN_ON else []
            call.rest, rest = rest, [call, *rest]
            call.takes = call.halt == Halt.STOP and any(at.halt == Halt.STOP for at in call.rest)
    return calls


def bus_runs(scenario, bus):
    """Each is whether it runs back, and its start in milliseconds."""
    leg_ms = 1000 * (sum(bus.run_s) + bus.dwell_s * len(bus.run_s))
    runs, home = [], -inf
    for start_s, end_s in scenario.spells_s:
        first = max(1000 * (start_s + bus.ready_s), home)
        for number in range(bus.buses):
            start, back = first + 2 * leg_ms * number // bus.buses, False
            while start < 1000 * end_s:
                runs.append((back, start))
                start, back = start + leg_ms, not back
            if number == 0 and start > first:
                home = start + leg_ms * back
    return sorted(runs)


def _shuttles(scenario, run, choice):
    rows, distance_s = count(len(run.plan)), scenario.line.distance_s
    assert [(at.stations, at.start_ms) for at in choice.shuttles if at.mode == "bus"] == [
        (bus.stations[:: -1 if back else 1], start)
        for bus in scenario.buses
        for back, start in bus_runs(scenario, bus)
    ]
    for shuttle in choice.shuttles:
        vehicle, now, before = object(), shuttle.start_ms, None
        for place, station in enumerate(shuttle.stations):
            call = SimpleNamespace(row=next(rows), vehicle=vehicle, station=station, before=before)
            call.arrival = now + shuttle.run_ms[place]
            call.departure = now = call.arrival + shuttle.dwell_ms * bool(place)
            call.held, call.slow, call.keep_back, call.is_train = 0, 0, 0, False
            call.capacity, call.direction = shuttle.capacity, shuttle.directions[place]
            call.halt, call.takes = Halt.STOP, place < len(shuttle.stations) - 1
            call.is_instant, call.is_walk = (
                place and not shuttle.run_ms[place],
                shuttle.mode == "walk",
            )
            if before:
                by_rail_ms = 0 if call.is_walk else 1000 * distance_s[before.station, station]
                call.slow = max(shuttle.run_ms[place] - by_rail_ms, 0)
            yield (before := call)


class _Day:
    def __init__(self, scenario, run):
        self.scenario, self.plan, self.totals = scenario, run.plan, Counter()
        self.remaining, self.way = scenario.ways
        self.closed = [each for each in scenario.disruptions if each.kind == "station"]
        self.aboard, self.queues, self.last_train = defaultdict(list), defaultdict(list), {}
        self.walking = defaultdict(list)
        self.beyond = [
            bound_beyond(scenario, run.plan, n + 1) for n in range(len(run.plan.made_for))
        ]
        self.trains = _trains(scenario, run)
        stations, draws, kinds = len(scenario.line.stations), run.draws, Kinds.of(scenario)
        people = []
        for platform, (first, end) in enumerate(pairwise(draws.platform_start)):
            for number in range(first, end):
                temper = 0 if draws.temper is None else draws.temper[number]
                person = SimpleNamespace(to=draws.destination[number], temper=temper, walks=False)
                person.at, person.joined = platform % stations, int(draws.joined_ms[number])
                person.heeds = kinds.heeding[temper * stations]
                person.patience = int(kinds.patience_ms[temper])
                people.append(person)
        for each in self.closed:
            for person in people:
                is_end = len(self.scenario.line.exits[each.low]) == 1
                is_next = (person.at, each.low) in self.scenario.line.link_between
                person.walks = person.at == each.low != person.to
                person.walks |= is_end and is_next and person.to == each.low
                person.walks &= 1000 * each.start_s <= person.joined < 1000 * each.end_s
                if person.walks:
                    self._walk(person, each, person.joined)
            people.sort(key=lambda person: (person.joined, person.walks))
        for person in people:
            self._join(person, is_changing=False)
        self._pass_gates()

    def has_passes(self, calls):
        return any(call.halt != Halt.STOP or call.wrong_line for call in calls)

    def _walk(self, person, closed, now):
        shut = [each.low for each in self.closed if each.start_s <= closed.start_s < each.end_s]
        line = self.scenario.line
        onward = line.stations_along(line.path(person.at, person.to))[1:]
        person.at = next(at for at in onward if at not in shut or at == person.to)
        person.joined = now + 1000 * closed.walk_s
        self.totals["slow_ms"] += 1000 * closed.walk_s

    def _join(self, person, is_changing=True):
        if person.at == person.to:
            self.totals["delivered"] += 1
            return
        person.first, person.inside, person.is_changing = None, person.joined, is_changing
        queue = self.queues[self._way_of(person), person.at]
        queue.append(person)
        queue.sort(key=lambda each: each.joined)

    def _way_of(self, person):
        return self.way[person.at, person.to]

    def _pass_gates(self):
        for gate in self.plan.gates:
            people = [*self.queues[0, gate.station], *self.queues[1, gate.station]]
            free = -inf
            for person in sorted(people, key=lambda each: each.inside):
                if gate.start_ms <= person.inside < gate.end_ms:
                    free = max(free, person.inside) if gate.per_minute else inf
                    person.inside = min(free, gate.end_ms)
                    free += 60_000 / (gate.per_minute or 1)

    def _deadline(self, person):
        if not (self.scenario.disruptions and self.scenario.behaviour.patience_s):
            return inf
        return max(person.joined, 1000 * self.scenario.disruptions[0].start_s) + person.patience

    def _leave(self, person, now, gives_up=False):
        first = now if person.first is None else min(person.first, now)
        self.totals.update(wt2_ms=first - person.joined, wt3_ms=now - first)
        if gives_up:
            self.totals.update(gave_up=1, gave_up_ms=1000 * self.scenario.behaviour.give_up_cost_s)

    def _best(self, call, to):
        return min((self.remaining[at, to] for at in call.stops), default=inf)

    def _keeps_to_path(self, call, to):
        left = [self.remaining[at, to] for at in (call.station, *call.stops)]
        nears = all(there < here for here, there in pairwise(left)) and to not in call.passes
        return to in call.stops or (nears and bool(call.stops))

    def _later(self, call):
        """By the timetable until the first incident, and by the plan from then on."""
        platform, made_for = (call.station, call.direction), self.plan.made_for
        if made_for and self.plan.departure_ms[call.row] >= 1000 * made_for[0].start_s:
            later = [each for each in self.trains[call.row + 1 :] if each.takes]
            return [each for each in later if (each.station, each.direction) == platform]
        return [
            SimpleNamespace(
                station=call.station,
                stops=[at for index, at in ahead if index not in trip.passed],
                passes=[at for index, at in ahead if index in trip.passed],
            )
            for trip in self.scenario.trips
            for place, pair in enumerate(pairwise(trip.stations))
            if (pair[0], self.scenario.line.link_between[pair] % 2) == platform
            if place not in trip.passed and trip.departure_s[place] > call.planned_s
            for ahead in [list(enumerate(trip.stations))[place + 1 :]]
        ]

    def _would_board(self, call, to):
        if self._best(call, to) >= self.remaining[call.station, to]:
            return False
        return self._keeps_to_path(call, to) or not any(
            self._keeps_to_path(other, to) and self._best(other, to) < self._best(call, to)
            for other in self._later(call)
        )

    def _takers(self, call, now):
        here = [each for each in self.queues[call.direction, call.station] if each.joined <= now]
        wanted = {to: self._would_board(call, to) for to in {each.to for each in here}}
        return [
            each
            for each in here
            if wanted[each.to] and each.inside <= now <= self._deadline(each)
            if not self._is_asked(call, each, KeepBack.DO_NOT_BOARD)
        ]

    def _is_asked(self, call, person, level):
        if call.keep_back < level or not person.heeds or not self.beyond:
            return False
        later = self.plan.made_for[1:]
        latest = sum(1000 * each.start_s <= self.plan.arrival_ms[call.row] for each in later)
        return self.beyond[latest][call.station, person.to]

    def _is_overtaken(self, call):
        """Whether a train going the same way leaves the opposite platform while it stands here."""
        plan = self.plan
        return (
            call.is_train
            and call.side == call.direction
            and any(
                (other.station, other.direction) == (call.station, call.direction)
                and plan.arrival_ms[call.row]
                <= plan.departure_ms[other.row]
                < plan.departure_ms[call.row]
                for other in self.trains
                if other.takes and other.side != other.direction
            )
        )

    def arrive(self, call):
        riders = self.aboard[call.vehicle]
        self.totals.update(held_ms=len(riders) * call.held, slow_ms=len(riders) * call.slow)
        if call.halt != Halt.STOP:
            return
        missed, before = [], call.before
        while before and before.halt != Halt.STOP:
            missed += [before.station] * (before.halt == Halt.CLOSED)
            before = before.before
        missed += [
            each.station for each in call.rest if each.halt == Halt.CLOSED and not call.takes
        ]
        serves = call.takes and call.keep_back and self._serves(call)
        staying, stays = [], call.takes and not self._is_overtaken(call)
        for rider in sorted(
            riders, key=lambda at: (self.remaining[call.station, at.to], at.to, at.temper)
        ):
            is_helped = self._best(call, rider.to) < self.remaining[call.station, rider.to]
            if rider.to in missed and rider.to != call.station:
                self.totals.update(delivered=1, slow_ms=1000 * self.closed[0].walk_s)
            elif stays and is_helped and not (serves and self._is_asked(call, rider, 2)):
                staying.append(rider)
            else:
                rider.at, rider.joined = call.station, call.arrival
                self._join(rider)
        self.aboard[call.vehicle] = staying
        self._check_dwell(call, len(riders) - len(staying))

    def _check_dwell(self, call, alighted):
        rules, room = self.scenario.rules, call.capacity - len(self.aboard[call.vehicle])
        boarding = min(len(self._takers(call, call.arrival)), room) if call.takes else 0
        doors_s = rules.door_s + rules.alight_s * alighted + rules.board_s * boarding
        assert call.departure - call.arrival >= 1000 * doors_s - 1

    def _serves(self, call):
        return any(
            self.way[call.station, to] == call.direction and self._would_board(call, to)
            for to in range(len(self.way))
        )

    def depart(self, call):
        riders, now = self.aboard[call.vehicle], call.departure
        self.totals["wt1_ms"] += len(riders) * (now - call.arrival)
        if not call.takes:
            return
        platform = call.direction, call.station
        if self._serves(call):
            self.last_train[platform] = now
        takers, room = self._takers(call, now), call.capacity - len(riders)
        for person in takers:
            person.first = now if person.first is None else person.first
        for person in takers[:room]:
            self._leave(person, now)
            self.queues[platform] = [each for each in self.queues[platform] if each is not person]
        riders += takers[:room]
        self.totals["left_behind"] += len(takers[room:]) * call.is_train

    def close_station(self, closed):
        now, walkers = 1000 * closed.start_s, []
        for direction in range(2):
            queue = self.queues[direction, closed.low]
            going = [
                each
                for each in queue
                if max(each.joined, each.inside) <= now <= self._deadline(each)
            ]
            queue[:] = [each for each in queue if not any(each is other for other in going)]
            walkers += going
            if any(
                self.way[closed.low, to] == direction
                for to in range(len(self.way))
                if to != closed.low
            ):
                self.last_train[direction, closed.low] = now
        for person in walkers:
            self._leave(person, now)
            self._walk(person, closed, now)
        self.walking[closed] += walkers

    def end_walk(self, closed):
        def place(person):
            left = self.remaining[person.at, person.to]
            return self.way[closed.low, person.to], left, person.to, person.temper

        for person in sorted(self.walking.pop(closed, ()), key=place):
            self._join(person)

    def end(self):
        for platform, queue in self.queues.items():
            last = self.last_train.get(platform, 0)
            limit = round(1000 * self.scenario.period.horizon_s)
            limit = last if self.scenario.accounting == "paper" else limit
            for person in queue:
                if (deadline := self._deadline(person)) < max(limit + 1, last):
                    self._leave(person, deadline, gives_up=True)
                else:
                    self._leave(person, max(limit, person.joined))
                    self.totals["unserved"] += 1


class _DayWithChoice(_Day):
    def __init__(self, scenario, run, choice):
        self.choice, self.course, self.kinds = choice, run.course, Kinds.of(scenario)
        self.stations = len(scenario.line.stations)
        super().__init__(scenario, run)

    def _kind(self, person):
        return int(person.temper) * self.stations + person.to

    def _rule(self, call):
        return self.course.graph.calls["rule"][call.row] + call.keep_back

    def _way_of(self, person):
        if (way := vars(person).pop("changes_to", None)) is not None:
            return way
        here = self.choice.platforms.directions(*np.array([[person.at], [person.joined]], int))
        return here.ravel()[self.kinds.column[self._kind(person)]]

    def _serves(self, call):
        return self.course.boarding.boards[self._rule(call) - call.keep_back].any()

    def _takers(self, call, now):
        return [
            each
            for each in self.queues[call.direction, call.station]
            if self.course.boarding.boards[self._rule(call), self._kind(each)]
            if max(each.joined, each.inside) <= now <= self._deadline(each)
        ]

    def arrive(self, call):
        riders, staying, boarding = self.aboard[call.vehicle], [], self.course.boarding
        self.totals.update(held_ms=len(riders) * call.held, slow_ms=len(riders) * call.slow)
        for rider in sorted(
            riders, key=lambda at: (self.remaining[call.station, at.to], at.to, at.temper)
        ):
            self._charge_detour(call, rider)
            action = boarding.leaves[self._rule(call), self._kind(rider)]
            if action == WALK_HOME:
                self.totals.update(delivered=1, slow_ms=1000 * self.closed[0].walk_s)
            elif action == STAY and (call.halt != Halt.STOP or call.station != rider.to):
                staying.append(rider)
            else:
                rider.at, rider.joined = call.station, call.arrival
                rider.changes_to = action - CHANGE_UP
                self._join(rider)
        self.aboard[call.vehicle] = staying
        if call.is_train and call.halt == Halt.STOP:
            self._check_dwell(call, len(riders) - len(staying))

    def _charge_detour(self, call, rider):
        """A run off the usual way costs its length, less how much nearer it brings the rider."""
        boarding, distance_s = self.course.boarding, self.scenario.line.distance_s
        row, left = boarding.rules["detour"][self._rule(call)], call.before.station
        if call.is_train:
            run_ms = 1000 * distance_s[left, call.station]
            is_off_way = boarding.detour_ms[row, self._kind(rider)] > 0
        else:
            run_ms, is_off_way = call.arrival - call.before.departure, not call.is_walk
        nearer_ms = 1000 * (distance_s[left, rider.to] - distance_s[call.station, rider.to])
        self.totals["slow_ms"] += is_off_way * max(
            run_ms - nearer_ms - call.slow * (not call.is_train), 0
        )
