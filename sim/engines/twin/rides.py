"""Follow each passenger through a run that the kernel has timed, since it keeps only counts."""

from typing import NamedTuple

import numpy as np

from sim.compiling.decorators import as_index, as_int, inlined, lean, part
from sim.engines.run import CALL_LOG, Rides
from sim.engines.twin.layout import Packed
from sim.network.units import NEVER_MS, NONE, Ints
from sim.passengers.boarding import CHANGE_UP, STAY, WALK_HOME
from sim.passengers.entries import Entries
from sim.plan.graph import Graph, Record, record, slowed_ms

_QUEUE = record(np.int64, "start head end street")  # all before `head` have gone
# Those who will change at a call are chained, the last to board first.
_CALL = record(np.int64, "rule station following last_changer")
_KIND = record(np.int64, "known_at off_at changes place")


class _Notes(NamedTuple):
    queues: np.ndarray  # by platform
    calls: np.ndarray
    kinds: np.ndarray
    load: Ints  # by vehicle
    let_in_ms: Ints  # by ride; empty without gates
    changer_before: Ints  # by ride


def trace(
    graph: Graph, packed: Packed, events: np.ndarray, times: Ints, entries: Entries, changers: Ints
) -> tuple[np.ndarray, Rides]:
    """The log and the rides. `changers` counts, by platform, those whom vehicles set down."""
    sizes, count = np.diff(entries.platform_start) + changers, len(graph.calls)
    queues = np.zeros(len(sizes), _QUEUE)
    queues["start"] = queues["head"] = queues["end"] = sizes.cumsum() - sizes
    queues["street"] = entries.platform_start[:-1]
    following = np.full(count + 1, NONE)
    following[graph.calls["came_from"] >> 1] = np.arange(count)
    calls, kinds = np.empty(count, _CALL), np.zeros(packed.accounts.kinds, _KIND)
    calls["rule"] = graph.calls["rule"] + graph.timing["keep_back"]
    calls["station"], calls["following"] = graph.calls["station"], following[:-1]
    calls["last_changer"] = kinds["known_at"] = NONE

    *columns, changer_before, let_in_ms = np.empty((len(Rides._fields) + 2, sizes.sum()), np.int64)
    rides, log = Rides(*columns), np.zeros(count, CALL_LOG)
    rides.platform[:] = np.arange(len(sizes)).repeat(sizes)
    rides.first_call[:] = rides.boarded_call[:] = rides.alighted_call[:] = NONE
    rides.missed[:] = 0
    let_in_ms = let_in_ms if len(packed.let_in_ms) else let_in_ms[:0]
    notes = _Notes(queues, calls, kinds, np.zeros(count, np.int64), let_in_ms, changer_before)
    _trace(graph, packed, events, times, entries, notes, rides, log)
    return log, rides


@lean
def _trace(
    graph: Graph,
    packed: Packed,
    events: np.ndarray,
    times: Ints,
    entries: Entries,
    notes: _Notes,
    rides: Rides,
    log: np.ndarray,
) -> None:
    for position in range(len(events)):
        event = as_int(events[position])
        row, now_ms = event >> 1, times[event]
        call, logged = graph.calls[row], log[row]
        if event & 1 == 0:
            slow_ms = slowed_ms(call, graph.approach_ms[row], times, graph.windows)
            logged.arrival_ms, logged.slow_ms = now_ms, slow_ms + call.slow_ms
            if call.came_from < len(events):
                logged.held_ms = now_ms - times[call.came_from] - graph.approach_ms[row] - slow_ms
            notes.load[call.vehicle] -= logged.alighted
            if notes.calls[row].last_changer != NONE:
                _set_down(packed, entries, notes, rides, notes.calls[row], now_ms)
            continue

        logged.departure_ms = now_ms
        if packed.rules[notes.calls[row].rule].serves:
            queue, room = notes.queues[call.platform], call.capacity - notes.load[call.vehicle]
            _admit(packed.let_in_ms, entries, notes, rides, as_int(call.platform), now_ms)
            logged.come = queue.end - queue.start
            _board(packed, notes, rides, log, queue, row, room)
        logged.load = notes.load[call.vehicle] = notes.load[call.vehicle] + logged.boarded

    for number in range(len(notes.queues)):
        _admit(packed.let_in_ms, entries, notes, rides, number, as_int(NEVER_MS))


