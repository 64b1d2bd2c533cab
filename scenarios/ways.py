"""Which way passengers go: the quickest, over the rides that the timetable offers."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.track import Line, Links, direction_of, quickest

# A stopping pattern: its links, and the places along them at which it does not stop.
Pattern = tuple[Links, frozenset[int]]

_RARE_SHARE = 0.1  # of the trains on the busiest ride from the same station
# Each outweighs any journey of a better sort, and sums of them stay exact in a float.
_RARE_MS, _UNSERVED_MS = 1e8, 1e11


class Ways(NamedTuple):
    """Each array goes by the station where a passenger is, and then by destination."""

    remaining: NDArray[np.float64]  # falls with each ride that helps
    direction: NDArray[np.int64]  # of the platform on which they wait

    @property
    def ride_ms(self) -> NDArray[np.int64]:
        """The time along their way, with a dwell at each station."""
        return (self.remaining % _RARE_MS).astype(np.int64)


def find_ways(line: Line, trips: Mapping[Pattern, int]) -> Ways:
    """`trips` counts the trips of each pattern.

    Nobody relies on a rare working if there is another way. Where no train goes at all, they wait
    on the platform from which one would.
    """

    def ride_ms(links: Links) -> int:
        return sum(round(1000 * line.step_s(link)) for link in links)

    trains: Counter[Links] = Counter()
    for (links, passed), count in trips.items():
        stops = [place for place in range(len(links) + 1) if place not in passed]
        for here, there in pairwise(stops):
            trains[links[here:there]] += count
    busiest: Counter[int] = Counter()
    for links, count in trains.items():
        start = line.links[links[0]][0]
        busiest[start] = max(busiest[start], count)

    cost_ms: dict[Links, float] = {(link,): _UNSERVED_MS for link in range(len(line.links))}
    for links, count in trains.items():
        cost_ms[links] = _RARE_MS * (count < _RARE_SHARE * busiest[line.links[links[0]][0]])
    rides = sorted(cost_ms, key=lambda links: -direction_of(links[0]))  # up wins a tie
    moves = [(line.links[links[0]][0], line.links[links[-1]][1]) for links in rides]
    costs_ms = [cost_ms[links] + ride_ms(links) for links in rides]
    remaining = quickest(len(line.stations), moves, costs_ms)
    direction = np.zeros(remaining.shape, np.int64)
    for links, (start, end), each_ms in zip(rides, moves, costs_ms, strict=True):
        direction[start, each_ms + remaining[end] == remaining[start]] = direction_of(links[0])
    return Ways(remaining, direction)
