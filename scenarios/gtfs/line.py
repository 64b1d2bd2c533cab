"""Choose the line: which stations and trips, and how its track is set out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from scenarios import limits
from scenarios.clock import format_clock
from scenarios.errors import InputError, Note
from scenarios.gtfs.fit import cut_to_path, in_period, split_at_turns, treat_expresses
from scenarios.gtfs.layout import Layout, set_out
from scenarios.gtfs.one_way import OneWayPair
from scenarios.gtfs.operation import Operation
from scenarios.gtfs.request import Request, Stretch
from scenarios.gtfs.stations import Station
from scenarios.gtfs.track import Hop, Track
from scenarios.gtfs.trips import Pattern, Trip
from scenarios.gtfs.wording import counted, some
from scenarios.model import Period


def choose_line(
    operation: Operation, routes: Sequence[str], request: Request
) -> tuple[Layout, list[Trip], list[str]]:
    """Return these routes' line, or the stretch asked for, with its trips and the notices."""
    period = operation.period
    trips = in_period(split_at_turns(t for t in operation.trips if t.route in routes), period)
    notices = list(_out_of_hours(operation, routes, trips))
    workings = [each for each in operation.workings if each.route in routes]
    track, path = Track(trips, workings), Pattern()
    if any(request.stretch):
        path = _named_path(track, request.stretch)
        notices += _off_path(trips, path)
        trips = in_period(cut_to_path(trips, track, path), period)
    if request.express:
        trips, halts, changes = treat_expresses(trips, track, request.express)
        path = tuple(station for station in path if station not in halts)
        notices += changes
    if not trips:
        raise InputError(
            "--route: no train is left in these hours. Give another --express, --from or --to."
        )
    track = Track(trips, workings)
    if unserved := [
        (one, other) for one, other in pairwise(path) if other not in track.beside[one]
    ]:
        raise InputError(
            f"--from, --to: no all-stops train runs from {_named(unserved)} in these hours. Give "
            "--express stop, or choose other stations."
        )
    own = [trip for trip in trips if trip.route == routes[0]] or trips
    trips, parted = _largest_part(trips, track, own)
    own = [trip for trip in trips if trip.route == routes[0]] or trips
    outward = [trip for trip in trips if operation.records[trip.id].direction == "0"]
    outward = [trip for trip in outward if trip.route == routes[0]] or outward or own
    layout = set_out(track, trips, own, outward, path)
    if len(layout.stations) > limits.MAX_STATIONS:
        raise InputError(
            f"--route: the line has {len(layout.stations)} stations, and the limit is "
            f"{limits.MAX_STATIONS}. Take fewer routes, or a part with --from and --to."
        )
    notices += [*parted, *_one_way_stations(layout), *_dead_ends(trips)]
    notices += _last_trains(trips, layout, period)
    return layout, trips, notices


def _named_path(track: Track, stretch: Stretch) -> Pattern:
    if not (stretch.first and stretch.last):
        raise InputError("--from, --to: give both, to name the two ends of the line.")
    named = zip(stretch, ("--from", "--via", "--to"), strict=True)
    return track.path_through([track.find(name, option) for name, option in named if name])


def _largest_part(
    trips: list[Trip], track: Track, own: Sequence[Trip]
) -> tuple[list[Trip], list[str]]:
    """A scenario is one railway. Of parts that no track joins, the busiest of our own stays."""
    calls = Counter(station for trip in own for station in trip.pattern)
    parts = dict.fromkeys(frozenset(track.joined_to(station)) for station in calls)
    part = max(parts, key=lambda stations: sum(calls[station] for station in stations))
    if not (apart := [trip for trip in trips if trip.pattern[0] not in part]):
        return trips, []
    stations = dict.fromkeys(station for trip in apart for station in trip.pattern)
    return [trip for trip in trips if trip.pattern[0] in part], [
        f"Left out {counted(len(apart), 'trip')} and {counted(len(stations), 'station')} that no "
        f"track joins to the rest in these hours: {_names(stations)}. Import them apart, with "
        "--from and --to."
    ]


