"""Group stops into stations, which are what passengers take for one place."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.gtfs.source import Feed
from scenarios.gtfs.wording import plain
from scenarios.spelling import fold

Position = tuple[float, float]  # latitude, longitude
_EARTH_RADIUS_M = 6_371_000
_SAME_STATION_M = 300
# Two parent stations are the publisher's word that there are two, unless they all but coincide.
_SAME_PARENT_M = 100
_MOST_NAMESAKES = 200
_RANKS = {"1": 0, "4": 2}  # by location_type: a station speaks before a stop, a boarding area last
_PLATFORM = re.compile(
    r"[\s,(:-]+((north|south|east|west|in|out)bound( platform)?|(platform|track|gleis|quai|"
    r"and[eé]n|binario|spoor)\s*\w{1,3})\)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Station:
    """`stop_ids` and `aliases` are as the feed spells them."""

    id: str
    name: str
    position: Position | None
    stop_ids: tuple[str, ...]
    aliases: tuple[str, ...]


class _Stop(NamedTuple):
    id: str
    name: str
    code: str
    parent: str
    kind: str
    position: Position | None

    @property
    def place_name(self) -> str:
        return _PLATFORM.sub("", self.name) or self.name


def distance_m(one: Position, other: Position) -> float:
    """Return the distance, near enough to the great circle over the length of a section."""
    east = ((other[1] - one[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return _EARTH_RADIUS_M * math.radians(math.hypot(other[0] - one[0], east))


def read_stations(feed: Feed) -> dict[str, Station]:
    """Return the station of every stop id. Stops join by parent, or by name and nearness."""
    stops = _read_stops(feed)
    families = defaultdict(list)
    for stop in stops.values():
        families[_root(stop, stops)].append(stop)
    leader = {root: root for root in families}

    def find(root: str) -> str:
        while leader[root] != root:
            root = leader[root]
        return root

    for one, other in _namesakes(families, stops):
        leader[find(one)] = find(other)
    groups: dict[str, list[_Stop]] = defaultdict(list)
    for root, family in families.items():
        groups[find(root)] += family
    translations = _read_translations(feed)
    stations = [_station(group, translations) for group in groups.values()]
    return {stop_id: station for station in stations for stop_id in station.stop_ids}


def unique_names(stations: Collection[Station]) -> dict[Station, str]:
    """Return each station's name, with its id where that is needed to tell two apart."""
    names = [station.name for station in stations]
    return {s: f"{s.name} ({s.id})" if names.count(s.name) > 1 else s.name for s in stations}


def _read_stops(feed: Feed) -> dict[str, _Stop]:
    stops: dict[str, _Stop] = {}
    parent_lines: dict[str, int] = {}
    optional = ("stop_name", "stop_code", "parent_station", "location_type", "stop_lat", "stop_lon")
    for line, (id_, name, code, parent, kind, *degrees) in feed.rows(
        "stops", ["stop_id"], optional
    ):
        if kind in ("2", "3"):  # entrances and the nodes of walkways
            continue
        stop = _Stop(id_, name, code, parent, kind, _position(degrees, feed, line))
        if kind == "4" and parent:  # a part of a platform, such as "Front of train", names no place
            stop = stop._replace(name="", code="")
        if stops.setdefault(id_, stop) != stop:
            raise InputError(
                f"{feed.place('stops', line)}: stop_id {id_!r} is listed twice. Make each unique."
            )
        parent_lines.setdefault(parent, line)
    for parent, line in parent_lines.items():
        if parent and parent not in stops:
            feed.note_stray("stops", line, "parent_station", parent, "stops")
    return stops


def _position(degrees: list[str], feed: Feed, line: int) -> Position | None:
    if not any(degrees):
        return None
    try:
        latitude, longitude = (float(t.replace(",", ".").replace("−", "-")) for t in degrees)
    except ValueError:
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"{feed.place('stops', line)}: {degrees[0]!r:.30}, {degrees[1]!r:.30} is not a "
            "position. Give stop_lat and stop_lon in degrees, like 12.9716 and 77.5946."
        )
    return (latitude, longitude) if latitude or longitude else None


def _root(stop: _Stop, stops: dict[str, _Stop]) -> str:
    """A boarding area's parent is a platform, whose parent is the station."""
    parent = stops.get(stop.parent)
    return (parent.parent or parent.id) if parent else (stop.parent or stop.id)


def _namesakes(
    families: dict[str, list[_Stop]], stops: dict[str, _Stop]
) -> Iterator[tuple[str, str]]:
    by_name: dict[str, dict[str, _Stop]] = defaultdict(dict)
    for root, family in families.items():
        for stop in family:
            if key := fold(stop.place_name):
                by_name[key].setdefault(root, stop)
    for named in by_name.values():
        for (one, a), (other, b) in combinations(list(named.items())[:_MOST_NAMESAKES], 2):
            parents = all(root not in stops or stops[root].kind == "1" for root in (one, other))
            if a.position and b.position:
                reach_m = _SAME_PARENT_M if parents else _SAME_STATION_M
                if distance_m(a.position, b.position) <= reach_m:
                    yield one, other
            elif not parents:
                yield one, other


def _read_translations(feed: Feed) -> dict[tuple[str, str], list[str]]:
    """Key translations by ("id", stop id) or ("name", stop name), also in the older form."""
    found = defaultdict(list)
    optional = ("table_name", "field_name", "record_id", "field_value", "trans_id", "translation")
    for _, (table, field, id_, name, old_name, text) in feed.rows("translations", (), optional):
        if old_name or (table, field) == ("stops", "stop_name"):
            found[("id", id_) if id_ else ("name", name or old_name)].append(text)
    return found


def _station(group: list[_Stop], translations: dict[tuple[str, str], list[str]]) -> Station:
    group = sorted(
        group, key=lambda stop: (_RANKS.get(stop.kind, 1), not stop.name, len(stop.id), stop.id)
    )
    main = group[0]
    several = len({stop.name for stop in group if stop.name}) > 1 and main.kind != "1"
    aliases = [
        alias
        for stop in group
        for alias in (
            *(stop.id, stop.name, stop.code),
            *translations.get(("id", stop.id), ()),
            *translations.get(("name", stop.name), ()),
        )
        if alias
    ]
    return Station(
        id=plain(main.id),
        name=plain((main.place_name if several else main.name) or main.id),
        position=next((stop.position for stop in group if stop.position), None),
        stop_ids=tuple(stop.id for stop in group),
        aliases=tuple(dict.fromkeys(aliases)),
    )
