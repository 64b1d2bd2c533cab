"""Run planned trips again, for the crowd that turned, cancelled or withdrawn trains have left."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.recovery.crowd_estimate import CrowdEstimate, left_by_timetable
from sim.dispatch.recovery.fleet_balance import FleetBalance
from sim.dispatch.state import LineState
from sim.network.network import network_of
from sim.network.routes import Role, Route, Trip
from sim.network.units import Floats

_SOMEBODY = 0.5


class Relief:
    def __init__(self, scenario: Scenario, state: LineState, balance: FleetBalance) -> None:
        self._scenario, self._network, self._balance = scenario, network_of(scenario), balance
        self._past_movements = state.movements
        self.movements: list[int] = []  # those not yet counted, end to end
        self._origins = range(len(scenario.line.stations))

    def next_trip(self, now_ms: int) -> Route | None:
        """Find a trip for people whom no train is left to carry, or where two trainloads wait."""
        crowds, balance = self._crowds, self._balance
        crowds.follow(np.fromiter(self.movements, np.int64).reshape(-1, 3))
        self.movements.clear()
        waiting, seats = crowds.bound_for(now_ms), crowds.seats
        if (most := waiting.max()) <= _SOMEBODY:
            return None
        makes_up = bool(most > 2 * seats and balance.spare_at and balance.has_trips_to_make_up)
        if not makes_up and (waiting <= seats * balance.planned_to_start()).all():
            return None
        planned, added = balance.to_come()
        beyond = waiting - seats * added - _SOMEBODY
        left = beyond - seats * planned
        is_stranded = (left > 0) & (left > self._left_anyway) if (left > 0).any() else left > 0
        is_wanted = (is_stranded | ((beyond > 2 * seats) & makes_up)).tolist()
        links = [link for link in self._network.departures if is_wanted[link]]
        for link in sorted(links, key=waiting.item, reverse=True):
            at_hand = self._over(link, now_ms, balance.spare_at)
            anywhere = self._over(link, now_ms, self._origins if is_stranded[link] else ())
            for route in chain(at_hand, anywhere):
                return balance.add(route)
        return None

    def _over(self, link: int, now_ms: int, origins: Collection[int]) -> Iterator[Route]:
        """Yield the trips from there that have been due and may be run again, the latest first."""
        if self._network.starts_by_link[link].isdisjoint(origins):
            return
        for _, trip, place in reversed(self._network.departures[link]):
            route = self._network.planned[trip]
            if route.start_ms > now_ms or route.stations[0] not in origins:
                continue
            is_free = not (
                place in route.passed or self._balance.has_added(Trip(trip, Role.RELIEF))
            )
            if is_free and self._balance.is_due(route, now_ms):
                yield self._network.relief(trip)

    @cached_property
    def _crowds(self) -> CrowdEstimate:
        crowds = CrowdEstimate(self._scenario)
        crowds.follow(self._past_movements)
        return crowds

    @cached_property
    def _left_anyway(self) -> Floats:
        return left_by_timetable(self._scenario)
