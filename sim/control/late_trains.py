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
from sim.plan.calls import Halt, LateTrain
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
    plan: Plan, incident: Disruption, watched: list[int], real_ms: Ints
) -> frozenset[Stop]:
    """Return the stops that an empty train would have made before the incident, but not the real.

    `real_ms` has each call's arrival and departure in this replication.
    """
    start_ms, event = to_ms(incident.start_s), _deciding_event(incident)
    is_overdue = (plan.arrival_ms, plan.departure_ms)[event] < start_ms
    is_overdue &= (real_ms[:, event] >= start_ms) & (plan.halt != Halt.RUN_ON)
    if event == DEPARTURE:
        is_overdue &= ~plan.is_last
    calls = np.flatnonzero(is_overdue).tolist()
    return frozenset(plan.stop(call) for call in calls if plan.platform[call] in watched)


def with_overdue(plan: Plan, incident: Disruption, stops: Collection[Stop]) -> Plan:
    """Return the plan in which trains make these stops only as the incident begins."""
    if not stops:
        return plan
    column = ("earliest_arrival_ms", "earliest_departure_ms")[_deciding_event(incident)]
    floors_ms = np.where(_is_among(plan, stops), to_ms(incident.start_s), getattr(plan, column))
    late = {LateTrain(len(plan.made_for), stop) for stop in stops}
    return plan.retimed(**{column: floors_ms}, late=plan.late | late)


def slow_zone_ends_ms(plan: Plan, incident: Disruption) -> Ints:
    """By call, give the end of a zone that slows its empty train and ends before the incident."""
    ends_ms = np.full(len(plan), LONG_AGO_MS)
    for zone in plan.made_for:
        if zone.slows_track and (end_ms := to_ms(zone.end_s)) <= to_ms(incident.start_s):
            within = (plan.departure_ms >= to_ms(zone.start_s)) & (plan.departure_ms < end_ms)
            within &= np.isin(plan.track, list(zone.links))
            ends_ms[within] = np.maximum(ends_ms[within], end_ms)
    return ends_ms


def with_missed_slow_zones(plan: Plan, incident: Disruption, stops: Collection[Stop]) -> Plan:
    """Return the plan in which trains leave these stops only as a slow zone ends.

    Such trains alone can be ahead of a plan's empty ones. The response to a later incident must
    know of them, or it would hold them back to times that are already past.
    """
    if not stops:
        return plan
    floors_ms = np.where(_is_among(plan, stops), slow_zone_ends_ms(plan, incident), LONG_AGO_MS)
    late = {LateTrain(len(plan.made_for), stop, missed_slow_zone=True) for stop in stops}
    return plan.retimed(
        earliest_departure_ms=np.maximum(plan.earliest_departure_ms, floors_ms),
        late=plan.late | late,
    )


def _deciding_event(incident: Disruption) -> int:
    """An incident at a station affects a train that has yet to arrive; others, one yet to leave."""
    return DEPARTURE if incident.links else ARRIVAL


def _is_among(plan: Plan, stops: Collection[Stop]) -> Flags:
    among = np.isin(plan.planned_trip, [stop.trip.planned_trip for stop in stops])
    among[among] = [plan.stop(call) in stops for call in np.flatnonzero(among).tolist()]
    return among
