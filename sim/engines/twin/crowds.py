"""A platform's crowd as counts by kind: who is set down, who boards, and who gives up."""

import numpy as np

from sim.compiling.decorators import as_index, as_int, inlined, lean, part
from sim.engines.twin.layout import Packed, State
from sim.engines.twin.queues import Queues, come_by
from sim.network.units import LONG_AGO_MS, NEVER_MS
from sim.passengers.boarding import CHANGE_UP, STAY, WALK_HOME
from sim.plan.graph import Record


@inlined
def board_in_order(
    before: np.ndarray, aboard: np.ndarray, vehicle: int, platform: Record, until: int, room: int
) -> int:
    """Where everyone may board and nobody has gone out of turn, two rows say who does."""
    first = platform.boarded
    end = platform.boarded = min(until, first + room)
    low, high = as_index(first + platform.shift), as_index(end + platform.shift)
    for kind in range(aboard.shape[1]):
        aboard[as_index(vehicle), kind] += before[high, kind] - before[low, kind]
    return end - first


@part
def board_street(
    before: np.ndarray,
    taken: np.ndarray,
    boards: np.ndarray,
    aboard: np.ndarray,
    takes_all: bool,
    platform: Record,
    until: int,
    room: int,
) -> int:
    """Board those before place `until` who may and who fit. The last three arrays are rows."""
    count = count_street(before, taken, boards, platform, until)
    if count == 0:
        return 0
    low = platform.boarded
    # Each place adds at most one passenger, which narrows the search from both ends.
    high, cut = until, until
    while count > room or (count < room and cut < until):
        low = max(low, cut + room - count) if count < room else low
        high = min(high, cut + room - count) if count > room else high
        cut = (low + high) >> 1
        count = count_street(before, taken, boards, platform, cut)
    row = before[cut + platform.shift]
    for kind in range(len(taken)):
        more = boards[kind] * (max(row[kind], taken[kind]) - taken[kind])
        aboard[kind] += more
        taken[kind] += more
    platform.frontier = max(platform.frontier, cut)
    if takes_all:
        platform.boarded = max(platform.boarded, cut)
    return count


@part
def count_street(
    before: np.ndarray, taken: np.ndarray, boards: np.ndarray, platform: Record, until: int
) -> int:
    """How many before place `until` may board."""
    _note_who_has_gone(before, taken, platform)
    row, count = before[until + platform.shift], np.uint32(0)
    for kind in range(len(taken)):
        count = np.uint32(count + boards[kind] * (max(row[kind], taken[kind]) - taken[kind]))
    return as_int(count)


@inlined
def _note_who_has_gone(before: np.ndarray, taken: np.ndarray, platform: Record) -> None:
    if platform.frontier <= platform.boarded:
        for kind in range(len(taken)):
            taken[kind] = before[platform.boarded + platform.shift, kind]


@part
def count_groups(packed: Packed, state: State, platform: Record, rule: int) -> int:
    boards, count = packed.boards[rule], np.uint32(0)
    for group in range(platform.group_first, platform.group_end):
        if state.groups[group].size:
            grouped = state.grouped[group]
            for kind in range(len(grouped)):
                count = np.uint32(count + boards[kind] * grouped[kind])
    return as_int(count)


@inlined
def _has_takers(boards: np.ndarray, grouped: np.ndarray) -> bool:
    found = np.uint16(0)
    for kind in range(len(grouped)):
        found = np.uint16(found | boards[kind] * grouped[kind])
    return bool(found)


@part
def board_groups(
    packed: Packed, before: np.ndarray, state: State, call: Record, rule: int, until: int, room: int
) -> int:
    """Board the groups in turn, each behind those who came from the street before it."""
    platform, taken = state.platforms[call.platform], state.taken[call.platform]
    boards, aboard, count = packed.boards[rule], state.aboard[call.vehicle], 0
    takes_all = packed.rules[rule].takes_all > 0
    for number in range(platform.group_first, platform.group_end):
        group, grouped = state.groups[number], state.grouped[number]
        if group.size and count < room and (takes_all or _has_takers(boards, grouped)):
            ahead = min(group.behind, until)
            count += board_street(
                before, taken, boards, aboard, takes_all, platform, ahead, room - count
            )
            for kind in packed.nearest_first[call.station]:
                boarders = min(as_int(boards[kind] * grouped[kind]), room - count)
                grouped[kind] -= boarders
                aboard[kind] += boarders
                group.size -= boarders
                platform.in_groups -= boarders
                count += boarders
        if group.size == 0 and number == platform.group_first:
            platform.group_first += 1
    return count


@part
def detours_ms(packed: Packed, aboard: np.ndarray, rule: int) -> int:
    """Add up what one run adds to the journeys of those aboard, who are counted by kind."""
    each_ms, total_ms = packed.detour_ms[packed.rules[rule].detour], 0
    for kind in range(len(each_ms)):
        total_ms += as_int(aboard[kind]) * each_ms[kind]
    return total_ms


