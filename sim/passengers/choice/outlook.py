"""What passengers believe about the line, from one piece of news to the next.

They know the timetable, the incidents that are in force, and the end announced for each. They learn
the true end only when it comes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.model import Disruption, Scenario
from sim.network.network import network_of
from sim.network.units import LONG_AGO_MS, MILLION, Flags, Ints, to_ms

FAR_MS = 2**30  # later than any time of a scenario, and small enough for 32 bits
_SPARE_LOOKAHEAD_MS = 3_600_000
_LEAST_LOSS_S = 60


class Outlook(NamedTuple):
    """Each array that ends in `until_ms` has LONG_AGO_MS where nothing is announced."""

    shut_until_ms: Ints  # by link
    slow_until_ms: Ints
    slower_ppm: Ints
    closed_until_ms: Ints  # by station
    walk_ms: Ints
    # By station and destination: whoever sets out before this time has their way disrupted.
    disrupted_until_ms: Ints


class Phase(NamedTuple):
    """During `[start_ms, end_ms)` there is no news, so the outlook stays the same."""

    start_ms: int
    end_ms: int
    outlook: Outlook
    spells_s: list[tuple[float, float]]  # of incidents, as passengers expect them to be
    lookahead_ms: int  # no departure after this time bears on a choice


def phases_of(scenario: Scenario) -> Iterator[Phase]:
    """There is news when an incident begins, when it ends, and when it fails to end on time."""
    incidents, journey_ms = scenario.disruptions, _longest_journey_ms(scenario)
    news_s = {
        time_s
        for each in incidents
        for time_s in (each.start_s, min(each.announced_end_s, each.end_s), each.end_s)
    }
    for start_s, end_s in pairwise([*sorted(news_s), FAR_MS / 1000]):
        begun = [each for each in incidents if each.start_s <= start_s]
        in_force = [each for each in begun if start_s < each.end_s]
        ends_s = [end_s, *(each.announced_end_s for each in in_force)] if in_force else [start_s]
        lookahead_ms = to_ms(max(ends_s)) + journey_ms
        expected = tuple(
            replace(each, end_s=_noticed_until_s(each, start_s, lookahead_ms / 1000))
            if each in in_force
            else each
            for each in begun
        )
        spells_s = replace(scenario, disruptions=expected).spells_s
        outlook = _outlook(scenario, in_force, start_s)
        yield Phase(to_ms(start_s), to_ms(end_s), outlook, spells_s, lookahead_ms)


def _noticed_until_s(incident: Disruption, now_s: float, for_ever_s: float) -> float:
    """An incident that is overdue may end at any moment, but until it does it is still there."""
    return incident.announced_end_s if now_s < incident.announced_end_s else for_ever_s


def _longest_journey_ms(scenario: Scenario) -> int:
    trips_s = (trip.arrival_s[-1] - trip.departure_s[0] for trip in scenario.trips)
    others_s = sum(sum(each.run_s) for each in scenario.buses + scenario.alternatives)
    return to_ms(2 * max(trips_s) + others_s) + _SPARE_LOOKAHEAD_MS


def _outlook(scenario: Scenario, in_force: Sequence[Disruption], now_s: float) -> Outlook:
    line, stations = scenario.line, len(scenario.line.stations)
    shut_ms, slow_ms = np.full((2, len(line.links)), LONG_AGO_MS)
    slower_ppm, walk_ms = np.zeros(len(line.links), np.int64), np.zeros(stations, np.int64)
    closed_ms, disrupted_ms = np.full(stations, LONG_AGO_MS), np.full((stations,) * 2, LONG_AGO_MS)
    ride_ms = network_of(scenario).ways.ride_ms
    for each in in_force:
        end_ms = to_ms(each.announced_end_s)
        noticed_ms = to_ms(_noticed_until_s(each, now_s, FAR_MS / 1000))
        if each.closes_station:
            closed_ms[each.low] = max(closed_ms[each.low], noticed_ms)
            walk_ms[each.low] = to_ms(each.walk_s)
            bound_there_ms = disrupted_ms[:, each.low]
            np.maximum(bound_there_ms, noticed_ms - ride_ms[:, each.low], out=bound_there_ms)
        for link in _links_struck(scenario, each):
            until_ms = slow_ms if each.slows_track else shut_ms
            until_ms[link] = max(until_ms[link], end_ms)
            slower_ppm[link] = max(slower_ppm[link], round(MILLION * (each.factor - 1)))
            if _is_trifling(scenario, each):
                continue
            meets_ms = noticed_ms - ride_ms[:, line.links[link][0], None]
            np.maximum(disrupted_ms, meets_ms, out=disrupted_ms, where=_uses(scenario, link))
    disrupted_ms[closed_ms > LONG_AGO_MS] = LONG_AGO_MS  # those at a closed station walk
    np.fill_diagonal(disrupted_ms, LONG_AGO_MS)
    return Outlook(shut_ms, slow_ms, slower_ppm, closed_ms, walk_ms, disrupted_ms)


def _is_trifling(scenario: Scenario, incident: Disruption) -> bool:
    """Nobody looks for another way because of a slow zone that costs them under a minute."""
    through_s = sum(map(scenario.line.step_s, incident.links)) / max(len(incident.directions), 1)
    return incident.slows_track and (incident.factor - 1) * through_s < _LEAST_LOSS_S


def _links_struck(scenario: Scenario, incident: Disruption) -> Sequence[int]:
    """Nothing gets past a delayed train, so to a passenger the track ahead of it is shut."""
    if not incident.delays_a_train:
        return incident.links
    return [link for link in scenario.line.exits[incident.low] if link & 1 in incident.directions]


def _uses(scenario: Scenario, link: int) -> Flags:
    """By station and destination, say whether the usual way takes the link."""
    line, ride_ms = scenario.line, network_of(scenario).ways.ride_ms
    start, end = line.links[link]
    via_ms = ride_ms[:, start, None] + to_ms(line.step_s(link)) + ride_ms[end]
    return (via_ms == ride_ms) | line.beyond([link])  # an express may not stop at the link's ends
