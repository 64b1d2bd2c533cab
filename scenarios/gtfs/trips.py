"""List the trips that run in a stretch of time, spelling out frequencies and neighbouring days."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.gtfs.breaks import BrokenTrip
from scenarios.gtfs.service_days import Calendar
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station
from scenarios.gtfs.stop_times import Call, StopTimes, parse_time_s
from scenarios.gtfs.wording import plain

MAX_FEED_CALLS = 5_000_000  # of all routes, in the hours that are imported
Pattern = tuple[Station, ...]


class TripRecord(NamedTuple):
    """This is a row of `trips.txt`."""

    route: str
    service: str
    direction: str
    block: str


class Band(NamedTuple):
    """This is a row of `frequencies.txt`."""

    start_s: int
    end_s: int
    headway_s: int
    exact: bool = False

    @property
    def starts_s(self) -> range:
        """Its first train leaves at its start, and none leaves at its end."""
        return range(self.start_s, self.end_s, self.headway_s)


class RunningDay(NamedTuple):
    """This is a service day, with how many days later it is, its clock's start and its trips."""

    days_later: int
    offset_s: int
    trip_ids: list[str]


@dataclass(frozen=True)
class Trip:
    """A trip is one train's journey, on the chosen day's clock."""

    name: str
    id: str
    route: str
    block: str
    calls: tuple[Call, ...]
    service: str
    band: Band | None
    part_of: str = ""  # the name of the whole trip, if it was cut
    days_later: int = 0  # its own service day, after the chosen one
    start_s: int = 0  # on that day's clock
    moved_s: int = 0  # from the times of `stop_times.txt`

    @cached_property
    def pattern(self) -> Pattern:
        return tuple(call.station for call in self.calls)


class Working(NamedTuple):
    """This is a row of `trips.txt` over its whole day. Its calls are made once for each shift."""

    route: str
    service: str
    pattern: Pattern
    calls: tuple[Call, ...]
    shifts_s: list[int]


def read_trips(feed: Feed, routes: Collection[str]) -> tuple[dict[str, TripRecord], Calendar]:
    """Return the trips by id, and the calendar of their services."""
    records: dict[str, TripRecord] = {}
    first_lines: dict[str, int] = {}  # by service
    required = ("trip_id", "route_id", "service_id")
    for line, (id_, *cells) in feed.rows("trips", required, ("direction_id", "block_id")):
        record = TripRecord(*cells)
        if not (id_ and record.route and record.service):
            raise InputError(f"{feed.place('trips', line)}: fill in {', '.join(required)}.")
        if records.setdefault(id_, record) != record:
            raise InputError(
                f"{feed.place('trips', line)}: trip_id {id_!r} is listed twice. Make each unique."
            )
        if record.route not in routes:
            feed.note_stray("trips", line, "route_id", record.route, "routes")
        first_lines.setdefault(record.service, line)
    calendar = Calendar(feed, first_lines)
    for service, line in first_lines.items():
        if service not in calendar.services:
            feed.note_stray("trips", line, "service_id", service, "calendar")
    return records, calendar


def read_frequencies(feed: Feed, trip_ids: Collection[str]) -> dict[str, list[Band]]:
    """Return the bands of each trip that has any."""
    bands = defaultdict(list)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for line, (trip, start, end, headway, exact) in feed.rows(
        "frequencies", columns, ["exact_times"]
    ):
        try:
            start_s, end_s = parse_time_s(start), parse_time_s(end)
            if start_s is None or end_s is None:
                raise ValueError("a time is blank. Give start_time and end_time")
            if not headway.isdecimal() or not int(headway):
                raise ValueError(f"headway_secs {headway!r:.60} is not valid. Give whole seconds")
        except ValueError as error:
            raise InputError(f"{feed.place('frequencies', line)}: {error}.") from None
        if trip in trip_ids:
            end_s += 86400 * (end_s < start_s)  # from 23:00 to 01:00
            bands[trip].append(Band(start_s, end_s, int(headway), exact == "1"))
        else:
            feed.note_stray("frequencies", line, "trip_id", trip, "trips")
    return dict(bands)


def running_trips(
    days: list[RunningDay],
    records: Mapping[str, TripRecord],
    times: StopTimes,
    bands: Mapping[str, list[Band]],
    window_s: tuple[float, float],
    broken: Mapping[str, BrokenTrip],
) -> list[Trip]:
    """List every trip that is under way at some time in the window, in order of departure."""
    found, size = [], 0
    for day in days:
        for id_, template in _journeys(day.trip_ids, times, broken):
            record = records[id_]
            block = f"{record.block}@{day.days_later}" if record.block and id_ not in bands else ""
            leaves_s = times.starts_s[id_]
            from_s = window_s[0] - day.offset_s - (template[-1].arrival_s - leaves_s)
            to_s = window_s[1] - day.offset_s - (template[0].departure_s - leaves_s)
            for start_s, band in _starts_s(leaves_s, bands.get(id_, []), from_s, to_s).items():
                if (size := size + len(template)) > MAX_FEED_CALLS:
                    raise InputError(
                        f"--end: the feed has more than {MAX_FEED_CALLS:,} calls in these hours. "
                        "Shorten the period, or cut the feed down to the rail routes."
                    )
                by_s = start_s + day.offset_s - leaves_s
                moved = _shifted(template, by_s)
                name = f"{id_}@{format_clock(leaves_s + by_s)}" if band else id_
                about = plain(name), id_, record.route, block, moved, record.service, band
                found.append(Trip(*about, days_later=day.days_later, start_s=start_s, moved_s=by_s))
    uses = Counter(trip.name for trip in found)
    trips = [
        replace(trip, name=f"{trip.name}@{trip.days_later:+}d")
        if trip.days_later and uses[trip.name] > 1
        else trip
        for trip in found
    ]
    return sorted(trips, key=lambda trip: (trip.calls[0].departure_s, trip.name))


