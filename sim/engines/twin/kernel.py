"""The twin's inner loop. It must give exactly what the SimPy model gives."""

from sim.compiling.bisection import first_after
from sim.compiling.decorators import as_index, as_int, inlined, lean
from sim.engines.agenda import Agenda, next_event
from sim.engines.stranding import avoidable_ms
from sim.engines.twin import crowds
from sim.engines.twin.layout import Packed, State
from sim.engines.twin.queues import Queues, come_by
from sim.network.units import NONE, Ints
from sim.plan.graph import Graph, Record, arrival_ms, departure_ms, slowed_ms


@lean
def advance(
    graph: Graph,
    packed: Packed,
    agenda: Agenda,
    queues: Queues,
    replication: int,
    state: State,
    times: Ints,
    first_event: int,
    end_event: int,
    enough_gone: int,
) -> None:
    """Play these events, or stop early once `enough_gone` have got there or given up."""
    sums, aboard, accounts = state.sums[0], state.aboard, packed.accounts
    for position in range(first_event, end_event):
        event = as_index(graph.events[as_index(position)])
        if len(agenda.causes):
            event = as_index(
                next_event(agenda, position, graph, graph.approach_ms, state.exchange_ms, times)
            )
        row = event >> as_index(1)
        call, timing, wait = graph.calls[row], graph.timing[row], graph.waits[event]
        number, rule = as_index(call.vehicle), as_index(call.rule + timing.keep_back)
        platform, vehicle = state.platforms[as_index(call.platform)], state.vehicles[number]
        serves = packed.rules[rule].serves

        if event & as_index(1) == 0:
            slow_ms = slowed_ms(call, graph.approach_ms[row], times, graph.windows)
            at_signal_ms = times[as_index(call.came_from)] + graph.approach_ms[row] + slow_ms
            now_ms = times[event] = arrival_ms(at_signal_ms, timing, wait, times)
            alighted = 0
            if vehicle.load:
                stand_ms = now_ms - at_signal_ms
                sums.held_ms += vehicle.load * stand_ms
                if stand_ms > accounts.tunnel_max_ms:
                    left_ms, limit_ms = times[as_index(call.came_from)], accounts.tunnel_max_ms
                    beyond_ms = avoidable_ms(
                        packed.incidents_ms, left_ms, at_signal_ms, now_ms, limit_ms
                    )
                    sums.avoidable_ms += vehicle.load * beyond_ms
                sums.slow_ms += vehicle.load * (slow_ms + call.slow_ms)
                if packed.rules[rule].detour:
                    sums.slow_ms += crowds.detours_ms(packed, aboard[number], rule)
                kind = accounts.kinds if call.station == NONE else as_int(call.station)
                while kind < accounts.kinds:
                    alighted += as_int(aboard[number, as_index(kind)])
                    aboard[number, as_index(kind)] = 0
                    kind += accounts.stations
                sums.delivered += alighted
                if packed.rules[rule].sets_down:
                    alighted += crowds.set_down(
                        packed, queues, replication, state, call, rule, now_ms
                    )
                vehicle.load -= alighted
                if sums.delivered + sums.gave_up >= enough_gone:
                    return
            boarding = 0
            if serves and call.board_us:
                _, inside = _reached(packed, queues, replication, state, call, platform, now_ms)
                boarding = _takers(packed, queues, state, call, platform, rule, inside)
                boarding = min(boarding, call.capacity - vehicle.load)
            exchange_us = as_index(alighted * call.alight_us + boarding * call.board_us)
            state.exchange_ms[number] = exchange_us // as_index(1000)
            continue

        arrived_ms, exchange_ms = times[event - as_index(1)], state.exchange_ms[number]
        now_ms = departure_ms(arrived_ms, exchange_ms, call, timing, wait, times, graph.windows)
        times[event] = now_ms
        sums.wt1_ms += vehicle.load * (now_ms - arrived_ms)
        if serves:
            come, inside = _reached(packed, queues, replication, state, call, platform, now_ms)
            platform.peak, platform.served_ms = max(platform.peak, come + platform.balance), now_ms
            room = call.capacity - vehicle.load
            boarded = _board(packed, queues, state, call, platform, rule, inside, room)
            vehicle.load += boarded
            platform.balance -= boarded
            sums.on_platforms_ms += boarded * now_ms


@inlined
def _reached(
    packed: Packed,
    queues: Queues,
    replication: int,
    state: State,
    call: Record,
    platform: Record,
    now_ms: int,
) -> tuple[int, int]:
    """The places in the street queue up to which people have come, and are through the gates."""
    come = inside = come_by(queues, replication, as_int(call.platform), now_ms)
    if packed.accounts.patience_from_ms < now_ms:
        crowds.give_up(packed, queues, replication, state, as_int(call.platform), now_ms)
    if len(packed.let_in_ms) and come and packed.let_in_ms[as_index(come - 1)] > now_ms:
        inside = first_after(packed.let_in_ms, platform.boarded, come, now_ms)
    return come, inside


@inlined
def _is_in_order(packed: Packed, platform: Record, rule: int) -> bool:
    return packed.rules[rule].takes_all > 0 and platform.frontier <= platform.boarded


@inlined
def _takers(
    packed: Packed,
    queues: Queues,
    state: State,
    call: Record,
    platform: Record,
    rule: int,
    until: int,
) -> int:
    if _is_in_order(packed, platform, rule):
        return until - platform.boarded + platform.in_groups
    taken, boards = state.taken[call.platform], packed.boards[rule]
    count = crowds.count_street(queues.before, taken, boards, platform, until)
    return count + (crowds.count_groups(packed, state, platform, rule) if platform.in_groups else 0)


@inlined
def _board(
    packed: Packed,
    queues: Queues,
    state: State,
    call: Record,
    platform: Record,
    rule: int,
    until: int,
    room: int,
) -> int:
    before, count = queues.before, 0
    if platform.in_groups:
        count = crowds.board_groups(packed, before, state, call, rule, until, room)
    if _is_in_order(packed, platform, rule):
        return count + crowds.board_in_order(
            before, state.aboard, call.vehicle, platform, until, room - count
        )
    return count + crowds.board_street(
        before,
        state.taken[call.platform],
        packed.boards[rule],
        state.aboard[call.vehicle],
        packed.rules[rule].takes_all > 0,
        platform,
        until,
        room - count,
    )
