"""The track as a graph: stations joined by sections, each of which is a link either way.

Link `2 * section + direction` leads from one station to the next. A train that crosses a section
in the order in which its stations are listed is going `up`.
"""

import heapq
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.station_names import StationNames

UP, DOWN = 0, 1
DIRECTIONS = ("up", "down")
Links = tuple[int, ...]
_CHANGE_OF_DIRECTION_S = 1e7  # outweighs any run
_ROUNDING_S = 1e-6


def direction_of(link: int) -> int:
    return link & 1


def reverse(link: int) -> int:
    """The same section, the other way."""
    return link ^ 1


@dataclass(frozen=True)
class Line:
    """`run_s` and `section_trains` go by section, and the other tuples by station.

    `layout` lists the stations of the main line and then of each branch, in `up` order; a loop
    ends with its first station again. Without it, the stations are one plain line.
    """

    stations: tuple[str, ...]
    run_s: tuple[float, ...]
    dwell_s: tuple[float, ...]
    section_trains: tuple[int, ...]
    turnbacks: frozenset[int] = frozenset()
    safe_crowd: tuple[float, ...] = ()
    station_ids: tuple[str, ...] = ()
    latitudes: tuple[float, ...] = ()
    longitudes: tuple[float, ...] = ()
    layout: tuple[tuple[int, ...], ...] = ()

    def index(self, name: str, place: str) -> int:
        """The number of the station with this name or id, in any case or spacing that is clear.

        `place` opens the error message.
        """
        return self._names.index(name, place)

    @cached_property
    def _names(self) -> StationNames:
        return StationNames(self.stations, self.station_ids)

    @property
    def paths(self) -> tuple[tuple[int, ...], ...]:
        """The stations of the main line, and of each branch."""
        return self.layout or (tuple(range(len(self.stations))),)

    @property
    def is_plain(self) -> bool:
        """There is no branch and no loop."""
        return len(self.paths) == 1 and not self.is_loop

    @property
    def is_loop(self) -> bool:
        return self.paths[0][0] == self.paths[0][-1]

    @property
    def has_loop(self) -> bool:
        """The main line or a branch comes back to where it began."""
        return any(path[0] == path[-1] for path in self.paths)

    @cached_property
    def sections(self) -> tuple[tuple[int, int], ...]:
        """The two stations of each section, in `up` order."""
        return tuple(pair for path in self.paths for pair in pairwise(path))

    @cached_property
    def links(self) -> tuple[tuple[int, int], ...]:
        """The station that each link leaves, and the one that it reaches."""
        return tuple(ends for section in self.sections for ends in (section, section[::-1]))

    @cached_property
    def link_between(self) -> dict[tuple[int, int], int]:
        return {ends: link for link, ends in enumerate(self.links)}

    @cached_property
    def exits(self) -> tuple[Links, ...]:
        """By station, the links that leave it."""
        return tuple(
            tuple(link for link, (start, _) in enumerate(self.links) if start == station)
            for station in range(len(self.stations))
        )

    @cached_property
    def terminals(self) -> tuple[int, ...]:
        """Where the track ends, in the order of the stations."""
        return tuple(station for station, exits in enumerate(self.exits) if len(exits) == 1)

    @cached_property
    def junctions(self) -> frozenset[int]:
        return frozenset(station for station, exits in enumerate(self.exits) if len(exits) > 2)

    @cached_property
    def circuit(self) -> frozenset[int]:
        """The stations on a ring of track, or between two: those left once all spurs are cut."""
        left = set(range(len(self.stations)))
        while ends := {
            at for at in left if sum(self.links[link][1] in left for link in self.exits[at]) < 2
        }:
            left -= ends
        return frozenset(left)

    def links_along(self, stations: Sequence[int]) -> Links:
        return tuple(self.link_between[pair] for pair in pairwise(stations))

    def stations_along(self, links: Links) -> tuple[int, ...]:
        return (self.links[links[0]][0], *(self.links[link][1] for link in links))

    def step_s(self, link: int) -> float:
        """From leaving one station to leaving the next."""
        return self.run_s[link // 2] + self.dwell_s[self.links[link][1]]

    def path(self, start: int, end: int, heading: int | None = None) -> Links:
        """The quickest way with the fewest changes of direction, for a train going `heading`."""
        return self._paths_from(start, heading)[end]

    def paths_by(
        self, exits: Collection[int], onward: Sequence[Collection[int]], heading: int | None = None
    ) -> dict[int, Links]:
        """By station, nearest first, the way there that begins with one of `exits`.

        `onward` has, by link, the links that may follow it.
        """

        def cost_s(link: int, direction: int | None) -> float:
            turns = direction is not None and direction != direction_of(link)
            return self.step_s(link) + turns * _CHANGE_OF_DIRECTION_S

        agenda: list[tuple[float, Links]] = sorted((cost_s(at, heading), (at,)) for at in exits)
        found: dict[int, Links] = {}
        seen = set()
        while agenda:
            so_far_s, links = heapq.heappop(agenda)
            if (last := links[-1]) not in seen:
                seen.add(last)
                found.setdefault(self.links[last][1], links)
                for link in onward[last]:
                    total_s = so_far_s + cost_s(link, direction_of(last))
                    heapq.heappush(agenda, (total_s, (*links, link)))
        return found

    @cached_property
    def distance_s(self) -> NDArray[np.float64]:
        """Running time along the track, by origin and destination."""
        return quickest(len(self.stations), self.links, np.repeat(self.run_s, 2))

    @cached_property
    def stops_apart(self) -> NDArray[np.float64]:
        """The fewest sections, by origin and destination."""
        return quickest(len(self.stations), self.links, np.ones(len(self.links)))

    @cached_property
    def heading(self) -> NDArray[np.int64]:
        """By origin and destination, the direction in which the shortest way sets out."""
        heading = np.full(self.distance_s.shape, DOWN)
        for link in range(UP, len(self.links), 2):
            start = self.links[link][0]
            heading[start, self.leads_on(start, link)] = UP
        return heading

    def leads_on(self, origin: int, link: int) -> NDArray[np.bool_]:
        """By destination, whether a shortest way from the origin takes the link."""
        return self._shortest_ways[link, origin]

    def crosses(self, origin: int, links: Collection[int]) -> NDArray[np.bool_]:
        """By destination, whether a shortest way from the origin takes any of the links."""
        return np.logical_or.reduce(self._shortest_ways[list(links), origin])

    def beyond(self, links: Collection[int]) -> NDArray[np.bool_]:
        """By origin and destination, say whether a shortest way takes any of the links."""
        return np.logical_or.reduce(self._shortest_ways[list(links)])

    def leads_to(self, links: Collection[int]) -> NDArray[np.bool_]:
        """By link, say whether it comes before one of these links on some shortest way."""
        starts = [start for start, _ in self.links]
        setting_out = self._shortest_ways[range(len(starts)), starts]
        leads_there = np.logical_or.reduce(setting_out & self.beyond(links)[starts], axis=1)
        leads_there[list(links)] = False
        return leads_there

    @cached_property
    def _shortest_ways(self) -> NDArray[np.bool_]:
        """By link, origin and destination, whether a shortest way takes the link."""
        distance_s = self.distance_s
        return np.array(
            [
                distance_s[:, start, None] + self.run_s[link // 2] + distance_s[end]
                <= distance_s + _ROUNDING_S
                for link, (start, end) in enumerate(self.links)
            ]
        )

    def is_between(self, origin: int, via: int, destination: int) -> bool:
        """Whether a shortest way leads through the station."""
        distance_s = self.distance_s
        via_s = distance_s[origin, via] + distance_s[via, destination]
        return bool(via_s <= distance_s[origin, destination] + _ROUNDING_S)

    def _paths_from(self, start: int, heading: int | None) -> dict[int, Links]:
        if (start, heading) not in self._known_paths:
            onward = [self.exits[end] for _, end in self.links]
            self._known_paths[start, heading] = self.paths_by(self.exits[start], onward, heading)
        return self._known_paths[start, heading]

    @cached_property
    def _known_paths(self) -> dict[tuple[int, int | None], dict[int, Links]]:
        return {}


def quickest(
    stations: int, moves: Sequence[tuple[int, int]], costs: Sequence[float] | NDArray
) -> NDArray[np.float64]:
    """By origin and destination, the least cost of any chain of these moves (Floyd-Warshall)."""
    least = np.full((stations, stations), np.inf)
    np.minimum.at(least, tuple(np.array(moves).T), costs)
    np.fill_diagonal(least, 0)
    for via in range(stations):
        np.minimum(least, least[:, via, None] + least[via], out=least)
    return least
