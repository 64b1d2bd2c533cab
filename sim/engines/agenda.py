"""The order in which a compiled engine takes a Course's events."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.compiling.decorators import as_index, as_int, inlined
from sim.network.units import Ints
from sim.plan.event_order import causes_of
from sim.plan.graph import Graph, event_ms

Events = NDArray[np.int32]
_TAKEN, _READY, _WAITING = range(3)
_TURN_MARK = 2**20  # on a count of causes
_TURN_BITS = 26  # under the time, in the key of an event that waits


class Agenda(NamedTuple):
    """Empty where the graph's own order will do, which is the usual case and the quickest.

    Otherwise an event is taken once its causes have been. If it has a `turn` it then waits until
    nothing else can happen, and the earliest of those waiting goes next.
    """

    turn: Ints  # by event: 0, or else its place from 1 among all arrivals and then all departures
    effects: Events  # a row for each event, filled out with spare events that never happen
    causes: Events  # by event, how many it has, and _TURN_MARK more if it has a turn
    # Room to work in.
    causes_left: Events
    ready: Events  # those with a turn whose causes are all taken, and may not yet be played
    waiting: Ints  # the keys of those that wait their turn, the earliest last
    sizes: Ints
    taken: Events  # the events in order, as far as it is known, and then room to spare


class Dependence(NamedTuple):
    """The part of an Agenda that a run does not change."""

    turn: Ints
    effects: Events
    causes: Events


def agenda_of(dependence: Dependence) -> Agenda:
    """Make an agenda with room of its own, as each thread needs."""
    return Agenda._make((*dependence, *_room(len(dependence.causes))))


def dependence_of(graph: Graph, turn: Ints) -> Dependence:
    if not turn.any():
        return Dependence(turn, np.zeros((0, 0), np.int32), np.zeros(0, np.int32))
    count, causes = len(turn), causes_of(graph.waits, graph.calls["came_from"])
    effect, slot = np.nonzero((causes < count) & ~_is_implied(causes))
    order = np.argsort(cause := causes[effect, slot], kind="stable")
    cause, effect = cause[order], effect[order]
    column = np.arange(len(cause)) - np.searchsorted(cause, cause)
    spares = count + np.arange(column.max() + 1, dtype=np.int32)
    effects = np.tile(spares, (count, 1))
    effects[cause, column] = effect
    counts = np.bincount(effect, minlength=count) + _TURN_MARK * (turn > 0)
    return Dependence(turn, effects, np.append(counts, np.full(len(spares), -1)).astype(np.int32))


def dependence_after(dependence: Dependence, played: Events) -> Dependence:
    """Return what is left of the dependence once these events, and all their causes, are over."""
    causes = dependence.causes.copy()
    np.subtract.at(causes, dependence.effects[played].ravel(), 1)
    causes[played] = -1
    return dependence._replace(causes=causes)


def _is_implied(causes: Ints) -> NDArray[np.bool_]:
    """Causes that come before another: an arrival, beside its departure, and an arrival's own."""
    implied = (causes[:, :, None] + 1 == causes[:, None]).any(axis=2) & (causes % 2 == 0)
    implied[1::2] |= (causes[1::2, :, None] == causes[::2, None]).any(axis=2)
    return implied


def _room(count: int) -> tuple[Events, Events, Ints, Ints, Events]:
    left, ready, taken = np.empty((3, count), np.int32)
    return left, ready, np.empty(count, np.int64), np.zeros(3, np.int64), taken


@inlined
def next_event(
    agenda: Agenda,
    position: int,
    graph: Graph,
    approach_ms: np.ndarray,
    exchange_ms: np.ndarray,
    times: np.ndarray,
) -> int:
    """The event at this position, once all before it have happened. `exchange_ms` is by vehicle."""
    if position == 0 or position == agenda.sizes[_TAKEN]:
        _take_more(agenda, position, graph, approach_ms, exchange_ms, times)
    return agenda.taken[as_index(position)]


@inlined
def _take_more(
    agenda: Agenda,
    position: int,
    graph: Graph,
    approach_ms: np.ndarray,
    exchange_ms: np.ndarray,
    times: np.ndarray,
) -> None:
    """The earliest event that waits its turn, and all that can then happen with no other turn."""
    left, ready, taken, waiting = agenda.causes_left, agenda.ready, agenda.taken, agenda.waiting
    end, readied, queued = position, agenda.sizes[_READY], agenda.sizes[_WAITING]
    if position == 0:
        readied = queued = 0
        for first in range(len(left)):
            left[first] = agenda.causes[first]
            taken[as_index(end)] = ready[as_index(readied)] = first
            end, readied = end + (left[first] == 0), readied + (left[first] == _TURN_MARK)

    if end == position:
        for index in range(readied):
            event = as_int(ready[as_index(index)])
            needed_ms = exchange_ms[as_index(graph.calls[as_index(event >> 1)].vehicle)]
            time_ms = int(event_ms(graph, event, approach_ms, needed_ms, times))
            slot, key = queued + index, (time_ms << _TURN_BITS) + agenda.turn[as_index(event)]
            while slot and waiting[as_index(slot - 1)] < key:
                waiting[as_index(slot)] = waiting[as_index(slot - 1)]
                slot -= 1
            waiting[as_index(slot)] = key
        queued, readied = queued + readied - 1, 0
        row, calls = (waiting[as_index(queued)] & (2**_TURN_BITS - 1)) - 1, len(graph.calls)
        taken[as_index(end)], end = 2 * row if row < calls else 2 * (row - calls) + 1, end + 1

    followed = position
    while followed < end:  # with no branch to guess wrongly
        cause, followed = as_index(taken[as_index(followed)]), followed + 1
        for column in range(agenda.effects.shape[1]):
            effect = as_index(agenda.effects[cause, column])
            left[effect] = still = left[effect] - 1
            taken[as_index(end)] = ready[as_index(readied)] = effect
            end, readied = end + (still == 0), readied + (still == _TURN_MARK)
    agenda.sizes[_TAKEN], agenda.sizes[_READY], agenda.sizes[_WAITING] = end, readied, queued
