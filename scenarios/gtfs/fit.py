"""Cut and thin the feed's trips to what was asked for."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Literal

from scenarios.gtfs.stations import Station
from scenarios.gtfs.stop_times import Call, distances_along, interpolate_s
from scenarios.gtfs.track import Track, both_ways, triples
from scenarios.gtfs.trips import Pattern, Trip
from scenarios.gtfs.wording import counted, some
from scenarios.model import Period

Express = Literal["leave-out", "stop"]
_RARELY_SERVED = 0.2  # of the trains that pass


def split_at_turns(trips: Iterable[Trip]) -> Iterator[Trip]:
    """A trip that goes out and back is two."""
    for trip in trips:
        turns = [n for n, (one, _, other) in enumerate(triples(trip.pattern), 1) if one is other]
        for first, last in pairwise([0, *turns, len(trip.calls)]):
            yield replace(trip, calls=trip.calls[first : last + 1])


def cut_to_path(trips: Iterable[Trip], track: Track, path: Pattern) -> Iterator[Trip]:
    """Yield the parts of the trips that run along the path."""
    sections = both_ways([path])

    def is_on_path(calls: tuple[Call, Call]) -> bool:
        return sections.issuperset(pairwise(track.way((calls[0].station, calls[1].station))))

    for trip in trips:
        for on_path, group in groupby(pairwise(trip.calls), key=is_on_path):
            if on_path:
                hops = list(group)
                yield replace(trip, calls=(hops[0][0], *(call for _, call in hops)))


def in_period(trips: Iterable[Trip], period: Period) -> list[Trip]:
    """List the trips that are under way before the drain ends, each with a name of its own."""
    named: dict[str, Trip] = {}
    for trip in trips:
        first, last = trip.calls[0], trip.calls[-1]
        if last.arrival_s >= period.start_s and first.departure_s <= period.horizon_s:
            name, copy = trip.name, 1
            while name in named:
                name = f"{trip.name}#{(copy := copy + 1)}"
            named[name] = replace(trip, name=name, part_of=trip.part_of or trip.name)
    return list(named.values())


def treat_expresses(
    trips: list[Trip], track: Track, express: Express
) -> tuple[list[Trip], set[Station], list[str]]:
    """Return trips that stop everywhere, the stations left out to that end, and the notices."""
    notices, rare = [], set[Station]()
    if express == "leave-out":
        stops = Counter(station for trip in trips for station in trip.pattern)
        visits = Counter(station for trip in trips for station in track.way(trip.pattern))
        if halts := [at for at in visits if stops[at] < _RARELY_SERVED * visits[at]]:
            notices.append(
                "Left out these stations, at which fewer than a fifth of the trains stop: "
                f"{some((station.name for station in halts), 12)}."
            )
        rare.update(halts)
        kept = (replace(t, calls=tuple(c for c in t.calls if c.station not in rare)) for t in trips)
        trips = [trip for trip in kept if len(trip.calls) > 1]
    passed = {
        trip.name: [
            at.name
            for at in track.way(trip.pattern)
            if at not in {*trip.pattern, *rare}
            if express == "stop" or not _is_for_the_other_direction(at, trip, track)
        ]
        for trip in trips
    }
    if skipping := [name for name in passed if passed[name]]:
        stations = some(station for name in skipping for station in passed[name])
        what = f"{counted(len(skipping), 'express trip')} ({some(skipping)})"
        what += f" not stopping at {stations}"
        if express == "stop":
            notices.append(f"Added stops, with no dwell, to {what}.")
            trips = [replace(trip, calls=tuple(_all_stops(trip, track))) for trip in trips]
        else:
            notices.append(f"Left out {what}. Without --express they run as in the feed.")
            trips = [trip for trip in trips if not passed[trip.name]]
    return trips, rare, notices


def _is_for_the_other_direction(station: Station, trip: Trip, track: Track) -> bool:
    for pair in track.one_way_pairs:
        if station in pair.line[1:-1]:
            goes_out = any(hop in pairwise(pair.line) for hop in pairwise(track.way(trip.pattern)))
            return goes_out != (station in pair.out)
    return False


def _all_stops(trip: Trip, track: Track) -> Iterator[Call]:
    yield trip.calls[0]
    for before, call in pairwise(trip.calls):
        way = list(track.way((before.station, call.station)))
        times_s = interpolate_s(before.departure_s, call.arrival_s, distances_along(way))
        yield from map(Call, way[1:-1], times_s, times_s)
        yield call
