"""Where both directions can share one track, while the other is closed."""

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from scenarios.track import Links, reverse
from sim.network.network import network_of
from sim.network.turnbacks import back_to_turnback

SINGLE_TRACK_NEEDS = (
    "a closure of one direction, with no junction, sidings or one-way track between the turnbacks "
    "round it, and no wye at either, where trains off that track change direction"
)


def single_track_links(scenario: Scenario, disruption: Disruption) -> Links:
    """Return the closed direction's links between the nearest turnbacks, if it can be done."""
    line, closed = scenario.line, set(disruption.links)
    if not disruption.closes_track or disruption.direction is None:
        return ()
    leads_to = {line.links[link][1] for link in closed}
    firsts = [link for link in closed if line.links[link][0] not in leads_to]
    if len(firsts) != 1:
        return ()
    links = back_to_turnback(scenario, firsts[0])
    while not closed.issubset(links) or line.links[links[-1]][1] not in scenario.turnbacks:
        inner = line.links[links[-1]][1]
        if inner in scenario.sidings | line.junctions:
            return ()
        links = (*links, *(set(line.exits[inner]) - {reverse(links[-1])}))
    network = network_of(scenario)
    # A train that came out and changed direction would need the platform of one waiting to go in.
    if any(link in (links[-1], reverse(links[0])) for link, _ in network.changes_direction):
        return ()
    return links if network.one_way.isdisjoint(map(reverse, links)) else ()