@part
def set_down(
    packed: Packed,
    queues: Queues,
    replication: int,
    state: State,
    call: Record,
    rule: int,
    now_ms: int,
) -> int:
    """Those who change join their platform as a group, and those who walk have arrived."""
    sums, aboard, leaves, total = state.sums[0], state.aboard[call.vehicle], packed.leaves[rule], 0
    for action in range(CHANGE_UP, WALK_HOME + 1):
        count = 0
        for kind in range(len(leaves)):
            count += as_int(aboard[kind]) * (leaves[kind] == action)
        total += count
        if action == WALK_HOME:
            sums.delivered += count
            sums.slow_ms += count * packed.rules[rule].walk_ms
        elif count:
            number = (action - CHANGE_UP) * packed.accounts.stations + call.station
            platform, come = state.platforms[number], come_by(queues, replication, number, now_ms)
            if packed.accounts.patience_from_ms < now_ms and packed.accounts.counts_everyone:
                until_ms = min(now_ms, packed.accounts.horizon_ms + 1)
                give_up(packed, queues, replication, state, number, until_ms)
            for index in range(1, state.next_to_tire.shape[1], 2):
                state.next_to_tire[number, index].deadline_ms = LONG_AGO_MS
            group = state.groups[platform.group_end]
            group.joined_ms, group.size, group.behind = now_ms, count, come
            for kind in range(len(leaves)):
                state.grouped[platform.group_end, kind] = aboard[kind] * (leaves[kind] == action)
            platform.group_end += 1
            platform.in_groups += count
            platform.changers += count
            platform.balance += count
            platform.peak = max(platform.peak, come + platform.balance)
            sums.on_platforms_ms -= count * now_ms
    for kind in range(len(leaves)):
        aboard[kind] *= leaves[kind] == STAY
    return total


@part
def give_up(
    packed: Packed, queues: Queues, replication: int, state: State, number: int, now_ms: int
) -> None:
    """Those on the platform whose patience ran out before `now_ms` have left, in that order."""
    platform, taken, sums = state.platforms[number], state.taken[number], state.sums[0]
    stations, nexts = packed.accounts.stations, state.next_to_tire[number]
    _note_who_has_gone(queues.before, taken, platform)
    while True:
        soonest, soonest_ms = 0, NEVER_MS
        for index in range(len(nexts)):
            if nexts[index].deadline_ms < min(now_ms, soonest_ms):
                nexts[index].deadline_ms = _deadline_ms(
                    packed, queues, replication, state, number, index
                )
            if nexts[index].deadline_ms < soonest_ms:
                soonest, soonest_ms = index, nexts[index].deadline_ms
        if soonest_ms >= now_ms:
            return
        crowd = come_by(queues, replication, number, soonest_ms) + platform.balance
        platform.peak, place, gone = max(platform.peak, crowd), nexts[soonest].place, 0
        if soonest % 2:
            for kind in range(soonest // 2 * stations, (soonest // 2 + 1) * stations):
                gone += as_int(state.grouped[place, kind])
                state.grouped[place, kind] = 0
            state.groups[place].size -= gone
            platform.in_groups -= gone
        else:
            taken[queues.kind[place]] += 1
            platform.frontier, gone = max(platform.frontier, place + 1), 1
        nexts[soonest].place += 1
        platform.balance -= gone
        sums.gave_up += gone
        sums.on_platforms_ms += gone * soonest_ms


@inlined
def _deadline_ms(
    packed: Packed, queues: Queues, replication: int, state: State, number: int, index: int
) -> int:
    """Move on to the next of this temper who is still there, and say when they will leave."""
    platform, following = state.platforms[number], state.next_to_tire[number, index]
    joined_ms = NEVER_MS // 2
    if index % 2:
        following.place = max(following.place, platform.group_first)
        if following.place < platform.group_end:
            joined_ms = state.groups[following.place].joined_ms
    else:
        place, end = max(following.place, platform.boarded), queues.start[replication, number + 1]
        first_kind = index // 2 * packed.accounts.stations
        while place < end:
            kind = queues.kind[place]
            is_theirs = first_kind <= kind < first_kind + packed.accounts.stations
            if (
                is_theirs
                and queues.before[place + platform.shift, kind] >= state.taken[number, kind]
            ):
                joined_ms = queues.joined_ms[place]
                break
            place += 1
        following.place = place
    return max(joined_ms, packed.accounts.patience_from_ms) + packed.patience_ms[index // 2]


@lean
def settle(packed: Packed, queues: Queues, replication: int, state: State) -> None:
    """Count those whom no train took, once the last has gone."""
    sums, accounts = state.sums[0], packed.accounts
    for number in range(len(state.platforms)):
        platform, place = state.platforms[number], queues.start[replication, number + 1]
        limit_ms = accounts.horizon_ms if accounts.counts_everyone else platform.served_ms
        if accounts.patience_from_ms != NEVER_MS and place + platform.balance:
            give_up(packed, queues, replication, state, number, limit_ms + 1)
        sums.unserved += place + platform.balance
        platform.peak = max(platform.peak, place + platform.balance)
        for index in range(platform.group_first, platform.group_end):
            group = state.groups[index]
            sums.on_platforms_ms += group.size * max(limit_ms, group.joined_ms)
        left, taken = place + platform.balance - platform.in_groups, state.taken[number]
        _note_who_has_gone(queues.before, taken, platform)
        while left:
            place -= 1
            kind = queues.kind[place]
            if queues.before[place + platform.shift, kind] >= taken[kind]:
                sums.on_platforms_ms += max(limit_ms, queues.joined_ms[place])
                left -= 1
