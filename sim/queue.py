"""The passengers on one platform, first come first served."""

from bisect import bisect_right

import numpy as np

from sim.draws import Draws
from sim.railway import NONE, Ints
from sim.run import Rides


class Queue:
    """Those from the street join as time passes; a train that ends short adds its own."""

    def __init__(self, platform: int, draws: Draws) -> None:
        start, end = draws.platform_start[platform : platform + 2]
        self._platform = platform
        self._street = np.arange(start, end)
        self._street_ms = draws.joined_ms[start:end]
        self._street_ms_list = self._street_ms.tolist()
        self._from_street = 0
        self._waiting = self._street[:0]
        self._joined = [(self._street[:0], self._street_ms[:0])]
        self._left_behind = 0
        self._departures: list[tuple[int, int, int]] = []  # call, newcomers, boarders

    def size(self, now_ms: int) -> int:
        """How many are waiting, those who come at this very instant included."""
        come = bisect_right(self._street_ms_list, now_ms)
        if come > self._from_street:
            newcomers = slice(self._from_street, come)
            self._join(self._street[newcomers], self._street_ms[newcomers])
            self._from_street = come
        return len(self._waiting)

    def set_down(self, passengers: Ints, now_ms: int) -> None:
        """Add passengers from a train, behind everyone who is here by now."""
        self.size(now_ms)
        self._join(passengers, np.full(len(passengers), now_ms))

    def board(self, call: int, room: int, now_ms: int) -> tuple[Ints, int]:
        """Who boards the train that leaves now, and how many it leaves behind."""
        newcomers = self.size(now_ms) - self._left_behind
        boarders, self._waiting = self._waiting[:room], self._waiting[room:]
        self._left_behind = len(self._waiting)
        self._departures.append((call, newcomers, len(boarders)))
        return boarders, self._left_behind

    def close(self) -> Rides:
        """The record of everyone who came, once the last train has gone."""
        unserved = self.size(np.iinfo(np.int64).max)
        departures = [*self._departures, (NONE, unserved - self._left_behind, unserved)]
        calls, newcomers, boarders = np.array(departures).T
        passenger, joined_ms = map(np.concatenate, zip(*self._joined, strict=True))
        platform = np.full(len(passenger), self._platform)
        return Rides(
            passenger, platform, joined_ms, calls.repeat(newcomers), calls.repeat(boarders)
        )

    def _join(self, passengers: Ints, joined_ms: Ints) -> None:
        self._joined.append((passengers, joined_ms))
        if len(self._waiting):
            passengers = np.concatenate([self._waiting, passengers])
        self._waiting = passengers
