"""A controller's rough count of the people waiting for each link, from the demand and the trains.

It knows no single passenger. Each train takes whoever waits for its link, and a fixed share of them
go on by each link after it. Buses, gates and giving up are left out.

A movement is a row of three numbers: a time, the link by which a train leaves or NONE as it
arrives, and a number for the train.
"""

from typing import NamedTuple

import numpy as np

from scenarios.model import Demand, Scenario
from sim.compiling.bisection import first_after
from sim.compiling.decorators import inlined, lean
from sim.dispatch.recovery.journeys import Journeys
from sim.network.network import Network, network_of
from sim.network.units import NEVER_MS, NONE, Floats, Ints, to_ms

_USUAL_FILL = 0.9  # of a train's capacity, which leaves a margin for chance


class _Flows(NamedTuple):
    edges_ms: Floats
    entered: Floats  # from the street, by link and edge
    listed_ms: Floats  # by link, and then in order
    listed_start: Ints  # by link, with one more for the end
    onward: Floats  # by link and next link, the share who take it
    reaching: Floats  # by link and any later link, the share of those at the one who get there


class CrowdEstimate:
    """Tell it of movements as they happen, and ask about no earlier time than the latest."""

    def __init__(self, scenario: Scenario) -> None:
        self.seats = _USUAL_FILL * scenario.rules.capacity
        self._flows = _flows_of(scenario)
        self._changed = np.zeros(len(scenario.line.links))  # by link: brought, less taken
        # Each planned trip and each train that was seen may bring a vehicle of its own.
        trains = len(scenario.trips) + scenario.rules.spare_trains + len(scenario.sightings.trips)
        self._came_by, self._aboard = np.full(trains, NONE), np.zeros(trains)  # by train

    def follow(self, movements: Ints) -> None:
        """People reach the next station only when their train does. This sorts the rows."""
        _follow(self._flows, self.seats, movements, self._changed, self._came_by, self._aboard)

    def waiting(self, time_ms: int) -> Floats:
        """By link, count the people at its start, on the platform or aboard."""
        waiting = np.empty_like(self._changed)
        _count_waiting(self._flows, self._changed, time_ms, waiting)
        return waiting

    def bound_for(self, time_ms: int) -> Floats:
        """By link, count the people who wait for it there or further back."""
        return self.waiting(time_ms) @ self._flows.reaching


def in_order(movements: Ints) -> Ints:
    return movements[np.lexsort(movements.T[::-1])]


def is_wanted(scenario: Scenario, link: int) -> bool:
    """Say whether anybody's way takes the link."""
    flows = _flows_of(scenario)
    is_listed = flows.listed_start[link + 1] > flows.listed_start[link]
    return bool(flows.entered[link, -1] or is_listed or flows.onward[:, link].any())


def left_by_timetable(scenario: Scenario) -> Floats:
    """By link, count the people whom not even a normal day would carry."""

    def count() -> Floats:
        movements = [
            movement
            for link, departures in network.departures.items()
            for time_ms, trip, place in departures
            for there_ms in [to_ms(scenario.trips[trip].arrival_s[place + 1])]
            for movement in ((time_ms, link, trip), (there_ms, NONE, trip))
        ]
        crowds = CrowdEstimate(scenario)
        crowds.follow(in_order(np.array(movements, np.int64)))
        return crowds.bound_for(NEVER_MS)

    network = network_of(scenario)
    key = left_by_timetable, network, scenario.demand, scenario.rules.capacity
    return scenario.derived.get(key, count)


def _flows_of(scenario: Scenario) -> _Flows:
    network, demand = network_of(scenario), scenario.demand
    return scenario.derived.get((_Flows, network, demand), lambda: _make_flows(network, demand))


def _make_flows(network: Network, demand: Demand) -> _Flows:
    count, listed, journeys = len(network.line.links), demand.listed, Journeys(network)
    by_band = demand.per_hour * np.diff(demand.edges_s)[:, None, None] / 3600
    entering = list(map(journeys.entering, by_band))
    people = by_band.sum(axis=0)
    np.add.at(people, (listed.origin, listed.destination), 1)
    listed_link = journeys.first_links()[listed.origin, listed.destination]
    order = np.lexsort((listed.time_s, listed_link))
    shares = journeys.shares_onward(people)
    return _Flows(
        1000.0 * demand.edges_s,
        np.cumsum([np.zeros(count), *entering], axis=0).T.copy(),
        1000.0 * listed.time_s[order],
        np.searchsorted(listed_link[order], np.arange(count + 1)),
        shares,
        np.linalg.inv(np.eye(count) - shares).astype(float),
    )


@lean
def _follow(
    flows: _Flows, seats: float, movements: Ints, changed: Floats, came_by: Ints, aboard: Floats
) -> None:
    _sort(movements)
    for row in range(len(movements)):
        time_ms, link, train = movements[row, 0], movements[row, 1], movements[row, 2]
        if link != NONE:
            aboard[train] = min(_entered(flows, link, time_ms) + changed[link], seats)
            changed[link] -= aboard[train]
        elif came_by[train] != NONE:
            for onward in range(len(changed)):
                changed[onward] += aboard[train] * flows.onward[came_by[train], onward]
        came_by[train] = link


@lean
def _count_waiting(flows: _Flows, changed: Floats, time_ms: int, waiting: Floats) -> None:
    for link in range(len(waiting)):
        waiting[link] = _entered(flows, link, time_ms) + changed[link]


@inlined
def _entered(flows: _Flows, link: int, time_ms: int) -> float:
    """Count the people who have come from the street for the link by this time."""
    edges_ms = flows.edges_ms
    band = first_after(edges_ms, 1, len(edges_ms) - 1, time_ms)
    share = (time_ms - edges_ms[band - 1]) / (edges_ms[band] - edges_ms[band - 1])
    before, after = flows.entered[link, band - 1], flows.entered[link, band]
    first, end = flows.listed_start[link], flows.listed_start[link + 1]
    listed = first_after(flows.listed_ms, first, end, time_ms) - first
    return before + (after - before) * min(max(share, 0.0), 1.0) + listed


@inlined
def _sort(movements: Ints) -> None:
    """Sort by insertion, since only movements of the same instant can be out of order."""
    for row in range(1, len(movements)):
        moved = movements[row, 0], movements[row, 1], movements[row, 2]
        while row and (movements[row - 1, 0], movements[row - 1, 1], movements[row - 1, 2]) > moved:
            for column in range(3):
                movements[row, column] = movements[row - 1, column]
            row -= 1
        movements[row, 0], movements[row, 1], movements[row, 2] = moved
