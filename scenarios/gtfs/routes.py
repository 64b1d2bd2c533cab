"""Read the feed's routes, and find which of them the user means."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import InputError, suggest
from scenarios.gtfs.source import Feed
from scenarios.gtfs.wording import plain, some
from scenarios.spelling import fold

_MODES = {
    0: "tram",
    1: "metro",
    2: "rail",
    3: "bus",
    4: "ferry",
    5: "cable tram",
    6: "aerial lift",
    7: "funicular",
    11: "trolleybus",
    12: "monorail",
}
# The extended route types: each stands for those after it too, up to the next.
_EXTENDED_TYPES = {100: 2, 200: 3, 300: 2, 400: 1, 405: 12, 500: 1, 700: 3, 800: 11, 900: 0}
_EXTENDED_TYPES |= {1000: 4, 1100: -1, 1200: 4, 1300: 6, 1400: 7, 1500: -1, 1701: 5, 1702: -1}


class Route(NamedTuple):
    id: str
    short_name: str
    long_name: str
    agency_id: str
    type: int

    @property
    def name(self) -> str:
        names = dict.fromkeys(name for name in (self.short_name, self.long_name) if name)
        return plain(": ".join(names) or self.id)

    @property
    def mode(self) -> str:
        basic = [kind for first, kind in _EXTENDED_TYPES.items() if first <= self.type]
        return _MODES.get(basic[-1] if basic else self.type, "other")


def read_routes(feed: Feed) -> dict[str, Route]:
    optional = ("route_short_name", "route_long_name", "agency_id", "route_type")
    return {
        id_: Route(id_, short, long, agency, int(kind) if kind.isdecimal() and len(kind) < 5 else 1)
        for _, (id_, short, long, agency, kind) in feed.rows("routes", ["route_id"], optional)
    }


def find_routes(routes: dict[str, Route], asked: Sequence[str]) -> list[str]:
    """Return the ids for these ids or names, of which one may hold several between commas."""
    found = []
    for text in asked:
        for word in [text] if _matches(routes, text) else text.split(","):
            matches = _matches(routes, word.strip())
            if not matches:
                known = [*routes, *(route.short_name for route in routes.values())]
                raise InputError(
                    f"--route {word}: the feed has no such route. "
                    f"{suggest(word, filter(None, known))} Leave out --route to list them."
                )
            if len({(route.agency_id, route.type) for route in matches}) > 1:
                ids = some((f"{route.id} ({route.mode})" for route in matches), 8)
                raise InputError(f"--route {word}: several routes have this name. Use: {ids}.")
            found += [route.id for route in matches]
    return list(dict.fromkeys(found))


def _matches(routes: dict[str, Route], word: str) -> list[Route]:
    if word in routes:
        return [routes[word]]
    for field in ("short_name", "id", "long_name") if (key := fold(word)) else ():
        if matches := [route for route in routes.values() if fold(getattr(route, field)) == key]:
            return matches
    return []
