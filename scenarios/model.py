"""A scenario, resolved: every file read, every station a number, nothing left to look up."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError, suggest
from scenarios.gtfs.feed_table import FeedTable
from scenarios.schema import Response, Rules
from scenarios.tables.text import fold

UP, DOWN = 0, 1
DIRECTIONS = ("up", "down")


def step_of(direction: int) -> int:
    """How the station number changes from one call to the next."""
    return 1 - 2 * direction


@dataclass(frozen=True)
class Period:
    """Passengers arrive in `[start_s, end_s)`."""

    start_s: float
    end_s: float
    drain_s: float

    @property
    def horizon_s(self) -> float:
        """When the unserved stop waiting."""
        return self.end_s + self.drain_s


@dataclass(frozen=True)
class Line:
    """Stations in `up` order. Section `i` joins stations `i` and `i + 1`."""

    stations: tuple[str, ...]
    run_s: tuple[float, ...]
    dwell_s: tuple[float, ...]
    section_trains: tuple[int, ...]
    turnbacks: frozenset[int] = frozenset()
    safe_crowd: tuple[float, ...] = ()
    station_ids: tuple[str, ...] = ()
    latitudes: tuple[float, ...] = ()
    longitudes: tuple[float, ...] = ()

    def index(self, name: str, place: str) -> int:
        """The number of the station with this name or id, in any case or spacing that is clear.

        `place` opens the error message.
        """
        for known in (self.stations, self.station_ids):
            if name in known:
                return known.index(name)
        for known in (self.stations, self.station_ids) if fold(name) else ():
            if (folded := list(map(fold, known))).count(fold(name)) == 1:
                return folded.index(fold(name))
        raise InputError(f"{place}: no station is called {name!r}. {suggest(name, self.stations)}")


@dataclass(frozen=True)
class PlannedTrip:
    """One trip of the planned timetable, calling at consecutive stations from `first`."""

    name: str
    direction: int
    first: int
    arrival_s: tuple[float, ...]
    departure_s: tuple[float, ...]

    @property
    def last(self) -> int:
        return self.first + step_of(self.direction) * (len(self.arrival_s) - 1)


@dataclass(frozen=True)
class Disruption:
    """The sections between stations `low` < `high` are closed during `[start_s, end_s)`."""

    low: int
    high: int
    start_s: float
    end_s: float
    response: Response


def _no_stations() -> NDArray[np.int64]:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class PassengerList:
    """Passengers known one by one."""

    time_s: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    origin: NDArray[np.int64] = field(default_factory=_no_stations)
    destination: NDArray[np.int64] = field(default_factory=_no_stations)


@dataclass(frozen=True, eq=False)
class Demand:
    """Poisson rates, an exact list, or both.

    `per_hour[band, origin, destination]` holds from `edges_s[band]` to `edges_s[band + 1]`. The
    edges run from the start of the period to its end, and the diagonal is zero.
    """

    edges_s: NDArray[np.float64]
    per_hour: NDArray[np.float64]
    listed: PassengerList = field(default_factory=PassengerList)

    @classmethod
    def without_rates(cls, period: Period, stations: int, listed: PassengerList) -> "Demand":
        edges_s = np.array([period.start_s, period.end_s])
        return cls(edges_s, np.zeros((1, stations, stations)), listed)

    @property
    def expected_passengers(self) -> float:
        hours = np.diff(self.edges_s) / 3600
        return float(hours @ self.per_hour.sum(axis=(1, 2))) + len(self.listed.time_s)


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a study needs. It refers to no file, so it can travel to another machine.

    Trips are in order of their first arrival, and disruptions in order of their start. `notices`
    are things the user should know about how the input was read.
    """

    name: str
    period: Period
    line: Line
    rules: Rules
    trips: tuple[PlannedTrip, ...]
    demand: Demand
    disruptions: tuple[Disruption, ...] = ()
    accounting: Literal["everyone", "paper"] = "everyone"
    recovery_s: float = 3600
    notices: tuple[str, ...] = ()
    feed: FeedTable = field(default_factory=FeedTable)

    @property
    def is_random(self) -> bool:
        """Whether one replication can differ from the next."""
        return bool(self.demand.per_hour.any() or self.rules.run_delay_share)

    @property
    def sidings(self) -> frozenset[int]:
        """Stations that store trains: the terminals, and wherever a planned trip starts or ends."""
        ends = {station for trip in self.trips for station in (trip.first, trip.last)}
        return frozenset({0, len(self.line.stations) - 1} | ends)
