"""Turn one line of a feed into the keys and tables of a scenario."""

import csv
import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scenarios import limits
from scenarios.assumptions import SAFE_CROWD_PROMPT
from scenarios.clock import format_clock
from scenarios.errors import Note
from scenarios.feed_table import is_time_zone, is_url
from scenarios.gtfs import alternatives, network
from scenarios.gtfs.feed_trips_table import feed_trip_rows
from scenarios.gtfs.inference import infer_rules
from scenarios.gtfs.layout import Layout
from scenarios.gtfs.line import choose_line
from scenarios.gtfs.line_keys import line_keys
from scenarios.gtfs.mend import mend
from scenarios.gtfs.neighbours import sharing_routes, with_neighbours
from scenarios.gtfs.operation import Operation, read_operation
from scenarios.gtfs.request import Request
from scenarios.gtfs.routes import Route, find_routes, read_routes
from scenarios.gtfs.runs import Run, hops_on_other_track, lay
from scenarios.gtfs.scenario_text import Inferred
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station, unique_names
from scenarios.gtfs.trips import Trip
from scenarios.gtfs.turnbacks import infer_turnbacks
from scenarios.gtfs.wording import plain, some
from scenarios.model import Period
from scenarios.realtime import feed_trips
from scenarios.timetable import COLUMNS

TIMETABLE, NETWORK, ALIASES = "timetable.csv", "network.csv", "aliases.csv"
FEED_TRIPS = "feed-trips.csv"
_EXAMPLE_CLOSURE_S = 1800


@dataclass(frozen=True)
class Conversion:
    """`published` are the trips with the feed's own times, before anything was mended."""

    routes: list[str]
    day: datetime.date | None
    services: list[str]
    document: dict[str, Any]
    comments: dict[str, str]
    example_closure: dict[str, str]
    tables: dict[str, bytes]
    published: list[Trip]
    notices: list[str]


def convert(feed: Feed, request: Request) -> Conversion:
    """Convert a line, or raise an InputError that names the place at fault and the cure."""
    routes, period = read_routes(feed), request.period
    asked = find_routes(routes, request.routes)
    route = routes[asked[0]]
    agency, agency_notices = _agency(feed, route)
    time_zone = agency.get("time_zone", "UTC")
    operation = read_operation(
        feed, routes, asked, request.day, request.services, period, time_zone
    )
    chosen, notices = with_neighbours(
        operation.trips, routes, asked, shared_track=request.shared_track
    )
    layout, published, line_notices = choose_line(operation, chosen, request)
    if others := sharing_routes(operation.trips, routes, chosen, layout.paths):
        line_notices.append(
            "Other routes seem to share the track, and their trains are not simulated: "
            f"{some(others, 8)}. Give --shared-track for all of them, or another --route for one."
        )
    trips, mending_notices = mend(lay(published, layout), request.dwell_s)
    layout, runs, express_notices = _with_express_tracks(trips, layout)
    names = unique_names(layout.stations)
    rules, rule_notices = infer_rules(runs, route.mode)
    turnbacks, turning_notices = infer_turnbacks(layout, names, operation.workings, trips)
    line = line_keys(layout, names, runs, turnbacks, rules["departure_headway_s"].value)
    about = {
        **agency,
        **({"date": str(operation.day)} if operation.day else {}),
        "route_id": plain(route.id),
        "route_name": route.name,
        "route_type": route.type if route.type <= 1702 else 1,
        "trips": FEED_TRIPS,
    }
    line["safe_crowd"] = Inferred(None, f"{SAFE_CROWD_PROMPT} For example: safe_crowd = 2000")
    walks_s = network.find_walks_s(feed, operation.stations, operation.trips)
    of_others = [trip for trip in operation.trips if trip.route not in chosen]
    other_ways = alternatives.find_alternatives(of_others, routes, names, walks_s, others, period)
    kept = other_ways[: limits.MAX_ALTERNATIVES] if request.alternatives else []
    inferred = {"line": line, "rules": rules}
    document = {
        "format": 1,
        "name": route.name,
        "period": {"start": format_clock(period.start_s), "end": format_clock(period.end_s)},
        **{
            table: {key: each.value for key, each in keys.items() if each.value is not None}
            for table, keys in inferred.items()
        },
        "service": {"timetable": TIMETABLE},
        **({"alternative": kept} if kept else {}),
        "feed": about,
    }
    comments = {
        "": f"Imported from the GTFS feed {plain(feed.path.resolve().name)}: route "
        f"{plain(', '.join(chosen))}, service {plain(', '.join(operation.services))}. What the "
        "feed does not say is marked ASSUMPTION: check those lines before trusting a result.",
        "period": "Passengers arrive in this period. The timetable has the trips that are under "
        "way from its start until the drain ends, so import again to lengthen it.",
        **{
            f"{t}.{key}": each.comment for t, keys in inferred.items() for key, each in keys.items()
        },
        "service": "ASSUMPTION: each trip is worked by the train that has waited longest where it "
        "starts, and every station where a trip starts or ends has sidings.",
        "feed": "Used only to read a realtime feed, and to export a plan as GTFS or GTFS-Realtime.",
        **(alternatives.COMMENTS if kept else {}),
    }
    tables = {TIMETABLE: _timetable(trips, names), **_network(operation, trips, walks_s)}
    tables[FEED_TRIPS] = csv_table(feed_trips.COLUMNS, feed_trip_rows(operation, trips, names))
    return Conversion(
        routes=chosen,
        day=operation.day,
        services=operation.services,
        document=document,
        comments=comments,
        example_closure=_example_closure(line["stations"].value, turnbacks.value, period),
        tables=tables,
        published=published,
        notices=[
            *(feed.stray_notices() + agency_notices + operation.notices),
            *(operation.notices_on(chosen) + notices + line_notices + mending_notices),
            *(express_notices + rule_notices + turning_notices),
            *alternatives.alternatives_notice(other_ways, is_asked=request.alternatives),
        ],
    )


