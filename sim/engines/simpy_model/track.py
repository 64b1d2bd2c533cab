"""Platforms, sections and reversing tracks as SimPy resources, which trains wait for.

The plan gives only the order in which trains are to use each of them. When a train may go is
found here, from who holds what, and not from the plan's graph. So this checks that graph.
"""

from typing import NamedTuple

import simpy
from simpy.resources.resource import PriorityRequest, Release

from sim.network.railway import Railway
from sim.network.units import LONG_AGO_MS, NONE
from sim.plan.plan import Plan


class Block(simpy.PriorityResource):
    """A piece of track that holds `capacity` trains, all going one way, in their booked order."""

    def __init__(self, env: simpy.Environment, capacity: int = 1) -> None:
        super().__init__(env, capacity)
        self._ways: list[int] = []  # by booking
        self._is_over: list[bool] = []
        self._oldest = 0  # the first booking whose train has yet to give the block up

    def book(self, way: int = 0) -> int:
        """Add a train to the order, and return the priority with which it is to ask."""
        self._ways.append(way)
        self._is_over.append(False)
        return len(self._ways) - 1

    def _do_put(self, event: PriorityRequest) -> bool:  # type: ignore[override]
        booking = event.priority
        has_room = booking - self._oldest < self.capacity
        if has_room and len(set(self._ways[self._oldest : booking + 1])) == 1:
            super()._do_put(event)
        return event.triggered

    def _do_get(self, event: Release) -> None:
        self._is_over[event.request.priority] = True  # type: ignore[attr-defined]
        while self._oldest < len(self._ways) and self._is_over[self._oldest]:
            self._oldest += 1
        super()._do_get(event)


class Platform(Block):
    """It holds one train, and remembers the last one for the sake of the headways."""

    def __init__(self, env: simpy.Environment, railway: Railway) -> None:
        super().__init__(env)
        self._railway = railway
        self.arrived_ms = self.departed_ms = 2 * LONG_AGO_MS

    @property
    def may_arrive_ms(self) -> int:
        by_headway_ms = self.arrived_ms + self._railway.arrival_headway_ms
        return max(by_headway_ms, self.departed_ms + self._railway.clearance_ms)

    @property
    def may_depart_ms(self) -> int:
        return self.departed_ms + self._railway.departure_headway_ms


class Section(Block):
    """The track between two stations, which opposing trains share under single-track working."""

    def __init__(self, env: simpy.Environment, capacity: int, change_ms: int) -> None:
        super().__init__(env, capacity)
        self._change_ms, self._left_ms = change_ms, 2 * LONG_AGO_MS

    def may_enter_ms(self, booking: int) -> int:
        """A train that is given the section must still wait, if the last went the other way."""
        is_opposed = booking > 0 and self._ways[booking - 1] != self._ways[booking]
        return self._left_ms + self._change_ms if is_opposed else LONG_AGO_MS

    def _do_get(self, event: Release) -> None:
        self._left_ms = int(self._env.now)
        super()._do_get(event)


class ReversingTrack(Block):
    """The track beyond a platform on which one train at a time turns short."""


class Booking(NamedTuple):
    block: Block
    priority: int

    def request(self) -> PriorityRequest:
        return self.block.request(self.priority)


def book_track(env: simpy.Environment, plan: Plan) -> tuple[dict[int, Booking], dict[int, Booking]]:
    """Lay the track. By call, book the platform that it takes, and the track by which it leaves.

    A train that runs on round a loop keeps its platform, so its second call books none.
    """
    line = plan.railway.line
    platforms = [Platform(env, plan.railway) for _ in range(2 * len(line.stations))]
    reversing_tracks = [ReversingTrack(env) for _ in line.stations]
    sections = [
        Section(env, line.section_trains[link // 2], plan.railway.single_track_change_ms)
        for link in range(len(line.links))
    ]
    track, link, turns = plan.track.tolist(), plan.link.tolist(), plan.is_turn.tolist()
    columns = plan.berth, plan.station, plan.vehicle_previous, plan.ran_on
    to_arrive, to_leave = {}, {}
    for row, (berth, station, before, ran_on) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        if not ran_on:
            to_arrive[row] = Booking(platforms[berth], platforms[berth].book())
        # Rows go in the order of arrival, which is the order of trains on the track before it.
        if before != NONE and turns[before]:
            to_leave[before] = Booking(reversing_tracks[station], reversing_tracks[station].book())
        elif before != NONE and track[before] != NONE:
            section = sections[track[before]]
            to_leave[before] = Booking(section, section.book(link[before]))
    return to_arrive, to_leave
