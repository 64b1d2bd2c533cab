"""What is decided about one train at one platform, and the names for it."""

from enum import IntEnum
from typing import NamedTuple

from sim.network.routes import Stop, Trip


class Halt(IntEnum):
    STOP = 0
    PASS = 1  # as the timetable or an order says
    CLOSED = 2  # passes because the station is closed
    RUN_ON = 3  # ends its trip on a loop; the train's next call is this same stop


class WrongLine(IntEnum):
    """Where a call stands in a single-track working."""

    NO = 0
    ENTERS = 1  # leaves on the other direction's track
    INSIDE = 2  # and stands at the other direction's platform


class KeepBack(IntEnum):
    """What those bound beyond a closure are asked to do."""

    NO = 0
    DO_NOT_BOARD = 1
    GET_OFF = 2  # and do not board


class Lateness(IntEnum):
    """How passengers or chance have put a real train behind the plan's empty one."""

    AS_INCIDENT_BEGAN = 0  # it had yet to make the stop
    FOR_SLOW_ZONE = 1  # it had left the stop only after an earlier slow zone was over
    AS_ORDERS_ACTED = 2  # it had yet to leave the stop


class LateTrain(NamedTuple):
    """A train that was late at one of the moments at which the trains were dispatched anew."""

    how: Lateness
    moment: int  # the incident's number, or for AS_ORDERS_ACTED the time in milliseconds
    stop: Stop


LateTrains = frozenset[LateTrain]


class Call(NamedTuple):
    """One train at one platform. The first three fields are those of its Trip."""

    planned_trip: int
    role: int
    turns_made: int
    vehicle: int
    direction: int
    station: int
    dwell_ms: int
    earliest_arrival_ms: int
    earliest_departure_ms: int
    halt: int = Halt.STOP
    wrong_line: int = WrongLine.NO
    keep_back: int = KeepBack.NO

    @property
    def trip(self) -> Trip:
        return Trip(self.planned_trip, self.role, self.turns_made)


class Gate(NamedTuple):
    """During `[start_ms, end_ms)` the station lets in `per_minute` people, evenly and in turn."""

    station: int
    start_ms: int
    end_ms: int
    per_minute: int


def gates_until(gates: tuple[Gate, ...], until_ms: int) -> tuple[Gate, ...]:
    """Return the gates as they are if all entry metering ends at this time."""
    begun = (gate for gate in gates if gate.start_ms < until_ms)
    return tuple(gate._replace(end_ms=min(gate.end_ms, until_ms)) for gate in begun)
