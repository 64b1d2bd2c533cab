"""Recover each passenger's rides from the counts per call, which is all that the kernel keeps."""

from collections import defaultdict

import numpy as np

from scenarios.model import UP, step_of
from sim.draws import Draws
from sim.plan import Plan
from sim.railway import NONE, Ints
from sim.run import Rides


def rides_from_log(plan: Plan, draws: Draws, log: np.ndarray) -> Rides:
    """First come, first served: a queue's order and the numbers that board say who rides what."""
    stations = plan.railway.stations
    # Past the last entry stands call NONE, which takes nobody anywhere.
    ends_at = np.append(plan.station[plan.last_call], NONE)
    departs = ~plan.is_last
    set_down: dict[int, list[tuple[Ints, Ints]]] = defaultdict(list)
    by_platform = {}
    for platform in (*range(stations), *range(2 * stations - 1, stations - 1, -1)):
        direction, station = divmod(platform, stations)
        passenger, joined_ms = _queue(draws, log, platform, station, set_down[platform])
        calls = np.flatnonzero((plan.platform == platform) & departs)
        boarded = np.cumsum(log["boarded"][calls])
        first_call = _spread(calls, boarded + log["left_behind"][calls], len(passenger))
        boarded_call = _spread(calls, boarded, len(passenger))
        by_platform[platform] = Rides(
            passenger, np.full(len(passenger), platform), joined_ms, first_call, boarded_call
        )
        if np.all(ends_at[calls] == (stations - 1 if direction == UP else 0)):
            continue
        to_go = (draws.destination[passenger] - ends_at[boarded_call]) * step_of(direction)
        short = np.flatnonzero((to_go > 0) & (boarded_call != NONE))
        last_call = plan.last_call[boarded_call[short]]
        for onward in np.unique(plan.platform[last_call]).tolist():
            there = plan.platform[last_call] == onward
            set_down[onward].append((passenger[short[there]], last_call[there]))
    in_order = [by_platform[platform] for platform in range(2 * stations)]
    return Rides(*map(np.concatenate, zip(*in_order, strict=True)))


def _queue(
    draws: Draws, log: np.ndarray, platform: int, station: int, set_down: list[tuple[Ints, Ints]]
) -> tuple[Ints, Ints]:
    """Everyone who joins the platform, in order, and when."""
    street = np.arange(*draws.platform_start[platform : platform + 2])
    if not set_down:
        return street, draws.joined_ms[street]
    changers, last_call = map(np.concatenate, zip(*set_down, strict=True))
    order = np.lexsort((abs(draws.destination[changers] - station), last_call))
    passenger = np.concatenate([street, changers[order]])
    joined_ms = np.concatenate([draws.joined_ms[street], log["arrival_ms"][last_call[order]]])
    order = np.argsort(joined_ms, kind="stable")
    return passenger[order], joined_ms[order]


def _spread(calls: Ints, reached: Ints, size: int) -> Ints:
    """For each place in the queue, the first call that had reached past it."""
    return np.append(calls, NONE).repeat(np.diff(reached, prepend=0, append=size))
