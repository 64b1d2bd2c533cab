"""The start times of successive trips from one platform, and the headways that bind them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.network.units import Ints
from sim.plan.plan import Plan

_FALLBACK_HEADWAY_S = 300  # where the timetable has no two trips from one platform


@dataclass(frozen=True, eq=False)
class Chain:
    """Whole seconds. `widest_s[i]` bounds the gap before start `i`."""

    genes: slice
    narrowest_s: int
    widest_s: Ints
    low_s: Ints
    high_s: Ints

    def repair(self, starts_s: NDArray) -> Ints:
        """The nearest legal starts, earlier ones taking precedence. One candidate per row."""
        narrow_s = self.narrowest_s * np.arange(len(self.low_s))
        wide_s = np.cumsum(self.widest_s)
        legal_s = np.clip(starts_s, self.low_s, self.high_s)
        legal_s = np.maximum.accumulate(legal_s - narrow_s, axis=-1) + narrow_s
        return np.minimum.accumulate(legal_s - wide_s, axis=-1) + wide_s

    def from_unit(self, genes: NDArray[np.float64]) -> NDArray[np.float64]:
        """The paper's Step 3: each gene picks a headway between the narrowest and the widest."""
        low_s, high_s = self._step_range_s()
        return np.cumsum(np.rint(low_s + genes * (high_s - low_s)), axis=-1)

    def to_unit(self, starts_s: NDArray) -> NDArray[np.float64]:
        low_s, high_s = self._step_range_s()
        return (np.diff(starts_s, prepend=0) - low_s) / np.maximum(high_s - low_s, 1)

    def _step_range_s(self) -> tuple[Ints, Ints]:
        low_s, high_s = np.full_like(self.widest_s, self.narrowest_s), self.widest_s.copy()
        low_s[0], high_s[0] = self.low_s[0], self.high_s[0]
        return low_s, high_s


def headway_max_s(scenario: Scenario) -> int:
    """Return `rules.headway_max_s`, or else twice the widest planned headway."""
    if scenario.rules.headway_max_s is not None:
        return math.floor(scenario.rules.headway_max_s)
    return math.ceil(2 * _planned_gaps_s(scenario).max()) or 2 * _FALLBACK_HEADWAY_S


def make_chains(scenario: Scenario, plan: Plan, starts: Ints, soonest_s: Ints) -> Iterator[Chain]:
    """A chain for each platform among `starts`: first calls of planned trips, by platform.

    `soonest_s` is the earliest that each could leave, however the rest is timed.
    """
    narrowest_s = max(math.ceil(scenario.rules.departure_headway_s), 1)
    limit_s = max(headway_max_s(scenario), narrowest_s)
    planned_gap_s = _planned_gaps_s(scenario)
    departure_s = -(-plan.departure_ms // 1000)
    edges = np.flatnonzero(np.diff(plan.platform[starts], prepend=-1, append=-1)).tolist()
    for first, end in pairwise(edges):
        calls = starts[first:end]
        here = plan.platform == plan.platform[calls[0]]
        all_starts = np.flatnonzero(here & plan.is_first & plan.is_planned)
        before, after = (
            all_starts[all_starts < calls[0]][-1:],
            all_starts[all_starts > calls[-1]][:1],
        )
        # Gap i comes before start i, and one more may lead to the first start that stays put.
        linked = np.concatenate([calls, after])
        gaps_s = np.diff(departure_s[linked], prepend=departure_s[np.append(before, calls)[0]])
        # A gap that the closure has already forced open need not be closed, but may not grow.
        forced = gaps_s > planned_gap_s[plan.planned_trip[linked]] + 1
        widest_s = np.where(forced, np.maximum(gaps_s, limit_s), limit_s)
        shares_platform = np.count_nonzero(here) > len(all_starts)
        if shares_platform or (len(after) and widest_s.sum() < gaps_s.sum()):
            widest_s = np.maximum(gaps_s, limit_s)

        low_s = np.concatenate([soonest_s[first:end], departure_s[after]])
        high_s = departure_s[linked[0]] - gaps_s[0] + np.cumsum(widest_s)
        high_s[len(calls) :] = departure_s[after]
        wide_s, narrow_s = np.cumsum(widest_s), narrowest_s * np.arange(len(linked))
        low_s = np.maximum.accumulate((low_s - wide_s)[::-1])[::-1] + wide_s
        low_s = np.maximum.accumulate(low_s - narrow_s) + narrow_s
        high_s = np.minimum.accumulate((high_s - narrow_s)[::-1])[::-1] + narrow_s
        own = slice(len(calls))
        yield Chain(
            genes=slice(first, end),
            narrowest_s=narrowest_s,
            widest_s=widest_s[own],
            low_s=low_s[own],
            high_s=np.maximum(high_s, low_s)[own],
        )


def _planned_gaps_s(scenario: Scenario) -> NDArray[np.float64]:
    """By planned trip, return the time since the one before it from the same platform, or 0."""
    gaps_s = []
    latest_s: dict[tuple[int, int], float] = {}
    for trip in scenario.trips:
        platform, start_s = (trip.direction, trip.first), trip.departure_s[0]
        gaps_s.append(start_s - latest_s.get(platform, start_s))
        latest_s[platform] = start_s
    return np.array(gaps_s, float)
