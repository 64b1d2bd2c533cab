"""The track on which trains can queue behind an incident."""

from collections.abc import Collection

from scenarios.model import Scenario
from scenarios.track import direction_of, reverse
from sim.network.network import network_of
from sim.network.single_track import single_track_links


def links_towards(scenario: Scenario, incidents: Collection[int]) -> frozenset[int]:
    """Return the links on which a train can be held up by any of these incidents, by number."""
    line, network = scenario.line, network_of(scenario)
    met: set[int] = set()
    for incident in (scenario.disruptions[number] for number in incidents):
        met |= incident.links_met(line)
        if incident.response == "single-track":  # the other direction must wait its turn
            met.update(map(reverse, single_track_links(scenario, incident)))
    links = list(met)
    for link in links:
        for before in map(reverse, line.exits[line.links[link][0]]):
            # At a wye, trains that are bound elsewhere may need the platform of those that queue.
            onward = (each for came, each in network.changes_direction if came == before)
            shares_platform = direction_of(link) in map(direction_of, (before, *onward))
            if shares_platform and before not in met:
                met.add(before)
                links.append(before)
    return frozenset(met)
