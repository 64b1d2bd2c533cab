"""The trips that run in a stretch of time, with frequencies and neighbouring days spelt out."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.gtfs.service_days import Calendar
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station
from scenarios.gtfs.stop_times import Call, parse_time_s
from scenarios.gtfs.wording import plain

MAX_FEED_CALLS = 5_000_000  # of all routes, in the hours that are imported
Pattern = tuple[Station, ...]


class TripRecord(NamedTuple):
    """A row of `trips.txt`."""

    route: str
    service: str
    direction: str
    block: str


class Band(NamedTuple):
    """A row of `frequencies.txt`."""

    start_s: int
    end_s: int
    headway_s: int


class RunningDay(NamedTuple):
    """A service day: how many days after the chosen one, when its clock starts, and its trips."""

    days_later: int
    offset_s: int
    trip_ids: list[str]


@dataclass(frozen=True)
class Trip:
    """One train's journey, on the chosen day's clock."""

    name: str
    id: str
    route: str
    block: str
    calls: tuple[Call, ...]

    @property
    def pattern(self) -> Pattern:
        return tuple(call.station for call in self.calls)


def read_trips(feed: Feed, routes: Collection[str]) -> tuple[dict[str, TripRecord], Calendar]:
    """The trips by id, and the calendar of their services."""
    records: dict[str, TripRecord] = {}
    first_lines: dict[str, int] = {}  # by service
    required = ("trip_id", "route_id", "service_id")
    for line, (id_, *cells) in feed.rows("trips", required, ("direction_id", "block_id")):
        record = TripRecord(*cells)
        if not (id_ and record.route and record.service):
            raise InputError(f"{feed.place('trips', line)}: fill in {', '.join(required)}.")
        if records.setdefault(id_, record) != record:
            raise InputError(
                f"{feed.place('trips', line)}: trip_id {id_!r} stands twice. Make each unique."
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
    """The bands of each trip that has any."""
    bands = defaultdict(list)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for line, (trip, start, end, headway) in feed.rows("frequencies", columns):
        try:
            start_s, end_s = parse_time_s(start), parse_time_s(end)
            if start_s is None or end_s is None:
                raise ValueError("a time is blank. Give start_time and end_time")
            if not headway.isdecimal() or not int(headway):
                raise ValueError(f"headway_secs {headway!r:.60} will not do. Give whole seconds")
        except ValueError as error:
            raise InputError(f"{feed.place('frequencies', line)}: {error}.") from None
        if trip in trip_ids:
            end_s += 86400 * (end_s < start_s)  # from 23:00 to 01:00
            bands[trip].append(Band(start_s, end_s, int(headway)))
        else:
            feed.note_stray("frequencies", line, "trip_id", trip, "trips")
    return dict(bands)


def running_trips(
    days: list[RunningDay],
    records: Mapping[str, TripRecord],
    calls: Mapping[str, tuple[Call, ...]],
    bands: Mapping[str, list[Band]],
    window_s: tuple[float, float],
) -> list[Trip]:
    """Every trip that is under way at some time in the window, in order of departure."""
    found, size = [], 0
    for day in days:
        for id_ in filter(calls.__contains__, day.trip_ids):
            record, template = records[id_], calls[id_]
            block = f"{record.block}@{day.days_later}" if record.block and id_ not in bands else ""
            for start_s in _starts_s(template, bands.get(id_), day.offset_s, window_s):
                if (size := size + len(template)) > MAX_FEED_CALLS:
                    raise InputError(
                        f"--end: the feed has more than {MAX_FEED_CALLS:,} calls in these hours. "
                        "Shorten the period, or cut the feed down to the rail routes."
                    )
                by_s = start_s - template[0].departure_s
                moved = tuple(Call(at, come + by_s, go + by_s) for at, come, go in template)
                name = f"{id_}@{format_clock(start_s)}" if id_ in bands else id_
                found.append((day.days_later, Trip(plain(name), id_, record.route, block, moved)))
    uses = Counter(trip.name for _, trip in found)
    trips = [
        replace(trip, name=f"{trip.name}@{later:+}d") if later and uses[trip.name] > 1 else trip
        for later, trip in found
    ]
    return sorted(trips, key=lambda trip: (trip.calls[0].departure_s, trip.name))


def _starts_s(
    calls: tuple[Call, ...], bands: list[Band] | None, offset_s: int, window_s: tuple[float, float]
) -> Iterator[int]:
    """A band's first train leaves at its start, and none leaves at its end."""
    from_s = window_s[0] - offset_s - (calls[-1].arrival_s - calls[0].departure_s)
    once = Band(calls[0].departure_s, calls[0].departure_s + 1, 1)
    found: set[int] = set()
    for starts_s in (range(*band) for band in bands or [once]):
        first, end = bisect_left(starts_s, from_s), bisect_right(starts_s, window_s[1] - offset_s)
        found.update(starts_s[first:end])
    return (start_s + offset_s for start_s in found)
