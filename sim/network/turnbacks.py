"""Where trains can turn short of an incident."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from scenarios.track import Links, direction_of, reverse
from sim.network.network import network_of
from sim.network.railway import Window
from sim.network.routes import Route, Stop
from sim.network.units import to_ms


@dataclass(frozen=True)
class TurningZone:
    """The turnbacks at which trains turn short of one incident, and the time for which they do.

    A side is the link that trains turn instead of entering. `sides` gives, for each, the open
    links from its turnback to the closure. The trains that make the `exempt` stops run on.
    """

    window: Window
    sides: dict[int, Links]
    exempt: frozenset[Stop] = frozenset()

    @classmethod
    def nearest(cls, scenario: Scenario, incident: Disruption) -> "TurningZone":
        """Find the nearest turnback on each side of a closure, whatever the response is."""
        window = Window.of(incident)
        key = TurningZone, network_of(scenario), window.links, window.is_shut
        return cls(window, scenario.derived.get(key, lambda: _nearest_sides(scenario, window)))

    @classmethod
    def of(cls, scenario: Scenario, incident: Disruption) -> "TurningZone":
        """Follow the incident's response, so that trains turn only if that is `short-turn`."""
        if incident.response == "short-turn":
            return cls.nearest(scenario, incident)
        return cls(Window.of(incident), {})

    def only(self, sides: Collection[int]) -> "TurningZone":
        return replace(self, sides={side: self.sides[side] for side in sides})

    @cached_property
    def out_of_service(self) -> Window:
        """The closure, widened to the stations where trains turn."""
        closed = self.window.links if self.window.is_shut else frozenset()
        links = {link for links in self.sides.values() for link in links}
        if any(reverse(link) in closed for link in closed):
            links |= set(map(reverse, links))
        return self.window._replace(links=closed | links)


def standard_zones(scenario: Scenario) -> list[TurningZone]:
    """Return a zone for each incident, and one further back while its turnback is closed."""
    zones = [TurningZone.of(scenario, incident) for incident in scenario.disruptions]
    closed = [each for each in scenario.disruptions if each.closes_station]
    for zone in zones:  # those that are added are looked at in their turn
        for station in closed:
            start_ms = max(zone.window.start_ms, to_ms(station.start_s))
            end_ms = min(zone.window.end_ms, to_ms(station.end_s))
            sides = {
                behind[0]: (*behind, *links)
                for side, links in zone.sides.items()
                if scenario.line.links[side][0] == station.low
                for behind in turnbacks_behind(scenario, side)
                if zone.window.links.isdisjoint(behind)
            }
            if sides and start_ms < end_ms:
                zones.append(
                    TurningZone(zone.window._replace(start_ms=start_ms, end_ms=end_ms), sides)
                )
    return zones


def turnbacks_behind(scenario: Scenario, side: int) -> list[Links]:
    """For each way by which trains come to this side, return the links from the turnback before."""
    line = scenario.line
    ways_in = (reverse(link) for link in line.exits[line.links[side][0]] if link != side)
    ways = [
        back_to_turnback(scenario, at) for at in ways_in if direction_of(at) == direction_of(side)
    ]
    return [links for links in ways if line.links[links[0]][0] not in line.terminals]


def _nearest_sides(scenario: Scenario, window: Window) -> dict[int, Links]:
    line, sides = scenario.line, {}
    for closed in sorted(window.links, key=lambda link: (direction_of(link), link)):
        links = back_to_turnback(scenario, closed)
        turnback = line.links[links[0]][0]
        ways_in = {reverse(link) for link in line.exits[turnback] if link != links[0]}
        is_open = window.links.isdisjoint(links[:-1]) and ways_in - window.links
        if window.is_shut and is_open:
            sides[links[0]] = links[:-1]
    return sides


def back_to_turnback(scenario: Scenario, link: int) -> Links:
    """Return the links that lead from the last turnback to this one, and then this one.

    Every junction and terminal is a turnback, so there is only one way.
    """
    line, links = scenario.line, [link]
    while (start := line.links[links[0]][0]) not in scenario.turnbacks:
        (behind,) = set(line.exits[start]) - {links[0]}
        links.insert(0, reverse(behind))
    return tuple(links)


def turning_sides(
    scenario: Scenario, incident: Disruption, station: int, direction: int
) -> list[int]:
    """Return the links by which trains leave this platform for the incident, if they can turn."""
    line = scenario.line
    if station not in scenario.turnbacks or station in line.terminals:
        return []
    nearest = TurningZone.nearest(scenario, incident).sides
    sides = {side for side in nearest if (line.links[side][0], side & 1) == (station, direction)}
    leaving = departures_towards(scenario, incident, station, direction)
    return sorted(sides | {route.links[place] for route, place, meets in leaving if meets})


def departures_towards(
    scenario: Scenario, incident: Disruption, station: int, direction: int
) -> list[tuple[Route, int, bool]]:
    """List the platform's planned departures, and whether each trip meets the incident."""
    met = incident.links_met(scenario.line)
    return network_of(scenario).departures_towards(met, station, direction)
