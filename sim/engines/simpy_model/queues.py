"""The passengers on the platforms. Among those who may board, it is first come, first served."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from sim.engines.course import Course
from sim.engines.run import Rides
from sim.network.units import NEVER_MS, NONE, Ints
from sim.passengers.entries import Entries, let_in_ms


class RideBook:
    """A ride for each platform that anyone joins. Those from the street are written in advance."""

    def __init__(self, course: Course, entries: Entries) -> None:
        self._course, self._count = course, len(entries.passenger)
        self._columns = np.full((len(Rides._fields) + 1, self._count), NONE)
        self.has_gates = bool(course.gates)
        self._name_columns()
        self.rides.passenger[:], self.rides.kind[:] = entries.passenger, entries.kind
        self.rides.joined_ms[:], self.rides.missed[:] = entries.joined_ms, 0
        self.let_in_ms[:] = let_in_ms(entries, course.gates)

    def change(self, ended: Ints, now_ms: int) -> Ints:
        """New rides, for those whose last one has ended short."""
        new = np.arange(self._count, self._count + len(ended))
        self._count += len(ended)
        if self._count > self._columns.shape[1]:
            self._columns = np.pad(self._columns, ((0, 0), (0, self._count)), constant_values=NONE)
            self._name_columns()
        rides = self.rides
        rides.passenger[new], rides.kind[new] = rides.passenger[ended], rides.kind[ended]
        rides.joined_ms[new], rides.missed[new] = now_ms, 0
        self.let_in_ms[new] = now_ms
        return new

    def still_patient(self, waiting: Ints, now_ms: int) -> Ints:
        accounts, rides = self._course.accounts, self.rides
        if accounts.patience_from_ms == NEVER_MS:
            return waiting
        since_ms = np.maximum(rides.joined_ms[waiting], accounts.patience_from_ms)
        patience_ms = self._course.kinds.patience_ms[rides.kind[waiting] // accounts.stations]
        return waiting[since_ms + patience_ms >= now_ms]

    def close(self, queues: list["Queue"]) -> Rides:
        """The record of everyone who came, once the last train has gone."""
        joined = [queue.everyone() for queue in queues]
        rides = Rides(*self._columns[:-1].take(np.concatenate(joined), axis=1))
        rides.platform[:] = np.arange(len(queues)).repeat(list(map(len, joined)))
        return rides

    def _name_columns(self) -> None:
        self.rides, self.let_in_ms = Rides(*self._columns[:-1]), self._columns[-1]


class Queue:
    """One platform. Those from the street join as time passes; a train sets others down."""

    def __init__(self, book: RideBook, street: Ints) -> None:
        self.come = 0
        self._book, self._street = book, street
        self._street_ms = book.rides.joined_ms[street].tolist()
        self._from_street = 0
        self._waiting = street[:0]
        self._joined = [street[:0]]

    def takers(self, may_board: NDArray[np.bool_], now_ms: int) -> Ints:
        """Places in the queue. Those who come at this very instant are in time."""
        self._admit(now_ms)
        waiting = self._waiting = self._book.still_patient(self._waiting, now_ms)
        may = may_board.take(self._book.rides.kind.take(waiting))
        if self._book.has_gates:
            may &= self._book.let_in_ms.take(waiting) <= now_ms
        return may.nonzero()[0]

    def board(
        self, call: int, may_board: NDArray[np.bool_], room: int, now_ms: int
    ) -> tuple[Ints, Ints]:
        """Who boards the vehicle that leaves now, and whom it has no room for."""
        places, rides = self.takers(may_board, now_ms), self._book.rides
        takers = self._waiting.take(places)
        rides.first_call[takers[rides.first_call[takers] == NONE]] = call
        rides.boarded_call[takers[:room]] = call
        if len(takers) == len(self._waiting):
            self._waiting = takers[room:]
        else:
            self._waiting = self._waiting[rides.boarded_call.take(self._waiting) == NONE]
        return takers[:room], takers[room:]

    def set_down(self, ended: Ints, now_ms: int) -> None:
        """Add passengers from a vehicle, behind everyone who is here by now."""
        self._admit(now_ms)
        self._join(self._book.change(ended, now_ms))

    def everyone(self) -> Ints:
        self._admit(NEVER_MS)
        return np.concatenate(self._joined)

    def _admit(self, now_ms: int) -> None:
        come = bisect_right(self._street_ms, now_ms)
        if come > self._from_street:
            self._join(self._street[self._from_street : come])
            self._from_street = come

    def _join(self, rides: Ints) -> None:
        self._joined.append(rides)
        self.come += len(rides)
        self._waiting = np.concatenate([self._waiting, rides]) if len(self._waiting) else rides
