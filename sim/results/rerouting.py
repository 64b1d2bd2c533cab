"""Who took an alternative, a bus or the other way round, and from where and when."""

from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.engines.run import Run
from sim.network.network import network_of
from sim.network.units import NONE, Floats, Ints
from sim.passengers.choice.route_choice import shuttles_of
from sim.passengers.shuttles import Mode


class WayFigures(NamedTuple):
    """Each goes by way and station. A time is NaN where there is none.

    The ways are the scenario's alternatives, then its buses, and last the other way round a loop.
    """

    boarded: Floats
    alighted: Floats
    left_behind: Floats  # passengers who found no room in the first vehicle that they would take
    full_departures: Floats
    first_s: Floats  # the first departure that anyone boarded
    last_s: Floats
    full_from_s: Floats
    full_until_s: Floats


def rerouting(scenario: Scenario, run: Run) -> tuple[int, WayFigures]:
    """Count the passengers who took another way, each once, and give the figures of those ways."""
    stations, rides, log = len(scenario.line.stations), run.rides, run.whole_log
    ways = len(scenario.alternatives) + len(scenario.buses) + 1
    figures = np.zeros((len(WayFigures._fields), ways * stations))
    figures[WayFigures._fields.index("first_s") :] = np.nan
    if not (scenario.disruptions and scenario.offers_choice):
        return 0, WayFigures(*figures.reshape(-1, ways, stations))

    way, calls = _way_by_call(scenario, run), run.course.graph.calls
    station = calls["platform"] % stations
    by_ride = way[rides.boarded_call]
    by_ride[_goes_round(scenario, run, by_ride != NONE)] = ways - 1
    took = np.flatnonzero(by_ride != NONE)
    on, off = rides.boarded_call[took], rides.alighted_call[took]
    joined_at, left_at = (by_ride[took] * stations + station[each] for each in (on, off))
    missed = rides.first_call[
        (way[rides.first_call] != NONE) & (rides.first_call != rides.boarded_call)
    ]
    full = np.flatnonzero((way[:-1] != NONE) & (log["load"] == calls["capacity"]))
    missed_at, full_at = (way[each] * stations + station[each] for each in (missed, full))

    found = WayFigures(*figures)
    for counts, cells in zip(found, (joined_at, left_at, missed_at, full_at), strict=False):
        counts[:] = np.bincount(cells, minlength=len(counts))
    for first_s, last_s, cells, departures in (
        (found.first_s, found.last_s, joined_at, on),
        (found.full_from_s, found.full_until_s, full_at, full),
    ):
        np.fmin.at(first_s, cells, log["departure_ms"][departures] / 1000)
        np.fmax.at(last_s, cells, log["departure_ms"][departures] / 1000)
    people = len(np.unique(rides.passenger[took]))
    return people, WayFigures(*figures.reshape(-1, ways, stations))


def over_replications(each: list[WayFigures]) -> WayFigures:
    """Return the means of the counts, and the span of time that covers every replication."""
    stacked = WayFigures(*np.moveaxis(np.array(each), 1, 0))
    return WayFigures._make(
        (
            *(counts.mean(axis=0) for counts in stacked[: WayFigures._fields.index("first_s")]),
            *(np.fmin.reduce(stacked.first_s), np.fmax.reduce(stacked.last_s)),
            *(np.fmin.reduce(stacked.full_from_s), np.fmax.reduce(stacked.full_until_s)),
        )
    )


def _way_by_call(scenario: Scenario, run: Run) -> Ints:
    """Trains and groups on foot have NONE, and so has one more entry, for no call."""
    first = {Mode.ALTERNATIVE: 0, Mode.BUS: len(scenario.alternatives)}
    of_shuttles = [
        first[each.mode] + each.service if each.mode in first else NONE
        for each in shuttles_of(scenario)
        for _ in each.stations
    ]
    return np.concatenate([np.full(len(run.plan), NONE), of_shuttles, [NONE]]).astype(np.int64)


def _goes_round(scenario: Scenario, run: Run, is_by_shuttle: np.ndarray) -> Ints:
    """Find the ride on which each passenger set out the other way round, not to reach a shuttle."""
    rides, stations = run.rides, len(scenario.line.stations)
    if not scenario.line.has_loop:
        return np.zeros(0, np.int64)
    direction, station = np.divmod(rides.platform, stations)
    is_round = direction != network_of(scenario).ways.direction[station, rides.kind % stations]
    is_round &= (rides.boarded_call != NONE) & (rides.boarded_call < len(run.plan))
    rows = np.flatnonzero(is_round & ~np.isin(rides.passenger, rides.passenger[is_by_shuttle]))
    rows = rows[np.argsort(rides.joined_ms[rows], kind="stable")]
    return rows[np.unique(rides.passenger[rows], return_index=True)[1]]


def detours_ms(run: Run) -> tuple[Ints, Ints]:
    """Return the rides that may have been off the usual way, and what each added to its journey."""
    calls, boarding, rides = run.course.graph.calls, run.course.boarding, run.rides
    if len(boarding.detour_ms) == 1:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    order = np.argsort(calls["vehicle"], kind="stable")
    row = boarding.rules["detour"][calls["rule"][order]]
    so_far_ms = boarding.detour_ms[np.append(0, row[row > 0])].cumsum(axis=0, dtype=np.int64)
    reached = np.empty(len(calls), np.int64)
    reached[order] = np.cumsum(row > 0)
    rode = np.flatnonzero(rides.boarded_call != NONE)
    on, off, kind = (
        reached[rides.boarded_call[rode]],
        reached[rides.alighted_call[rode]],
        rides.kind[rode],
    )
    return rode, so_far_ms[off, kind] - so_far_ms[on, kind]
