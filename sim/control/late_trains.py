"""Which trains are not where a plan has them as an incident begins.

A plan moves empty trains, but passengers and chance make real ones late. So a train near the
incident is past it in one replication, and has yet to pass it in the next. A controller would see
which, and so the response is planned from where the trains really are.
"""

from collections.abc import Collection

import numpy as np

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from sim.dispatch.policy import Policy
from sim.network.railway import Railway, platforms_of
from sim.network.routes import Stop
from sim.network.single_track import single_track_links
from sim.network.turnbacks import TurningZone
from sim.network.units import ARRIVAL, DEPARTURE, LONG_AGO_MS, Flags, Ints, to_ms
from sim.plan.calls import Halt, Lateness, LateTrains
from sim.plan.plan import Plan


def watched_platforms(scenario: Scenario, policy: Policy) -> list[list[int]]:
    """By incident, list the platforms where having been in time or not changes the plan."""
    line, railway = scenario.line, Railway.of(scenario)
    zones = [TurningZone.of(scenario, incident) for incident in scenario.disruptions]
    order_can_change = (
        len(scenario.sidings) > 2
        or not line.is_plain
        or any(zone.sides for zone in zones)
        or any(each.response == "single-track" for each in scenario.disruptions)
    )

    def platforms(incident: Disruption, zone: TurningZone) -> list[int]:
        if not incident.links:
            return list(platforms_of(incident, line))
        closed = zone.window.links if zone.window.is_shut and order_can_change else ()
        onward = {(line.links[link][0], link & 1) for link in closed}
        links = [link for link in closed if (line.links[link][1], link & 1) not in onward]
        if incident.response == "single-track":
            links += single_track_links(scenario, incident)[:1]
        before_links = map(railway.platform_before, [*links, *zone.sides])
        return [*before_links, *policy.decision_platforms(scenario)]

    return list(map(platforms, scenario.disruptions, zones))


def overdue_stops(
    plan: Plan, event: int, time_ms: int, watched: Collection[int], real_ms: Ints
) -> list[Stop]:
    """List the stops where the event has come for the empty train by this time, but not the real.

    `real_ms` has each call's arrival and departure in this replication.
    """
    is_overdue = (plan.arrival_ms, plan.departure_ms)[event] < time_ms
    is_overdue &= (real_ms[:, event] >= time_ms) & (plan.halt != Halt.RUN_ON)
    if event == DEPARTURE:
        is_overdue &= ~plan.is_last
    calls = np.flatnonzero(is_overdue).tolist()
    return [plan.stop(call) for call in calls if plan.platform[call] in watched]


def with_late_trains(plan: Plan, scenario: Scenario, time_ms: int, late: LateTrains) -> Plan:
    """Return the plan in which these trains are as late as they were found to be at this time.

    Only a train that missed a slow zone can be ahead of a plan's empty one. A later response must
    know of it, or it would hold that train back to times that are already past.
    """
    for how in sorted({each.how for each in late}, key=lambda how: how != Lateness.FOR_SLOW_ZONE):
        own = frozenset(each for each in late if each.how == how)
        is_late, event = _is_among(plan, {each.stop for each in own}), DEPARTURE
        floors_ms = slow_zone_ends_ms(plan, time_ms) if how == Lateness.FOR_SLOW_ZONE else time_ms
        if how == Lateness.AS_INCIDENT_BEGAN:
            event = deciding_event(scenario.disruptions[-1])
        column = ("earliest_arrival_ms", "earliest_departure_ms")[event]
        raised_ms = np.maximum(getattr(plan, column), np.where(is_late, floors_ms, LONG_AGO_MS))
        plan = plan.retimed(**{column: raised_ms}, late=plan.late | own)
    return plan


def slow_zone_ends_ms(plan: Plan, now_ms: int) -> Ints:
    """By call, give the end of a zone that slows its empty train and is over by now."""
    ends_ms = np.full(len(plan), LONG_AGO_MS)
    for zone in plan.made_for:
        if zone.slows_track and (end_ms := to_ms(zone.end_s)) <= now_ms:
            within = (plan.departure_ms >= to_ms(zone.start_s)) & (plan.departure_ms < end_ms)
            within &= np.isin(plan.track, list(zone.links))
            ends_ms[within] = np.maximum(ends_ms[within], end_ms)
    return ends_ms


def deciding_event(incident: Disruption) -> int:
    """An incident at a station affects a train that has yet to arrive; others, one yet to leave."""
    return DEPARTURE if incident.links else ARRIVAL


def _is_among(plan: Plan, stops: Collection[Stop]) -> Flags:
    among = np.isin(plan.planned_trip, [stop.trip.planned_trip for stop in stops])
    among[among] = [plan.stop(call) in stops for call in np.flatnonzero(among).tolist()]
    return among
