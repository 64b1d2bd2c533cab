"""Read what runs on the feed's network on the chosen day, in the chosen hours."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from scenarios.clock import format_clock
from scenarios.errors import InputError, Note
from scenarios.feed_table import day_offset_s
from scenarios.gtfs.breaks import BrokenTrip, break_notices, find_breaks
from scenarios.gtfs.routes import Route
from scenarios.gtfs.service_days import Calendar, find_services, usual_day
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station, read_stations
from scenarios.gtfs.stop_times import ListedStop, read_stop_times
from scenarios.gtfs.trips import (
    RunningDay,
    Trip,
    TripRecord,
    Working,
    overlap,
    read_frequencies,
    read_trips,
    running_trips,
    with_eased_seams,
    without_copies,
    workings,
)
from scenarios.gtfs.wording import counted, some
from scenarios.model import Period
from scenarios.schema import Rules

_DAY_S = 86400
_USUAL_HEADWAY_S = Rules.model_fields["departure_headway_s"].default


@dataclass(frozen=True)
class Operation:
    """`trips` are of every route. `workings` are of the same mode, and of our routes on any day."""

    day: datetime.date | None
    services: list[str]
    period: Period
    stations: dict[str, Station]
    records: dict[str, TripRecord]
    trips: list[Trip]
    listed_stops: dict[str, list[ListedStop]]  # by the id of a trip
    workings: list[Working]
    copies: list[tuple[Trip, Trip]]  # each trip that is left out as a copy, and its original
    eased: list[Trip]
    broken: dict[str, BrokenTrip]  # by id, that day's trips with a very long run or stop
    remarks: dict[str, list[str]]  # by the id of a trip of that day
    notices: list[str]

    def notices_on(self, routes: Collection[str]) -> list[str]:
        """Say what was made good in these routes' trips, and which could not be used."""
        running = {trip.id for trip in self.trips}
        trips = defaultdict(list)
        for trip, remarks in self.remarks.items():
            for remark in dict.fromkeys(remarks) if self.records[trip].route in routes else ():
                if trip in running or remark.startswith("left out"):
                    trips[remark].append(trip)
        notices = [
            f"{counted(len(ids), 'trip')} {what}: {some(ids)}." for what, ids in trips.items()
        ]
        notices += break_notices(
            {id_: each for id_, each in self.broken.items() if self.records[id_].route in routes}
        )
        if copies := [pair for pair in self.copies if pair[0].route in routes]:
            services = sorted({trip.service for pair in copies for trip in pair})
            notices.append(
                f"Left out {counted(len(copies), 'duplicate trip')}, as exact copies of others"
                f"{f' under the services {some(services)}' if len(services) > 1 else ''}: "
                f"{some((f'{copy.name} of {trip.name}' for copy, trip in copies), 3)}."
            )
        if eased := [trip.name for trip in self.eased if trip.route in routes]:
            notices.append(
                Note(
                    "Where bands of frequencies.txt meet, two trains would all but coincide. Moved "
                    f"{counted(len(eased), 'trip')} to {_USUAL_HEADWAY_S} s before the next: "
                    f"{some(eased)}."
                )
            )
        return notices


