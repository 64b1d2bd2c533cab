"""A plan as a GTFS feed."""

import datetime
import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reports.study.tables.trips import calls_by_trip, name_of, shuttle_runs, whole_s
from scenarios.clock import format_clock
from scenarios.feed_table import day_offset_s
from scenarios.gtfs.convert import csv_table
from scenarios.gtfs.wording import plain
from scenarios.model import Line, Scenario
from sim.files.plan_file import vehicle_name
from sim.network.units import Ints
from sim.passengers.choice.route_choice import shuttles_of
from sim.plan.calls import Halt
from sim.plan.plan import Plan

Table = list[Sequence[object]]  # a header, then rows
_DAY_S = 86400
_BUS = 3  # as a route_type
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ALWAYS = datetime.date(2000, 1, 1), datetime.date(2099, 12, 31)
_FILE_DATE = (1980, 1, 1, 0, 0, 0)  # so that the same plan gives the same bytes
# Stations with no known position are put in the open Atlantic.
_NOWHERE = 20.0, -45.0
_NOWHERE_DEGREES_PER_S = 1e-4  # 40 km/h


def gtfs_feed(scenario: Scenario, plan: Plan) -> bytes:
    """A zip of the plan's trips, timed for empty trains to the nearest second.

    Each vehicle is a block. What the scenario does not say is filled in as `gtfs_notices` tells.
    """
    about = scenario.feed
    buses = list(_buses(scenario, plan))
    trips, stop_times, days_before = _trips(scenario, [*_trains(scenario, plan), *buses])
    tables: dict[str, Table] = {
        "agency": [
            ("agency_id", "agency_name", "agency_url", "agency_timezone"),
            ("1", plain(about.agency), about.url, about.time_zone),
        ],
        "routes": [
            ("route_id", "agency_id", "route_long_name", "route_type"),
            (
                plain(about.route_id),
                "1",
                plain(about.route_name or scenario.name),
                about.route_type,
            ),
        ],
        "stops": _stops(scenario),
        "calendar": _calendar(about.date, days_before),
        "trips": trips,
        "stop_times": stop_times,
    }
    if buses:
        tables["routes"].append((_bus_route(scenario), "1", "Replacement bus", _BUS))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, (header, *rows) in tables.items():
            entry = zipfile.ZipInfo(f"{name}.txt", _FILE_DATE)
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(entry, csv_table(header, rows), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def gtfs_notices(scenario: Scenario) -> Iterator[str]:
    """What in the export is a stand-in."""
    lacking = [
        f"feed.{key}"
        for key in ("agency", "url", "time_zone", "date")
        if key not in scenario.feed.model_fields_set
    ]
    if not _has_positions(scenario):
        lacking = ["line.latitudes", "line.longitudes", *lacking]
    if lacking:
        yield f"The GTFS export has made-up values for {', '.join(lacking)}. Set them to publish."


def _has_positions(scenario: Scenario) -> bool:
    return bool(scenario.line.latitudes and scenario.line.longitudes)


def _stop_ids(scenario: Scenario) -> list[str]:
    line = scenario.line
    return _unique(line.station_ids or [f"S{at + 1}" for at in range(len(line.stations))])


def _unique(names: Sequence[str]) -> list[str]:
    """Names that are fit for a feed, and still differ."""
    found: dict[str, None] = {}
    for name in names:
        name = plain(name) or "_"
        while name in found:
            name += "_"
        found[name] = None
    return list(found)


def _stops(scenario: Scenario) -> Table:
    line = scenario.line
    latitudes, longitudes, remark = line.latitudes, line.longitudes, ""
    if not _has_positions(scenario):
        (latitudes, longitudes), remark = _stand_in_positions(line), "Not the real position"
    stops = zip(_stop_ids(scenario), _unique(line.stations), latitudes, longitudes, strict=True)
    return [
        ("stop_id", "stop_name", "stop_desc", "stop_lat", "stop_lon"),
        *((id_, name, remark, f"{north:.6f}", f"{east:.6f}") for id_, name, north, east in stops),
    ]


def _stand_in_positions(line: Line) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The main line runs north, or round a circle. Each branch leaves it at an angle of its own."""
    at_s: dict[int, complex] = {}  # east and north, in seconds of running
    for number, path in enumerate(line.paths):
        along_s = np.cumsum([0, *(line.run_s[link // 2] for link in line.links_along(path))])
        heading = 1j * np.exp(-2.4j * number)  # the golden angle never comes round to itself
        start, end = (at_s.get(path[each]) for each in (0, -1))
        if path[0] == path[-1]:
            circle = (np.exp(2j * np.pi * along_s / along_s[-1]) - 1) / (2j * np.pi)
            places = (start or 0) + heading * along_s[-1] * circle
        elif start is not None and end is not None:
            share = along_s / along_s[-1]
            places = start + (end - start) * (share + 0.2j * number * np.sin(np.pi * share))
        elif end is not None:
            places = end + heading * (along_s[-1] - along_s)
        else:
            places = (start or 0) + heading * along_s
        at_s = dict(zip(path, places, strict=True)) | at_s
    step = min(_NOWHERE_DEGREES_PER_S, 20 / sum(line.run_s))
    degrees = step * np.array([at_s[at] for at in range(len(line.stations))])
    return tuple(_NOWHERE[0] + degrees.imag), tuple(_NOWHERE[1] + degrees.real)


class _Journey(NamedTuple):
    """The stops of one trip that carries people."""

    name: str
    route: str
    direction: object
    block: str
    stations: Sequence[int]
    arrival_s: Ints
    departure_s: Ints


def _trains(scenario: Scenario, plan: Plan) -> Iterator[_Journey]:
    """Stations that a train runs through are left out, and so is a trip with one stop or none."""
    stops, ran_on = plan.halt == Halt.STOP, np.flatnonzero(plan.ran_on)
    stops[plan.vehicle_previous[ran_on]] = stops[ran_on]
    for calls in calls_by_trip(plan):
        if len(rows := calls[stops[calls]]) > 1:
            yield _Journey(
                name_of(plan, rows[0]),
                plain(scenario.feed.route_id),
                plan.direction[rows[0]],
                vehicle_name(plan.vehicle[rows[0]]),
                plan.station[rows].tolist(),
                whole_s(plan.arrival_ms[rows]),
                whole_s(plan.departure_ms[rows]),
            )


def _buses(scenario: Scenario, plan: Plan) -> Iterator[_Journey]:
    for run, bus in zip(shuttle_runs(scenario, plan), shuttles_of(scenario), strict=True):
        if run.mode == "bus":
            dwell_ms = bus.dwell_ms * (np.arange(len(bus.stations)) > 0)
            left_ms = bus.start_ms + np.cumsum(bus.run_ms + dwell_ms)
            times_s = whole_s(left_ms - dwell_ms), whole_s(left_ms)
            yield _Journey(run.name, _bus_route(scenario), "", "", bus.stations, *times_s)


def _bus_route(scenario: Scenario) -> str:
    return f"{plain(scenario.feed.route_id)}-bus"


def _trips(scenario: Scenario, journeys: list[_Journey]) -> tuple[Table, Table, set[int]]:
    """GTFS has no negative times, so a trip that starts before 00:00 belongs to an earlier day."""
    about, stop_ids, names = scenario.feed, _stop_ids(scenario), scenario.line.stations
    trips: Table = [
        ("route_id", "service_id", "trip_id", "trip_headsign", "direction_id", "block_id")
    ]
    stop_times: Table = [("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")]
    days_before = set()
    for trip_id, trip in zip(_unique([each.name for each in journeys]), journeys, strict=True):
        days = shift_s = 0
        while trip.arrival_s[0] + shift_s < 0:
            days += 1
            shift_s = (
                -day_offset_s(about.date, -days, about.time_zone) if about.date else days * _DAY_S
            )
        days_before.add(days)
        headsign = plain(names[trip.stations[-1]])
        block = f"{trip.block}-{days}d" if days and trip.block else trip.block
        trips.append((trip.route, _service(days), trip_id, headsign, trip.direction, block))
        stops = zip(trip.stations, trip.arrival_s, trip.departure_s, strict=True)
        for sequence, (station, *times_s) in enumerate(stops, 1):
            times = (format_clock(time_s + shift_s, seconds=True) for time_s in times_s)
            stop_times.append((trip_id, *times, stop_ids[station], sequence))
    return trips, stop_times, days_before


def _service(days_before: int) -> str:
    return f"plan-{days_before}d" if days_before else "plan"


def _calendar(date: datetime.date | None, days_before: set[int]) -> Table:
    table: Table = [("service_id", *_WEEKDAYS, "start_date", "end_date")]
    for days in sorted(days_before):
        first, last = (date - datetime.timedelta(days),) * 2 if date else _ALWAYS
        runs = (int(not date or weekday == first.weekday()) for weekday in range(7))
        table.append((_service(days), *runs, f"{first:%Y%m%d}", f"{last:%Y%m%d}"))
    return table
