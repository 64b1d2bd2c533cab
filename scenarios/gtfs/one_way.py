"""Find where the two directions of one line call at different stations.

Trains one way call at Birch, Cedar and Elm, and trains the other way at Elm, Damson and Birch. That
is one line through Cedar and Damson, and not two branches.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from scenarios.gtfs.stations import Station, distance_m
from scenarios.gtfs.stop_times import distances_along
from scenarios.gtfs.trips import Pattern

_WIDEST_DETOUR_M = 1000  # that calling at a station of the other direction may add
_SHORTEST_RUN_S = 60


class OneWayPair(NamedTuple):
    """These are the stations of each direction between two shared ones, both in the same order."""

    out: Pattern
    back: Pattern

    @property
    def line(self) -> Pattern:
        """Return all the stations, in order of how far along their own direction they lie."""
        shares = self._shares()
        return tuple(sorted(shares, key=shares.__getitem__))

    def run_times_s(
        self, times_s: Mapping[tuple[Station, Station], int]
    ) -> Iterator[tuple[Station, Station, int]]:
        """Give each new section of the line its share of the time that trains take over all."""
        shares = self._shares()
        whole_s = sum(times_s[hop] for way in self for hop in pairwise(way)) / 2
        least_s = min(_SHORTEST_RUN_S, whole_s / (len(shares) - 1))
        for one, other in pairwise(self.line):
            if (one, other) not in times_s:
                yield one, other, round(max((shares[other] - shares[one]) * whole_s, least_s))

    def _shares(self) -> dict[Station, float]:
        shares: dict[Station, float] = {}
        for way in self:
            along = distances_along(list(way))
            shares |= {at: far / along[-1] for at, far in zip(way, along, strict=True)}
        return shares


def find_one_way_pairs(
    beside: Mapping[Station, list[Station]], patterns: Collection[Pattern]
) -> list[OneWayPair]:
    """Find them on the track in `beside`, given the stopping patterns of the whole day.

    A one-way loop at the end of a line is no such pair, because trains go round it.
    """
    before: dict[Station, set[Station]] = defaultdict(set)
    after: dict[Station, set[Station]] = defaultdict(set)
    for one, other in {hop for pattern in patterns for hop in pairwise(pattern)}:
        after[one].add(other)
        before[other].add(one)
    one_way = {at for at in beside if len(beside[at]) == 2 and before[at].isdisjoint(after[at])}

    def onward(way: Pattern) -> Pattern:
        while way[-1] in one_way:
            ahead = [at for at in beside[way[-1]] if at is not way[-2] and at in after[way[-1]]]
            if not ahead:
                return ()
            way += (ahead[0],)
        return way

    ways: dict[tuple[Station, Station], list[Pattern]] = defaultdict(list)
    for start in (at for at in beside if at not in one_way):
        for first in (at for at in beside[start] if at in one_way and at in after[start]):
            if (way := onward((start, first))) and way[-1] is not start:
                ways[start, way[-1]].append(way)
    pairs = []
    while ways:
        start, end = next(iter(ways))
        outs, backs = ways.pop((start, end)), ways.pop((end, start), [])
        if len(outs) == len(backs) == 1 and end not in beside[start]:
            pair = OneWayPair(outs[0], backs[0][::-1])
            if _lie_side_by_side(pair) and not any(_goes_round(each, pair) for each in patterns):
                pairs.append(pair)
    return pairs


def _goes_round(pattern: Pattern, pair: OneWayPair) -> bool:
    """Say whether a train goes from the one direction straight on into the other."""
    turns = [(pair.out[-2], pair.out[-1], pair.back[-2]), (pair.back[1], pair.out[0], pair.out[1])]
    return any(move in turns for move in zip(pattern, pattern[1:], pattern[2:], strict=False))


def _lie_side_by_side(pair: OneWayPair) -> bool:
    """Say whether each station is near the other direction's way, as far as positions show it."""
    out, back = ([at.position for at in way if at.position] for way in pair)
    if len(out) + len(back) < len(pair.out) + len(pair.back):
        return True
    return all(
        any(
            distance_m(one, at) + distance_m(at, other) - distance_m(one, other) <= _WIDEST_DETOUR_M
            for one, other in pairwise(opposite)
        )
        for own, opposite in ((out, back), (back, out))
        for at in own[1:-1]
    )
