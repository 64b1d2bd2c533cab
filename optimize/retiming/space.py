"""The encoding: which times of a plan a search may choose, and within what bounds."""

import math

import numpy as np
from numpy.typing import NDArray

from optimize.retiming.chains import headway_max_s, make_chains
from scenarios.model import Scenario
from sim.dispatch.dispatcher import normal_plan
from sim.network.durations import recovery_window_ms
from sim.network.seen_trains import SeenTrains
from sim.network.units import LONG_AGO_MS, NONE, Ints
from sim.plan.calls import Halt
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates, Knobs, retime

DEFAULT_EXTRA_DWELL_S = 60  # without rules.dwell_max_s
_SETTLING_ROUNDS = 20


class Space:
    """A candidate is a start time per trip and then a dwell per call, in whole seconds.

    It covers the trips that start before the recovery ends, from the first closure on. Whatever
    the candidate, the engines keep every headway and closure, so all candidates are legal.
    """

    def __init__(self, scenario: Scenario, plan: Plan, normal: Plan | None = None) -> None:
        from_ms, until_ms = recovery_window_ms(scenario)
        floor_ms = np.maximum(_floors_ms(scenario, plan, normal, from_ms), _seen_ms(scenario, plan))
        self.plan = plan = plan.retimed(
            earliest_departure_ms=np.maximum(plan.earliest_departure_ms, floor_ms)
        )
        in_window = np.isin(plan.last_call, plan.last_call[plan.departure_ms < until_ms])
        starts = np.flatnonzero(in_window & plan.is_first & (plan.arrival_ms >= from_ms))
        starts = starts[np.lexsort((plan.platform[starts], ~plan.is_planned[starts]))]
        shortest_s, longest_s = _dwell_bounds_s(scenario, plan)
        stops = plan.halt == Halt.STOP
        dwells = np.flatnonzero(
            in_window & stops & (plan.departure_ms >= from_ms) & (shortest_s <= longest_s)
        )
        self.knobs = Knobs(starts, dwells, from_ms)
        self.calls = np.concatenate([starts, dwells])  # by gene
        self.starts, self.dwells = slice(len(starts)), slice(len(starts), None)

        quickest = retime(plan, self.knobs, np.concatenate([0 * starts, shortest_s[dwells]]))
        soonest_s = _ceil_s(np.maximum(quickest.departure_ms, floor_ms)[starts])
        given_s = _ceil_s(plan.departure_ms[starts])
        latest_s = np.maximum(given_s + headway_max_s(scenario), soonest_s)
        self.low_s = np.concatenate([soonest_s, shortest_s[dwells]]).astype(np.int32)
        self.high_s = np.concatenate([latest_s, longest_s[dwells]]).astype(np.int32)
        # Turned trains follow no timetable, so only planned trips are chained by headways.
        planned = starts[plan.is_planned[starts]]
        self.chains = list(make_chains(scenario, plan, planned, soonest_s[: len(planned)]))
        for chain in self.chains:
            self.low_s[chain.genes], self.high_s[chain.genes] = chain.low_s, chain.high_s
        self.turned = slice(len(planned), len(starts))
        self.given_s = self.repair(np.concatenate([given_s, _ceil_s(plan.dwell_ms[dwells])]))

    def __len__(self) -> int:
        return len(self.calls)

    @property
    def has_choice(self) -> bool:
        return bool((self.high_s > self.low_s).any())

    def repair(self, values_s: NDArray) -> Candidates:
        """Return the nearest candidates within the bounds, for one candidate or one per row."""
        candidates_s = np.minimum(np.maximum(values_s, self.low_s), self.high_s)
        candidates_s = candidates_s.astype(np.int32, copy=False)
        for chain in self.chains:
            candidates_s[..., chain.genes] = chain.repair(candidates_s[..., chain.genes])
        return candidates_s

    def from_unit(self, genes: NDArray[np.float64]) -> Candidates:
        """Decode the paper's real-coded genes, each between 0 and 1."""
        values_s = np.rint(self.low_s + genes * (self.high_s - self.low_s))
        for chain in self.chains:
            values_s[..., chain.genes] = chain.from_unit(genes[..., chain.genes])
        return self.repair(values_s)

    def to_unit(self, candidates_s: Candidates) -> NDArray[np.float64]:
        genes = (candidates_s - self.low_s) / np.maximum(self.high_s - self.low_s, 1)
        for chain in self.chains:
            genes[..., chain.genes] = chain.to_unit(candidates_s[..., chain.genes])
        return genes

    def as_run(self, candidate_s: Candidates) -> Candidates:
        """Return the candidate with each start moved to when its train can really leave."""
        plan = retime(self.plan, self.knobs, candidate_s)
        moved_s = candidate_s.copy()
        moved_s[self.starts] = _ceil_s(plan.departure_ms[self.knobs.start_calls])
        return moved_s

    def to_plan(self, candidate_s: Candidates) -> Plan:
        """Return the candidate as a plan.

        A late vehicle can open a gap wider than was asked for, so the trips ahead of it wait.
        """
        candidate_s = candidate_s.copy()
        for _ in range(_SETTLING_ROUNDS):
            real_s, settled = self.as_run(candidate_s), True
            for chain in self.chains:
                starts_s, wide_s = real_s[chain.genes], np.cumsum(chain.widest_s)
                needed_s = np.maximum.accumulate((starts_s - wide_s)[::-1])[::-1] + wide_s
                needed_s = np.minimum(needed_s, chain.high_s)
                early = needed_s > starts_s
                candidate_s[chain.genes][early] = needed_s[early]
                settled &= not early.any()
            if settled:
                break
        return retime(self.plan, self.knobs, candidate_s)


