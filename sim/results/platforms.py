"""What one run did to the passengers of each platform."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Period, Scenario
from sim.engines.run import Run, load_on_arrival
from sim.network.railway import Window
from sim.network.turnbacks import TurningZone
from sim.network.units import NONE, Ints, to_ms
from sim.passengers.boarding import WALK_HOME
from sim.plan.plan import Plan
from sim.plan.turns import turn_choices
from sim.results.rerouting import detours_ms

_MOST_TIME_BINS = 600
_APART_MS = 2**50


class PlatformFigures(NamedTuple):
    """Waits are on the platform, per passenger who joined it. They are 0 where nobody did."""

    left_behind: float
    cut_off: float
    peak_waiting: float
    peak_time_s: float
    mean_wait_s: float
    p95_wait_s: float
    max_wait_s: float
    joined: float
    unserved: float
    stranded: float  # passengers cut off, left behind, or both
    left_once: float
    left_twice: float
    left_more: float
    wt1_s: float
    wt2_s: float
    wt3_s: float
    held_s: float  # in the section that leads to the platform
    gave_up: float
    slow_s: float  # on the way to the platform, and on foot from it


def crowd_edges_s(period: Period) -> NDArray[np.float64]:
    """Return time bins for the crowd: a minute each, or more on a long day."""
    span_s = period.horizon_s - period.start_s
    step_s = 60 * math.ceil(span_s / 60 / _MOST_TIME_BINS)
    return period.start_s + step_s * np.arange(math.ceil(span_s / step_s) + 1, dtype=np.float64)


def platform_figures(scenario: Scenario, run: Run) -> tuple[NDArray[np.float64], Ints]:
    """By platform: its PlatformFigures, return and its largest crowd in each time bin."""
    rides, waits, count = run.rides, run.waits, 2 * run.course.accounts.stations
    start = np.searchsorted(rides.platform, np.arange(count + 1))
    joined, wait_ms = np.diff(start), waits.first_ms + waits.further_ms

    def people(which: NDArray[np.bool_]) -> Ints:
        return np.diff(np.searchsorted(np.flatnonzero(which), start))

    def sums(by_ride: Ints) -> Ints:
        total = np.zeros(count, np.int64)
        total[joined > 0] = np.add.reduceat(by_ride, start[:-1][joined > 0])
        return total

    unserved, was_left = (rides.boarded_call == NONE) & ~waits.gave_up, rides.missed > 0
    cut_off = _cut_off(scenario, run, start, wait_ms, unserved)
    left_at, missed = rides.platform[was_left], rides.missed[was_left]
    times_missed = np.bincount(3 * left_at + np.minimum(missed, 3) - 1, minlength=3 * count)
    queues = _QueueHistories(run, start, wait_ms)
    wt1_s, held_s = _waits_aboard_s(run)
    wt2_ms, wt3_ms = sums(waits.first_ms), sums(waits.further_ms)
    figures = PlatformFigures._make(
        (
            np.bincount(left_at, missed, count),
            people(cut_off),
            *queues.peaks(),
            (wt2_ms + wt3_ms) / np.maximum(joined, 1) / 1000,
            *np.array([_long_waits_ms(wait_ms[a:b]) for a, b in pairwise(start)]).T / 1000,
            joined,
            people(unserved),
            people(cut_off | was_left),
            *times_missed.reshape(count, 3).T,
            *(wt1_s, wt2_ms / 1000, wt3_ms / 1000, held_s),
            people(waits.gave_up),
            _slow_s(run),
        )
    )
    edges_ms = np.rint(1000 * crowd_edges_s(scenario.period)).astype(np.int64)
    return np.column_stack(figures), queues.largest_crowds(edges_ms)


def _cut_off(
    scenario: Scenario, run: Run, start: Ints, wait_ms: Ints, unserved: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """By ride, say who is still on the platform as a closure that is next on their way ends."""
    rides, stations = run.rides, len(scenario.line.stations)
    cut_off = np.zeros(len(wait_ms), bool)
    for platform, end_ms, crosses in _closed_ahead(scenario, run.plan):
        here = slice(start[platform], start[platform + 1])
        is_there = unserved[here] | (rides.joined_ms[here] + wait_ms[here] >= end_ms)
        there = here.start + np.flatnonzero(is_there & (rides.joined_ms[here] < end_ms))
        cut_off[there] |= crosses[rides.kind[there] % stations]
    return cut_off


def _closed_ahead(scenario: Scenario, plan: Plan) -> list[tuple[int, int, NDArray[np.bool_]]]:
    """Return platforms that lead out of service, until when, and for which destinations."""
    closed = []
    for stretch in _out_of_service(scenario, plan):
        ahead = defaultdict(set)
        for link in stretch.links:
            ahead[plan.railway.platform_before(link)].add(link)
        for platform, links in ahead.items():
            crosses = scenario.line.crosses(platform % plan.railway.stations, links)
            closed.append((platform, stretch.end_ms, crosses))
    return closed


class _QueueHistories:
    """Queues as two running counts, of those who have come and those who have gone, at each exit.

    An exit is a departure, or one passenger giving up. Each platform's last is never. Platforms
    follow each other on one clock, `_APART_MS` apart, and the counts run on from one to the next.
    """

    def __init__(self, run: Run, start: Ints, wait_ms: Ints) -> None:
        rides, calls, platforms = run.rides, run.course.graph.calls, np.arange(len(start) - 1)
        serves = run.course.boarding.rules["serves"][calls["rule"]] > 0
        departures, taken_from = run.whole_log[serves], calls["platform"][serves].astype(np.int64)
        gave_up = np.flatnonzero(run.waits.gave_up)
        self._zero_ms = platforms * _APART_MS
        self._joined_ms = self._zero_ms.repeat(np.diff(start))
        self._joined_ms += rides.joined_ms
        others_ms = np.append(
            self._joined_ms[gave_up] + wait_ms[gave_up], self._zero_ms + _APART_MS // 2
        )
        exit_ms = np.append(self._zero_ms[taken_from] + departures["departure_ms"], others_ms)
        others = np.searchsorted(self._joined_ms, others_ms, side="right")
        come = np.append(start[taken_from] + departures["come"], others)
        never_left = np.diff(start) - np.bincount(taken_from, departures["boarded"], len(platforms))
        never_left -= np.bincount(rides.platform[gave_up], minlength=len(platforms))
        going = np.concatenate(
            [departures["boarded"], np.ones_like(gave_up), never_left.astype(np.int64)]
        )
        order = np.lexsort((come, exit_ms))
        self._exit_ms, self._come = exit_ms[order], come[order]
        self._gone = np.cumsum(going[order]) - going[order]

    def peaks(self) -> tuple[Ints, NDArray[np.float64]]:
        """Return the largest crowd, and the second at which its last member joined (NaN if none
        did).
        """
        crowd = self._come - self._gone
        ends = np.searchsorted(self._exit_ms, self._zero_ms + _APART_MS // 2, side="right")
        fullest = np.array([a + crowd[a:b].argmax() for a, b in pairwise([0, *ends])])
        time_s, came = np.full(len(fullest), np.nan), crowd[fullest] > 0
        time_s[came] = (self._joined_ms[self._come[fullest[came]] - 1] - self._zero_ms[came]) / 1000
        return crowd[fullest], time_s

    def largest_crowds(self, edges_ms: Ints) -> Ints:
        """A crowd only grows between exits, so it peaks at one or at a bin's end."""
        ends_ms = (self._zero_ms[:, None] + edges_ms[1:]).ravel()
        crowds = np.searchsorted(self._joined_ms, ends_ms)
        crowds -= self._gone[np.searchsorted(self._exit_ms, ends_ms)]
        inside = (self._exit_ms - edges_ms[0]) % _APART_MS < edges_ms[-1] - edges_ms[0]
        bins = np.searchsorted(ends_ms, self._exit_ms[inside], side="right")
        np.maximum.at(crowds, bins, (self._come - self._gone)[inside])
        return crowds.reshape(len(self._zero_ms), -1)