def _out_of_hours(operation: Operation, routes: Sequence[str], trips: list[Trip]) -> Iterator[str]:
    served = {station for trip in trips for station in trip.pattern}
    patterns = dict.fromkeys(each.pattern for each in operation.workings if each.route in routes)
    if idle := [station for pattern in patterns for station in pattern if station not in served]:
        yield Note(
            f"The route serves these stations only at other hours or on other days: {_names(idle)}."
        )


def _off_path(trips: Sequence[Trip], path: Pattern) -> Iterator[str]:
    on_path = set(path)
    straying = [trip for trip in trips if not on_path.issuperset(trip.pattern)]
    stations = dict.fromkeys(at for trip in straying for at in trip.pattern if at not in on_path)
    dropped = sum(len(on_path.intersection(trip.pattern)) < 2 for trip in straying)
    if straying:
        yield (
            f"Left out {counted(len(stations), 'station')} off the path from {path[0].name} to "
            f"{path[-1].name}: {_names(stations)}. Trips that call there: "
            f"{len(straying) - dropped} kept where they run on the line, {dropped} left out "
            "altogether. Without --from and --to the whole route is taken."
        )
    if any(t.pattern[0] is t.pattern[-1] and on_path <= set(t.pattern) for t in trips):
        yield (
            f"The route is circular. Its arc from {path[0].name} through {path[1].name} to "
            f"{path[-1].name} is taken as a line with two terminals, so a delay does not travel "
            "round the ring. --via chooses the other arc."
        )


def _one_way_stations(layout: Layout) -> Iterator[str]:
    for pair in layout.track.one_way_pairs:
        if pair.line[0] in layout.number:
            if pair.line[:2] not in layout.up:
                pair = OneWayPair(pair.back[::-1], pair.out[::-1])
            yield Note(
                f"From {pair.line[0].name} to {pair.line[-1].name} trains call at "
                f"{_names(pair.out[1:-1])}, and on the way back at {_names(pair.back[-2:0:-1])}. "
                "These are taken to lie on one line, so a closure there stops both directions. To "
                'close one only, give the disruption a direction, "up" or "down".'
            )


def _dead_ends(trips: Sequence[Trip]) -> Iterator[str]:
    """Warn of sections from whose far end no trains lead back. A one-way loop has none."""
    hops = dict.fromkeys(hop for trip in trips for hop in pairwise(trip.pattern))
    reach = {station: {station} for hop in hops for station in hop}
    for one, other in hops:
        reach[one].add(other)
    for between in reach:
        for stations in reach.values():
            if between in stations:
                stations |= reach[between]
    if one_way := [(one, other) for one, other in hops if one not in reach[other]]:
        yield (
            f"Trains run one way only in these hours: {_named(one_way)}. If the other direction "
            "is a route of its own, add it with another --route."
        )


def _last_trains(trips: Sequence[Trip], layout: Layout, period: Period) -> Iterator[str]:
    """Warn of stations whose last train, either way, calls in the period while others run on."""
    last_s: dict[Station, dict[str, int]] = defaultdict(dict)
    for trip in trips:
        for before, after in pairwise(trip.calls):
            way = layout.track.way((before.station, after.station))
            for call, hop in ((before, way[:2]), (after, way[-2:])):
                times_s, direction = last_s[call.station], "up" if hop in layout.up else "down"
                times_s[direction] = max(times_s.get(direction, 0), call.departure_s)
    early = []
    for station, times_s in last_s.items():
        ended = {f" going {way}": at_s for way, at_s in times_s.items() if at_s < period.end_s}
        ended = {"": max(ended.values())} if len(ended) == len(times_s) else ended
        early += [f"{station.name}{way} ({format_clock(at_s)})" for way, at_s in ended.items()]
    if early and any(trip.calls[-1].departure_s >= period.end_s for trip in trips):
        yield (
            f"The last train calls before the period ends at {some(early, 12)}. Even with no "
            "disruption, people who need one later are never carried. To study the rest alone, "
            "give --from and --to, or an earlier --end."
        )


def _names(stations: Collection[Station]) -> str:
    return some((station.name for station in stations), 12)


def _named(hops: Sequence[Hop]) -> str:
    return some((f"{one.name} to {other.name}" for one, other in hops), 3)
