"""Put arrivals and departures in causal order."""

import numpy as np

from sim.compiling.decorators import compiled
from sim.network.units import Ints

_UNSEEN, _OPEN, _DONE = range(3)


class DeadlockError(Exception):
    """These calls wait for each other in a circle."""

    def __init__(self, calls: list[int]) -> None:
        super().__init__(calls)
        self.calls = calls


def causes_of(waits: np.ndarray, came_from: np.ndarray) -> Ints:
    """By event, return the three that it comes after. `len(waits)` stands for none."""
    own = np.column_stack([came_from, 2 * np.arange(len(came_from))]).ravel()
    return np.column_stack([waits["first"], waits["second"], own]).astype(np.int64)


def event_order(causes: Ints) -> Ints:
    """Return every event after its causes. Raises DeadlockError if there is no such order."""
    order = np.empty(len(causes), np.int64)
    if (circle := _order(causes, order)).size:
        raise DeadlockError((circle // 2).tolist())
    return order


@compiled
def _order(causes: Ints, order: Ints) -> Ints:
    """Order the events depth first, so that they stay close to the order of their calls."""
    state, path = np.zeros(len(causes) + 1, np.int8), np.empty_like(order)
    state[-1], done = _DONE, 0
    for departure in range(1, len(causes), 2):
        path[0], depth = departure, int(state[departure] != _DONE)
        while depth:
            event = path[depth - 1]
            state[event], number = _OPEN, 0
            while number < 3 and state[causes[event, number]] == _DONE:
                number += 1
            if number == 3:
                state[event], order[done] = _DONE, event
                done, depth = done + 1, depth - 1
            elif state[causes[event, number]] == _OPEN:
                first = 0
                while path[first] != causes[event, number]:
                    first += 1
                return path[first:depth]
            else:
                path[depth], depth = causes[event, number], depth + 1
    return path[:0]