@inlined
def _board(
    packed: Packed, notes: _Notes, rides: Rides, log: np.ndarray, queue: Record, row: int, room: int
) -> None:
    accounts, now_ms, boards = (
        packed.accounts,
        log[row].departure_ms,
        packed.boards[notes.calls[row].rule],
    )
    head, boarded, left_behind, is_train = queue.head, 0, 0, row < accounts.trains
    for place in range(head, queue.end):
        ride = as_index(place)
        kind, is_there = as_index(rides.kind[ride]), rides.boarded_call[ride] == NONE
        if is_there and now_ms > accounts.patience_from_ms:
            since_ms = max(rides.joined_ms[ride], accounts.patience_from_ms)
            is_there = since_ms + packed.patience_ms[as_int(kind) // accounts.stations] >= now_ms
        is_inside = len(notes.let_in_ms) == 0 or notes.let_in_ms[ride] <= now_ms
        if is_there and is_inside and boards[kind]:
            if rides.first_call[ride] == NONE:
                rides.first_call[ride] = row
            if boarded == room:
                rides.missed[ride] += is_train
                left_behind += is_train
                continue
            theirs = notes.kinds[kind]
            if theirs.known_at != row:
                _find_their_stop(packed, notes.calls, theirs, as_int(kind), row)
            off, is_there = as_index(theirs.off_at), False
            rides.boarded_call[ride], rides.alighted_call[ride] = row, off
            boarded += 1
            log[off].alighted += 1
            if theirs.changes:
                notes.changer_before[ride] = notes.calls[off].last_changer
                notes.calls[off].last_changer = place
        head += place == head and not is_there
    queue.head, log[row].boarded, log[row].left_behind = head, boarded, left_behind


@inlined
def _find_their_stop(
    packed: Packed, calls: np.ndarray, theirs: Record, kind: int, row: int
) -> None:
    station, off = kind % packed.accounts.stations, as_index(calls[row].following)
    while (
        calls[off].station != station
        and packed.leaves[as_index(calls[off].rule), as_index(kind)] == STAY
    ):
        off = as_index(calls[off].following)
    theirs.known_at, theirs.off_at = row, off
    theirs.changes = STAY < packed.leaves[calls[off].rule, kind] < WALK_HOME


@part
def _set_down(
    packed: Packed, entries: Entries, notes: _Notes, rides: Rides, call: Record, now_ms: int
) -> None:
    """Those who change at the call join their queues: by kind, and then as they boarded."""
    kinds, counted, ride = notes.kinds, call.last_changer, call.last_changer
    for index in range(len(kinds)):
        kinds[index].place = 0
    while counted != NONE:
        kinds[rides.kind[counted]].place += 1
        counted = notes.changer_before[counted]
    for index in range(len(kinds)):
        kind = packed.nearest_first[call.station, index]
        if kinds[kind].place:
            direction = packed.leaves[call.rule, kind] - CHANGE_UP
            number = direction * packed.accounts.stations + call.station
            _admit(packed.let_in_ms, entries, notes, rides, number, now_ms)
            notes.queues[number].end += kinds[kind].place
            kinds[kind].place = notes.queues[number].end
    while ride != NONE:
        theirs = kinds[rides.kind[ride]]
        theirs.place -= 1
        new = theirs.place
        rides.passenger[new], rides.kind[new] = rides.passenger[ride], rides.kind[ride]
        rides.joined_ms[new] = now_ms
        if len(notes.let_in_ms):
            notes.let_in_ms[new] = now_ms
        ride = notes.changer_before[ride]


@part
def _admit(
    let_in_ms: Ints, entries: Entries, notes: _Notes, rides: Rides, number: int, now_ms: int
) -> None:
    """Those who have come from the street by now join the platform's queue."""
    queue = notes.queues[number]
    at, ride = as_index(queue.street), as_index(queue.end)
    end = as_index(entries.platform_start[number + 1])
    while at < end and entries.joined_ms[at] <= now_ms:
        rides.passenger[ride], rides.kind[ride] = entries.passenger[at], entries.kind[at]
        rides.joined_ms[ride] = entries.joined_ms[at]
        if len(let_in_ms):
            notes.let_in_ms[ride] = let_in_ms[at]
        at, ride = at + as_index(1), ride + as_index(1)
    queue.street, queue.end = at, ride
