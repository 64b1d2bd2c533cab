"""What runs on the feed's network on the chosen day, in the chosen hours."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.gtfs.feed_table import day_offset_s
from scenarios.gtfs.routes import Route
from scenarios.gtfs.service_days import Calendar, find_services, usual_day
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station, read_stations
from scenarios.gtfs.stop_times import read_stop_times
from scenarios.gtfs.trips import (
    Pattern,
    RunningDay,
    Trip,
    TripRecord,
    read_frequencies,
    read_trips,
    running_trips,
)
from scenarios.gtfs.wording import counted, some
from scenarios.model import Period

_DAY_S = 86400


@dataclass(frozen=True)
class Operation:
    """`trips` are of every route. `patterns` are of the same mode, and of our routes on any day."""

    day: datetime.date | None
    services: list[str]
    period: Period
    stations: dict[str, Station]
    records: dict[str, TripRecord]
    trips: list[Trip]
    patterns: set[Pattern]
    remarks: dict[str, list[str]]  # by the id of a trip of that day
    notices: list[str]

    def notices_on(self, routes: Collection[str]) -> list[str]:
        """What was made good in these routes' trips, and which could not be used."""
        running = {trip.id for trip in self.trips}
        trips = defaultdict(list)
        for trip, remarks in self.remarks.items():
            for remark in dict.fromkeys(remarks) if self.records[trip].route in routes else ():
                if trip in running or remark.startswith("left out"):
                    trips[remark].append(trip)
        return [f"{counted(len(ids), 'trip')} {what}: {some(ids)}." for what, ids in trips.items()]


def read_operation(
    feed: Feed,
    known_routes: Mapping[str, Route],
    routes: Sequence[str],
    day: datetime.date | None,
    services: Sequence[str],
    period: Period,
    time_zone: str,
) -> Operation:
    """Raises InputError, saying when they do run, if the routes have no trip in the period."""
    records, calendar = read_trips(feed, known_routes)
    same_mode = {id_ for id_, r in known_routes.items() if r.mode == known_routes[routes[0]].mode}
    trips_by_service = Counter(each.service for each in records.values() if each.route in routes)
    if not trips_by_service:
        raise InputError(f"--route {some(routes)}: trips.txt has no trips on it. Choose another.")
    services = find_services(calendar, trips_by_service, services)
    notices = []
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
    calls, remarks = read_stop_times(feed, wanted | dict.fromkeys(own), records, stations)
    bands = read_frequencies(feed, records)
    trips = running_trips(days, records, calls, bands, (period.start_s, period.horizon_s))
    today = next(each for each in days if each.days_later == 0)
    operation = Operation(
        day=day,
        services=list(
            services or sorted(calendar.services_on(day, trips_by_service) if day else ())
        ),
        period=period,
        stations=stations,
        records=records,
        trips=trips,
        patterns={trip.pattern for trip in trips if trip.route in same_mode}
        | {tuple(call.station for call in calls[id_]) for id_ in own if id_ in calls},
        remarks={id_: remarks[id_] for id_ in (*today.trip_ids, *(trip.id for trip in trips))},
        notices=notices,
    )
    if any(trip.route in routes and trip.calls[0].departure_s < period.end_s for trip in trips):
        return operation
    if day and not operation.services:
        raise InputError(
            " ".join([calendar.no_service(day, trips_by_service), *feed.stray_notices()])
        )
    today = today._replace(trip_ids=[id_ for id_ in today.trip_ids if records[id_].route in routes])
    all_day = running_trips([today], records, calls, bands, (0, 3 * _DAY_S))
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
