"""The sightings of trains, laid along their routes. Whatever the policy, a plan keeps to them."""

from typing import NamedTuple

from scenarios.model import Scenario
from scenarios.sightings import Sighting, Sightings
from sim.network.fleet import fleet_homes
from sim.network.network import network_of
from sim.network.routes import Role, Route, Stop, Trip
from sim.network.units import NEVER_MS, to_ms

_ABOUT_TO_START_S, _FURTHEST_START_S = 120, 3600


class SeenTrain(NamedTuple):
    """If the trip `has_train` and the plan has no vehicle for it, it gets this `vehicle`."""

    sighting: Sighting
    leaves_ms: dict[int, int]  # by place
    vehicle: int
    has_train: bool

    def due_ms(self, route: Route) -> int | None:
        """Return when it takes its first platform, unless that is as the timetable says."""
        return self.leaves_ms[0] - route.dwell_ms[0] if 0 in self.leaves_ms else None


class SeenTrains(dict[Route, SeenTrain]):
    """Each train that has been seen, by its route."""

    @classmethod
    def of(cls, scenario: Scenario, sightings: Sightings) -> "SeenTrains":
        if not sightings:
            return cls()
        # A predicted start shows that a train is there, unless an incident may keep it away.
        is_upset = any(each.links_met(scenario.line) for each in scenario.disruptions)
        sure_until_s = sightings.at_s + (_ABOUT_TO_START_S if is_upset else _FURTHEST_START_S)
        key = cls, network_of(scenario), scenario.rules, sightings, is_upset
        return scenario.derived.get(key, lambda: cls._laid_out(scenario, sightings, sure_until_s))

    @classmethod
    def _laid_out(
        cls, scenario: Scenario, sightings: Sightings, sure_until_s: float
    ) -> "SeenTrains":
        seen = cls()
        for vehicle, each in enumerate(sightings.trips, len(fleet_homes(scenario))):
            route = route_of(scenario, each)
            assert route is not None
            leaves_ms = {place: to_ms(time_s) for place, time_s in each.leaves_s}
            has_train = each.place > 0 or leaves_ms.get(0, NEVER_MS) <= to_ms(sure_until_s)
            seen[route] = SeenTrain(each, leaves_ms, vehicle, has_train)
        return seen

    @property
    def not_turned(self) -> dict[Stop, bool]:
        """No order can turn a train at a stop that it has been seen to go on from."""
        return {
            route.stop(place): False
            for route, seen in self.items()
            for place in range(seen.sighting.place)
        }

    @property
    def added(self) -> list[Route]:
        """The trips that run only because they were seen."""
        return [route for route in self if route.trip[1:] == (Role.ADDED, 0)]

    def has_left(self, route: Route, place: int) -> bool:
        return route in self and place < self[route].sighting.place

    def turns_at(self, route: Route, place: int) -> bool:
        return route in self and place == self[route].sighting.turns_at


def route_of(scenario: Scenario, sighting: Sighting) -> Route | None:
    return network_of(scenario).route(Trip(*sighting.trip), *sighting.first)
