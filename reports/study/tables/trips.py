"""A plan seen trip by trip, and what it leaves of the planned timetable."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.network.railway import Delay
from sim.network.units import NONE, Flags, Ints
from sim.passengers.choice.route_choice import shuttles_of
from sim.passengers.shuttles import Mode
from sim.plan.calls import Halt
from sim.plan.plan import Plan


def calls_by_trip(plan: Plan) -> list[Ints]:
    """Each trip's calls in order. Trips come in the order of their first call."""
    order = np.argsort(plan.last_call, kind="stable")
    trips = np.split(order, np.flatnonzero(np.diff(plan.last_call[order])) + 1)
    return sorted(trips, key=lambda calls: calls[0])


def name_of(plan: Plan, call: int) -> str:
    return plan.routes[call].trip.name(plan.planned_names[plan.planned_trip[call]])


def same_calls(plan: Plan, other: Plan) -> Ints:
    """For each call, the other plan's call at that stop of that planned trip, or NONE."""
    return np.where(plan.is_planned, plan.rows_in(other), NONE)


def cancelled_stretches(plan: Plan, normal: Plan) -> list[Ints]:
    """`normal`'s calls along each stretch that is not run, with the calls kept at its ends."""
    kept, stretches = same_calls(normal, plan) != NONE, []
    for calls in calls_by_trip(normal):
        lost = np.flatnonzero(~kept[calls])
        for places in np.split(lost, np.flatnonzero(np.diff(lost) > 1) + 1) if len(lost) else ():
            stretches.append(calls[max(places[0] - 1, 0) : places[-1] + 2])
    return stretches


def struck_calls(plan: Plan, delays: Sequence[Delay]) -> list[tuple[Delay, int]]:
    """Each delay that meets a train, and the call at which it does."""
    calls = (plan.first_arrival(delay.platforms, delay.start_ms) for delay in delays)
    return [(delay, call) for delay, call in zip(delays, calls, strict=True) if call is not None]


def withdrawals(plan: Plan) -> list[int]:
    """The calls at which a train is taken out of service."""
    return [call for delay, call in struck_calls(plan, plan.railway.delays) if delay.withdraw]


def leaves_empty(plan: Plan) -> Flags:
    """By call: its train is out of service as it leaves."""
    empty = np.zeros(len(plan), bool)
    for call in withdrawals(plan):
        empty[call:] |= plan.last_call[call:] == plan.last_call[call]
    return empty


def stop_kinds(plan: Plan, halt: Ints) -> np.ndarray:
    """By call, what the train does there, as the `stop` column says it."""
    kinds = np.array(["stop", "pass", "closed", "run-on"], object)[halt]
    kinds[leaves_empty(plan) & (halt != Halt.STOP)] = "empty"
    return kinds


def slowed_ms(plan: Plan) -> Ints:
    """By call, what slow zones add to the plan's run to it."""
    added_ms, before = np.zeros(len(plan), np.int64), plan.vehicle_previous
    if zones := [link for each in plan.railway.windows if each.slower_ppm for link in each.links]:
        for call in np.flatnonzero(np.isin(plan.track[before], zones) & ~plan.is_first):
            left, run_ms = before[call], plan.approach_ms[call]
            taken_ms = plan.railway.slowed_ms(plan.track[left], plan.departure_ms[left], run_ms)
            added_ms[call] = taken_ms - run_ms
    return added_ms


class ShuttleRun(NamedTuple):
    name: str
    mode: str  # the value of a Mode
    stations: tuple[int, ...]
    calls: Ints  # in `Run.whole_log`


def shuttle_runs(scenario: Scenario, plan: Plan) -> list[ShuttleRun]:
    """In the order of their calls. Bus runs are numbered by their start."""
    shuttles, runs, first = shuttles_of(scenario), [], len(plan)
    starts = sorted(
        (each.start_ms, at) for at, each in enumerate(shuttles) if each.mode == Mode.BUS
    )
    names = {at: f"bus {number}" for number, (_, at) in enumerate(starts, 1)}
    for at, shuttle in enumerate(shuttles):
        calls = first + np.arange(len(shuttle.stations))
        mode = shuttle.mode.value
        if shuttle.mode == Mode.ALTERNATIVE:
            names[at] = scenario.alternatives[shuttle.service].name
        runs.append(ShuttleRun(names.get(at, mode), mode, shuttle.stations, calls))
        first += len(calls)
    return runs


def next_calls(plan: Plan) -> Ints:
    """For each call, the vehicle's next one, or NONE."""
    following = np.full(len(plan), NONE)
    later = np.flatnonzero(plan.vehicle_previous != NONE)
    following[plan.vehicle_previous[later]] = later
    return following


def whole_s(time_ms: Ints) -> Ints:
    """To the nearest second."""
    return (time_ms + 500) // 1000
