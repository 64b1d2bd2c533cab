"""A plan as the engines see it: events that wait for other events, and when each can happen.

No headway, turn or kind of incident is known here or in any engine. Each has become a wait, a
window or a longer stand.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.compiling.decorators import as_index, compiled, inlined
from sim.network.units import LONG_AGO_MS, MILLION, NONE, Ints

Record = Any


def record(kind: type, names: str) -> np.dtype:
    return np.dtype([(name, kind) for name in names.split()], align=True)


CALL = record(
    np.int32,
    "vehicle "
    "came_from "  # the vehicle's previous departure
    "slow_link shut_link "  # the track before and after the call, if it ever has a window
    "stand_ms "  # on top of any dwell
    "door_ms alight_us board_us capacity "
    "slow_ms "  # the part of the approach that a train would not have needed
    "platform "  # the queue that it takes from
    "station "  # where it delivers passengers; NONE if its doors stay shut
    "rule",  # its first row of the boarding rules
)
# What a search may change.
TIMING = record(np.int64, "dwell_ms earliest_arrival_ms earliest_departure_ms keep_back")
# An event comes at least `first_ms` after event `first`, and `second_ms` after `second`.
WAIT = record(np.int32, "first first_ms second second_ms")
WINDOW = record(np.int64, "start_ms end_ms is_shut slower_ppm")


class Graph(NamedTuple):
    """Call `c` has events `2 * c` and `2 * c + 1`. Event `len(waits)` stands for none."""

    events: NDArray[np.int32]  # causes come before effects
    calls: np.ndarray
    timing: np.ndarray
    waits: np.ndarray
    windows: np.ndarray  # by link, in order of their start
    approach_ms: Ints  # by call: the run or reversal since the vehicle's previous departure


def blank_times(graph: Graph, kind: type = np.int64) -> np.ndarray:
    """Return room for the time of each event, and for that of no event."""
    return np.full(len(graph.waits) + 1, 2 * LONG_AGO_MS, kind)


@inlined
def slowed_ms(call: Record, run_ms: int, times: np.ndarray, windows: np.ndarray) -> int:
    """Return what a slow zone adds to the run that leads to the call."""
    slower_ppm = 0
    if call.slow_link != NONE:
        for number in range(windows.shape[1]):
            window = windows[call.slow_link, number]
            if window.start_ms <= times[call.came_from] < window.end_ms:
                slower_ppm = max(slower_ppm, window.slower_ppm)
        return run_ms * slower_ppm // MILLION
    return 0


@inlined
def arrival_ms(due_ms: int, timing: Record, wait: Record, times: np.ndarray) -> int:
    """Return when a train arrives that is at the signal before the platform at `due_ms`."""
    return max(due_ms, timing.earliest_arrival_ms, _clear_ms(wait, times))


@inlined
def departure_ms(
    arrived_ms: int,
    exchange_ms: int,
    call: Record,
    timing: Record,
    wait: Record,
    times: np.ndarray,
    windows: np.ndarray,
) -> int:
    """Return when a train leaves whose passengers need `exchange_ms` to get off and on."""
    ready_ms = arrived_ms + max(timing.dwell_ms, call.door_ms + exchange_ms) + call.stand_ms
    now_ms = max(ready_ms, timing.earliest_departure_ms, _clear_ms(wait, times))
    if call.shut_link != NONE:
        for number in range(windows.shape[1]):
            window = windows[call.shut_link, number]
            if window.is_shut and window.start_ms <= now_ms < window.end_ms:
                now_ms = window.end_ms
    return now_ms


@inlined
def event_ms(
    graph: Graph, event: int, approach_ms: np.ndarray, exchange_ms: int, times: np.ndarray
) -> int:
    """Return when the event happens, once all that it waits for has."""
    row = event >> 1
    call, timing, wait = graph.calls[row], graph.timing[row], graph.waits[event]
    if event & 1:
        return departure_ms(times[event - 1], exchange_ms, call, timing, wait, times, graph.windows)
    run_ms = approach_ms[row] + slowed_ms(call, approach_ms[row], times, graph.windows)
    return arrival_ms(times[call.came_from] + run_ms, timing, wait, times)


@inlined
def _clear_ms(wait: Record, times: np.ndarray) -> int:
    first, second = as_index(wait.first), as_index(wait.second)
    return max(times[first] + wait.first_ms, times[second] + wait.second_ms)


def empty_train_times(graph: Graph) -> tuple[Ints, Ints]:
    """Return arrival and departure of each call, with no passengers and no random delay."""
    times = blank_times(graph)
    _time_events(graph, times)
    times.flags.writeable = False
    return times[:-1:2], times[1::2]


@compiled
def _time_events(graph: Graph, times: Ints) -> None:
    for event in graph.events:
        times[event] = event_ms(graph, event, graph.approach_ms, 0, times)
