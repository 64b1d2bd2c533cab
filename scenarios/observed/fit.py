"""Fit run times, dwells, their spread and the headway to observed calls."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.model import Line, Scenario
from scenarios.observed.queues import Queue, find_queues, tightest, with_gaps

FEWEST_SAMPLES = 3
_FEWEST_FOR_SPREAD = 20
_CLEAR_OF_A_QUEUE = 1.1  # headways behind the train ahead
_RARELY = 0.01

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Times:
    """A line's times: `run_s` is by section and direction, `dwell_s` by station and direction."""

    run_s: Floats
    dwell_s: Floats

    @classmethod
    def of(cls, line: Line) -> "Times":
        return cls(_both_ways(np.array(line.run_s)), _both_ways(np.array(line.dwell_s)))

    def alike_both_ways(self) -> "Times":
        """Return the mean of the two directions, which is what `[line]` can hold."""
        return Times(
            *(_both_ways(each.mean(axis=1).round(1)) for each in (self.run_s, self.dwell_s))
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """`rules` has only the keys that the observations settle."""

    times: Times
    rules: dict[str, float]
    calls: pd.DataFrame  # with `run_s`, `dwell_s`, and the columns of `with_gaps`
    queues: list[Queue]
    unseen_sections: list[int]

    @property
    def queue(self) -> Queue | None:
        return tightest(self.queues)


def fit(scenario: Scenario, calls: pd.DataFrame, has_dwells: bool) -> Fit:
    """Queues and free running are told apart in turns, since each is measured from the other."""
    given = Times.of(scenario.line)
    is_free = calls.in_service
    for _ in range(2):
        dwell_s = _dwells_s(calls, is_free, given)
        calls = _with_runs(calls, dwell_s, has_dwells)
        usual_s = _medians(calls.run_s, calls.link, calls.in_service, is_free, given.run_s)
        here_s = dwell_s[calls.station, calls.direction]
        # A train may lay over at the end of its trip.
        leaves_s = calls.departure_s.mask(calls.is_last & has_dwells)
        step_s = (_filled(usual_s, given.run_s).ravel()[calls.link] + here_s) * (calls.link >= 0)
        calls = with_gaps(calls, leaves_s.fillna(calls.arrival_s + here_s), step_s)
        queues = find_queues(calls)
        if (queue := tightest(queues)) is None:
            break
        is_close = calls.gap_s < _CLEAR_OF_A_QUEUE * queue.headway_s
        is_free = calls.in_service & ~is_close

    rules = _headway_rules(scenario, calls, queue, dwell_s)
    runs_s = calls.run_s
    if has_dwells and not (scenario.rules.alight_s or scenario.rules.board_s):
        # Passengers are the model's only cause of longer dwells. Without it, runs carry the spread.
        runs_s = runs_s + (calls.dwell_s - here_s).fillna(0)
    median_s = _medians(runs_s, calls.link, calls.in_service, is_free, given.run_s).clip(1)
    share = _delay_share((runs_s / median_s.ravel()[calls.link])[is_free].dropna())
    if share is None:
        share = scenario.rules.run_delay_share
    else:
        rules["run_delay_share"] = share
    run_s = _filled((median_s / (1 + share * math.log(2))).round(1).clip(1), given.run_s)
    unseen = np.flatnonzero(np.isnan(median_s).all(axis=1)).tolist()
    return Fit(Times(run_s, dwell_s), rules, calls, queues, unseen)


def _both_ways(values: Floats) -> Floats:
    return np.stack([values, values], axis=1).astype(float)


def _filled(values: Floats, given: Floats) -> Floats:
    """What was not seen is as in the other direction, or else as given."""
    values = np.where(np.isnan(values), values[:, ::-1], values)
    return np.where(np.isnan(values), given, values)


def _medians(
    values: pd.Series, places: pd.Series, usable: pd.Series, is_free: pd.Series, like: Floats
) -> Floats:
    """Return each place's median of free-running trains, or else of all, or NaN if too few."""
    medians = np.full(like.size, np.nan)
    for chosen in (usable, is_free):
        groups = values[chosen].groupby(places[chosen])
        found = groups.median()[groups.count() >= FEWEST_SAMPLES]
        medians[found.index] = found
    return medians.reshape(like.shape)


def _stands_s(calls: pd.DataFrame) -> pd.Series:
    return (calls.departure_s - calls.arrival_s).where((calls.link >= 0) & ~calls.is_last)


def _dwells_s(calls: pd.DataFrame, is_free: pd.Series, given: Times) -> Floats:
    platforms = 2 * calls.station + calls.direction
    medians_s = _medians(_stands_s(calls), platforms, calls.in_service, is_free, given.dwell_s)
    return _filled(medians_s.round(1), given.dwell_s)


def _with_runs(calls: pd.DataFrame, dwell_s: Floats, has_dwells: bool) -> pd.DataFrame:
    """With one time to a call, the scenario's dwell is taken off to leave the run."""
    arrival_s = calls.arrival_s
    if not has_dwells:
        arrival_s = calls.departure_s - dwell_s[calls.station, calls.direction]
    run_s = (arrival_s - calls.departure_s.shift()).where(calls.link >= 0)
    return calls.assign(run_s=run_s, dwell_s=_stands_s(calls))


def _delay_share(ratios: pd.Series) -> float | None:
    """Return the share for which `1 + exponential(share)` has the quartiles of these ratios."""
    if len(ratios) < _FEWEST_FOR_SPREAD:
        return None
    spread = ratios.quantile(0.75) - ratios.quantile(0.25)
    return round(float(spread / max(math.log(3) - spread * math.log(2), spread)), 3)


def _headway_rules(
    scenario: Scenario, calls: pd.DataFrame, queue: Queue | None, dwell_s: Floats
) -> dict[str, float]:
    """Without a queue, a rule only falls, to what trains were seen to do."""
    given = scenario.rules
    through = calls[(calls.link >= 0) & ~calls.is_last]
    cleared_s = through.arrival_s - through.ahead_departure_s
    seen_s = {"departure_headway_s": calls.gap_s, "arrival_headway_s": calls.gap_s}
    rules = {
        key: least_s
        for key, gaps_s in (seen_s | {"clearance_s": cleared_s}).items()
        if (least_s := float(np.floor(gaps_s[gaps_s > 0].quantile(_RARELY)))) < getattr(given, key)
    }
    if queue is None:
        return rules
    rules |= dict.fromkeys(seen_s, queue.headway_s)
    # Only behind a train that has stopped for long does the clearance alone hold the next one back.
    stood_s = through.ahead_departure_s - through.ahead_arrival_s
    blocked_s = cleared_s[(stood_s > queue.headway_s) & (through.slack_s < 0) & (cleared_s > 0)]
    clearance_s = rules.get("clearance_s", given.clearance_s)
    if len(blocked_s) >= FEWEST_SAMPLES:
        clearance_s = round(blocked_s.median())
    longest_dwell_s = np.max(dwell_s[through.station, through.direction], initial=0)
    clearance_s = float(min(clearance_s, max(math.floor(queue.headway_s - longest_dwell_s), 0)))
    if clearance_s != given.clearance_s:
        return rules | {"clearance_s": clearance_s}
    return {key: value for key, value in rules.items() if key != "clearance_s"}
