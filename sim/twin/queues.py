"""Passengers as prefix sums, so that a call costs the same however large the crowd.

First come, first served makes each boarding group a run of its platform's queue. The group's
destinations and joining times are then the difference of two rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError
from sim.compiling import compiled
from sim.draws import Draws
from sim.railway import Ints

MAX_TABLE_BYTES = 4 * 2**30
_LANES = 16  # 16-bit counts in one vector instruction


class Queues(NamedTuple):
    """The passengers of one or more replications, end to end."""

    start: Ints  # by replication and platform, with one more for the end
    joined_sum_ms: Ints  # over all earlier passengers
    bound_for_sum: NDArray[np.uint16]  # likewise, by destination; wraps, but a trainload fits
    before_slot: NDArray[np.int32]  # by replication, platform and time slot: the first passenger
    first_ms: int
    slot_bits: int  # a time slot is 2 ** slot_bits ms long


def table_bytes(passengers: float, stations: int) -> float:
    return passengers * (2 * padded(stations) + 24)


def padded(stations: int) -> int:
    return -(-stations // _LANES) * _LANES


def make_queues(replications: Sequence[Draws]) -> Queues:
    """Raises InputError if the tables would pass MAX_TABLE_BYTES."""
    platforms = len(replications[0].platform_start) - 1
    joined_ms = np.concatenate([draws.joined_ms for draws in replications])
    if table_bytes(len(joined_ms), platforms // 2) > MAX_TABLE_BYTES:
        raise InputError(
            f"demand: {len(joined_ms):,} passengers on {platforms // 2} stations need over "
            f"{MAX_TABLE_BYTES >> 30} GB in the fast engine. Shorten the period."
        )
    offsets = np.cumsum([0, *(len(draws.joined_ms) for draws in replications[:-1])])
    start = np.array([draws.platform_start for draws in replications]) + offsets[:, None]
    first_ms, last_ms = (joined_ms.min(), joined_ms.max()) if len(joined_ms) else (0, 0)
    # About two slots to a passenger, so that the search within a slot is over at once.
    wanted_slots = 2 * len(joined_ms) // start.size + 1
    slot_bits = int((last_ms - first_ms) // wanted_slots).bit_length()
    slots = ((last_ms - first_ms) >> slot_bits) + 2
    queues = Queues(
        start=start,
        joined_sum_ms=np.concatenate([[0], np.cumsum(joined_ms)]),
        bound_for_sum=np.empty((len(joined_ms) + 1, padded(platforms // 2)), np.uint16),
        before_slot=np.empty((len(replications), platforms, slots + 1), np.int32),
        first_ms=int(first_ms) - (1 << slot_bits),  # the first and last slots stay empty
        slot_bits=slot_bits,
    )
    _fill(queues, joined_ms, np.concatenate([draws.destination for draws in replications]))
    return queues


@compiled
def _fill(queues: Queues, joined_ms: Ints, destination: Ints) -> None:
    sums = queues.bound_for_sum
    running = np.zeros(sums.shape[1], np.uint16)
    for passenger in range(len(sums)):
        for station in range(len(running)):
            sums[passenger, station] = running[station]
        if passenger < len(destination):
            running[destination[passenger]] += np.uint16(1)
    replications, platforms, slots = queues.before_slot.shape
    for replication in range(replications):
        for platform in range(platforms):
            before = queues.before_slot[replication, platform]
            start, end = queues.start[replication, platform : platform + 2]
            before[:] = 0
            before[0] = start
            for passenger in range(start, end):
                before[((joined_ms[passenger] - queues.first_ms) >> queues.slot_bits) + 1] += 1
            for slot in range(1, slots):
                before[slot] += before[slot - 1]
