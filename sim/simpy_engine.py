"""The reference simulator: each vehicle is a SimPy process that holds the track it is on."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import simpy
from simpy.resources.resource import Request

from scenarios.model import Scenario
from sim.draws import Draws
from sim.plan import Plan
from sim.queue import Queue
from sim.railway import LONG_AGO_MS, NONE, Ints, Railway
from sim.run import CALL_LOG, Rides, Run, Sums, platform_waits_ms

Steps = Generator[simpy.Event, Any, None]


def run_simpy(scenario: Scenario, plan: Plan, draws: Draws) -> Run:
    """Run the plan until every train is back in the sidings.

    The closures are the scenario's, whatever the plan was made for. Raises RuntimeError if a
    train never finishes, which SimPy alone would pass over in silence.
    """
    model = _Model(scenario, plan, draws)
    vehicles = [
        model.env.process(model.work(np.flatnonzero(plan.vehicle == vehicle).tolist()))
        for vehicle in np.unique(plan.vehicle)
    ]
    model.env.run()
    if any(vehicle.is_alive for vehicle in vehicles):
        raise RuntimeError("the simulation ended with trains still on the line")

    log = np.array(model.log, CALL_LOG)
    closed = [platform.queue.close() for platform in model.platforms]
    rides = Rides(*map(np.concatenate, zip(*closed, strict=True)))
    first_wait_ms, further_wait_ms = platform_waits_ms(scenario, plan, log, rides)
    sums = Sums(
        delivered=model.delivered,
        unserved=int((rides.boarded_call == NONE).sum()),
        left_behind=int(log["left_behind"].sum()),
        wt1_ms=model.wt1_ms,
        wt2_ms=int(first_wait_ms.sum()),
        wt3_ms=int(further_wait_ms.sum()),
        held_ms=model.held_ms,
    )
    return Run(plan, draws, log, rides, sums)


@dataclass
class _Platform:
    berth: simpy.Resource
    section_ahead: simpy.Resource
    queue: Queue
    arrived_ms: int = 2 * LONG_AGO_MS
    departed_ms: int = 2 * LONG_AGO_MS


@dataclass
class _Train:
    bound_for: Ints  # passengers aboard, by destination
    load: int = 0
    boarders: list[Ints] = field(default_factory=list)  # on this trip, some since alighted
    departed_ms: int = 2 * LONG_AGO_MS
    track: Request | None = None  # the section or reversing track that it is on


class _Model:
    def __init__(self, scenario: Scenario, plan: Plan, draws: Draws) -> None:
        self.env = env = simpy.Environment(initial_time=LONG_AGO_MS)
        self.railway = railway = Railway.of(scenario)
        # A terminal's arrival platform has no section ahead; its entry is never used.
        trains = (*railway.section_trains, 1, 1, *railway.section_trains)
        self.platforms = [
            _Platform(simpy.Resource(env), simpy.Resource(env, room), Queue(platform, draws))
            for platform, room in enumerate(trains)
        ]
        self.reversing_tracks = [simpy.Resource(env) for _ in range(railway.stations)]
        self.destination = draws.destination
        self.log: list[Any] = [None] * len(plan)
        self.delivered = self.wt1_ms = self.held_ms = 0
        # Lists, since reading one number from an array is slow.
        self.calls = plan.calls()
        self.approach_ms = draws.approach_ms(plan).tolist()
        self.platform_previous = plan.platform_previous.tolist()
        self.room_from = plan.room_from.tolist()
        self.section = plan.section.tolist()
        self.is_turn = plan.is_turn.tolist()
        self._arrived = {NONE}
        self._awaited: dict[int, simpy.Event] = {}

    def work(self, rows: list[int]) -> Steps:
        """One vehicle's day."""
        train = _Train(np.zeros(self.railway.stations, np.int64))
        for row in rows:
            yield from self._call(train, row)

    def _call(self, train: _Train, row: int) -> Steps:
        env, railway, call = self.env, self.railway, self.calls[row]
        platform = self.platforms[railway.platform(call.direction, call.station)]
        at_signal_ms = train.departed_ms + self.approach_ms[row]
        yield from self._until(max(at_signal_ms, call.earliest_arrival_ms))
        yield from self._after_arrival_of(self.platform_previous[row])
        berth = platform.berth.request()
        yield berth
        yield from self._until(
            max(
                platform.arrived_ms + railway.arrival_headway_ms,
                platform.departed_ms + railway.clearance_ms,
            )
        )
        platform.arrived_ms = arrival_ms = int(env.now)
        self._arrive(train, row)
        self.held_ms += train.load * (arrival_ms - at_signal_ms)

        ends_trip = self.section[row] == NONE
        alighted = self._alight(train, call.station, platform.queue, ends_trip)
        room = 0 if ends_trip else railway.capacity - train.load
        boarding = min(platform.queue.size(arrival_ms), room) if railway.board_us else 0
        exchange_ms = (alighted * railway.alight_us + boarding * railway.board_us) // 1000
        yield from self._until(
            max(
                arrival_ms + max(call.dwell_ms, railway.door_ms + exchange_ms),
                platform.departed_ms + railway.departure_headway_ms,
                call.earliest_departure_ms,
            )
        )
        if self.is_turn[row]:
            yield from self._after_arrival_of(self.room_from[row])
            train.track = self.reversing_tracks[call.station].request()
            yield train.track
        elif not ends_trip:
            train.track = platform.section_ahead.request()
            yield train.track
            yield from self._until(railway.next_open_ms(self.section[row], int(env.now)))

        platform.departed_ms = train.departed_ms = departure_ms = int(env.now)
        self.wt1_ms += train.load * (departure_ms - arrival_ms)
        boarded, left_behind = (0, 0) if ends_trip else self._board(train, row, platform.queue)
        self.log[row] = arrival_ms, departure_ms, alighted, boarded, left_behind, train.load
        platform.berth.release(berth)

    def _until(self, time_ms: int) -> tuple[simpy.Event, ...]:
        delay_ms = time_ms - self.env.now
        return (self.env.timeout(delay_ms),) if delay_ms > 0 else ()

    def _after_arrival_of(self, row: int) -> tuple[simpy.Event, ...]:
        """Keeps the plan's order where two tracks meet, whoever is there first."""
        if row in self._arrived:
            return ()
        return (self._awaited.setdefault(row, self.env.event()),)

    def _arrive(self, train: _Train, row: int) -> None:
        self._arrived.add(row)
        if row in self._awaited:
            self._awaited.pop(row).succeed()
        if train.track is not None:
            train.track.resource.release(train.track)
            train.track = None

    def _alight(self, train: _Train, station: int, queue: Queue, ends_trip: bool) -> int:
        """Set down those who have arrived, and at the end of a trip everyone else."""
        alighted = int(train.bound_for[station])
        self.delivered += alighted
        train.bound_for[station] = 0
        train.load -= alighted
        if not ends_trip:
            return alighted
        if train.load:
            boarders = np.concatenate(train.boarders)
            aboard = boarders[train.bound_for[self.destination[boarders]] > 0]
            nearest_first = np.argsort(abs(self.destination[aboard] - station), kind="stable")
            queue.set_down(aboard[nearest_first], int(self.env.now))
        alighted += train.load
        train.bound_for[:], train.load, train.boarders = 0, 0, []
        return alighted

    def _board(self, train: _Train, row: int, queue: Queue) -> tuple[int, int]:
        room = self.railway.capacity - train.load
        boarders, left_behind = queue.board(row, room, int(self.env.now))
        if len(boarders):
            train.boarders.append(boarders)
            train.bound_for += np.bincount(
                self.destination[boarders], minlength=len(train.bound_for)
            )
            train.load += len(boarders)
        return len(boarders), left_behind
