"""Find the routes that belong with those asked for: the way back, and others on their track."""

from collections.abc import Sequence
from itertools import chain, pairwise

from scenarios.errors import Note
from scenarios.gtfs.routes import Route
from scenarios.gtfs.track import both_ways, shares_track
from scenarios.gtfs.trips import Pattern, Trip
from scenarios.gtfs.wording import some


def with_neighbours(
    trips: Sequence[Trip], routes: dict[str, Route], asked: Sequence[str], *, shared_track: bool
) -> tuple[list[str], list[str]]:
    """Return the routes to simulate, and a notice of each kind that was added."""
    chosen, notices = list(asked), []

    def named(ids: list[str]) -> str:
        return some((f"{id_} ({routes[id_].name})" for id_ in ids), 8)

    if returning := _return_routes(trips, routes, chosen):
        notices.append(
            f"The feed has a route for each direction. Added the way back: {named(returning)}."
        )
        chosen += returning
    own = len(chosen)
    while shared_track and (
        others := sharing_routes(
            trips, routes, chosen, [t.pattern for t in trips if t.route in chosen]
        )
    ):
        chosen += others
    if chosen[own:]:
        notices.append(Note(f"Added the routes that share the track: {named(chosen[own:])}."))
    return chosen, notices


def sharing_routes(
    trips: Sequence[Trip], routes: dict[str, Route], chosen: list[str], paths: Sequence[Pattern]
) -> list[str]:
    """Find the other routes of the same mode that run along any of these paths."""
    modes = {routes[id_].mode for id_ in chosen}
    hops, stations = both_ways(set(paths)), set(chain(*paths))
    return sorted(
        {
            route
            for route, pattern in {(trip.route, trip.pattern) for trip in trips}
            if route not in chosen and route in routes and routes[route].mode in modes
            if shares_track(pattern, hops, stations)
        }
    )


def _hops(trips: Sequence[Trip]) -> set[Pattern]:
    return {hop for pattern in {trip.pattern for trip in trips} for hop in pairwise(pattern)}


def _return_routes(trips: Sequence[Trip], routes: dict[str, Route], chosen: list[str]) -> list[str]:
    """For each route that runs one way only, find the one-way routes that best retrace it."""
    by_route: dict[str, list[Trip]] = {}
    for trip in trips:
        by_route.setdefault(trip.route, []).append(trip)
    hops = {route: _hops(group) for route, group in by_route.items()}
    back: dict[str, set[Pattern]] = {id_: {hop[::-1] for hop in hops[id_]} for id_ in hops}
    one_way = [id_ for id_ in hops if hops[id_].isdisjoint(back[id_]) and id_ in routes]
    found = []
    for route in (id_ for id_ in chosen if id_ in one_way):
        wanted = back[route]
        others = [id_ for id_ in one_way if routes[id_].type == routes[route].type]
        while others := [id_ for id_ in others if 2 * len(hops[id_] & wanted) > len(hops[id_])]:
            likeness = {id_: len(hops[id_] & wanted) / len(hops[id_] | wanted) for id_ in others}
            found.append(max(others, key=lambda id_: (likeness[id_], id_ in chosen)))
            wanted = wanted - hops[found[-1]]
    return [id_ for id_ in dict.fromkeys(found) if id_ not in chosen]
