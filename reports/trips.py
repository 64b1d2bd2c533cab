"""A plan seen trip by trip, and what it leaves of the planned timetable."""

import numpy as np

from sim.plan import Plan
from sim.railway import NONE, Ints
from sim.routes import trip_name


def calls_by_trip(plan: Plan) -> list[Ints]:
    """Each trip's calls in order. Trips come in the order of their first call."""
    order = np.argsort(plan.last_call, kind="stable")
    trips = np.split(order, np.flatnonzero(np.diff(plan.last_call[order])) + 1)
    return sorted(trips, key=lambda calls: calls[0])


def name_of(plan: Plan, call: int) -> str:
    return trip_name(plan.planned_names[plan.planned_trip[call]], int(plan.leg[call]))


def same_calls(plan: Plan, other: Plan) -> Ints:
    """For each call, the other plan's call of that planned trip at that station, or NONE."""
    rows = np.full((len(other.planned_names), other.railway.stations), NONE)
    planned = np.flatnonzero(other.leg == 0)
    rows[other.planned_trip[planned], other.station[planned]] = planned
    return np.where(plan.leg == 0, rows[plan.planned_trip, plan.station], NONE)


def cancelled_stretches(plan: Plan, normal: Plan) -> list[Ints]:
    """For each trip that is cut, `normal`'s calls from the last one kept, if any, to its end."""
    kept = same_calls(normal, plan) != NONE
    return [
        calls[max(kept[calls].sum() - 1, 0) :]
        for calls in calls_by_trip(normal)
        if not kept[calls].all()
    ]


def next_calls(plan: Plan) -> Ints:
    """For each call, the vehicle's next one, or NONE."""
    following = np.full(len(plan), NONE)
    later = np.flatnonzero(plan.vehicle_previous != NONE)
    following[plan.vehicle_previous[later]] = later
    return following


def whole_s(time_ms: Ints) -> Ints:
    """To the nearest second."""
    return (time_ms + 500) // 1000