def _long_waits_ms(wait_ms: Ints) -> tuple[int, int]:
    """Return the 95th percentile (nearest rank) and the longest."""
    if not len(wait_ms):
        return 0, 0
    rank = math.ceil(0.95 * len(wait_ms)) - 1
    longest_ms = np.partition(wait_ms, rank)[rank:]
    return longest_ms[0], longest_ms.max()


def _waits_aboard_s(run: Run) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    log, platform = run.whole_log, run.course.graph.calls["platform"]
    staying = log["load"] - log["boarded"]
    standing_ms = staying * (log["departure_ms"] - log["arrival_ms"])
    held_ms = load_on_arrival(log) * log["held_ms"]
    count = 2 * run.course.accounts.stations
    return np.bincount(platform, standing_ms, count) / 1000, np.bincount(
        platform, held_ms, count
    ) / 1000


def _slow_s(run: Run) -> NDArray[np.floating]:
    log, course, count = run.whole_log, run.course, 2 * run.course.accounts.stations
    if not run.sums.slow_ms:
        return np.zeros(count)
    platform, rule = course.graph.calls["platform"], course.graph.calls["rule"]
    slow_ms = load_on_arrival(log) * log["slow_ms"]
    rode = run.rides.alighted_call != NONE
    off, kind = run.rides.alighted_call[rode], run.rides.kind[rode]
    off = off[course.boarding.leaves[rule[off], kind] == WALK_HOME]
    np.add.at(slow_ms, off, course.boarding.rules["walk_ms"][rule[off]])
    rode, detour_ms = detours_ms(run)
    np.add.at(slow_ms, run.rides.alighted_call[rode], detour_ms)
    walked_ms = np.diff(np.cumsum(np.append(0, run.entries.walked_ms))[run.draws.platform_start])
    return (np.bincount(platform, slow_ms, count) + walked_ms) / 1000


def _out_of_service(scenario: Scenario, plan: Plan) -> list[Window]:
    """Return each closure, widened to wherever this plan turns trains short of it."""
    stretches = []
    for disruption in scenario.disruptions:
        nearest = TurningZone.nearest(scenario, disruption)
        turns = plan.is_turn & (plan.departure_ms < nearest.window.end_ms)
        used = [side for side in nearest.sides if turns[turn_choices(plan, nearest, side)].any()]
        stretches.append(nearest.only(used).out_of_service)
    return [each for each in stretches if each.start_ms < to_ms(scenario.period.horizon_s)]
