"""A scenario, resolved: every file read, every station a number, nothing left to look up."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from scenarios.derived import Derived
from scenarios.disruptions import Disruption
from scenarios.feed_table import FeedTable
from scenarios.schema import Behaviour, Measures, Rules
from scenarios.sightings import NO_SIGHTINGS, Sightings
from scenarios.track import DIRECTIONS, DOWN, UP, Line
from scenarios.ways import Ways, find_ways

__all__ = [
    "DIRECTIONS",
    "DOWN",
    "UP",
    "Alternative",
    "Bus",
    "Demand",
    "Disruption",
    "Line",
    "PassengerList",
    "Period",
    "PlannedTrip",
    "Scenario",
]


def step_of(direction: int) -> int:
    """How the station number changes from one call to the next, on a plain line."""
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
class PlannedTrip:
    """One trip of the planned timetable, with times at every station that it calls at or passes.

    Without `path`, those are consecutive stations from `first`. `passed` has the places along the
    trip at which it does not stop, and `direction` is that in which it sets out.
    """

    name: str
    direction: int
    first: int
    arrival_s: tuple[float, ...]
    departure_s: tuple[float, ...]
    path: tuple[int, ...] = ()
    passed: frozenset[int] = frozenset()

    @property
    def stations(self) -> tuple[int, ...]:
        step = step_of(self.direction)
        return self.path or tuple(range(self.first, self.first + step * len(self.arrival_s), step))

    @property
    def last(self) -> int:
        return self.stations[-1]


@dataclass(frozen=True)
class Bus:
    """A bus bridge: `buses` shuttle along `stations` and back, from `ready_s` into the incident."""

    stations: tuple[int, ...]
    run_s: tuple[float, ...]
    dwell_s: float
    capacity: int
    buses: int
    ready_s: float


@dataclass(frozen=True)
class Alternative:
    """Another line that calls at these of our stations, with `capacity` to spare in each vehicle.

    One leaves each end at the start of the period, and every `headway_s` after.
    """

    name: str
    stations: tuple[int, ...]
    run_s: tuple[float, ...]
    headway_s: float
    capacity: int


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
    behaviour: Behaviour = field(default_factory=Behaviour)
    measures: Measures = field(default_factory=Measures)
    buses: tuple[Bus, ...] = ()
    spares_at: tuple[int, ...] = ()
    now_s: float | None = None  # when planning again: nothing before it may change
    alternatives: tuple[Alternative, ...] = ()
    sightings: Sightings = NO_SIGHTINGS  # where the trains really are, if that is known
    feed_trips_csv: bytes = field(default=b"", repr=False)  # the file that `feed.trips` names
    derived: Derived = field(default_factory=Derived, repr=False, compare=False)

    @property
    def is_random(self) -> bool:
        """Whether one replication can differ from the next."""
        by_chance = self.demand.per_hour.any() or self.rules.run_delay_share
        return bool(by_chance or self.behaviour.is_random or 0 < self.aware_share < 1)

    @property
    def aware_share(self) -> float:
        """The share of passengers who know of an alternative, or of the other way round a loop."""
        has_other_way = self.line.has_loop or any(each.capacity for each in self.alternatives)
        return self.behaviour.reroute_share if has_other_way else 0

    @property
    def offers_choice(self) -> bool:
        """Whether anyone has another way to take in an incident."""
        return self.aware_share > 0 or any(bus.buses for bus in self.buses)

    @property
    def spells_s(self) -> list[tuple[float, float]]:
        """The start and end of each time during which there is always some incident."""
        spells: list[tuple[float, float]] = []
        for each in self.disruptions:
            if spells and each.start_s <= spells[-1][1]:
                spells[-1] = spells[-1][0], max(spells[-1][1], each.end_s)
            else:
                spells.append((each.start_s, each.end_s))
        return spells

    @cached_property
    def sidings(self) -> frozenset[int]:
        """Stations that store trains: terminals, the ends of planned trips, and `spares_at`."""
        ends = {station for trip in self.trips for station in (trip.first, trip.last)}
        return frozenset({*self.line.terminals, *ends, *self.spares_at})

    @cached_property
    def turnbacks(self) -> frozenset[int]:
        """Where a train can reverse: the listed stations, junctions, and stations with sidings."""
        return self.line.turnbacks | self.line.junctions | self.sidings

    @cached_property
    def ways(self) -> Ways:
        """Which way passengers go."""
        trips = Counter((trip.stations, trip.passed) for trip in self.trips)
        along = self.line.links_along
        return find_ways(self.line, {(along(at), passed): n for (at, passed), n in trips.items()})
