"""The kernel's records: a Course packed for reading, and the state that a run changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.engines.course import Accounts, Course
from sim.engines.twin.queues import Queues, padded
from sim.network.units import LONG_AGO_MS, Ints
from sim.plan.graph import record

PLATFORM = record(
    np.int64,
    "shift "  # from a place in the street queue to its row of counts
    "boarded "  # the place before which everyone has gone
    "frontier "  # and from which nobody has. Between the two, `taken` says who has
    "balance "  # the crowd, less the place of the next to come
    "changers in_groups group_first group_end peak served_ms",
)
VEHICLE = record(np.int64, "load")
GROUP = record(np.int64, "joined_ms size behind")  # those in the street queue before that place
NEXT = record(np.int64, "place deadline_ms")  # nobody there gives up sooner
SUMS = record(
    np.int64, "delivered unserved gave_up wt1_ms held_ms avoidable_ms slow_ms on_platforms_ms"
)


class Packed(NamedTuple):
    """What stays the same from one run of a plan to the next, beside its graph."""

    accounts: Accounts
    rules: np.ndarray
    boards: NDArray[np.uint16]  # 1 or 0, by rule and kind
    leaves: NDArray[np.int8]
    nearest_first: Ints
    detour_ms: NDArray[np.int32]
    patience_ms: Ints  # by temper
    incidents_ms: Ints
    let_in_ms: Ints  # as `Queues.joined_ms`; empty without gates


class State(NamedTuple):
    """A run in progress. A group is those whom one vehicle set down on one platform."""

    sums: np.ndarray
    platforms: np.ndarray
    taken: np.ndarray  # by platform and kind, from the street queue
    next_to_tire: np.ndarray  # by platform, and for each temper in the street queue and the groups
    vehicles: np.ndarray
    exchange_ms: Ints  # by vehicle
    aboard: NDArray[np.uint16]  # by vehicle and kind
    groups: np.ndarray
    grouped: NDArray[np.uint16]  # by group and kind


def pack(course: Course, let_in_ms: Ints) -> Packed:
    rules, boards, leaves, nearest_first, detour_ms = course.boarding
    wide = np.zeros((len(boards), padded(len(course.kinds))), np.uint16)
    wide[:, : len(course.kinds)] = boards
    return Packed(
        course.accounts,
        rules,
        wide,
        leaves,
        nearest_first,
        detour_ms,
        course.kinds.patience_ms,
        course.incidents_ms,
        let_in_ms,
    )


def fresh_state(course: Course, queues: Queues, replication: int) -> State:
    """The line before its first train."""
    start, width = queues.start[replication, :-1], queues.before.shape[1]
    vehicles, groups = course.graph.calls["vehicle"].max() + 1, course.changes.sum()
    platforms = np.zeros(len(start), PLATFORM)
    platforms["shift"] = replication * len(start) + np.arange(len(start))
    platforms["boarded"], platforms["balance"], platforms["served_ms"] = start, -start, LONG_AGO_MS
    platforms["group_first"] = platforms["group_end"] = course.changes.cumsum() - course.changes
    sums = np.zeros(1, SUMS)
    sums["on_platforms_ms"] = queues.offset_ms[replication]
    next_to_tire = np.zeros(
        (len(start), 2 * course.kinds.tempers * bool(course.kinds.patiences_ms)), NEXT
    )
    next_to_tire["deadline_ms"] = LONG_AGO_MS
    return State(
        sums=sums,
        platforms=platforms,
        taken=np.zeros((len(start), width), queues.before.dtype),
        next_to_tire=next_to_tire,
        vehicles=np.zeros(vehicles, VEHICLE),
        exchange_ms=np.zeros(vehicles, np.int64),
        aboard=np.zeros((vehicles, width), np.uint16),
        groups=np.zeros(groups, GROUP),
        grouped=np.zeros((groups, width), np.uint16),
    )
