"""Loaded trains that stand between stations."""

from typing import NamedTuple

import numpy as np

from sim.engines.run import Run, load_on_arrival
from sim.network.units import Ints

SHORTEST_STUCK_S = 60


class StuckTrains(NamedTuple):
    """A row per stand, the longest first. The train has left one call and waits for the next."""

    left_call: Ints
    next_call: Ints
    load: Ints
    from_ms: Ints
    until_ms: Ints


def tunnel_stands_ms(run: Run) -> Ints:
    """By call, how long the train stood before the platform. 0 if it was empty."""
    log = run.log
    return np.where(load_on_arrival(log) > 0, log["held_ms"], 0)


def stuck_ms(run: Run) -> int:
    """Over all passengers, the time that they stand beyond `rules.tunnel_max_s`."""
    log = run.log
    beyond_ms = (log["held_ms"] - run.course.accounts.tunnel_max_ms).clip(0)
    return int(load_on_arrival(log) @ beyond_ms)


def stuck_trains(run: Run) -> StuckTrains:
    """The stands of `SHORTEST_STUCK_S` or more."""
    stood_ms = tunnel_stands_ms(run)
    calls = np.flatnonzero(stood_ms >= 1000 * SHORTEST_STUCK_S)
    calls = calls[np.argsort(-stood_ms[calls], kind="stable")]
    left, until_ms = run.plan.vehicle_previous[calls], run.log["arrival_ms"][calls]
    return StuckTrains(left, calls, run.log["load"][left], until_ms - stood_ms[calls], until_ms)
