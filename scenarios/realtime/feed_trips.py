"""The scenario's trips under the ids of the static feed, which realtime messages refer to."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from scenarios.clock import parse_clock
from scenarios.errors import InputError
from scenarios.model import PlannedTrip, Scenario
from scenarios.tables.text import decode

COLUMNS = (
    *("trip", "trip_id", "route_id", "direction_id", "days_later", "start_time", "exact_times"),
    *("stop_sequence", "stop_id", "station", "arrival", "departure"),
)
_PART = re.compile(r"#\d+$")  # the import cuts some trips in parts
_IMPORTED_NAME = re.compile(r"(.*?)(?:@(-?\d+:\d\d(?::\d\d)?))?(?:@([+-]\d)d)?")


class FeedStop(NamedTuple):
    """A row of `stop_times.txt`, on the scenario's clock. It has no `station` if off the line."""

    sequence: int | None
    stop_id: str
    station: int | None
    arrival_s: float
    departure_s: float


@dataclass(frozen=True, eq=False)
class FeedTrip:
    """One run of a trip of the static feed. Only a trip by frequency has a `start_s`."""

    trip_id: str
    route_id: str
    direction_id: int | None
    days_later: int  # its service day, after the scenario's
    start_s: float | None  # on that day's own clock
    keeps_times: bool  # unlike a trip by frequency without `exact_times`
    stops: tuple[FeedStop, ...]
    # By planned trip of the scenario, the place along it of each of these stops that it has.
    places: dict[int, dict[int, int]] = field(default_factory=dict)


class FeedTrips:
    """Without `feed.trips`, the names of trips and the ids of stations stand in for the feed's."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        listed = dict(_listed(scenario)) if scenario.feed_trips_csv else {}
        self.is_from_feed = bool(listed)
        self.by_planned: list[FeedTrip | None] = []
        for number, trip in enumerate(scenario.trips):
            own = listed.get(trip.name) or listed.get(_PART.sub("", trip.name))
            if own := own if listed else _stand_in(scenario, trip):
                own.places[number] = _places(own, trip)
            self.by_planned.append(own)
        self.all = list(dict.fromkeys(filter(None, self.by_planned)))

    @classmethod
    def of(cls, scenario: Scenario) -> "FeedTrips":
        key = cls, scenario.line, scenario.trips, scenario.feed_trips_csv
        return scenario.derived.get(key, lambda: cls(scenario))

    def station_of(self, stop_id: str) -> int | None:
        """Return the station of the line that has this stop, if any does."""
        if stop_id not in self._stations and not self.is_from_feed:
            return self._stations.get(stop_id[:-1]) if stop_id[-1:] in ("N", "S") else None
        return self._stations.get(stop_id)

    @cached_property
    def route_ids(self) -> frozenset[str]:
        return frozenset(each.route_id for each in self.all)

    @cached_property
    def _stations(self) -> dict[str, int]:
        line = self._scenario.line
        stations = {name: at for at, name in enumerate(line.station_ids or line.stations)}
        stops = (stop for trip in self.all for stop in trip.stops)
        return stations | {at.stop_id: at.station for at in stops if at.station is not None}


def _listed(scenario: Scenario) -> Iterator[tuple[str, FeedTrip]]:
    source, stations = f"feed.trips: {scenario.feed.trips}", scenario.line.stations
    rows = csv.reader(io.StringIO(decode(scenario.feed_trips_csv, source)))
    numbers = {name: number for number, name in enumerate(stations)}
    try:
        if tuple(next(rows, ())) != COLUMNS:
            raise ValueError
        for head, calls in groupby(filter(None, rows), itemgetter(slice(7))):
            name, trip_id, route_id, direction_id, days_later, start, exact = head
            stops = tuple(
                FeedStop(int(number), stop_id, numbers.get(station), *map(parse_clock, times))
                for number, stop_id, station, *times in map(itemgetter(slice(7, None)), calls)
            )
            direction = int(direction_id) if direction_id in ("0", "1") else None
            start_s = parse_clock(start) if start else None
            about = trip_id, route_id, direction, int(days_later), start_s, exact != "0"
            yield name, FeedTrip(*about, stops)
    except (ValueError, TypeError, csv.Error):
        raise InputError(
            f"{source}, line {rows.line_num}: this is not as the import wrote it. Import the line "
            "again."
        ) from None


def _stand_in(scenario: Scenario, trip: PlannedTrip) -> FeedTrip:
    line, named = scenario.line, _IMPORTED_NAME.fullmatch(_PART.sub("", trip.name))
    ids, (trip_id, start, days_later) = line.station_ids or line.stations, named.groups()  # type: ignore[union-attr]
    stops = [at for at in range(len(trip.stations)) if at not in trip.passed]
    return FeedTrip(
        trip_id,
        scenario.feed.route_id,
        None,
        int(days_later or 0),
        parse_clock(start) % 86400 if start else None,
        not start,
        tuple(
            FeedStop(number, ids[station], station, trip.arrival_s[at], trip.departure_s[at])
            for number, at in enumerate(stops, 1)
            for station in [trip.stations[at]]
        ),
    )


def _places(listed: FeedTrip, trip: PlannedTrip) -> dict[int, int]:
    """A trip may call at a station twice, so each call takes the stop that is nearest in time."""
    at_station = defaultdict(list)
    for number, stop in enumerate(listed.stops):
        at_station[stop.station].append((stop.departure_s, number))
    return {
        min(at_station[station], key=lambda each: abs(each[0] - trip.departure_s[place]))[1]: place
        for place, station in enumerate(trip.stations)
        if at_station[station] and place not in trip.passed
    }
