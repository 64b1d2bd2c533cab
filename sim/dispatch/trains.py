"""The trains, platforms and tracks that the dispatcher changes as it runs."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto

from sim.network.routes import Route
from sim.network.units import LONG_AGO_MS, NONE
from sim.plan.calls import Halt, WrongLine


class Move(Enum):
    """How a train leaves a platform."""

    ON = auto()  # along its own track, or to the sidings
    TURN = auto()
    WRONG_LINE = auto()


@dataclass(slots=True, eq=False)
class Berth:
    """The track at a platform, which holds one train."""

    arrival_ms: int = 2 * LONG_AGO_MS  # of the latest train
    may_arrive_ms: int = 2 * LONG_AGO_MS  # the next train, by the headways
    may_depart_ms: int = 2 * LONG_AGO_MS
    standing: "Train | None" = None
    queue: "list[Train]" = field(default_factory=list)  # at the signals before it


@dataclass(slots=True, eq=False)
class Track:
    """The track of one link, which holds `room` trains."""

    room: int
    trains: "deque[Train]" = field(default_factory=deque)
    crossed_ms: int = LONG_AGO_MS  # by the last train to enter it
    last_off: tuple[int, int] = (NONE, LONG_AGO_MS)  # on a single track: by which link, and when

    @property
    def is_full(self) -> bool:
        return len(self.trains) >= self.room


@dataclass(slots=True, eq=False)
class Train:
    """A vehicle in service. It stands at `place` along its route, or is bound for there."""

    vehicle: int
    route: Route
    place: int
    berth: Berth  # at that place
    link: int  # by which it goes on from there, or NONE
    track: Track | None = None  # that it is on, if it is between stations
    left: Berth | None = None  # from which it entered that track
    wrong_line_until: int = NONE  # the place where it is back on its own track
    withdrawn_to: int = NONE  # the place where it leaves service
    may_leave_ms: int = LONG_AGO_MS  # from `place`, at the soonest
    first_meant: Move | None = None  # when it was first ready to leave
    was_refused: bool = False  # track that was free, so the plan must show its wait
    # Its call at `place`, which orders may change until the train leaves. See Call.
    row: int = NONE
    dwell_ms: int = 0
    earliest_arrival_ms: int = LONG_AGO_MS
    earliest_departure_ms: int = LONG_AGO_MS
    halt: int = Halt.STOP
    wrong_line: int = WrongLine.NO
    delay_ms: int = 0  # that an incident adds to this call
    is_emptied: bool = False  # to turn short, which it then must

    @property
    def station(self) -> int:
        return self.route.stations[self.place]

    @property
    def direction(self) -> int:
        return self.route.directions[self.place]

    @property
    def leaves_on_wrong_line(self) -> bool:
        return self.place < self.wrong_line_until
