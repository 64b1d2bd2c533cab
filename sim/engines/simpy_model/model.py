"""Each vehicle is a SimPy process, which waits for each piece of track and then holds it."""

from collections import defaultdict, namedtuple
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import simpy
from simpy.events import NORMAL
from simpy.resources.resource import Request

from sim.engines.course import Course
from sim.engines.run import CALL_LOG, Aboard, Run, finish_run
from sim.engines.simpy_model.queues import Queue, RideBook
from sim.engines.simpy_model.track import Block, Booking, Platform, Section, book_track
from sim.engines.twin.passengers import Passengers
from sim.network.units import ARRIVAL, DEPARTURE, LONG_AGO_MS, MILLION, NONE, Ints
from sim.passengers.boarding import CHANGE_UP, WALK_HOME
from sim.plan.calls import Halt
from sim.plan.graph import Record

Steps = Generator[simpy.Event, Any, None]
Timed = Generator[simpy.Event, Any, int]  # returns the time at which it is done


def play_in_simpy(course: Course, passengers: Passengers) -> Run:
    """Play one replication, until every train is back in the sidings."""
    return Model(course, passengers).run()


class Blocked(NamedTuple):
    """A train that was ready had to wait for a platform, a section or a reversing track."""

    call: int
    by: type[Block]
    waited_ms: int


@dataclass
class _Train:
    aboard: Ints  # rides, in the order of boarding
    left_ms: int = 2 * LONG_AGO_MS
    platform: Request | None = None
    track: Request | None = None  # the section or reversing track that it is on


