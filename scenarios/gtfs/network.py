"""Build the tables of the whole network's patterns, walks and names, for demand files to use."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from statistics import median_low
from typing import NamedTuple

from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station, distance_m
from scenarios.gtfs.trips import Trip
from scenarios.gtfs.wording import plain
from scenarios.spelling import fold

NETWORK_COLUMNS = ("route", "pattern", "station", "name", "time_s", "trips", "on_line")
ALIAS_COLUMNS = ("alias", "station")
_WALK_M = 300
_WALK_M_PER_S = 1.2
_UNKNOWN_WALK_S = 120
_CELL_DEGREES = 0.01  # wider than a walk, up to 74 degrees of latitude
_STAYING_ABOARD = "4", "5"

Row = tuple[str | int, ...]


class _Transfer(NamedTuple):
    """This is a row of `transfers.txt`. One that names routes or trips applies to those alone."""

    kind: str
    seconds: str
    routes: tuple[str, ...]
    trips: tuple[str, ...]

    def covers(self, from_route: str, to_route: str) -> bool:
        named = zip(self.routes, (from_route, to_route), strict=True)
        return not any(self.trips) and all(own in ("", route) for own, route in named)


def pattern_rows(
    trips: Sequence[Trip], on_line: Collection[str], period_s: tuple[float, float]
) -> Iterator[Row]:
    """A trip that is under way as the period starts or ends counts in part."""
    groups = defaultdict(list)
    for trip in trips:
        if trip.calls[0].departure_s < period_s[1]:
            groups[trip.route, trip.name in on_line, trip.pattern].append(trip)
    for number, ((route, kept, pattern), group) in enumerate(groups.items(), 1):
        count = max(round(sum(_share_in(trip, period_s) for trip in group), 2), 0.01)
        for stop, station in enumerate(pattern):
            time_s = median_low(
                (t.calls[stop].arrival_s if stop == len(pattern) - 1 else t.calls[stop].departure_s)
                - t.calls[0].departure_s
                for t in group
            )
            yield (
                plain(route),
                f"p{number}",
                station.id,
                station.name,
                time_s,
                f"{count:g}",
                int(kept),
            )


def _share_in(trip: Trip, period_s: tuple[float, float]) -> float:
    from_s = trip.calls[0].departure_s
    to_s = max(trip.calls[-1].arrival_s, from_s + 1)
    return (min(to_s, period_s[1]) - max(from_s, period_s[0])) / (to_s - from_s)


def find_walks_s(
    feed: Feed, stations: Mapping[str, Station], trips: Sequence[Trip]
) -> dict[tuple[Station, Station], int]:
    """Find the walks in `transfers.txt`, and between near stations that no one route joins."""
    routes: dict[Station, set[str]] = defaultdict(set)
    for route, pattern in dict.fromkeys((trip.route, trip.pattern) for trip in trips):
        for station in pattern:
            routes[station].add(route)
    walks_s = {
        (one, other): _walk_s(one, other)
        for one, other in _near_pairs(routes)
        if routes[one].isdisjoint(routes[other])
    }
    for pair, rules in _transfer_rules(feed, stations, routes).items():
        allowed = [rule for rule in rules if rule.kind != "3"]
        general = [rule for rule in rules if not any(rule.routes + rule.trips)]
        if allowed:
            usual = [rule for rule in allowed if rule in general] or allowed
            given_s = [
                int(r.seconds) for r in usual if r.seconds.isdecimal() and len(r.seconds) < 6
            ]
            walks_s[pair] = median_low(given_s) if given_s else _walk_s(*pair)
        elif all(
            any(rule.covers(one, other) for rule in rules)
            for one, other in product(*(routes[station] for station in pair))
        ):
            walks_s.pop(pair, None)
    return walks_s


def walk_rows(walks_s: Mapping[tuple[Station, Station], int]) -> Iterator[Row]:
    for number, ((one, other), walk_s) in enumerate(walks_s.items(), 1):
        yield "", f"w{number}", one.id, one.name, 0, 0, 0
        yield "", f"w{number}", other.id, other.name, walk_s, 0, 0


def _transfer_rules(
    feed: Feed, stations: Mapping[str, Station], served: Collection[Station]
) -> dict[tuple[Station, Station], list[_Transfer]]:
    rules = defaultdict(list)
    ends = [f"{end}_{what}_id" for what in ("stop", "route", "trip") for end in ("from", "to")]
    for line, cells in feed.rows("transfers", (), ("transfer_type", "min_transfer_time", *ends)):
        kind, seconds, from_id, to_id = cells[:4]
        for id_ in (id_ for id_ in (from_id, to_id) if id_ and id_ not in stations):
            feed.note_stray("transfers", line, "the stop", id_, "stops")
        one, other = stations.get(from_id), stations.get(to_id)
        if one and other and one is not other and kind not in _STAYING_ABOARD:
            rules[one, other].append(_Transfer(kind, seconds, cells[4:6], cells[6:]))
    return {pair: each for pair, each in rules.items() if all(at in served for at in pair)}


def alias_rows(stations: Collection[Station]) -> Iterator[Row]:
    """Yield every further name or code that means one station alone."""
    taken = {fold(name) for station in stations for name in (station.id, station.name)}
    meanings: dict[str, dict[Station, str]] = defaultdict(dict)
    for station in stations:
        for alias in station.aliases:
            meanings[fold(alias)].setdefault(station, alias)
    for key, found in meanings.items():
        if key and key not in taken and len(found) == 1:
            yield from ((plain(alias), station.id) for station, alias in found.items())


def _walk_s(one: Station, other: Station) -> int:
    if not (one.position and other.position):
        return _UNKNOWN_WALK_S
    return math.ceil(distance_m(one.position, other.position) / _WALK_M_PER_S)


def _near_pairs(stations: Collection[Station]) -> Iterator[tuple[Station, Station]]:
    cells = defaultdict(list)
    for station in stations:
        if position := station.position:
            cell = tuple(math.floor(degrees / _CELL_DEGREES) for degrees in position)
            cells[cell].append((station, position))
    for (row, column), here in cells.items():
        for north, east in product((-1, 0, 1), repeat=2):
            for (one, at), (other, to) in product(
                here, cells.get((row + north, column + east), [])
            ):
                if one is not other and distance_m(at, to) <= _WALK_M:
                    yield one, other
