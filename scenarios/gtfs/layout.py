"""Set the track out as a scenario does: a main line and branches, each in `up` order."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, pairwise
from operator import itemgetter

from scenarios.gtfs.stations import Station
from scenarios.gtfs.track import Hop, Track, both_ways, triples
from scenarios.gtfs.trips import Pattern, Trip

_MEETING_S = 90


@dataclass(frozen=True)
class Layout:
    """On a loop, `main` ends with its first station. `express_tracks` lie beside other track."""

    track: Track
    main: Pattern
    branches: tuple[Pattern, ...]
    express_tracks: tuple[Hop, ...] = ()

    @property
    def is_loop(self) -> bool:
        return self.main[0] is self.main[-1]

    @property
    def paths(self) -> tuple[Pattern, ...]:
        return self.main, *self.branches, *self.express_tracks

    @cached_property
    def stations(self) -> Pattern:
        return tuple(dict.fromkeys(chain(*self.paths)))

    @cached_property
    def number(self) -> dict[Station, int]:
        return {station: number for number, station in enumerate(self.stations)}

    @cached_property
    def up(self) -> set[Hop]:
        return {hop for path in self.paths for hop in pairwise(path)}

    @cached_property
    def sections(self) -> set[Hop]:
        """Return every section, listed both ways."""
        return both_ways(self.paths)

    def with_express_tracks(self, hops: Iterable[Hop]) -> "Layout":
        tracks = (hop if self.track.way(hop)[:2] in self.up else (hop[1], hop[0]) for hop in hops)
        return replace(self, express_tracks=tuple(dict.fromkeys((*self.express_tracks, *tracks))))


def set_out(
    track: Track, trips: Sequence[Trip], own: Sequence[Trip], outward: Sequence[Trip], path: Pattern
) -> Layout:
    """The main line is `path`, or the busiest way of our `own` trips. `outward` ones run up."""
    traffic, own_traffic, outward_traffic = (
        _traffic(track, each) for each in (trips, own, outward)
    )

    def merit(hop: Hop) -> tuple[int, ...]:
        back = hop[1], hop[0]
        return tuple(each[hop] + each[back] for each in (own_traffic, traffic))

    seed = list(pairwise(path)) or [max(traffic, key=merit)]
    up = _orient(track, trips, seed)
    if not path and sum(n if hop in up else -n for hop, n in outward_traffic.items()) < 0:
        up = [(other, one) for one, other in up]
    left = sorted(up, key=merit, reverse=True)
    paths = [path or _extended(left[0], left, known=set())]
    while left := [hop for hop in left if hop not in pairwise(paths[-1])]:
        known = set(chain(*paths))
        paths.append(_extended(next(hop for hop in left if known & set(hop)), left, known))
    main, *branches = paths
    if main[0] is main[-1]:  # a loop is listed from where its laps start
        starts = Counter(trip.pattern[0] for trip in own)
        first = main.index(max(main, key=starts.__getitem__))
        main = main[first:] + main[1 : first + 1]
    return Layout(track, main, tuple(branches))


def _traffic(track: Track, trips: Sequence[Trip]) -> Counter[Hop]:
    return Counter(hop for trip in trips for hop in pairwise(track.way(trip.pattern)))


def _orient(track: Track, trips: Sequence[Trip], seed: list[Hop]) -> list[Hop]:
    """List every section in `up` order, so that few trips change direction on their way.

    Each section takes its direction from the neighbour with which it shares the most trains.
    """
    through = Counter(triple for trip in trips for triple in triples(track.way(trip.pattern)))
    through.update(_meetings(trips))
    through += Counter({(after, at, before): n for (before, at, after), n in through.items()})
    tickets = count()
    queue = [(-math.inf, 0, next(tickets), hop) for hop in seed]
    up: dict[frozenset[Station], Hop] = {}
    while queue:
        one, other = hop = heapq.heappop(queue)[-1]
        if frozenset(hop) in up:
            continue
        up[frozenset(hop)] = hop
        offers = [(through[one, other, at], other, (other, at)) for at in track.beside[other]]
        offers += [(through[at, one, other], one, (at, one)) for at in track.beside[one]]
        for trains, at, offer in offers:
            # Among equals, a change of direction is left to a junction.
            heapq.heappush(queue, (-trains, len(track.beside[at]), next(tickets), offer))
    return list(up.values())


def _meetings(trips: Sequence[Trip]) -> Iterator[tuple[Station, Station, Station]]:
    """Yield the moves through a station that are made as a train comes the other way.

    A train that changes direction uses that train's platform, so these count twice.
    """
    moves = defaultdict(list)
    for trip in trips:
        for call, move in zip(trip.calls[1:], triples(trip.pattern), strict=False):
            moves[call.station].append((call.departure_s, move))
    for each in moves.values():
        for (one_s, one), (other_s, other) in pairwise(sorted(each, key=itemgetter(0))):
            if other_s - one_s < _MEETING_S and (one[0] is other[2] or one[2] is other[0]):
                yield from (one, other)


def _extended(path: Pattern, sections: list[Hop], known: set[Station]) -> Pattern:
    """Extend both ends by the first sections that fit, as far as a known station or a ring."""
    for step in (1, -1):
        path = path[::step]
        while path[-1] not in known and path[-1] is not path[0]:
            onward = (hop[::step][1] for hop in sections if hop[::step][0] is path[-1])
            may_close = not known or path[0] in known
            fitting = (at for at in onward if at not in path or (at is path[0] and may_close))
            if (station := next(fitting, None)) is None:
                break
            path += (station,)
        path = path[::step]
    return path
