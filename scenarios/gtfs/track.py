"""Trace the track from stopping patterns: which hops are sections, and which pass stations."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count, pairwise, product
from statistics import median_low

from scenarios.errors import InputError, suggest
from scenarios.gtfs.one_way import OneWayPair, find_one_way_pairs
from scenarios.gtfs.stations import Station
from scenarios.gtfs.stop_times import distances_along
from scenarios.gtfs.trips import Pattern, Trip, Working
from scenarios.gtfs.wording import some
from scenarios.spelling import fold

Hop = tuple[Station, Station]
# A train that saves as much as either of these is on other track.
_LONGEST_DETOUR = 2  # times the straight line
_MOST_SAVED_S = 180  # for each station that it passes


def both_ways(paths: Iterable[Pattern]) -> set[Hop]:
    return {hop for path in paths for way in (path, path[::-1]) for hop in pairwise(way)}


def triples(path: Pattern) -> Iterator[tuple[Station, Station, Station]]:
    return zip(path, path[1:], path[2:], strict=False)


def shares_track(pattern: Pattern, hops: Collection[Hop], stations: set[Station]) -> bool:
    """Separate lines often join the same two stations, but seldom the same three in a row."""
    if len(pattern) == 2:
        return pattern in hops
    return stations.issuperset(pattern) or any(
        (before, at) in hops and (at, after) in hops for before, at, after in triples(pattern)
    )


def hop_times_s(trips: Iterable[Trip | Working]) -> dict[Hop, int]:
    """Return the median time from one call to the next, the same both ways."""
    times_s = defaultdict(list)
    for trip in trips:
        for one, other in pairwise(trip.calls):
            for hop in ((one.station, other.station), (other.station, one.station)):
                times_s[hop].append(other.arrival_s - one.departure_s)
    return {hop: median_low(each) for hop, each in times_s.items()}


def _missing_links(trips: Sequence[Trip], workings: Iterable[Working]) -> dict[Hop, int]:
    """Find the workings' hops between stations served by turns, as in skip-stop working.

    No trip calls at both, but the trips that call at each part before them and meet again after.
    """
    patterns = {trip.pattern: set(trip.pattern) for trip in trips}

    def alternate(one: Station, other: Station) -> bool:
        theirs = [served for served in patterns.values() if other in served]
        places = [(own, own.index(one)) for own, served in patterns.items() if one in served]
        return not any(one in served for served in theirs) and any(
            not (served.isdisjoint(own[:at]) or served.isdisjoint(own[at:]))
            for (own, at), served in product(places, theirs)
        )

    times_s = hop_times_s({each.pattern: each for each in workings}.values())
    return {hop: times_s[hop] for hop in times_s if alternate(*hop) and alternate(*hop[::-1])}


def _along(pattern: Pattern, ways: Mapping[Hop, Pattern]) -> Pattern:
    return pattern[0], *(at for hop in pairwise(pattern) for at in ways.get(hop, hop)[1:])


class Track:
    """A hop from one call to the next is a section, unless other trains go that way and stop more.

    `beside` has each station's neighbours. Where trains serve alternate stations, only the
    `workings` of other hours can show that those lie along one track.
    """

    def __init__(self, trips: Sequence[Trip], workings: Sequence[Working] = ()) -> None:
        links = _missing_links(trips, workings)
        self.times_s = hop_times_s(trips) | links
        self.beside: dict[Station, list[Station]] = defaultdict(list)
        for one, other in self.times_s:
            self.beside[one].append(other)
        self._called: dict[Hop, set[Station]] = defaultdict(set)  # by the trains that make the hop
        self._onward: dict[Hop, set[Station]] = defaultdict(set)
        for pattern in dict.fromkeys(trip.pattern for trip in trips):
            for hop in both_ways([pattern]):
                self._called[hop].update(pattern)
            for before, at, after in (*triples(pattern), *triples(pattern[::-1])):
                self._onward[before, at].add(after)
        passing = []
        for hop in sorted(self.times_s, key=self._length, reverse=True):
            if hop[1] in self.beside[hop[0]] and self._stopping_way(hop):
                self.beside[hop[0]].remove(hop[1])
                self.beside[hop[1]].remove(hop[0])
                passing += [hop, (hop[1], hop[0])]
        self._ways = {
            hop: self._stopping_way(hop) or self._quickest(hop)
            for hop in passing
            if hop not in links
        }
        for one, other in links.keys() - both_ways(self._ways.values()) - set(passing):
            self.beside[one].remove(other)
        patterns = {trip.pattern for trip in trips} | {each.pattern for each in workings}
        self.one_way_pairs = find_one_way_pairs(self.beside, patterns)
        for pair in self.one_way_pairs:
            self._lay_as_one_line(pair)

    def way(self, pattern: Pattern) -> Pattern:
        """Return the pattern with the stations that it passes."""
        return _along(pattern, self._ways)

    def find(self, name: str, option: str) -> Station:
        """Find the station with this name or id."""
        for same in (str, fold):
            found = [at for at in self.beside if same(name) in map(same, (at.name, *at.aliases))]
            if len(found) == 1:
                return found[0]
            if found:
                ids = some(station.id for station in found)
                raise InputError(f"{option} {name}: several stations are called this. Use: {ids}.")
        known = suggest(name, (station.name for station in self.beside))
        raise InputError(f"{option} {name}: the route has no such station in these hours. {known}")

    def path_through(self, stations: list[Station]) -> Pattern:
        """Return the quickest path that takes in these stations in order."""
        path: Pattern = (stations[0],)
        for number, goal in enumerate(stations[1:], 1):
            barred = {*path, *stations[number + 1 :]}
            if goal in barred or not (rest := self._quickest((path[-1], goal), barred)):
                raise InputError(
                    f"--from, --to: the route's track does not lead on from {path[-1].name!r} to "
                    f"{goal.name!r}. Name different stations, in their order along the line."
                )
            path += rest[1:]
        return path

    def joined_to(self, station: Station) -> set[Station]:
        found, edge = {station}, [station]
        while edge:
            edge += (new := set(self.beside[edge.pop()]) - found)
            found |= new
        return found

    def _lay_as_one_line(self, pair: OneWayPair) -> None:
        """Replace the two ways by one, on which each direction passes the other's stations."""
        line, old = pair.line, both_ways(pair)
        for one, other, time_s in list(pair.run_times_s(self.times_s)):
            self.times_s[one, other] = self.times_s[other, one] = time_s
        stretches = {}
        for one, other in old:
            self.beside[one].remove(other)
            first, last = line.index(one), line.index(other)
            stretch = line[min(first, last) : max(first, last) + 1]
            stretches[one, other] = stretch if first < last else stretch[::-1]
        for one, other in pairwise(line):
            self.beside[one].append(other)
            self.beside[other].append(one)
        self._ways = {hop: _along(way, stretches) for hop, way in self._ways.items()} | stretches

    def _length(self, hop: Hop) -> tuple[float, float]:
        return distances_along(list(hop))[-1], self.times_s[hop]

    def _stopping_way(self, hop: Hop) -> Pattern:
        way = self._quickest(hop, self._called[hop] - {hop[1]}, as_a_train=True)
        saved_s = sum(self.times_s[each] for each in pairwise(way)) - self.times_s[hop]
        if not way or saved_s >= _MOST_SAVED_S * (len(way) - 2):
            return ()
        placed = all(station.position for station in way)
        detour = distances_along(list(way))[-1] / self._length(hop)[0] if placed else 1
        return way if detour <= _LONGEST_DETOUR else ()

    def _quickest(
        self, ends: Hop, barred: Collection[Station] = (), *, as_a_train: bool = False
    ) -> Pattern:
        """Find the quickest way, if any. `as_a_train`, it has a stop between and never reverses."""
        tickets = count()
        queue: list[tuple[int, int, Pattern]] = [(0, next(tickets), ends[:1])]
        seen = {ends} if as_a_train else set()
        while queue:
            time_s, _, path = heapq.heappop(queue)
            if path[-1] is ends[1]:
                return path
            for station in self.beside[path[-1]]:
                hop = path[-1], station
                if hop in seen or station in barred or station in path:
                    continue
                if not (as_a_train and len(path) > 1 and self._doubles_back(path[-2], *hop)):
                    seen.add(hop)
                    entry = time_s + self.times_s[hop], next(tickets), (*path, station)
                    heapq.heappush(queue, entry)
        return ()

    def _doubles_back(self, before: Station, at: Station, after: Station) -> bool:
        """Two neighbours lie on one side of a station if trains from both go on to a third."""
        onward = self._onward[before, at]
        return after not in onward and not onward.isdisjoint(self._onward[after, at])
