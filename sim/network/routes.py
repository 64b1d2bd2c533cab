"""A route says where one trip goes, and how long its runs and dwells are planned to take."""

from dataclasses import dataclass, field
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scenarios.track import Links, direction_of
from sim.network.units import LONG_AGO_MS, Ints


class Role(IntEnum):
    """Why a trip runs. Every trip that is added is named after a planned one."""

    PLANNED = 0
    SPARE = 1  # a spare train is put in for a late one
    EXTRA = 2  # it brings a vehicle to where the planned trip starts
    RELIEF = 3  # it runs the planned trip again
    ADDED = 4  # it was seen to run, along the way of the planned trip


LEGS_PER_ROLE = 1000
_SUFFIXES = {
    Role.SPARE: "/spare",
    Role.EXTRA: "/extra",
    Role.RELIEF: "/again",
    Role.ADDED: "/added",
}


class Trip(NamedTuple):
    """Names a trip in a way that holds from one plan to another.

    A train that turns short goes on as a new trip, with one more in `turns_made`.
    """

    planned_trip: int
    role: int = Role.PLANNED
    turns_made: int = 0

    @classmethod
    def of_leg(cls, planned_trip: int, leg: int) -> "Trip":
        """Undo `leg`. Raises ValueError if the number stands for no role."""
        role, turns_made = divmod(leg, LEGS_PER_ROLE)
        return cls(planned_trip, int(Role(role)), turns_made)

    @property
    def leg(self) -> int:
        """The role and the turns made, as the one number that files have for them."""
        return LEGS_PER_ROLE * self.role + self.turns_made

    @property
    def is_planned(self) -> bool:
        return not (self.role or self.turns_made)

    @property
    def after_turning(self) -> "Trip":
        return Trip(self.planned_trip, self.role, self.turns_made + 1)

    def name(self, planned_name: str) -> str:
        """Trip `U7` goes on as `U7/r1` once it has turned, and as `U7/r2` if it turns again."""
        turned = f"/r{self.turns_made}" if self.turns_made else ""
        return planned_name + _SUFFIXES.get(Role(self.role), "") + turned


class Stop(NamedTuple):
    """Names a call in a way that holds from one plan to another."""

    trip: Trip
    station: int
    lap: int = 0  # how often the trip has been to this station before


@dataclass(eq=False, slots=True)
class Route:
    """The tuples go by place along the route. `links` leave each place, and `run_ms` lead to it."""

    trip: Trip
    stations: tuple[int, ...]
    links: Links  # NONE at the last place
    dwell_ms: tuple[int, ...]
    run_ms: tuple[int, ...]
    passed: frozenset[int] = frozenset()  # the places at which it does not stop
    start_ms: int = LONG_AGO_MS
    # A call is on the platform of the way that it leaves, and the last of the way that it came.
    directions: tuple[int, ...] = field(init=False)
    laps: tuple[int, ...] = field(init=False)  # how often the route has been to the station before
    to_go_ms: tuple[int, ...] = field(init=False)  # from leaving the place to leaving the last
    table: Ints = field(init=False)  # a row for each place, with its link, lap, dwell and run

    def __post_init__(self) -> None:
        self.directions = tuple(map(direction_of, (*self.links[:-1], self.links[-2])))
        self.laps = tuple(self.stations[:place].count(at) for place, at in enumerate(self.stations))
        steps_ms = map(sum, zip(self.run_ms[:0:-1], self.dwell_ms[:0:-1], strict=True))
        self.to_go_ms = tuple(accumulate(steps_ms, initial=0))[::-1]
        columns = self.links, self.laps, self.dwell_ms, self.run_ms
        self.table = np.array(columns, np.int64).T.copy()

    def stop(self, place: int) -> Stop:
        return Stop(self.trip, self.stations[place], self.laps[place])
