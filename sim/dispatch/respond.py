"""Make the normal plan, and remake it from the moment that a closure begins."""

from dataclasses import replace

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.cancelling import deadlines_ms
from sim.dispatch.traffic import Traffic, Train
from sim.dispatch.turning import LATEST_TURN_MS, Turning, TurnOrders
from sim.fleet import fleet_homes
from sim.plan import Plan, Stop, make_plan
from sim.railway import LONG_AGO_MS
from sim.routes import planned_route, route_of


def normal_plan(scenario: Scenario) -> Plan:
    """The planned timetable with no disruption, vehicles working first in, first out."""
    scenario = replace(scenario, disruptions=())
    traffic = Traffic(scenario, [], {}, LONG_AGO_MS)
    for vehicle, home in enumerate(fleet_homes(scenario)):
        traffic.park(vehicle, home, LONG_AGO_MS)
    for trip in range(len(scenario.trips)):
        traffic.add_trip(planned_route(scenario, trip), None)
    return make_plan(scenario, traffic.run([]))


def respond(
    scenario: Scenario, normal: Plan, current: Plan, late: frozenset[Stop], orders: TurnOrders
) -> Plan:
    """Answer the first disruption that `current` does not know of.

    All that happened before its start is kept, and nothing else may happen before it. `late` are
    the stops that a train should have left by then, but had not.
    """
    number = len(current.made_for)
    scenario = replace(scenario, disruptions=scenario.disruptions[: number + 1])
    turnings = [Turning.of(scenario, disruption) for disruption in scenario.disruptions]
    now_ms = turnings[-1].closure.start_ms
    caught = current.caught | {(number, stop) for stop in late}
    if late:
        is_late = np.array([stop in late for stop in current.stops()])
        floor_ms = np.where(is_late, now_ms, current.earliest_departure_ms)
        current = current.retimed(earliest_departure_ms=floor_ms)
        # An order to run through was given for a train thought to be gone by now.
        orders = {stop: turns for stop, turns in orders.items() if stop not in late}

    traffic = Traffic(scenario, turnings, orders, now_ms)
    _replay_until(now_ms, current, traffic)
    deadline_ms = deadlines_ms(scenario, normal, turnings)
    for trip in _trips_to_come(normal, current, now_ms):
        traffic.add_trip(planned_route(scenario, trip), deadline_ms.get(trip))
    ends_ms = {each.closure.end_ms + extra for each in turnings for extra in (0, LATEST_TURN_MS)}
    calls = traffic.run(sorted(end_ms for end_ms in ends_ms if end_ms > now_ms))
    return make_plan(scenario, calls, caught)


def _replay_until(now_ms: int, plan: Plan, traffic: Traffic) -> None:
    """Copy the calls that began before `now_ms`, and put each vehicle where it then is."""
    calls = plan.calls()
    arrival_ms, departure_ms = plan.arrival_ms.tolist(), plan.departure_ms.tolist()
    latest: dict[int, tuple[int, int]] = {}  # by vehicle: its row in the plan, and in the copy
    first_station: dict[tuple[int, int], int] = {}
    for row in np.flatnonzero(plan.arrival_ms < now_ms).tolist():
        call = calls[row]
        platform = traffic.platforms[call.direction][call.station]
        platform.arrived_ms = arrival_ms[row]
        if departure_ms[row] < now_ms:
            platform.departed_ms = departure_ms[row]
        else:
            call = call._replace(earliest_departure_ms=max(call.earliest_departure_ms, now_ms))
        first_station.setdefault((call.planned_trip, call.leg), call.station)
        latest[call.vehicle] = row, len(traffic.calls)
        traffic.calls.append(call)

    for vehicle, home in enumerate(fleet_homes(traffic.scenario)):
        if vehicle not in latest:
            traffic.park(vehicle, home, LONG_AGO_MS)
    for row, copied_row in sorted(latest.values()):
        trip, leg, vehicle, _, station, *_ = calls[row]
        route = route_of(traffic.scenario, trip, leg, first_station[trip, leg])
        train = Train(vehicle, route, station, copied_row)
        if departure_ms[row] < now_ms:
            traffic.send_on(train, departure_ms[row], turns=bool(plan.is_turn[row]))
        else:
            traffic.stand(train, arrival_ms[row])


def _trips_to_come(normal: Plan, current: Plan, now_ms: int) -> list[int]:
    """Planned trips that have not begun, and were not cancelled when they fell due."""
    begun = current.planned_trip[current.arrival_ms < now_ms]
    not_yet_due = normal.planned_trip[normal.is_first & (normal.arrival_ms >= now_ms)]
    return np.setdiff1d(np.union1d(current.planned_trip, not_yet_due), begun).tolist()
