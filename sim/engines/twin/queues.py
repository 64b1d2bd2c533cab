"""Passengers as prefix sums, so that a call costs the same however large the crowd.

Among those who may board it is first come, first served, so each group that boards is all of some
kinds up to one place in the platform's queue. A row of counts by kind then says who they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError
from sim.compiling.bisection import first_after
from sim.compiling.decorators import as_index, as_int, inlined, lean
from sim.network.units import Ints
from sim.passengers.entries import Entries

MAX_TABLE_BYTES = 4 * 2**30
_LANES = 16  # 16-bit counts in one vector instruction
_CACHE_LINE_BYTES = 64


class Queues(NamedTuple):
    """The passengers of one or more replications, end to end."""

    start: Ints  # by replication and platform, with one more for the end
    joined_ms: Ints
    kind: NDArray[np.uint16]
    # By kind, those before a place in its platform's queue. Place `i` of the `p`-th platform of
    # all replications is row `i + p`, since each platform has a row for its end too.
    before: np.ndarray
    before_slot: NDArray[np.int32]  # by replication, platform and time slot: the first passenger
    first_ms: int
    slot_bits: int  # a time slot is 2 ** slot_bits ms long
    # By replication: walks, less all the joining times. Leaving times then add up to the waiting.
    offset_ms: Ints


def table_bytes(passengers: float, kinds: int) -> float:
    return passengers * (2 * padded(kinds) + 24)


def padded(kinds: int) -> int:
    return -(-kinds // _LANES) * _LANES


def make_queues(replications: Sequence[Entries], kinds: int) -> Queues:
    """Raises InputError if the tables would pass MAX_TABLE_BYTES."""
    platforms = len(replications[0].platform_start) - 1
    joined_ms = np.concatenate([each.joined_ms for each in replications])
    if table_bytes(len(joined_ms), kinds) > MAX_TABLE_BYTES:
        raise InputError(
            f"demand: {len(joined_ms):,} passengers on {platforms // 2} stations need over "
            f"{MAX_TABLE_BYTES >> 30} GB in the fast engine. Shorten the period."
        )
    kind = np.concatenate([each.kind.astype(np.uint16) for each in replications])
    offsets = np.cumsum([0, *(len(each.joined_ms) for each in replications[:-1])])
    start = np.array([each.platform_start for each in replications]) + offsets[:, None]
    first_ms, last_ms = (joined_ms.min(), joined_ms.max()) if len(joined_ms) else (0, 0)
    # About two slots to a passenger, so that the search within a slot is over at once.
    wanted_slots = 2 * len(joined_ms) // start.size + 1
    slot_bits = int((last_ms - first_ms) // wanted_slots).bit_length()
    slots = ((last_ms - first_ms) >> slot_bits) + 2
    rows = len(joined_ms) + len(replications) * platforms
    queues = Queues(
        start=start,
        joined_ms=joined_ms,
        kind=kind,
        before=_lined_up(rows, padded(kinds), _count_type(start, kind)),
        before_slot=np.zeros((len(replications), platforms, slots + 1), np.int32),
        first_ms=int(first_ms) - (1 << slot_bits),  # the first and last slots stay empty
        slot_bits=slot_bits,
        offset_ms=np.array([each.walked_ms.sum() - each.joined_ms.sum() for each in replications]),
    )
    _fill(queues, np.empty(padded(kinds), queues.before.dtype))
    return queues


def _count_type(start: Ints, kind: NDArray[np.uint16]) -> type:
    """The narrow one is faster, and holds all but the very largest flows."""
    for first, end in zip(start[:, :-1].ravel(), start[:, 1:].ravel(), strict=True):
        if end - first >= 2**16 and np.bincount(kind[first:end]).max() >= 2**16:
            return np.uint32
    return np.uint16


def _lined_up(rows: int, width: int, kind: type) -> np.ndarray:
    """An empty table that starts on a cache line, so that a row touches as few as it can."""
    size = rows * width * np.dtype(kind).itemsize
    room = np.empty(size + _CACHE_LINE_BYTES, np.uint8)
    skipped = -room.ctypes.data % _CACHE_LINE_BYTES
    return room[skipped : skipped + size].view(kind).reshape(rows, width)


@lean
def _fill(queues: Queues, running: np.ndarray) -> None:
    counts, (replications, platforms, slots) = queues.before, queues.before_slot.shape
    for number in range(replications * platforms):
        replication, platform = number // platforms, number % platforms
        start, end = queues.start[replication, platform], queues.start[replication, platform + 1]
        before = queues.before_slot[replication, platform]
        before[0] = start
        for kind in range(len(running)):
            counts[start + number, kind] = running[kind] = 0
        for passenger in range(start, end):
            row, own = as_index(passenger + number + 1), queues.kind[as_index(passenger)]
            for kind in range(len(running)):
                counts[row, kind] = running[kind] = running[kind] + (np.uint16(kind) == own)
            slot = (queues.joined_ms[as_index(passenger)] - queues.first_ms) >> queues.slot_bits
            before[as_index(slot + 1)] = passenger + 1
        latest = before[0]
        for slot in range(slots):
            before[slot] = latest = max(before[slot], latest)


@inlined
def come_by(queues: Queues, replication: int, platform: int, now_ms: int) -> int:
    """The place in the street queue of the first passenger who comes after `now_ms`."""
    slots = queues.before_slot[as_index(replication), as_index(platform)]
    slot = min(max((now_ms - queues.first_ms) >> queues.slot_bits, 0), len(slots) - 2)
    low, high = slots[as_index(slot)], slots[as_index(slot + 1)]
    return first_after(queues.joined_ms, as_int(low), as_int(high), now_ms)
