"""Who loses a quarter of an hour or more, and where.

A passenger loses their waits on platforms, what their vehicle loses between stations, its stands at
stations beyond the timetable's dwell, and any walk or detour. Each who is delayed counts once,
where they lost the most. Those who never arrive count where they were left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.compiling.decorators import as_index, inlined, lean
from sim.engines.run import Rides, Run, Waits
from sim.network.units import NONE, Ints
from sim.passengers.boarding import WALK_HOME
from sim.results.rerouting import detours_ms
from sim.results.stranded_trains import tunnel_stands_ms

LONG_DELAY_MS = 15 * 60_000
PLACE_KEYS = ("delayed_on_platform", "delayed_in_train", "delayed_in_tunnel")
DELAY_KEYS = ("delayed_15_min", *PLACE_KEYS, "tunnel_max_s")
_ON_PLATFORM, _IN_TRAIN, _IN_TUNNEL = range(3)
_FOR_EVER_MS = 2**50


class _Stands(NamedTuple):
    tunnel_of: Ints  # by call, the stand before its platform
    length_ms: Ints
    before_ms: Ints  # the sum of the earlier lengths, with one more for the end
    place: Ints  # 3 * platform + the kind of place


def delay_figures(scenario: Scenario, run: Run) -> NDArray[np.float64]:
    """By platform, return the DELAY_KEYS. A tunnel belongs to the platform that it leads to."""
    platforms, tunnel_ms = len(run.draws.platform_start) - 1, tunnel_stands_ms(run)
    people = _delayed(run, platforms)
    longest_ms = np.zeros(platforms, np.int64)
    np.maximum.at(longest_ms, run.plan.platform, tunnel_ms)
    return np.column_stack([people.sum(axis=1), people, longest_ms / 1000])


def _delayed(run: Run, platforms: int) -> Ints:
    """Count the delayed by platform and kind of place."""
    graph, log, boarding = run.course.graph, run.whole_log, run.course.boarding
    # Vehicle by vehicle, each call is two stands: before its platform, and at it.
    order = np.argsort(graph.calls["vehicle"], kind="stable")
    tunnel_of = np.empty_like(order)
    tunnel_of[order] = 2 * np.arange(len(order))
    # The plan's own dwells would let it hide a delay by ordering it.
    dwelt_ms = log["departure_ms"] - log["arrival_ms"]
    dwelt_ms[: len(run.plan)] -= run.plan.planned_dwell_ms
    stands_ms = np.column_stack([log["held_ms"] + log["slow_ms"], dwelt_ms.clip(0)])[order].ravel()
    places = 3 * graph.calls["platform"][order, None] + np.array([_IN_TUNNEL, _IN_TRAIN])
    stands = _Stands(tunnel_of, stands_ms, np.append(0, np.cumsum(stands_ms)), places.ravel())

    rides, lost_ms, rule = run.rides, run.entries.walked_ms.copy(), graph.calls["rule"]
    if (walk_ms := boarding.rules["walk_ms"][rule]).any():
        off = rides.alighted_call
        walks = boarding.leaves[rule[off], rides.kind] == WALK_HOME
        np.add.at(lost_ms, rides.passenger[walks], walk_ms[off[walks]])
    rode, detour_ms = detours_ms(run)
    np.add.at(lost_ms, rides.passenger[rode], detour_ms)
    people, worst = np.zeros(3 * platforms, np.int64), np.empty((len(lost_ms), 2), np.int64)
    _count_delayed(rides, run.waits, stands, lost_ms, worst, people)
    return people.reshape(-1, 3)


@lean
def _count_delayed(
    rides: Rides, waits: Waits, stands: _Stands, lost_ms: Ints, worst: Ints, people: Ints
) -> None:
    """`lost_ms` comes with each passenger's walks and detours. `worst` is room to work in."""
    for ride in range(len(rides.passenger)):
        wait_ms, first, end = _wait_and_stands(rides, waits, stands, ride)
        who = as_index(rides.passenger[ride])
        lost_ms[who] += wait_ms + stands.before_ms[end] - stands.before_ms[first]
        if lost_ms[who] >= LONG_DELAY_MS:
            worst[who, 0] = NONE

    for ride in range(len(rides.passenger)):
        who = as_index(rides.passenger[ride])
        if lost_ms[who] < LONG_DELAY_MS:
            continue
        most_ms, first, end = _wait_and_stands(rides, waits, stands, ride)
        place = 3 * rides.platform[ride] + _ON_PLATFORM
        while stands.before_ms[end] - stands.before_ms[first] > most_ms:
            if stands.length_ms[first] > most_ms:
                most_ms, place = stands.length_ms[first], stands.place[first]
            first += as_index(1)
        if most_ms >= worst[who, 0]:
            if worst[who, 0] != NONE:
                people[worst[who, 1]] -= 1
            worst[who, 0], worst[who, 1] = most_ms, place
            people[place] += 1


@inlined
def _wait_and_stands(
    rides: Rides, waits: Waits, stands: _Stands, ride: int
) -> tuple[int, int, int]:
    """Return the wait on the platform, the first stand after it, and the first that is not on the
    ride.
    """
    if rides.boarded_call[ride] == NONE:
        return _FOR_EVER_MS, as_index(0), as_index(0)
    first = stands.tunnel_of[as_index(rides.boarded_call[ride])] + 2
    end = stands.tunnel_of[as_index(rides.alighted_call[ride])] + 1
    return waits.first_ms[ride] + waits.further_ms[ride], as_index(first), as_index(end)
