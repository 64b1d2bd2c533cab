"""Eq. 2 to 21, call by call. Passengers are a fluid, which queues in parcels."""

from typing import Any, NamedTuple

import numpy as np

from sim.analytic.inflow import Floats, Inflow
from sim.compiling import compiled, inlined
from sim.railway import NONE, Ints

WT1, WT2, WT3, HELD, EQ4_EXCESS, PEAK_LOAD = range(6)  # columns of the result; times in ms
_DROP = 1e-9  # less than this is rounding, and nobody
_EARLY_MS = -4e9
_PARCEL = np.dtype(
    [("amount", float), ("joined_ms", float), ("first_ms", float), ("mix", np.int64)]
)
# `head`, `seen` and `end` are parcels: the first to wait, the first yet to see a train, the next.
_PLATFORM = np.dtype(
    [(name, np.int64) for name in ("piece", "head", "seen", "end")]
    + [(name, float) for name in ("admitted_ms", "served_ms", "waiting", "stranded")]
)


class Network(NamedTuple):
    """A plan's columns and its rules."""

    events: Ints
    platform: Ints
    platform_previous: Ints
    vehicle: Ints
    vehicle_previous: Ints
    room_from: Ints
    section: Ints
    approach_ms: Floats
    closures: Ints  # rows of low, high, start_ms, end_ms
    parcel_start: Ints  # room for each platform's parcels
    capacity: float
    h1_ms: float
    h2_ms: float
    h3_ms: float
    door_ms: float
    alight_ms: float
    board_ms: float
    horizon_ms: float
    counts_everyone: bool


