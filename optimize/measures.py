"""Choose a few standing orders that keep crowds within the limit, however the incident ends."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from optimize import rule
from optimize.feeders import Feeders
from optimize.limit import Price, aimed_crowds
from optimize.restraints import some_up_to
from scenarios.model import Scenario
from sim.control.evaluator import Evaluator
from sim.engines.figures import EXCESS_CROWD, WAITING_S, Figures, pooled
from sim.engines.twin.batch import Batch
from sim.engines.twin.passengers import Passengers
from sim.network.units import to_ms
from sim.orders.brief import Brief
from sim.orders.kinds.boarding_restriction import (
    EVERY_TRAIN,
    BoardingRestriction,
    heads_for_closure,
)
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.order import CrowdOrder
from sim.passengers.draws import Stream, generator
from sim.passengers.entries import closed_stations
from sim.plan.plan import Plan
from sim.plan.retiming import Knobs

Orders = tuple[CrowdOrder, ...]
Choice = TypeVar("Choice")

_EACH_ROUND = 10
_PRICE_STEP = 1.5
_STALE_ROUNDS, _STALE_SHARE = 5, 2e-3  # so many rounds without this gain end a search that is safe
_MOST_OTHER_CASES = 2
_ORDER_SHARE = 2e-4  # of the waiting: an order that saves less is not worth reading out
_LATEST_LIFTED_S = 3600
_GET_OFF_TRAINS = (0, 1, 2, 3, EVERY_TRAIN)


class Case(NamedTuple):
    """One true end: the scenario as it turns out, the plan that is then run, and its chance."""

    scenario: Scenario
    plan: Plan
    weight: float = 1


def choose_measures(
    cases: Sequence[tuple[Scenario, Plan, float]],
    most_orders: int,
    passengers: Passengers,
    evaluator: Evaluator,
    *,
    seed: int = 0,
    rounds: int = 30,
    pool: Executor | None = None,
    threads: int = 1,
) -> Orders:
    """The best orders found, by the rule, on the weighted mean of the cases.

    The limit binds in the likeliest cases; in the rest, a crowd over it has only a low price. There
    are no orders if there is no limit or no measure allowed, or if no crowd comes near the limit.
    The time taken goes with `rounds`, the cases and the replications in `passengers`.
    """
    scenario, plan, _ = max(cases, key=lambda case: case[2])
    if not (scenario.line.safe_crowd and most_orders > 0):
        return ()
    incidents = range(len(plan.made_for))
    feeders = [Feeders.of(scenario, plan, number, passengers.draws[0]) for number in incidents]
    if not any(each.keep_at or each.gate_at for each in feeders):
        return ()
    judge = _Judge([Case(*each) for each in cases], passengers, evaluator, pool, threads)
    if not judge.standard.start[EXCESS_CROWD]:
        return ()
    editor, price = _Editor(plan, feeders, generator(seed, Stream.SEARCH, 2)), Price()
    judge.score([(), *(each[:most_orders] for each in editor.first_tries())])
    bests: list[list[float]] = []
    for number in range(rounds):
        bests.append(best_rank := judge.ranks[judge.leader()])
        gains = rule.is_gain(tuple(best_rank), tuple(bests[-_STALE_ROUNDS:][0]), _STALE_SHARE)
        if len(bests) >= _STALE_ROUNDS and not (gains or best_rank[rule.OVER_LIMIT]):
            break
        leader = judge.leader(price)
        price.adjust(judge.ranks[leader][rule.OVER_LIMIT] > 0, _PRICE_STEP)
        # Gates are the last resort: they wait until asking has had its chance.
        gates = number >= rounds // 4 and best_rank[rule.OVER_LIMIT] > 0
        gates = gates or not any(each.keep_at for each in feeders)
        edits = (editor.edited(leader, gates) for _ in range(8 * _EACH_ROUND))
        new = [each for each in edits if len(each) <= most_orders and each not in judge.ranks]
        judge.score(list(dict.fromkeys(new))[:_EACH_ROUND])
    while True:
        best = judge.leader()
        judge.score([best[:at] + best[at + 1 :] for at in range(len(best))])
        if judge.leader() == best:
            return best


class _Judge:
    """Ranks sets of orders over all the cases, and remembers them."""

    def __init__(
        self,
        cases: list[Case],
        passengers: Passengers,
        evaluator: Evaluator,
        pool: Executor | None,
        threads: int,
    ) -> None:
        self.ranks: dict[Orders, list[float]] = {}
        most = max(case.weight for case in cases)
        others = [case for case in cases if case.weight < most]
        if len(others) > _MOST_OTHER_CASES:  # the first and the last stand for them all
            weight = sum(case.weight for case in others) / _MOST_OTHER_CASES
            others = [case._replace(weight=weight) for case in (others[0], others[-1])]
        likeliest = [case for case in cases if case.weight == most]
        self._trials = [
            _Trial(case, passengers, evaluator, pool, threads) for case in likeliest + others
        ]
        self._weights = np.array([case.weight for case in likeliest + others])
        self._binding = len(likeliest)
        start = self._figures([()])[:, 0]
        self.standard = rule.Standard.of(start, cases[0].scenario.rules.tunnel_max_s)

    def score(self, tries: list[Orders]) -> None:
        if tries := [each for each in tries if each not in self.ranks]:
            ranks = self.standard.ranks(pooled(self._figures(tries)))
            ranks[:, rule.FAULTS] *= 1 + _ORDER_SHARE * np.array([len(each) for each in tries])
            self.ranks |= zip(tries, ranks.tolist(), strict=True)

    def leader(self, price: Price | None = None) -> Orders:
        ranks = np.array(list(self.ranks.values()))
        return list(self.ranks)[rule.best_first(price.charged(ranks) if price else ranks)[0]]

    def _figures(self, tries: list[Orders]) -> Figures:
        by_case = np.array([each.figures(tries) for each in self._trials])
        binding, others = np.split(by_case, [self._binding])
        others[..., WAITING_S] += Price().each_s * others[..., EXCESS_CROWD]
        figures = np.average(by_case, 0, self._weights)
        figures[..., EXCESS_CROWD] = binding[..., EXCESS_CROWD].mean(axis=0)
        return figures


class _Trial:
    """One case, ready for any orders."""

    def __init__(
        self,
        case: Case,
        passengers: Passengers,
        evaluator: Evaluator,
        pool: Executor | None,
        threads: int,
    ) -> None:
        scenario, plan, _ = case
        if closed_stations(scenario):  # who walks elsewhere depends on the end
            passengers = Passengers(scenario, passengers.draws)
        asks = [heads_for_closure(plan, number) for number in range(len(plan.made_for))]
        from_ms, nothing = to_ms(plan.made_for[0].start_s), np.zeros(0, np.int64)
        self._calls = np.flatnonzero(np.any(asks, axis=0) & (plan.arrival_ms >= from_ms))
        knobs = Knobs(nothing, nothing, from_ms, self._calls)
        batch = Batch(evaluator.course(scenario, plan), knobs, passengers, aimed_crowds(scenario))
        self._gated = lru_cache(maxsize=2)(batch.gated)
        self._plan, self._workers = plan, (pool, threads)

    def figures(self, tries: list[Orders]) -> Figures:
        """By replication and then by try."""
        controls = [Brief(each).crowd_control(self._plan, 0) for each in tries]
        levels, gates = (
            np.array([each[0] for each in controls], np.int32),
            [each[1] for each in controls],
        )
        alike = [
            [at for at, own in enumerate(gates) if own == each] for each in dict.fromkeys(gates)
        ]
        parts = [
            self._gated(gates[rows[0]]).by_replication(levels[rows][:, self._calls], *self._workers)
            for rows in alike
        ]
        return np.concatenate(parts, axis=1)[:, np.argsort(np.concatenate(alike))]


class _Editor:
    """Makes the changes that a controller might try. Times go in whole minutes."""

    def __init__(self, plan: Plan, feeders: list[Feeders], random: np.random.Generator) -> None:
        self._incidents, self._feeders, self._random = plan.made_for, feeders, random

    def first_tries(self) -> Iterator[Orders]:
        """Ask at the nearest stations, from the start until the end is known."""
        for share in (0.25, 0.5, 0.75, 1):
            for trains in (0, 1, 2):
                yield tuple(
                    BoardingRestriction(
                        stations=stations,
                        until_s=self._soonest_s(number),
                        incident=number,
                        get_off_trains=trains,
                    )
                    for number, each in enumerate(self._feeders)
                    if (stations := _first(each.keep_at, round(share * len(each.keep_at))))
                )

    def edited(self, orders: Orders, gates: bool) -> Orders:
        if not orders or self._random.random() < 0.2:
            added = self._new(gates)
            return _tidy((*orders, added)) if added else orders
        at = int(self._random.integers(len(orders)))
        order, others = orders[at], orders[:at] + orders[at + 1 :]
        if self._random.random() < 0.65:
            return _tidy((*others, self._changed(order)))
        usable = self._usable(order)
        ranked = sorted(order.stations, key=usable.index)
        cut = int(self._random.integers(len(ranked)))
        part = self._pick([ranked[cut:], ranked[: cut + 1], [ranked[cut]]])
        rest = replace(order, stations=tuple(each for each in order.stations if each not in part))
        split = self._changed(replace(order, stations=tuple(sorted(part))))
        return _tidy((*others, rest, split))

    def _new(self, gates: bool) -> CrowdOrder | None:
        number = int(self._random.integers(len(self._feeders)))
        feeders, lifted_s = self._feeders[number], self._soonest_s(number)
        after_s = 60 * int(self._random.random() * self._incidents[number].duration_s / 60)
        if gates and feeders.gate_at and (self._random.random() < 0.7 or not feeders.keep_at):
            stations = _first(feeders.gate_at, self._some(len(feeders.gate_at)))
            per_minute = self._pick([0, 0, 0.5]) * feeders.per_minute[list(stations)].mean()
            return EntryMetering(
                stations=stations,
                after_s=after_s,
                until_s=lifted_s,
                incident=number,
                per_minute=_round_number(per_minute),
            )
        if not feeders.keep_at:
            return None
        first = int(self._random.integers(len(feeders.keep_at)))
        stations = _first(feeders.keep_at[first:], self._some(len(feeders.keep_at) / 2))
        trains = self._pick(_GET_OFF_TRAINS)
        return BoardingRestriction(
            stations=stations,
            after_s=self._pick([0, after_s]),
            until_s=lifted_s,
            incident=number,
            get_off_trains=trains,
        )

    def _changed(self, order: CrowdOrder) -> CrowdOrder:
        length_s = self._incidents[order.incident].duration_s
        step_s = 60 * self._some(length_s / 120) * self._pick([-1, 1])
        change = self._pick(["stations", "after", "until", "strength"])
        if change == "stations":
            usable = self._usable(order)
            unused = [each for each in usable if each not in order.stations]
            last = max(order.stations, key=usable.index)
            toggled = self._pick([unused[: self._some(3)], [last], [self._pick(usable)]])
            return replace(order, stations=tuple(sorted(set(order.stations) ^ set(toggled))))
        if change == "after":
            return replace(order, after_s=max(order.after_s + step_s, 0))
        if change == "until":
            until_s = max(order.until_s + step_s, self._soonest_s(order.incident))
            return replace(order, until_s=min(until_s, _LATEST_LIFTED_S))
        if isinstance(order, EntryMetering):
            usual = self._feeders[order.incident].per_minute[list(order.stations)].max()
            return replace(order, per_minute=_round_number(usual * self._pick([0, 0.2, 0.4, 0.7])))
        assert isinstance(order, BoardingRestriction)
        return replace(order, get_off_trains=self._pick(_GET_OFF_TRAINS))

    def _usable(self, order: CrowdOrder) -> tuple[int, ...]:
        feeders = self._feeders[order.incident]
        return feeders.gate_at if isinstance(order, EntryMetering) else feeders.keep_at

    def _soonest_s(self, number: int) -> int:
        return -60 * int(self._incidents[number].notice_s // 60)

    def _some(self, most: float) -> int:
        return some_up_to(most, self._random)

    def _pick(self, choices: Sequence[Choice]) -> Choice:
        return choices[int(self._random.integers(len(choices)))]


def _first(stations: Sequence[int], count: int) -> tuple[int, ...]:
    return tuple(sorted(stations[: max(count, 1)]))


def _round_number(per_minute: float) -> int:
    return int(round(per_minute, -1 if per_minute > 20 else 0))


def _tidy(orders: Orders) -> Orders:
    """Orders that differ only in their stations become one. They are listed as they are given."""
    stations: dict[CrowdOrder, set[int]] = {}
    for order in orders:
        stations.setdefault(replace(order, stations=()), set()).update(order.stations)
    merged = (replace(each, stations=tuple(sorted(at))) for each, at in stations.items() if at)
    return tuple(
        sorted(
            merged,
            key=lambda each: (
                each.incident,
                each.after_s,
                isinstance(each, BoardingRestriction),
                repr((each.stations, each.until_s, *vars(each).values())),
            ),
        )
    )
