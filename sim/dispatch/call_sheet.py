"""The dispatcher writes down each call as its train leaves."""

from struct import Struct

import numpy as np

from sim.dispatch.trains import Train
from sim.network.units import Ints
from sim.plan.calls import Call

# The call's row, and then its fields up to `keep_back`, which is not the dispatcher's to decide.
# Packed numbers become an array for free, whereas a list of tuples would take a tenth of the time.
_ENTRY = Struct(f"{len(Call._fields)}q")


class CallSheet:
    """The calls of the past, and then the new ones. Rows go in the order of arrival."""

    def __init__(self, past: Ints) -> None:
        self._past, self._entries = past, bytearray()
        self.rows = len(past)

    def write(self, train: Train) -> None:
        route, place = train.route, train.place
        trip = route.trip
        self._entries += _ENTRY.pack(
            train.row,
            trip.planned_trip,
            trip.role,
            trip.turns_made,
            train.vehicle,
            route.directions[place],
            route.stations[place],
            train.dwell_ms,
            train.earliest_arrival_ms,
            train.earliest_departure_ms,
            train.halt,
            train.wrong_line,
        )

    def read(self, train: Train, row: int) -> None:
        """Give a train that is still at its platform the call that it has begun."""
        call = Call(*self._past[row].tolist())
        train.row, train.dwell_ms = row, call.dwell_ms
        train.earliest_arrival_ms = call.earliest_arrival_ms
        train.earliest_departure_ms = call.earliest_departure_ms
        train.halt, train.wrong_line = call.halt, call.wrong_line

    def table(self) -> Ints:
        """Return all the calls as rows, with a column for each field of Call."""
        table = np.zeros((self.rows, len(Call._fields)), np.int64)
        table[: len(self._past)] = self._past
        entries = np.frombuffer(self._entries, np.int64).reshape(-1, len(Call._fields))
        table[entries[:, 0], :-1] = entries[:, 1:]
        return table
