"""Loaded trains that stand between stations, or are held at platforms."""

from typing import NamedTuple

import numpy as np

from sim.engines.run import Run, load_on_arrival
from sim.engines.stranding import avoidable_ms
from sim.network.units import NONE, Flags, Ints

SHORTEST_STUCK_S = 60


class StuckTrains(NamedTuple):
    """A row per stand, the longest first. The train has left one call and waits for the next."""

    left_call: Ints
    next_call: Ints
    load: Ints
    from_ms: Ints
    until_ms: Ints
    is_caught: Flags  # it had left the platform before orders could act


def tunnel_stands_ms(run: Run) -> Ints:
    """By call, find how long the train stood before the platform. 0 if it was empty."""
    log = run.log
    return np.where(load_on_arrival(log) > 0, log["held_ms"], 0)


def stuck_ms(run: Run) -> int:
    """Add up, over all passengers, the time that they stand beyond `rules.tunnel_max_s`."""
    log = run.log
    beyond_ms = (log["held_ms"] - run.course.accounts.tunnel_max_ms).clip(0)
    return int(load_on_arrival(log) @ beyond_ms)


def avoidable_stands_ms(run: Run) -> Ints:
    """By call, find the part of its stand beyond the limit that orders could have prevented."""
    stood_ms, limit_ms = tunnel_stands_ms(run), run.course.accounts.tunnel_max_ms
    log, beyond_ms = run.log, np.zeros_like(stood_ms)
    for call in np.flatnonzero(stood_ms > limit_ms).tolist():
        left_ms, arrived_ms = (
            log["departure_ms"][run.plan.vehicle_previous[call]],
            log["arrival_ms"][call],
        )
        times_ms = left_ms, arrived_ms - stood_ms[call], arrived_ms
        beyond_ms[call] = avoidable_ms.py_func(run.course.incidents_ms, *times_ms, limit_ms)  # type: ignore[attr-defined]
    return beyond_ms


def avoidable_stuck_ms(run: Run) -> int:
    """Add up, over all passengers, the time stranded that orders could have prevented."""
    return int(load_on_arrival(run.log) @ avoidable_stands_ms(run))


def held_aboard(run: Run) -> int:
    """Return the most people at one time who sit in trains that are held at platforms.

    A train counts once it has stood for a minute longer than planned, with its doors open.
    """
    log, plan = run.log, run.plan
    from_ms = log["arrival_ms"] + plan.planned_dwell_ms + 1000 * SHORTEST_STUCK_S
    is_held = (from_ms <= log["departure_ms"]) & (
        run.course.graph.calls["station"][: len(plan)] != NONE
    )
    aboard = (log["load"] - log["boarded"])[is_held]
    order = np.argsort(np.append(from_ms[is_held], log["departure_ms"][is_held]), kind="stable")
    return int(np.append(aboard, -aboard)[order].cumsum().max(initial=0))


def stuck_trains(run: Run) -> StuckTrains:
    """List the stands of `SHORTEST_STUCK_S` or more."""
    stood_ms = tunnel_stands_ms(run)
    calls = np.flatnonzero(stood_ms >= 1000 * SHORTEST_STUCK_S)
    calls = calls[np.argsort(-stood_ms[calls], kind="stable")]
    left, until_ms = run.plan.vehicle_previous[calls], run.log["arrival_ms"][calls]
    starts_ms, orders_ms = run.course.incidents_ms.T
    left_ms = run.log["departure_ms"][left, None]
    is_caught = ((left_ms < orders_ms) & (until_ms[:, None] > starts_ms)).any(axis=1)
    is_caught &= avoidable_stands_ms(run)[calls] == 0
    load = run.log["load"][left]
    return StuckTrains(left, calls, load, until_ms - stood_ms[calls], until_ms, is_caught)
