"""Lay the feed's trips on the line: cut at its ends, and calling at every station."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from scenarios.errors import InputError
from scenarios.gtfs.stop_times import Call, distances_along, interpolate_s
from scenarios.gtfs.trips import Pattern, Trip
from scenarios.gtfs.wording import counted, some
from scenarios.model import DOWN, UP, Period, PlannedTrip

Express = Literal["leave-out", "stop"]
_RARELY_SERVED = 0.2  # of the trains that pass


class Piece(NamedTuple):
    """A trip, or the part of it that runs one way along the line."""

    source: Trip
    trip: PlannedTrip


@dataclass(frozen=True)
class Fit:
    path: Pattern
    pieces: list[Piece]
    notices: list[str]


def fit_trips(
    trips: Sequence[Trip], path: Pattern, period: Period, express: Express | None, *, ring: bool
) -> Fit:
    """In a `ring`, a trip leaves at one end of the path and comes back at the other.

    Raises InputError if most trips skip stations and `express` does not say what to do.
    """
    notices = []
    if express != "stop" and (rare := _rarely_served(trips, path, ring)):
        path = tuple(station for station in path if station not in rare)
        notices.append(
            "Left out these stations, at which fewer than a fifth of the trains stop: "
            f"{some((station.name for station in rare), 12)}."
        )
    number = {station: at for at, station in enumerate(path)}
    stretches = [
        (trip, calls)
        for trip in trips
        for calls in _stretches(trip, path, ring)
        if calls[-1].arrival_s >= period.start_s and calls[0].departure_s <= period.horizon_s
    ]
    skipping = [(trip, calls) for trip, calls in stretches if _passed(calls, path)]
    if skipping:
        passed = some(at.name for _, calls in skipping for at in _passed(calls, path))
        names = some(trip.name for trip, _ in skipping)
        what = f"{counted(len(skipping), 'express trip')} ({names}) not stopping at {passed}"
        all_ways, express_ways = (
            Counter(number[calls[0].station] < number[calls[1].station] for _, calls in group)
            for group in (stretches, skipping)
        )
        if express is None and any(2 * express_ways[way] > all_ways[way] for way in all_ways):
            raise InputError(
                f"--route: most trains in one direction skip stations or take other track: {what}. "
                "In Turnback trains stop everywhere. Give --express stop to make them stop, "
                "--express leave-out to drop them, or --from and --to for a part that all serve."
            )
        if express == "stop":
            notices.append(f"Added stops, with no dwell, to {what}.")
        else:
            notices.append(f"Left out {what}. With --express stop they stop everywhere instead.")
            stretches = [(trip, calls) for trip, calls in stretches if not _passed(calls, path)]
    notices += _off_line(trips, path)
    pieces, taken = [], set[str]()
    for trip, calls in stretches:
        name, copy = trip.name, 1
        while name in taken:
            name = f"{trip.name}#{(copy := copy + 1)}"
        taken.add(name)
        first, last = number[calls[0].station], number[calls[-1].station]
        _, arrival_s, departure_s = zip(*_all_stops(calls, path), strict=True)
        planned = PlannedTrip(name, UP if first < last else DOWN, first, arrival_s, departure_s)
        pieces.append(Piece(trip, planned))
    return Fit(path, pieces, notices)


def _stretches(trip: Trip, path: Pattern, ring: bool) -> Iterator[list[Call]]:
    """The trip's calls on the path, cut wherever it turns or goes round."""
    number = {station: at for at, station in enumerate(path)}
    calls = [(order, call) for order, call in enumerate(trip.calls) if call.station in number]
    stretch, heading = [call for _, call in calls[:1]], 0
    for (order_before, before), (order, call) in pairwise(calls):
        step = number[call.station] - number[before.station]
        end_to_end = abs(step) == len(path) - 1
        away = step == 0 or (end_to_end and (ring or order - order_before > 1))
        if away or step * heading < 0:
            if len(stretch) > 1:
                yield stretch
            stretch = [] if away else [before]
        stretch.append(call)
        heading = 0 if away else step
    if len(stretch) > 1:
        yield stretch


def _span(path: Pattern, one: Call, other: Call) -> Pattern:
    first, last = path.index(one.station), path.index(other.station)
    return path[first : last + 1] if first < last else path[last : first + 1][::-1]


def _passed(calls: list[Call], path: Pattern) -> Pattern:
    """The stations that the train runs through."""
    span = _span(path, calls[0], calls[-1])
    served = {call.station for call in calls}
    return tuple(station for station in span if station not in served)


def _rarely_served(trips: Sequence[Trip], path: Pattern, ring: bool) -> Pattern:
    stretches = [calls for trip in trips for calls in _stretches(trip, path, ring)]
    stops = Counter(call.station for calls in stretches for call in calls)
    passes = Counter(station for calls in stretches for station in _passed(calls, path))
    return tuple(at for at in path if stops[at] < _RARELY_SERVED * (stops[at] + passes[at]))


def _all_stops(calls: list[Call], path: Pattern) -> Iterator[Call]:
    yield calls[0]
    for before, call in pairwise(calls):
        span = list(_span(path, before, call))
        if len(span) > 2:
            times_s = interpolate_s(before.departure_s, call.arrival_s, distances_along(span))
            yield from map(Call, span[1:-1], times_s, times_s)
        yield call


def _off_line(trips: Sequence[Trip], path: Pattern) -> list[str]:
    on_line = set(path)
    straying = [trip for trip in trips if not on_line.issuperset(trip.pattern)]
    if not straying:
        return []
    stations = dict.fromkeys(at for trip in straying for at in trip.pattern if at not in on_line)
    dropped = sum(len(on_line.intersection(trip.pattern)) < 2 for trip in straying)
    return [
        f"Left out {counted(len(stations), 'station')} off the path from {path[0].name} to "
        f"{path[-1].name}: {some((station.name for station in stations), 12)}. Trips that call "
        f"there: {len(straying) - dropped} kept where they run on the line, {dropped} left out "
        "altogether. Choose another path with --from and --to."
    ]