class Model:
    """One replication. After `run`, `blocked` lists every wait for a piece of track."""

    def __init__(self, course: Course, passengers: Passengers) -> None:
        (self._draws,), (entries,) = passengers.draws, passengers.entries
        self.env = simpy.Environment(initial_time=LONG_AGO_MS)
        self.course, self.book, self._entries = course, RideBook(course, entries), entries
        starts = entries.platform_start
        self.queues = [
            Queue(self.book, np.arange(*starts[at : at + 2])) for at in range(len(starts) - 1)
        ]
        self._to_arrive, self._to_leave = book_track(self.env, course.plan)  # a bus books nothing
        self._runs_on = set(np.flatnonzero(course.plan.halt == Halt.RUN_ON).tolist())
        # Lists, since reading one number from an array is slow.
        graph = course.graph
        self.calls, self.timing = _rows(graph.calls), _rows(graph.timing)
        self.rules, self.windows = _rows(course.boarding.rules), list(map(_rows, graph.windows))
        self.approach_ms, self.turn = course.approach_ms(self._draws).tolist(), course.turn.tolist()
        self.log: list[Any] = [None] * len(self.calls)
        self.delivered = self.wt1_ms = self.held_ms = self.slow_ms = 0
        self.blocked: list[Blocked] = []

    def run(self) -> Run:
        """Raises RuntimeError if a train never finishes, which SimPy would pass over in silence."""
        days = defaultdict(list)
        for row, call in enumerate(self.calls):
            days[call.vehicle].append(row)
        vehicles = [self.env.process(self.work(rows)) for rows in days.values()]
        self.env.run()
        if any(vehicle.is_alive for vehicle in vehicles):
            raise RuntimeError("the simulation ended with trains still on the line")
        log, rides = np.array(self.log, CALL_LOG), self.book.close(self.queues)
        aboard = Aboard(self.delivered, self.wt1_ms, self.held_ms, self.slow_ms)
        return finish_run(self.course, self._draws, self._entries, log, rides, aboard)

    def work(self, rows: list[int]) -> Steps:
        """One vehicle's day."""
        train = _Train(np.zeros(0, np.int64))
        for row in rows:
            yield from self._call(train, row)

    def _call(self, train: _Train, row: int) -> Steps:
        call, timing = self.calls[row], self.timing[row]
        rule, is_first = call.rule + timing.keep_back, train.left_ms == 2 * LONG_AGO_MS

        slowed_ms = self._slowed_ms(call.slow_link, train.left_ms, self.approach_ms[row])
        at_signal_ms = train.left_ms + self.approach_ms[row] + slowed_ms
        arrived_ms = yield from self._arrive(
            train, row, max(at_signal_ms, timing.earliest_arrival_ms)
        )
        held_ms = 0 if is_first else arrived_ms - at_signal_ms
        self.held_ms += len(train.aboard) * held_ms
        self.slow_ms += len(train.aboard) * (slowed_ms + call.slow_ms)
        if detour := self.rules[rule].detour:
            kind = self.book.rides.kind[train.aboard]
            self.slow_ms += int(self.course.boarding.detour_ms[detour, kind].sum(dtype=np.int64))

        alighted = self._alight(train, row, rule) if call.station != NONE else 0
        queue, may_board = self.queues[call.platform], self.course.boarding.boards[rule]
        room, serves = call.capacity - len(train.aboard), self.rules[rule].serves
        boarding = (
            min(len(queue.takers(may_board, arrived_ms)), room) if serves * call.board_us else 0
        )
        doors_ms = call.door_ms + (alighted * call.alight_us + boarding * call.board_us) // 1000
        ready_ms = arrived_ms + max(timing.dwell_ms, doors_ms) + call.stand_ms

        train.left_ms = yield from self._depart(
            train, row, max(ready_ms, timing.earliest_departure_ms)
        )
        self.wt1_ms += len(train.aboard) * (train.left_ms - arrived_ms)

        boarded, left_behind, come = self._board(train, row, rule) if serves else (0, 0, 0)
        self.log[row] = (
            *(arrived_ms, train.left_ms, alighted, boarded, left_behind, len(train.aboard)),
            *(held_ms, slowed_ms + call.slow_ms, come),
        )

    def _arrive(self, train: _Train, row: int, ready_ms: int) -> Timed:
        """Take the platform, keep the headways, and only then give up the track behind."""
        env = self.env
        if ready_ms > env.now:
            yield env.timeout(ready_ms - env.now)
        if booking := self._to_arrive.get(row):
            train.platform = yield from self._take(booking, row)
            if (clear_ms := _platform_of(train).may_arrive_ms) > env.now:
                yield env.timeout(clear_ms - env.now)
        if turn := self.turn[2 * row + ARRIVAL]:
            yield _Turn(env, turn)
        if train.platform is not None:
            _platform_of(train).arrived_ms = int(env.now)
        if train.track is not None:
            train.track.resource.release(train.track)
            train.track = None
        return int(env.now)

    def _depart(self, train: _Train, row: int, ready_ms: int) -> Timed:
        """Keep the headway, take the track ahead once it is open, and give up the platform."""
        env, shut_link = self.env, self.calls[row].shut_link
        leaves_platform = train.platform is not None and row not in self._runs_on
        if leaves_platform:
            ready_ms = max(ready_ms, _platform_of(train).may_depart_ms)
        if ready_ms > env.now:
            yield env.timeout(ready_ms - env.now)
        if booking := self._to_leave.get(row):
            train.track = yield from self._take(booking, row)
            block, priority = booking
            if isinstance(block, Section) and (clear_ms := block.may_enter_ms(priority)) > env.now:
                yield env.timeout(clear_ms - env.now)
        for window in self.windows[shut_link] if shut_link != NONE else ():
            if window.is_shut and window.start_ms <= env.now < window.end_ms:
                yield env.timeout(window.end_ms - env.now)
        if turn := self.turn[2 * row + DEPARTURE]:
            yield _Turn(env, turn)
        if leaves_platform and train.platform is not None:
            _platform_of(train).departed_ms = int(env.now)
            train.platform.resource.release(train.platform)
            train.platform = None
        return int(env.now)

    def _take(self, booking: Booking, row: int) -> Generator[simpy.Event, Any, Request]:
        request, asked_ms = booking.request(), self.env.now
        if not request.triggered:
            yield request
            if waited_ms := int(self.env.now - asked_ms):
                self.blocked.append(Blocked(row, type(booking.block), waited_ms))
        return request

    def _slowed_ms(self, link: int, entered_ms: int, run_ms: int) -> int:
        if link == NONE:
            return 0
        zones = [each for each in self.windows[link] if each.start_ms <= entered_ms < each.end_ms]
        return run_ms * max((each.slower_ppm for each in zones), default=0) // MILLION

    def _alight(self, train: _Train, row: int, rule: int) -> int:
        """Set down those who have arrived, and those who must change or walk."""
        if not len(train.aboard):
            return 0
        boarding, station = self.course.boarding, self.calls[row].station
        stations, kind = self.course.accounts.stations, self.book.rides.kind[train.aboard]
        gets_off = kind % stations == station
        self.delivered += int(np.count_nonzero(gets_off))
        if self.rules[rule].sets_down:
            leaves, place = boarding.leaves[rule, kind], np.argsort(boarding.nearest_first[station])
            walkers = int(np.count_nonzero(leaves == WALK_HOME))
            self.delivered += walkers
            self.slow_ms += walkers * self.rules[rule].walk_ms
            for direction in range(2):
                if (changes := leaves == CHANGE_UP + direction).any():
                    in_order = train.aboard[changes][
                        np.argsort(place[kind[changes]], kind="stable")
                    ]
                    self.queues[direction * stations + station].set_down(
                        in_order, int(self.env.now)
                    )
            gets_off |= leaves > 0
        alighting, train.aboard = train.aboard[gets_off], train.aboard[~gets_off]
        self.book.rides.alighted_call[alighting] = row
        return len(alighting)

    def _board(self, train: _Train, row: int, rule: int) -> tuple[int, int, int]:
        call, may_board = self.calls[row], self.course.boarding.boards[rule]
        queue, room = self.queues[call.platform], call.capacity - len(train.aboard)
        boarders, left = queue.board(row, may_board, room, int(self.env.now))
        train.aboard = np.concatenate([train.aboard, boarders])
        if row >= self.course.accounts.trains or not len(left):
            return len(boarders), 0, queue.come
        self.book.rides.missed[left] += 1
        return len(boarders), len(left), queue.come


def _platform_of(train: _Train) -> Platform:
    assert train.platform is not None
    return cast(Platform, train.platform.resource)


class _Turn(simpy.Event):
    """Happens at once, but after all else at this instant and after any lower turn."""

    def __init__(self, env: simpy.Environment, turn: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, NORMAL + turn)  # type: ignore[arg-type]


def _rows(records: np.ndarray) -> list[Record]:
    row = namedtuple("row", records.dtype.names or ())  # type: ignore[misc]
    return list(map(row._make, records.tolist()))