def _journeys(
    trip_ids: Sequence[str], times: StopTimes, broken: Mapping[str, BrokenTrip]
) -> Iterator[tuple[str, tuple[Call, ...]]]:
    """Yield each trip's id with its calls, or with each of its parts if it had to be cut."""
    for id_ in filter(times.calls.__contains__, trip_ids):
        for calls in broken[id_].parts if id_ in broken else [times.calls[id_]]:
            yield id_, calls


def _starts_s(
    leaves_s: int, bands: list[Band], from_s: float, to_s: float
) -> dict[int, Band | None]:
    """List a trip's starts between two times. Of bands that overlap, the later one holds."""
    if not bands:
        return {leaves_s: None} if from_s <= leaves_s <= to_s else {}
    found: dict[int, Band | None] = {}
    for band in sorted(bands, key=lambda band: (band.start_s, -band.end_s)):
        found = {at_s: found[at_s] for at_s in found if not band.start_s <= at_s < band.end_s}
        first, end = bisect_left(band.starts_s, from_s), bisect_right(band.starts_s, to_s)
        found |= dict.fromkeys(band.starts_s[first:end], band)
    return found


def overlap(bands: list[Band]) -> bool:
    return any(after.start_s < before.end_s for before, after in pairwise(sorted(set(bands))))


def workings(
    records: Mapping[str, TripRecord],
    times: StopTimes,
    bands: Mapping[str, list[Band]],
    broken: Mapping[str, BrokenTrip],
) -> Iterator[Working]:
    """Yield the workings. Of a band, the first few trains and the last stand for all.

    Trips that had to be cut are left out, since their ends do not show where trains can turn.
    """
    for id_, calls in times.calls.items():
        if id_ in broken and broken[id_].is_cut:
            continue
        starts_s = [s for b in bands.get(id_, ()) for s in (*b.starts_s[:3], *b.starts_s[-1:])]
        shifts_s = [start_s - times.starts_s[id_] for start_s in starts_s] or [0]
        pattern = tuple(call.station for call in calls)
        yield Working(records[id_].route, records[id_].service, pattern, calls, shifts_s)


def with_eased_seams(trips: Sequence[Trip], headway_s: int) -> tuple[list[Trip], list[Trip]]:
    """Return the trips, and those of them that were moved to run `headway_s` ahead of the next.

    What is left of a band after its last whole headway can be a few seconds. Without
    `exact_times` the feed promises no time of departure, so that train may leave sooner.
    """
    eased, moved = list(trips), []
    latest: dict[tuple[str, Pattern], int] = {}
    for number, trip in enumerate(trips):
        before = latest.get((trip.route, trip.pattern), number)
        latest[trip.route, trip.pattern] = number
        ahead, band = trips[before], trips[before].band
        by_s = trip.calls[0].departure_s - ahead.calls[0].departure_s - headway_s
        seam = band and trip.band and band != trip.band and not overlap([band, trip.band])
        if band and seam and by_s < 0 and not band.exact and band.headway_s >= 2 * headway_s:
            eased[before] = replace(ahead, calls=_shifted(ahead.calls, by_s))
            moved.append(ahead)
    return eased, moved


def _shifted(calls: tuple[Call, ...], by_s: int) -> tuple[Call, ...]:
    return tuple(Call(at, come + by_s, go + by_s) for at, come, go in calls)


def without_copies(
    trips: Sequence[Trip], preferred: Collection[str]
) -> tuple[list[Trip], list[tuple[Trip, Trip]]]:
    """Return the trips, and apart each one whose every departure another makes, with that other.

    Of two that are alike, the one on a `preferred` route is kept.
    """
    made: dict[tuple[Station, int, Station], Trip] = {}
    copies = {}
    for trip in sorted(trips, key=lambda trip: (trip.route not in preferred, -len(trip.calls))):
        runs = [(a.station, a.departure_s, b.station) for a, b in pairwise(trip.calls)]
        if all(run in made for run in runs):
            copies[id(trip)] = trip, made[runs[0]]
        else:
            made |= dict.fromkeys(runs, trip)
    return [trip for trip in trips if id(trip) not in copies], list(copies.values())