def read_operation(
    feed: Feed,
    known_routes: Mapping[str, Route],
    routes: Sequence[str],
    day: datetime.date | None,
    services: Sequence[str],
    period: Period,
    time_zone: str,
) -> Operation:
    """Read what runs. If the routes have no trip in the period, the error says when they do."""
    records, calendar = read_trips(feed, known_routes)
    modes = {known_routes[id_].mode for id_ in routes}
    same_mode = {id_ for id_, route in known_routes.items() if route.mode in modes}
    trips_by_service = Counter(each.service for each in records.values() if each.route in routes)
    if not trips_by_service:
        raise InputError(f"--route {some(routes)}: trips.txt has no trips on it. Choose another.")
    services = find_services(calendar, trips_by_service, services)
    notices = []
    if not calendar.services and not services:
        raise InputError(
            f"{feed.path}: neither calendar.txt nor calendar_dates.txt has any rows, so no trip "
            "has a date. Get a whole feed from its publisher, or give no date and name one of the "
            f"route's services with --service: {some(trips_by_service, 8)}."
        )
    if day is None:
        day = usual_day(calendar, {s: trips_by_service[s] for s in services} or trips_by_service)
        if not services and day is None:
            raise InputError(
                f"{feed.path}: the calendar gives the route no date. Name one of its services "
                f"with --service: {some(trips_by_service, 8)}."
            )
        if not services:
            notices.append(
                f"No day was given, so this is a usual one: {day:%A} {day}. Choose another with "
                "--date or --service."
            )
    later_days = range(-2, int(period.horizon_s // _DAY_S) + 2) if day else [0]
    days = [
        RunningDay(
            later,
            day_offset_s(day, later, time_zone) if day else 0,
            _trip_ids(records, calendar, day and day + datetime.timedelta(later), services, later),
        )
        for later in later_days
    ]
    wanted = dict.fromkeys(trip for each in days for trip in each.trip_ids)
    own = [id_ for id_, record in records.items() if record.route in routes]
    stations = read_stations(feed)
    times = read_stop_times(feed, wanted | dict.fromkeys(own), records, stations)
    bands = read_frequencies(feed, records)
    for id_ in (id_ for id_ in bands if id_ in times.calls and overlap(bands[id_])):
        times.remarks[id_].append("given the later of two bands that overlap in frequencies.txt")
    broken = {
        id_: found
        for id_, calls in times.calls.items()
        if records[id_].route in same_mode and (found := find_breaks(calls))
    }
    trips = running_trips(days, records, times, bands, (period.start_s, period.horizon_s), broken)
    trips, copies = without_copies(trips, routes)
    trips, eased = with_eased_seams(trips, _USUAL_HEADWAY_S)
    today = next(each for each in days if each.days_later == 0)
    of_the_day = dict.fromkeys((*today.trip_ids, *(trip.id for trip in trips)))
    operation = Operation(
        day=day,
        services=list(
            services or sorted(calendar.services_on(day, trips_by_service) if day else ())
        ),
        period=period,
        stations=stations,
        records=records,
        trips=trips,
        listed_stops=times.listed,
        workings=[
            each for each in workings(records, times, bands, broken) if each.route in same_mode
        ],
        copies=copies,
        eased=eased,
        broken={id_: each for id_, each in broken.items() if id_ in of_the_day},
        remarks={id_: times.remarks[id_] for id_ in of_the_day},
        notices=notices,
    )
    if any(trip.route in routes and trip.calls[0].departure_s < period.end_s for trip in trips):
        return operation
    if day and not operation.services:
        raise InputError(
            " ".join([calendar.no_service(day, trips_by_service), *feed.stray_notices()])
        )
    today = today._replace(trip_ids=[id_ for id_ in today.trip_ids if records[id_].route in routes])
    all_day = running_trips([today], records, times, bands, (0, 3 * _DAY_S), broken)
    if not all_day:
        reasons = " ".join([*operation.notices_on(routes), *feed.stray_notices()])
        raise InputError(f"{feed.place('stop_times')}: no trip of the route can be used. {reasons}")
    raise InputError(
        f"--start {format_clock(period.start_s)}: the route has no trips from then to "
        f"{format_clock(period.end_s)}. That day's trips leave between "
        f"{format_clock(all_day[0].calls[0].departure_s)} and "
        f"{format_clock(all_day[-1].calls[0].departure_s)}. Give another --start and --end."
    )


def _trip_ids(
    records: Mapping[str, TripRecord],
    calendar: Calendar,
    day: datetime.date | None,
    services: Collection[str],
    days_later: int,
) -> list[str]:
    """On the chosen day, a route that has any of the named `services` runs those alone."""
    running = calendar.services_on(day) if day else frozenset()
    named = {each.route for each in records.values() if each.service in services and not days_later}
    return [
        id_
        for id_, record in records.items()
        if record.service in (services if record.route in named else running)
    ]