@compiled
def solve(net: Network, inflow: Inflow, dwell_ms: Ints, arrive_ms: Ints, leave_ms: Ints) -> Floats:
    """The waiting terms by platform, given each call's dwell and earliest times."""
    count, pieces, mixes = inflow.mixes.shape[1], inflow.pieces, inflow.mixes
    terms = np.zeros((2 * count, 6))
    parcels, platforms = np.empty(net.parcel_start[-1], _PARCEL), np.zeros(2 * count, _PLATFORM)
    for p in range(2 * count):
        at = platforms[p]
        at.head = at.seen = at.end = net.parcel_start[p]
        at.piece, at.admitted_ms, at.served_ms = inflow.start[p], _EARLY_MS, _EARLY_MS
    # The last entry stands for call NONE.
    arrival, departure = (
        np.full(len(dwell_ms) + 1, _EARLY_MS),
        np.full(len(dwell_ms) + 1, _EARLY_MS),
    )
    vehicles = net.vehicle.max() + 1
    aboard, load, ready_ms = np.zeros((vehicles, count)), np.zeros(vehicles), np.zeros(vehicles)

    for event in net.events:
        call = event // 2
        p, k, ahead = net.platform[call], net.vehicle[call], net.platform_previous[call]
        at, u, last_piece = platforms[p], p % count, inflow.start[p + 1]
        if event % 2 == 0:
            due = departure[net.vehicle_previous[call]] + net.approach_ms[call]  # Eq. 6, 12
            now = max(
                due, arrive_ms[call], arrival[ahead] + net.h2_ms, departure[ahead] + net.h3_ms
            )
            arrival[call] = now
            terms[p, HELD] += load[k] * (now - due)
            alighting, aboard[k, u] = aboard[k, u], 0  # Eq. 15, by destination
            load[k] = max(load[k] - alighting, 0)
            _admit(at, pieces, last_piece, parcels, now)
            boarding = min(at.waiting, net.capacity - load[k])
            if net.section[call] == NONE:
                step = 1 if p < count else -1
                for v in range(u + step, count if p < count else -1, step):
                    _join(at, parcels, aboard[k, v], now, v)
                    aboard[k, v] = 0
                alighting, boarding, load[k] = alighting + load[k], 0, 0
            doors_ms = net.door_ms + net.alight_ms * alighting + net.board_ms * boarding
            ready_ms[k] = now + max(dwell_ms[call], doors_ms)  # Eq. 7
            continue

        now = max(ready_ms[k], leave_ms[call], departure[ahead] + net.h1_ms)  # Eq. 9
        now = max(now, arrival[net.room_from[call]])
        for row in range(len(net.closures)):
            inside = net.closures[row, 0] <= net.section[call] < net.closures[row, 1]
            if inside and net.closures[row, 2] <= now < net.closures[row, 3]:
                now = net.closures[row, 3]
        departure[call] = now
        if net.section[call] == NONE:
            continue
        terms[p, WT1] += load[k] * (now - arrival[call])  # Eq. 2
        terms[p, WT3] += at.stranded * (now - at.served_ms)  # Eq. 5
        _admit(at, pieces, last_piece, parcels, now)  # Eq. 16, 17
        terms[p, EQ4_EXCESS] += _equation_4(
            inflow.edges_ms, inflow.rate_per_ms, p, at.served_ms, now
        )
        for index in range(at.seen, at.end):
            parcel = parcels[index]
            parcel.first_ms, wait = now, parcel.amount * (now - parcel.joined_ms)
            terms[p, WT2] += wait  # Eq. 3
            terms[p, EQ4_EXCESS] -= wait if parcel.mix >= count else 0
        at.seen, at.served_ms = at.end, now
        while at.head < at.end and net.capacity - load[k] > _DROP:  # Eq. 13, 14, 21
            parcel = parcels[at.head]
            amount = min(parcel.amount, net.capacity - load[k])
            for v in range(count):
                aboard[k, v] += amount * mixes[parcel.mix, v]
            load[k] += amount  # Eq. 20
            parcel.amount -= amount
            at.waiting -= amount
            at.head += parcel.amount <= _DROP
        at.stranded = at.waiting = at.waiting if at.head < at.end else 0  # Eq. 18, 19
        terms[p, PEAK_LOAD] = max(terms[p, PEAK_LOAD], load[k])

    for p in range(2 * count if net.counts_everyone else 0):
        at = platforms[p]
        _admit(at, pieces, inflow.start[p + 1], parcels, np.inf)
        for index in range(at.head, at.end):  # the unserved, who wait until the horizon
            parcel = parcels[index]
            until = max(net.horizon_ms, parcel.joined_ms)
            if index >= at.seen:
                terms[p, WT2] += parcel.amount * (until - parcel.joined_ms)
                continue
            first = min(parcel.first_ms, until)
            terms[p, WT2] += parcel.amount * (first - parcel.first_ms)
            terms[p, WT3] += parcel.amount * (until - first - at.served_ms + parcel.first_ms)
    return terms


@inlined
def _join(at: Any, parcels: np.ndarray, amount: float, joined_ms: float, mix: int) -> None:
    if amount > _DROP:
        parcel = parcels[at.end]
        parcel.amount, parcel.joined_ms, parcel.mix = amount, joined_ms, mix
        at.end += 1
        at.waiting += amount


@compiled
def _admit(at: Any, pieces: np.ndarray, last_piece: int, parcels: np.ndarray, now: float) -> None:
    """Queue all that has flowed in by `now`. A parcel joins at the mean of its times."""
    while at.piece < last_piece and pieces[at.piece].from_ms <= now:
        piece = pieces[at.piece]
        low, high = max(piece.from_ms, at.admitted_ms), min(piece.to_ms, now)
        span = piece.to_ms - piece.from_ms
        share = (high - low) / span if span else 1.0
        _join(at, parcels, share * piece.amount, (low + high) / 2, piece.mix)
        if piece.to_ms > now:
            break
        at.piece += 1
    at.admitted_ms = now


@inlined
def _equation_4(edges_ms: Floats, rates: Floats, p: int, before: float, now: float) -> float:
    """Rate times half the headway squared, with the rate at the middle of the headway."""
    low, high = max(before, edges_ms[0]), min(now, edges_ms[-1])
    if high <= low:
        return 0.0
    middle = (low + high) / 2
    band = np.searchsorted(edges_ms, middle, side="right") - 1
    return rates[p, band] * (high - low) * (now - middle)
