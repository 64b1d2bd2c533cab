"""Find the ways that the feed's other routes offer between the line's stations."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median_low
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.errors import Note
from scenarios.gtfs.inference import usual_capacity
from scenarios.gtfs.routes import Route
from scenarios.gtfs.stations import Station
from scenarios.gtfs.trips import Pattern, Trip
from scenarios.gtfs.wording import counted, plain, some
from scenarios.model import Period

_SPARE_SHARE = 0.25  # of a vehicle
_SHORTEST_HEADWAY_S = 30
COMMENTS = {
    "alternative": "The feed's other routes between this line's stations, with their usual times "
    "and mean headways in the period. People take them only when an incident makes that quicker.",
    "alternative.capacity": "ASSUMPTION: the spare room in each vehicle, which GTFS does not give. "
    f"This is {_SPARE_SHARE:.0%} of a usual one.",
}


class _Passage(NamedTuple):
    """This is one trip of another route, between the stations of ours at which it calls."""

    route: str
    stations: Pattern
    run_s: tuple[float, ...]
    start_s: float


def find_alternatives(
    trips: Sequence[Trip],
    routes: Mapping[str, Route],
    names: Mapping[Station, str],
    walks_s: Mapping[tuple[Station, Station], int],
    sharing_track: Collection[str],
    period: Period,
) -> list[dict[str, Any]]:
    """Return `[[alternative]]` tables for these other routes' trips, those with most room first.

    `names` has our stations. A table runs both ways, so a way that runs only one way is left out.
    """
    ours = {station: (station, 0) for station in names}
    for (start, end), walk_s in sorted(walks_s.items(), key=lambda each: each[1]):
        if start in names:
            ours.setdefault(end, (start, walk_s))
    passages: dict[tuple[str, Pattern], list[_Passage]] = defaultdict(list)
    for trip in trips:
        for each in _passages(trip, ours, trip.route in sharing_track):
            if period.start_s <= each.start_s < period.end_s and trip.route in routes:
                passages[each.route, each.stations].append(each)
    order = {station: number for number, station in enumerate(names)}
    tables = []
    for pair in _both_ways(passages, routes):
        there, back = sorted(pair, key=lambda way: order[way[0].stations[0]])
        tables.append(_table(there, back, routes, names, period))
    tables.sort(key=lambda table: (-table["capacity"] / table["headway_s"], table["name"]))
    return _named_apart(tables)


def _passages(
    trip: Trip, ours: Mapping[Station, tuple[Station, int]], shares_track: bool
) -> Iterator[_Passage]:
    """A run along our own track is no alternative, since the incident would stop it too."""
    calls = [(at, call) for at, call in enumerate(trip.calls) if call.station in ours]
    found = None
    for (place, call), (next_place, next_call) in pairwise(calls):
        (start, to_it_s), (end, from_it_s) = ours[call.station], ours[next_call.station]
        is_leg = start is not end and not (shares_track and next_place == place + 1)
        if found and start is not end and (not is_leg or end in found.stations):
            yield found
            found = None
        if is_leg:
            run_s = max(to_it_s + next_call.arrival_s - call.departure_s + from_it_s, 1)
            if found is None:
                found = _Passage(trip.route, (start,), (), call.departure_s)
            else:  # those who ride through also sit out the stop
                run_s += call.dwell_s
            found = found._replace(stations=(*found.stations, end), run_s=(*found.run_s, run_s))
    if found:
        yield found


def _both_ways(
    passages: Mapping[tuple[str, Pattern], list[_Passage]], routes: Mapping[str, Route]
) -> Iterator[tuple[list[_Passage], list[_Passage]]]:
    """Pair each way with the way back, which some feeds give to a route of its own."""
    left = dict(passages)
    while left:
        route, stations = key = next(iter(left))
        there = left.pop(key)
        one_way = [
            other
            for other, back in left
            if back == stations[::-1] and (other, stations) not in passages
            if routes[other].mode == routes[route].mode
        ]
        for other in (route, *one_way):
            if back_again := left.pop((other, stations[::-1]), None):
                yield there, back_again
                break


def _table(
    there: list[_Passage],
    back: list[_Passage],
    routes: Mapping[str, Route],
    names: Mapping[Station, str],
    period: Period,
) -> dict[str, Any]:
    route = routes[there[0].route]
    runs_s = [*(each.run_s for each in there), *(each.run_s[::-1] for each in back)]
    headway_s = round(2 * (period.end_s - period.start_s) / len(runs_s))
    return {
        "name": route.name,
        "stations": [names[station] for station in there[0].stations],
        "run_s": [round(median_low(leg)) for leg in zip(*runs_s, strict=True)],
        "headway_s": min(max(headway_s, _SHORTEST_HEADWAY_S), limits.MAX_DURATION_S),
        "capacity": round(_SPARE_SHARE * usual_capacity(route.mode)),
    }


def _named_apart(tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    seen: Counter[str] = Counter()
    for table in tables:
        seen[name := table["name"]] += 1
        if seen[name] > 1:
            table["name"] = f"{plain(name)} ({seen[name]})"
    return tables


def alternatives_notice(tables: Sequence[Mapping[str, Any]], *, is_asked: bool) -> list[str]:
    """Say what was found, and what was done with it."""
    if not tables:
        nothing = "--alternatives: no other route joins two of the line's stations in the period."
        return [nothing] if is_asked else []
    ways = some((f"{at['name']} ({at['stations'][0]} to {at['stations'][-1]})" for at in tables), 3)
    if not is_asked:
        return [
            Note(
                f"The feed has other ways between this line's stations: {ways}. Give "
                "--alternatives to let passengers take them in an incident."
            )
        ]
    kept = min(len(tables), limits.MAX_ALTERNATIVES)
    of_all = f", those with the most room of {len(tables)}" if kept < len(tables) else ""
    return [
        f"Added {counted(kept, 'alternative')}{of_all}: {ways}. Their spare room is assumed. Put "
        "your own figure in the capacity of each."
    ]
