"""Eq. 2 to 21, call by call. Passengers are a fluid, which queues in parcels.

Eq. 6, 7, 9 and 12, which time the trains, are those of `sim.graph`.
"""

from typing import NamedTuple

import numpy as np

from sim.compiling.decorators import lean, part
from sim.engines.agenda import Agenda, next_event
from sim.engines.course import Accounts, Boarding
from sim.engines.formulas.inflow import Inflow
from sim.network.units import NONE, Floats, Ints
from sim.passengers.boarding import CHANGE_UP, STAY, WALK_HOME
from sim.plan.graph import Graph, Record, event_ms, slowed_ms

WT1, WT2, WT3, HELD, SLOW, EQ4_EXCESS, PEAK_LOAD = range(7)  # columns of the result; times in ms
_DROP = 1e-9  # less than this is rounding, and nobody
_EARLY_MS = -4e9
_PARCEL = np.dtype(
    [("amount", float), ("joined_ms", float), ("first_ms", float), ("mix", np.int64)]
)
# `head`, `seen` and `end` are parcels: the first to wait, the first yet to see a train, the next.
_PLATFORM = np.dtype(
    [(name, np.int64) for name in ("piece", "head", "seen", "end")]
    + [(name, float) for name in ("admitted_ms", "served_ms")]
)


class _Room(NamedTuple):
    """What the formulas write to."""

    terms: Floats
    parcels: np.ndarray
    platforms: np.ndarray
    mixes: Floats
    waiting: Floats  # by platform and kind
    stranded: Floats
    aboard: Floats  # by vehicle and kind
    load: Floats
    exchange_ms: Floats


def solve(
    graph: Graph,
    boarding: Boarding,
    accounts: Accounts,
    agenda: Agenda,
    inflow: Inflow,
    parcel_start: Ints,
    times: Floats,
) -> Floats:
    """The waiting terms by platform. `parcel_start` makes room for each platform's parcels."""
    count, kinds = 2 * accounts.stations, accounts.kinds
    parcels, platforms = np.empty(parcel_start[-1], _PARCEL), np.zeros(count, _PLATFORM)
    platforms["head"] = platforms["seen"] = platforms["end"] = parcel_start[:-1]
    platforms["piece"] = inflow.start[:-1]
    platforms["admitted_ms"] = platforms["served_ms"] = _EARLY_MS
    # A parcel that only some kinds have left gets a mix of its own, after those of the inflow.
    mixes = np.empty((len(inflow.mixes) + len(parcels), kinds))
    mixes[: len(inflow.mixes)] = inflow.mixes
    vehicles = graph.calls["vehicle"].max() + 1
    shapes = (count, kinds), (count, kinds), (vehicles, kinds), vehicles, vehicles
    room = _Room(np.zeros((count, 7)), parcels, platforms, mixes, *map(np.zeros, shapes))
    _solve(graph, boarding, accounts, agenda, inflow, times, room)
    return room.terms