def _ceil_s(time_ms: Ints) -> Ints:
    return -(-time_ms // 1000)


def _floors_ms(scenario: Scenario, plan: Plan, normal: Plan | None, from_ms: int) -> Ints:
    """By call, return the earliest departure that `rules.early_max_s` allows.

    None moves `plan` itself.
    """
    if (early_max_s := scenario.rules.early_max_s) is None:
        return np.full(len(plan), LONG_AGO_MS)
    normal = normal_plan(scenario) if normal is None else normal
    floor_ms = np.minimum(plan.soonest_departures_ms(normal, early_max_s), plan.departure_ms)
    return np.where(plan.departure_ms >= from_ms, floor_ms.clip(LONG_AGO_MS), LONG_AGO_MS)


def _seen_ms(scenario: Scenario, plan: Plan) -> Ints:
    """By call, return the soonest that its train can leave, from where it was seen to be."""
    floor_ms = np.full(len(plan), LONG_AGO_MS)
    if seen := SeenTrains.of(scenario, plan.sightings):
        for call in np.flatnonzero(plan.is_first).tolist():
            if train := seen.get(plan.routes[call]):
                floor_ms[call] = train.leaves_ms.get(0, LONG_AGO_MS)
    return floor_ms


def carried(values: Ints, source: Plan, target: Plan, otherwise: Ints | int) -> Ints:
    """Return values by call of `source`, as they fall on the same stops of `target`."""
    rows = target.rows_in(source)
    return np.where(rows == NONE, otherwise, values[rows])


def _dwell_bounds_s(scenario: Scenario, plan: Plan) -> tuple[Ints, Ints]:
    """By call, return the dwell's bounds.

    With none in the rules, it may be lengthened but not cut.
    """
    least_s, most_s = scenario.rules.dwell_min_s, scenario.rules.dwell_max_s
    planned_s = _ceil_s(plan.dwell_ms)
    shortest_s = planned_s if least_s is None else np.full(len(plan), math.ceil(least_s))
    if most_s is None:
        return shortest_s, np.maximum(planned_s, shortest_s) + DEFAULT_EXTRA_DWELL_S
    longest_s = np.full(len(plan), math.floor(most_s))
    return np.minimum(shortest_s, longest_s) if least_s is None else shortest_s, longest_s