def _with_express_tracks(trips: list[Trip], layout: Layout) -> tuple[Layout, list[Run], list[str]]:
    """Nothing overtakes on one track, so an express that does is given its own."""
    while hops := hops_on_other_track(runs := lay(trips, layout), layout):
        layout = layout.with_express_tracks(hops)
    tracks = [f"{one.name} to {other.name}" for one, other in layout.express_tracks]
    notice = (
        "Trains that do not stop would run into those that do, so they are given track of their "
        f"own: {some(tracks, 8)}. A closure of the stopping trains' track leaves it open, and "
        "trains can turn at its ends, as at any junction."
    )
    return layout, runs, [Note(notice)] if tracks else []


def _agency(feed: Feed, route: Route) -> tuple[dict[str, str], list[str]]:
    columns = ("agency_id", "agency_name", "agency_url", "agency_timezone")
    rows = [cells for _, cells in feed.rows("agency", (), columns)]
    _, name, url, zone = max(rows, key=lambda row: row[0] == route.agency_id, default=[""] * 4)
    keys = {"agency": plain(name), "url": url * is_url(url), "time_zone": zone * is_time_zone(zone)}
    notice = f"{feed.place('agency')} names no known time zone. Set feed.time_zone, or it is UTC."
    return {key: text for key, text in keys.items() if text}, [] if keys["time_zone"] else [notice]


def _example_closure(names: list[str], turnbacks: list[str], period: Period) -> dict[str, str]:
    """Close the middle section for half an hour, or the nearest with a turnback each side."""
    turning = [at for at, name in enumerate(names) if name in turnbacks]
    low = (len(names) - 2) // 2
    if len(turning) > 1:
        low = min(max(low, turning[0]), turning[-1] - 1)
    length_s = period.end_s - period.start_s
    duration_s = min(_EXAMPLE_CLOSURE_S, length_s / 2)
    start_s = period.start_s + min(_EXAMPLE_CLOSURE_S, length_s // 240 * 60)
    return {
        "from": names[low],
        "to": names[low + 1],
        "start": format_clock(start_s),
        "end": format_clock(start_s + duration_s),
        "response": "short-turn",
    }


def _timetable(trips: list[Trip], names: Mapping[Station, str]) -> bytes:
    rows = (
        (trip.name, names[station], *(format_clock(s, seconds=True) for s in (come_s, go_s)))
        for trip in trips
        for station, come_s, go_s in trip.calls
    )
    return csv_table(COLUMNS, rows)


def _network(
    operation: Operation, trips: list[Trip], walks_s: Mapping[tuple[Station, Station], int]
) -> dict[str, bytes]:
    period = operation.period
    on_line = {trip.part_of or trip.name for trip in trips}
    patterns = list(network.pattern_rows(operation.trips, on_line, (period.start_s, period.end_s)))
    served = {row[2] for row in patterns}
    stations = dict.fromkeys(each for each in operation.stations.values() if each.id in served)
    walks = network.walk_rows(walks_s)
    aliases = network.alias_rows(stations)
    return {
        NETWORK: csv_table(network.NETWORK_COLUMNS, [*patterns, *walks]),
        ALIASES: csv_table(network.ALIAS_COLUMNS, aliases),
    }


def csv_table(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *rows])
    return text.getvalue().encode()
