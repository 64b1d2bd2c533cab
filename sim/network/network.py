"""The network is all that follows from a line and its timetable."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from scenarios.track import Links, direction_of, reverse
from sim.network.routes import Role, Route, Trip
from sim.network.units import NONE, Floats, to_ms


class Departure(NamedTuple):
    time_ms: int
    planned_trip: int
    place: int


class Network:
    """The routes of all possible trips, which depend on neither the demand nor the incidents."""

    def __init__(self, scenario: Scenario) -> None:
        self.line, self.trips = scenario.line, scenario.trips
        self.sidings, self.turnbacks = scenario.sidings, scenario.turnbacks
        self.ways = scenario.ways
        self.planned = [self._planned(number) for number in range(len(self.trips))]
        self._ways_back: dict[tuple[int, int], dict[int, Links]] = {}
        self._added: dict[tuple[Trip, int, int], Route | None] = {}
        self._towards: dict[tuple, list[tuple[Route, int, bool]]] = {}
        self._reliefs: dict[int, Route] = {}

    def route(self, trip: Trip, first: int, direction: int) -> Route | None:
        """Return the route of a trip that sets out from this platform, if any track leads on."""
        if trip.is_planned:
            return self.planned[trip.planned_trip]
        if trip.role == Role.RELIEF and not trip.turns_made:
            return self.relief(trip.planned_trip)
        if (key := (trip, first, direction)) not in self._added:
            self._added[key] = self._unplanned(*key)
        return self._added[key]

    def way_back(self, route: Route, place: int) -> Route | None:
        """Return the route of a train that turns at this place, if any track leads back."""
        direction = 1 - route.directions[place]
        return self.route(route.trip.after_turning, route.stations[place], direction)

    def can_turn(self, route: Route, place: int) -> bool:
        """Say whether a train can turn back at this place, part of the way along its route."""
        is_inner = 0 < place < len(route.stations) - 1
        return (
            is_inner
            and route.stations[place] in self.turnbacks
            and bool(self.way_back(route, place))
        )

    def relief(self, planned_trip: int) -> Route:
        """Return the route that runs this planned trip again."""
        if planned_trip not in self._reliefs:
            trip = Trip(planned_trip, Role.RELIEF)
            self._reliefs[planned_trip] = replace(self.planned[planned_trip], trip=trip)
        return self._reliefs[planned_trip]

    def departures_towards(
        self, links: frozenset[int], station: int, direction: int
    ) -> list[tuple[Route, int, bool]]:
        """List a platform's planned departures, and whether each goes on to any of the links."""
        if (key := (links, station, direction)) not in self._towards:
            exits = [link for link in self.line.exits[station] if direction_of(link) == direction]
            in_order = sorted(each for link in exits for each in self.departures.get(link, ()))
            self._towards[key] = [
                (self.planned[trip], place, not links.isdisjoint(self.planned[trip].links[place:]))
                for _, trip, place in in_order
            ]
        return self._towards[key]

    @cached_property
    def successors(self) -> dict[int, int]:
        """By trip that ends on a loop, the one that it runs straight on as.

        That is the next to leave its last platform, if no other train comes between.
        """
        taking: dict[tuple[int, int], list[tuple[float, bool, int]]] = defaultdict(list)
        for number, (trip, route) in enumerate(zip(self.trips, self.planned, strict=True)):
            for place, station in enumerate(route.stations):
                if station in self.line.circuit:
                    time_s = trip.arrival_s[place] if place else trip.departure_s[0]
                    at_an_end = place in (0, len(route.stations) - 1)
                    entry = time_s, place == 0, number if at_an_end else NONE
                    taking[station, route.directions[place]].append(entry)
        return {
            ending: starting
            for entries in taking.values()
            for (_, starts, ending), (_, then_starts, starting) in pairwise(sorted(entries))
            if ending != NONE and then_starts and not starts
        }

    @cached_property
    def departures(self) -> dict[int, list[Departure]]:
        """By each link that the timetable uses, its departures in order of time."""
        leaving = defaultdict(list)
        for number, (trip, route) in enumerate(zip(self.trips, self.planned, strict=True)):
            for place, link in enumerate(route.links[:-1]):
                leaving[link].append(Departure(to_ms(trip.departure_s[place]), number, place))
        return {link: sorted(each) for link, each in leaving.items()}

    @cached_property
    def links_taken(self) -> Floats:
        """By planned trip and link, how often the trip takes the link."""
        links = len(self.line.links)
        counts = [np.bincount(each.links[:-1], minlength=links) for each in self.planned]
        return np.array(counts, float)

    @cached_property
    def starts_by_link(self) -> dict[int, set[int]]:
        """By each link that the timetable uses, the stations where the trips over it start."""
        return {
            link: {self.planned[each.planned_trip].stations[0] for each in departures}
            for link, departures in self.departures.items()
        }

    @cached_property
    def one_way(self) -> frozenset[int]:
        """Links against the traffic, on the side of a wye or in a loop at the end of a line."""
        line = self.line
        used = {link for route in self.planned for link in route.links}
        main_links = 2 * (len(line.paths[0]) - 1) if line.is_loop else 0
        return frozenset(
            link
            for link, ends in enumerate(line.links)
            if link not in used and reverse(link) in used
            if link >= main_links and line.circuit.issuperset(ends)
        )

    @cached_property
    def changes_direction(self) -> frozenset[tuple[int, int]]:
        """The pairs of links between which a planned trip changes direction, as at a wye."""
        return frozenset(
            (link, onward)
            for links in {route.links[:-1] for route in self.planned}
            for link, onward in pairwise(links)
            if direction_of(link) != direction_of(onward)
        )

    def reach(self, station: int, direction: int) -> dict[int, Links]:
        """By each station that a train from this platform can come to, return its way there."""
        if (station, direction) not in self._ways_back:
            line = self.line

            def exits(at: int, way: int, after: int = NONE) -> list[int]:
                return [
                    link
                    for link in line.exits[at]
                    if link not in self.one_way
                    if direction_of(link) == way or (after, link) in self.changes_direction
                ]

            onward = [exits(end, link & 1, link) for link, (_, end) in enumerate(line.links)]
            self._ways_back[station, direction] = line.paths_by(exits(station, direction), onward)
        return self._ways_back[station, direction]

    def _unplanned(self, trip: Trip, first: int, direction: int) -> Route | None:
        """Send the train to the end of its planned trip that now lies ahead, or as far as it can
        go.
        """
        planned, line = self.trips[trip.planned_trip], self.line
        reach = self.reach(first, direction)
        furthest = [at for at in reach if at in self.sidings][-1:]
        goes_back = trip.turns_made % 2 != (trip.role == Role.EXTRA)
        ends = [planned.first if goes_back else planned.last, *line.terminals, *furthest]
        if not (links := next((reach[end] for end in ends if end in reach), None)):
            return None
        stations = line.stations_along(links)
        return Route(
            trip,
            stations,
            (*links, NONE),
            tuple(to_ms(line.dwell_s[at]) for at in stations),
            (0, *(to_ms(line.run_s[link // 2]) for link in links)),
        )

    def _planned(self, number: int) -> Route:
        trip = self.trips[number]
        arrival_ms, departure_ms = (
            list(map(to_ms, trip.arrival_s)),
            list(map(to_ms, trip.departure_s)),
        )
        return Route(
            Trip(number),
            trip.stations,
            (*self.line.links_along(trip.stations), NONE),
            tuple(leaves - comes for comes, leaves in zip(arrival_ms, departure_ms, strict=True)),
            (0, *(comes - left for left, comes in zip(departure_ms, arrival_ms[1:], strict=False))),
            trip.passed,
            departure_ms[0],
        )


def network_of(scenario: Scenario) -> Network:
    """Return the scenario's network. Variations with the same line and trips share one."""
    key = Network, scenario.line, scenario.trips, scenario.spares_at
    return scenario.derived.get(key, lambda: Network(scenario))
