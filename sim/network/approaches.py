"""The track on which trains can queue behind an incident."""

from collections.abc import Collection

from scenarios.model import Scenario
from scenarios.track import direction_of, reverse
from sim.network.network import network_of
from sim.network.single_track import single_track_links


def links_towards(scenario: Scenario, incidents: Collection[int]) -> frozenset[int]:
    """Return the links from which a train can run on into any of these incidents, by number."""
    line, network = scenario.line, network_of(scenario)
    met: set[int] = set()
    for incident in (scenario.disruptions[number] for number in incidents):
        met |= incident.links_met(line)
        if incident.response == "single-track":  # the other direction must wait its turn
            met.update(map(reverse, single_track_links(scenario, incident)))
    links = list(met)
    for link in links:
        for before in map(reverse, line.exits[line.links[link][0]]):
            leads_on = direction_of(before) == direction_of(link)
            if (leads_on or (before, link) in network.changes_direction) and before not in met:
                met.add(before)
                links.append(before)
    return frozenset(met)