@lean
def _solve(
    graph: Graph,
    boarding: Boarding,
    accounts: Accounts,
    agenda: Agenda,
    inflow: Inflow,
    times: Floats,
    written: _Room,
) -> None:
    count, kinds, pieces = accounts.stations, accounts.kinds, inflow.pieces
    terms, parcels, platforms, mixes, waiting, stranded, aboard, load, exchange_ms = written
    for position in range(len(graph.events)):
        event = graph.events[position]
        if len(agenda.causes):
            event = next_event(agenda, position, graph, graph.approach_ms, exchange_ms, times)
        row = event // 2
        call, rule = graph.calls[row], graph.calls[row].rule + graph.timing[row].keep_back
        p, k, boards = call.platform, call.vehicle, boarding.boards[rule]
        at, serves = platforms[p], boarding.rules[rule].serves
        takes_all = boarding.rules[rule].takes_all
        now = times[event] = event_ms(graph, event, graph.approach_ms, exchange_ms[k], times)
        if serves:
            _admit(at, pieces, inflow.start[p + 1], parcels, mixes, waiting[p], now)  # Eq. 16, 17
        if event % 2 == 0:
            slow_ms = slowed_ms(call, graph.approach_ms[row], times, graph.windows)
            terms[p, HELD] += load[k] * (
                now - times[call.came_from] - graph.approach_ms[row] - slow_ms
            )
            terms[p, SLOW] += load[k] * (slow_ms + call.slow_ms)
            detour = boarding.rules[rule].detour
            if detour:
                terms[p, SLOW] += _among(aboard[k], boarding.detour_ms[detour])
            alighting = 0.0
            for v in range(call.station, kinds if call.station != NONE else NONE, count):
                alighting, aboard[k, v] = alighting + aboard[k, v], 0  # Eq. 15, by destination
            for v in boarding.nearest_first[call.station][: kinds * boarding.rules[rule].sets_down]:
                action = boarding.leaves[rule, v]
                if action == STAY:
                    continue
                if action == WALK_HOME:
                    terms[p, SLOW] += aboard[k, v] * boarding.rules[rule].walk_ms
                else:
                    q = (action - CHANGE_UP) * count + call.station
                    _admit(
                        platforms[q], pieces, inflow.start[q + 1], parcels, mixes, waiting[q], now
                    )
                    _join(platforms[q], parcels, mixes, waiting[q], aboard[k, v], now, v)
                alighting, aboard[k, v] = alighting + aboard[k, v], 0
            load[k] = max(load[k] - alighting, 0)
            takers = min(_among(waiting[p], boards), max(call.capacity - load[k], 0))
            exchange_ms[k] = (call.alight_us * alighting + call.board_us * takers) / 1000
            continue

        terms[p, WT1] += load[k] * (now - times[event - 1])  # Eq. 2
        if not serves:
            continue
        if at.head < at.seen:
            terms[p, WT3] += stranded[p].sum() * (now - at.served_ms)  # Eq. 5
        terms[p, EQ4_EXCESS] += _equation_4(
            inflow.edges_ms, inflow.rate_per_ms, p, at.served_ms, now
        )
        for index in range(at.seen, at.end):
            parcel = parcels[index]
            if parcel.mix >= inflow.first_flow:
                terms[p, EQ4_EXCESS] -= parcel.amount * (now - parcel.joined_ms)
        at.seen, at.served_ms = at.end, now
        for index in range(at.head, at.end):  # Eq. 13, 14, 21
            parcel = parcels[index]
            room = call.capacity - load[k]
            if parcel.amount > _DROP and (room > _DROP or parcel.first_ms == np.inf):
                share = 1.0 if takes_all else _among(mixes[parcel.mix], boards)
                parcel.first_ms = min(parcel.first_ms, now) if share > _DROP else parcel.first_ms
                amount = min(share * parcel.amount, room)
                if amount > _DROP:
                    own = len(inflow.mixes) + index
                    _take(parcel, mixes, own, boards, share, amount, aboard[k], waiting[p])
                    load[k] += amount  # Eq. 20
                    terms[p, WT2] += amount * (now - parcel.joined_ms)  # Eq. 3, with WT3 as yet
            at.head += index == at.head and parcel.amount <= _DROP
        for v in range(kinds):  # Eq. 18, 19
            waiting[p, v] *= at.head < at.end
            stranded[p, v] = waiting[p, v] if boards[v] else stranded[p, v]
        terms[p, PEAK_LOAD] = max(terms[p, PEAK_LOAD], load[k] * (row < accounts.trains))

    for p in range(2 * count):  # the unserved
        at = platforms[p]
        _admit(at, pieces, inflow.start[p + 1], parcels, mixes, waiting[p], np.inf)
        for v in range(kinds):
            stranded[p, v] = stranded[p, v] > _DROP
        for index in range(at.head, at.end):
            parcel = parcels[index]
            until = max(
                accounts.horizon_ms if accounts.counts_everyone else at.served_ms, parcel.joined_ms
            )
            terms[p, WT2] += parcel.amount * (until - parcel.joined_ms)
            if parcel.first_ms < np.inf:
                amount = parcel.amount * _among(mixes[parcel.mix], stranded[p])
                terms[p, WT3] += amount * (max(until, parcel.first_ms) - at.served_ms)
        terms[p, WT2] -= terms[p, WT3]


@part
def _among(amounts: Floats, chosen: np.ndarray) -> float:
    total = 0.0
    for kind in range(len(amounts)):
        total += amounts[kind] * chosen[kind]
    return total


@part
def _take(
    parcel: Record,
    mixes: Floats,
    own: int,
    boards: np.ndarray,
    share: float,
    amount: float,
    aboard: Floats,
    waiting: Floats,
) -> None:
    """Board this amount, from the `share` of the parcel that may."""
    left, is_uneven = parcel.amount - amount, share < 1 - _DROP
    mix, per_share = mixes[parcel.mix], amount / share
    for kind in range(len(aboard)):
        boarders = per_share * mix[kind] * boards[kind]
        aboard[kind] += boarders
        waiting[kind] -= boarders
    for kind in range(len(aboard) if is_uneven else 0):
        mixes[own, kind] = (parcel.amount - per_share * boards[kind]) * mix[kind] / max(left, _DROP)
    parcel.amount, parcel.mix = left, own if is_uneven else parcel.mix


@part
def _join(
    at: Record,
    parcels: np.ndarray,
    mixes: Floats,
    waiting: Floats,
    amount: float,
    when: float,
    mix: int,
) -> None:
    if amount > _DROP:
        parcel = parcels[at.end]
        parcel.amount, parcel.joined_ms, parcel.first_ms, parcel.mix = amount, when, np.inf, mix
        at.end += 1
        for kind in range(len(waiting)):
            waiting[kind] += amount * mixes[mix, kind]


@part
def _admit(
    at: Record,
    pieces: np.ndarray,
    last_piece: int,
    parcels: np.ndarray,
    mixes: Floats,
    waiting: Floats,
    now: float,
) -> None:
    """Queue all that has flowed in by `now`. A parcel joins at the mean of its times."""
    while at.piece < last_piece and pieces[at.piece].from_ms <= now:
        piece = pieces[at.piece]
        low, high = max(piece.from_ms, at.admitted_ms), min(piece.to_ms, now)
        span = piece.to_ms - piece.from_ms
        share = (high - low) / span if span else 1.0
        _join(at, parcels, mixes, waiting, share * piece.amount, (low + high) / 2, piece.mix)
        if piece.to_ms > now:
            break
        at.piece += 1
    at.admitted_ms = max(at.admitted_ms, now)


@part
def _equation_4(edges_ms: Floats, rates: Floats, p: int, before: float, now: float) -> float:
    """Rate times half the headway squared, with the rate at the middle of the headway."""
    low, high = max(before, edges_ms[0]), min(now, edges_ms[-1])
    if high <= low:
        return 0.0
    middle = (low + high) / 2
    band = np.searchsorted(edges_ms, middle, side="right") - 1
    return rates[p, band] * (high - low) * (now - middle)
