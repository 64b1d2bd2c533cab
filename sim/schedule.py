"""Put a plan's arrivals and departures in causal order, and time them for empty trains."""

from typing import TYPE_CHECKING

import numpy as np

from sim.railway import LONG_AGO_MS, NONE, Ints

if TYPE_CHECKING:
    from sim.plan import Plan

_UNSEEN, _OPEN, _DONE = range(3)


class DeadlockError(Exception):
    """These calls wait for each other in a circle."""

    def __init__(self, calls: list[int]) -> None:
        super().__init__(calls)
        self.calls = calls


def event_order(platform_previous: Ints, vehicle_previous: Ints, room_from: Ints) -> Ints:
    """Every event after those it waits for, as `2 * call` (arrival) or `2 * call + 1` (departure).

    Raises DeadlockError if there is no such order.
    """
    count = len(room_from)
    waits_for = np.empty((count, 2, 2), np.int64)
    waits_for[:, 0] = 2 * np.column_stack([platform_previous, vehicle_previous]) + 1
    waits_for[:, 1] = 2 * np.column_stack([np.arange(count), room_from])
    first_cause, second_cause = waits_for.reshape(-1, 2).T.tolist()
    # The events of call NONE are -2 and -1, so two extra entries mark them as done.
    state = [_UNSEEN] * (2 * count) + [_DONE, _DONE]
    order = []
    for departure in range(1, 2 * count, 2):
        path = [] if state[departure] == _DONE else [departure]
        while path:
            event = path[-1]
            state[event] = _OPEN
            cause = first_cause[event]
            if state[cause] == _DONE:
                cause = second_cause[event]
            if state[cause] == _DONE:
                state[event] = _DONE
                order.append(path.pop())
            elif state[cause] == _OPEN:
                raise DeadlockError([each // 2 for each in path[path.index(cause) :]])
            else:
                path.append(cause)
    return np.array(order, np.int64)


def empty_train_times(plan: "Plan") -> tuple[Ints, Ints]:
    """Arrival and departure of each call, with no passengers and no random delay."""
    railway = plan.railway
    # One extra entry stands for call NONE.
    arrival_ms = [*plan.earliest_arrival_ms.tolist(), LONG_AGO_MS * 2]
    departure_ms = [*plan.earliest_departure_ms.tolist(), LONG_AGO_MS * 2]
    dwell_ms = np.maximum(plan.dwell_ms, railway.door_ms).tolist()
    approach_ms, section = plan.approach_ms.tolist(), plan.section.tolist()
    platform_previous, room_from = plan.platform_previous.tolist(), plan.room_from.tolist()
    vehicle_previous = plan.vehicle_previous.tolist()
    for event in plan.events.tolist():
        call, is_departure = divmod(event, 2)
        ahead = platform_previous[call]
        if not is_departure:
            arrival_ms[call] = max(
                arrival_ms[call],
                departure_ms[vehicle_previous[call]] + approach_ms[call],
                arrival_ms[ahead] + railway.arrival_headway_ms,
                departure_ms[ahead] + railway.clearance_ms,
            )
            continue
        departure_ms[call] = max(
            departure_ms[call],
            arrival_ms[call] + dwell_ms[call],
            departure_ms[ahead] + railway.departure_headway_ms,
            arrival_ms[room_from[call]],
        )
        if section[call] != NONE:
            departure_ms[call] = railway.next_open_ms(section[call], departure_ms[call])
    times_ms = np.array([arrival_ms[:-1], departure_ms[:-1]], np.int64)
    times_ms.flags.writeable = False
    return times_ms[0], times_ms[1]
