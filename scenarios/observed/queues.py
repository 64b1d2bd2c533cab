"""Measure the headway at which a queue of trains clears.

A train that would have come `slack_s` behind the one ahead, had it run freely since it was first
seen, comes `max(slack_s, headway_s)` behind it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom, median_abs_deviation

_FEWEST_FOR_INTERVAL = 6  # trains, for their headways to bound the median at 95%
_MOST_VAGUENESS = 0.25
_LONGEST_HEADWAY_S = 900
_FEWEST_TELLING = 2
_AGREEING_SHARE = 2 / 3
_UNLIKE = 0.15  # as a share of the headway


class Queue(NamedTuple):
    """The trains at one platform that caught up with the train ahead."""

    station: int
    direction: int
    trains: int
    headway_s: float
    headway_s_low: float
    headway_s_high: float

    @property
    def vagueness(self) -> float:
        """The width of the interval, as a share of the headway."""
        return (self.headway_s_high - self.headway_s_low) / max(self.headway_s, 1)

    @property
    def is_sure(self) -> bool:
        return self.trains >= _FEWEST_FOR_INTERVAL and self.vagueness <= _MOST_VAGUENESS


def with_gaps(calls: pd.DataFrame, passing_s: pd.Series, step_s: pd.Series) -> pd.DataFrame:
    """Adds `gap_s` and `slack_s`, `entry_gap_s` as first seen, and the times of the train ahead.

    `step_s` is the usual time from passing the previous station to passing this one.
    """
    usual_s = step_s.fillna(0).groupby(calls.stretch).cumsum()
    free_s = usual_s + (passing_s - usual_s).groupby(calls.stretch).transform("first")
    calls = calls.assign(passing_s=passing_s, free_s=free_s)
    by_time = calls.dropna(subset="passing_s").sort_values("passing_s")
    ahead = by_time.groupby(["day", "station", "direction"])[
        ["passing_s", "free_s", "arrival_s", "departure_s"]
    ].shift()
    return calls.assign(
        gap_s=passing_s - ahead.passing_s,
        slack_s=free_s - ahead.passing_s,
        entry_gap_s=free_s - ahead.free_s,
        ahead_arrival_s=ahead.arrival_s,
        ahead_departure_s=ahead.departure_s,
    )


def find_queues(calls: pd.DataFrame) -> list[Queue]:
    """Return the queue of each platform that shows one. `calls` come from `with_gaps`."""
    followers = calls[calls.in_service & (calls.link >= 0) & calls.gap_s.notna()]
    queues = []
    for (station, direction), trains in followers.groupby(["station", "direction"]):
        headway_s = _best_headway_s(trains.gap_s.to_numpy(), trains.slack_s.to_numpy())
        queued = trains[trains.slack_s < headway_s]
        if _shows_a_queue(trains, headway_s):
            gaps_s = sorted(queued.gap_s.round(1))
            rank = max(int(binom.ppf(0.025, len(gaps_s), 0.5)) - 1, 0)
            interval_s = min(gaps_s[rank], headway_s), max(gaps_s[-1 - rank], headway_s)
            queues.append(Queue(station, direction, len(queued), headway_s, *interval_s))
    return queues


def tightest(queues: list[Queue]) -> Queue | None:
    """A queue clears no faster than its slowest platform lets it: the one surest to be slow.

    If none is measured well, it is the one that is measured best.
    """
    if sure := [each for each in queues if each.is_sure]:
        return max(sure, key=lambda each: (each.headway_s_low, each.trains))
    ranked = sorted(queues, key=lambda each: (each.trains < _FEWEST_FOR_INTERVAL, each.vagueness))
    return ranked[0] if ranked else None


def _best_headway_s(gap_s: np.ndarray, slack_s: np.ndarray) -> float:
    """Fit by least absolute error, so that a train with troubles of its own counts for little."""
    tried_s = np.arange(_LONGEST_HEADWAY_S + 1)
    errors_s = [np.abs(gap_s - np.maximum(slack_s, each)).sum() for each in tried_s]
    return float(tried_s[np.argmin(np.round(errors_s, 3))])


def _shows_a_queue(trains: pd.DataFrame, headway_s: float) -> bool:
    """Return False if the trains ran freely, or kept their headways while all ran slowly.

    Only a train for which those would give a headway far from the minimum can tell.
    """
    lost_s = trains.gap_s - trains.slack_s
    free_lost_s = lost_s[trains.slack_s >= headway_s]
    chance_s = 3 * median_abs_deviation(free_lost_s) if len(free_lost_s) else 0
    telling = (trains.slack_s < headway_s - max(chance_s, _UNLIKE * headway_s)) & (
        (trains.entry_gap_s - headway_s).abs() > _UNLIKE * headway_s
    )
    error_s = (trains.gap_s - headway_s).abs()
    agrees = (error_s < lost_s.abs() / 2) & (error_s < (trains.gap_s - trains.entry_gap_s).abs())
    return agrees[telling].sum() >= max(_FEWEST_TELLING, _AGREEING_SHARE * telling.sum())
