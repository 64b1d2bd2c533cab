"""By which links people travel, when they board and change as they do on a normal day.

That is not always the shortest way: at a wye, those with no direct train ride round two sides.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.network.network import Network
from sim.network.train_choice import Destinations, takers, usefulness_of
from sim.network.units import NONE, Floats


class _Step(NamedTuple):
    """A stopping pattern leaves one of its places. The arrays go by destination."""

    link: int
    stays: Destinations | bool  # aboard
    boards: Floats  # the share of all who set out from that station


class Journeys:
    def __init__(self, network: Network) -> None:
        self._starts, self._ends = np.array(network.line.links).T
        self._patterns = _patterns_of(network)
        # By link and destination, the share who take it of those who set out from its start.
        self.setting_out = np.zeros((len(self._starts), len(network.line.stations)))
        for steps in self._patterns:
            for link, _, boards in steps:
                self.setting_out[link] += boards

    def entering(self, people: Floats) -> Floats:
        """Sum people, who are given by origin and destination, by the first link that they take."""
        return (people[self._starts] * self.setting_out).sum(axis=1)

    def first_links(self) -> NDArray[np.int64]:
        """By origin and destination, return the likeliest first link, or NONE if no train helps."""
        first = np.full((self.setting_out.shape[1],) * 2, NONE)
        for station in range(len(first)):
            exits = np.flatnonzero(self._starts == station)
            shares = self.setting_out[exits]
            first[station] = np.where(shares.any(axis=0), exits[shares.argmax(axis=0)], NONE)
        return first

    def shares_onward(self, people: Floats) -> Floats:
        """By link and next link, return the share who go on.

        Each journey is followed to its end.
        """
        count = len(self._starts)
        pairs, carried = np.zeros((count, count)), np.zeros(count)
        while people.any():  # each ride brings them nearer
            set_down = np.zeros_like(self.setting_out)  # by the link that they came by
            for steps in self._patterns:
                aboard, came_by = np.zeros(len(people)), steps[0].link
                for link, stays, boards in steps:
                    staying = aboard * stays
                    set_down[came_by] += aboard - staying
                    pairs[came_by, link] += staying.sum()
                    aboard, came_by = staying + people[self._starts[link]] * boards, link
                    carried[link] += aboard.sum()
                set_down[came_by] += aboard
            pairs += set_down @ self.setting_out.T * (self._ends[:, None] == self._starts)
            people = np.zeros_like(people)
            np.add.at(people, self._ends, set_down)
        return pairs / np.where(carried > 0, carried, 1)[:, None]


def _patterns_of(network: Network) -> list[list[_Step]]:
    """Those who may take several patterns share themselves out as the trips do."""
    (remaining, direction), stations = network.ways, len(network.line.stations)
    trips = Counter((at.stations, at.passed, at.links[:-1]) for at in network.planned)
    patterns, stopping = [], defaultdict(list)
    for (along, passed, links), count in trips.items():
        patterns.append([_Step(link, True, np.zeros(stations)) for link in links])
        for place in set(range(len(links))) - passed:
            usefulness = usefulness_of(remaining, along, passed, place)
            step = patterns[-1][place] = patterns[-1][place]._replace(stays=usefulness.helps)
            stopping[along[place]].append((step, usefulness, count))
    for station, calls in stopping.items():
        for step, usefulness, count in calls:
            others = [other for at, other, _ in calls if at.link & 1 == step.link & 1]
            step.boards[takers(usefulness, others) & (direction[station] == step.link & 1)] = count
        total = np.maximum(sum(step.boards for step, *_ in calls), 1)
        for step, *_ in calls:
            step.boards[:] /= total
    return patterns
