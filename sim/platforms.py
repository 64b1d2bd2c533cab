"""What one run did to the passengers of each platform."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Period, Scenario
from sim.dispatch.turning import Turning
from sim.plan import Plan
from sim.railway import NONE, Closure, Ints, section_ahead, to_ms
from sim.run import Run, platform_waits_ms

_MOST_TIME_BINS = 600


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


def crowd_edges_s(period: Period) -> NDArray[np.float64]:
    """Time bins for the crowd: a minute each, or more on a long day."""
    span_s = period.horizon_s - period.start_s
    step_s = 60 * math.ceil(span_s / 60 / _MOST_TIME_BINS)
    return period.start_s + step_s * np.arange(math.ceil(span_s / step_s) + 1, dtype=np.float64)


def platform_figures(scenario: Scenario, run: Run) -> tuple[NDArray[np.float64], Ints]:
    """By platform: its PlatformFigures, and its largest crowd in each time bin."""
    plan, log, rides = run.plan, run.log, run.rides
    count = 2 * plan.railway.stations
    first_wait_ms, further_wait_ms = platform_waits_ms(scenario, plan, log, rides)
    wt1_s, held_s = _waits_aboard_s(run)
    edges_ms = np.rint(1000 * crowd_edges_s(scenario.period)).astype(np.int64)
    horizon_ms = to_ms(scenario.period.horizon_s)
    stretches = [each for each in _out_of_service(scenario, plan) if each.start_ms < horizon_ms]
    ride_start = np.searchsorted(rides.platform, np.arange(count + 1))
    departs = ~plan.is_last
    figures, crowds = [], []
    for platform in range(count):
        here = slice(ride_start[platform], ride_start[platform + 1])
        calls = log[(plan.platform == platform) & departs]
        queue = _QueueHistory(rides.joined_ms[here], calls)
        wait_ms = first_wait_ms[here] + further_wait_ms[here]
        section = section_ahead(*divmod(platform, plan.railway.stations))
        cut_off = np.zeros(len(wait_ms), bool)
        for stretch in stretches:
            if stretch.low <= section < stretch.high:
                cut_off[queue.waiting_just_before(stretch.end_ms)] = True
        passed_by = queue.trains_missed()
        missed = np.bincount(np.minimum(passed_by, 3), minlength=4)
        peak, peak_ms = queue.peak()
        figures.append(
            PlatformFigures(
                calls["left_behind"].sum(),
                cut_off.sum(),
                peak,
                peak_ms / 1000,
                *_wait_spread_s(wait_ms),
                joined=len(wait_ms),
                unserved=(rides.boarded_call[here] == NONE).sum(),
                stranded=(cut_off | (passed_by > 0)).sum(),
                left_once=missed[1],
                left_twice=missed[2],
                left_more=missed[3],
                wt1_s=wt1_s[platform],
                wt2_s=first_wait_ms[here].sum() / 1000,
                wt3_s=further_wait_ms[here].sum() / 1000,
                held_s=held_s[platform],
            )
        )
        crowds.append(queue.largest_crowds(edges_ms))
    return np.array(figures, float), np.array(crowds)


class _QueueHistory:
    """A queue as two running counts: those who have joined, and those who have boarded."""

    def __init__(self, joined_ms: Ints, calls: np.ndarray) -> None:
        self.joined_ms, self.departure_ms = joined_ms, calls["departure_ms"]
        self.gone = np.concatenate([[0], np.cumsum(calls["boarded"])])  # before each departure
        self.come = np.append(self.gone[1:] + calls["left_behind"], len(joined_ms))  # likewise

    def waiting_just_before(self, time_ms: int) -> slice:
        gone = self.gone[np.searchsorted(self.departure_ms, time_ms)]
        return slice(gone, np.searchsorted(self.joined_ms, time_ms))

    def trains_missed(self) -> Ints:
        """For each passenger, the full trains that left without them."""
        trains = np.arange(len(self.gone))
        first = trains.repeat(np.diff(self.come, prepend=0))
        return trains.repeat(np.diff(self.gone, append=len(self.joined_ms))) - first

    def peak(self) -> tuple[int, float]:
        """The largest crowd, and when its last member joined (NaN if nobody came)."""
        train = np.argmax(self.come - self.gone)
        size = int(self.come[train] - self.gone[train])
        return size, self.joined_ms[self.come[train] - 1] if size else math.nan

    def largest_crowds(self, edges_ms: Ints) -> Ints:
        """A crowd only grows between trains, so it peaks at a departure or at a bin's end."""
        ends_ms = edges_ms[1:]
        crowds = np.searchsorted(self.joined_ms, ends_ms)
        crowds -= self.gone[np.searchsorted(self.departure_ms, ends_ms)]
        inside = (self.departure_ms >= edges_ms[0]) & (self.departure_ms < edges_ms[-1])
        bins = np.searchsorted(ends_ms, self.departure_ms[inside], side="right")
        np.maximum.at(crowds, bins, (self.come - self.gone)[:-1][inside])
        return crowds


def _wait_spread_s(wait_ms: Ints) -> tuple[float, float, float]:
    """The mean, the 95th percentile (nearest rank) and the longest."""
    if not len(wait_ms):
        return 0, 0, 0
    rank = math.ceil(0.95 * len(wait_ms)) - 1
    return wait_ms.mean() / 1000, np.partition(wait_ms, rank)[rank] / 1000, wait_ms.max() / 1000


def _waits_aboard_s(run: Run) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    plan, log, before = run.plan, run.log, run.plan.vehicle_previous
    standing_ms = (log["load"] - log["boarded"]) * (log["departure_ms"] - log["arrival_ms"])
    delay_ms = log["arrival_ms"] - log["departure_ms"][before] - run.draws.approach_ms(plan)
    held_ms = np.where(plan.is_first, 0, log["load"][before] * delay_ms)
    count = 2 * plan.railway.stations
    return (
        np.bincount(plan.platform, standing_ms, count) / 1000,
        np.bincount(plan.platform, held_ms, count) / 1000,
    )


def _out_of_service(scenario: Scenario, plan: Plan) -> list[Closure]:
    """Each closure, widened to wherever this plan turns trains short of it."""
    stretches = []
    for disruption in scenario.disruptions:
        nearest = Turning.nearest(scenario, disruption)
        during = plan.departure_ms < nearest.closure.end_ms
        used = {
            direction: station
            for direction, station in nearest.stations.items()
            if (plan.is_turn & during)[nearest.choices(plan, direction)].any()
        }
        stretches.append(Turning(nearest.closure, used).out_of_service)
    return stretches
