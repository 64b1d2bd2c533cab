"""The stages of IGA+ that bring a crowd within its limit: measures, turns and times, by turns."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from optimize import further_back, rule
from optimize.breeder import Breeder
from optimize.limit import Price
from optimize.oracles import Oracle, Training
from optimize.restraints import Restrained, Restraints, unrestrained
from optimize.seeds import shortest_dwell
from optimize.space import Space
from optimize.tracker import Encoding, Tracker
from optimize.turns import Turns, resume_shifted, sides
from sim.control.controller import Controller
from sim.orders.brief import Brief, orders_of
from sim.orders.order import Orders
from sim.plan.retiming import Candidates

_MUTANTS = 10
_PRICE_STEP = 1.15
# Shares of the budget. Measures have few genes, and need few of the candidates.
_EACH_FIT, _EACH_RETIMING, _LAST_RETIMING, _RETIMINGS_UNTIL = 0.008, 0.08, 0.04, 0.9
_ANOTHER_ROUND = 1.004  # of times and measures, if the waiting was this much more before the last
_WORTH_A_SECOND_CHANCE = 1.02
# Other turns are few but slow, as each must be dispatched: one for so many candidates.
_CANDIDATES_PER_DISPATCH, _FEWEST_DISPATCHES = 600, 6


class Trains(NamedTuple):
    """One choice of turns and times, ready for any measures."""

    controller: Controller
    space: Space
    times_s: Candidates
    restrained: Restrained
    oracle: Oracle


class Choice(NamedTuple):
    trains: Trains
    genes: Candidates
    rank: rule.Ranks


class CrowdSearch:
    """Asking people to wait is nearly free. Other turns and gates are tried if it is not enough."""

    def __init__(
        self,
        controller: Controller,
        training: Training,
        tracker: Tracker,
        random: np.random.Generator,
    ) -> None:
        self._scenario, self._training = controller.scenario, training
        self._tracker, self._random = tracker, random
        space = self._space_of(controller)
        self._restraints = Restraints(
            self._scenario, space.plan, training.draws[0], controller.evaluator
        )
        self._price = Price.natural(self._scenario, training.score(space.plan))
        self._has_been_safe = self._has_retimed = False
        self._most_dispatches = max(
            tracker.settings.budget // _CANDIDATES_PER_DISPATCH, _FEWEST_DISPATCHES
        )
        self._turns_tried: set[tuple] = set()
        self._rivals: list[Choice] = []
        self._sources: dict[Encoding, tuple[Space, Candidates]] = {}
        self._trains = self._ready(controller, space, shortest_dwell(space))
        self._genes = self._restraints.asking_seeds()[0]
        self._rank = np.full(rule.FAULTS + 1, np.inf)

    def run(self, quickest: Callable[[], Breeder]) -> None:
        """Until the tracker raises Stopped, or there is little left to gain.

        `quickest` finds the best turns and times with the crowd left aside.
        """
        tracker, restraints = self._tracker, self._restraints
        self._try(self._trains, restraints.asking_seeds())
        self._fit_measures()
        if self._has_been_safe:
            breeder = quickest()
            self._take(self._trains.controller, breeder.space, breeder.elite.genes)
            self._try(self._trains, restraints.asking_seeds())
            self._fit_measures()
        else:
            self._price.reset()
            self._try_gates()
            self._turn_further_back()
            self._vary_turns()
            self._give_second_chance()
        while self._trains.space.has_choice and tracker.share_spent < _RETIMINGS_UNTIL:
            before = self._price.charged(self._rank[None])
            self._retime(min(tracker.share_spent + _EACH_RETIMING, _RETIMINGS_UNTIL))
            self._fit_measures()
            if self._is_over:
                self._try_gates()
            if not (self._is_over or before[0, rule.FAULTS] > _ANOTHER_ROUND * self._rank[-1]):
                break
        self._fit_measures()
        self._retime_the_best(tracker.share_spent + _LAST_RETIMING)

    @property
    def _is_over(self) -> bool:
        return bool(self._rank[rule.OVER_LIMIT] > 0)

    def _turn_further_back(self) -> None:
        for number in self._restraints.in_force:
            for brief in further_back.patterns(self._scenario, number, self._orders()):
                self._pays(brief)

    def _vary_turns(self) -> None:
        """Other trains run through, or through service resumes sooner or later."""
        scenario = self._scenario
        while any(
            self._pays(brief)
            for number in self._restraints.in_force
            for brief in further_back.variations(scenario, number, self._orders())
        ):
            pass
        for side, shift in product(sides(scenario), (-2, -1, 1)):
            while turns := resume_shifted(scenario, self._trains.space.plan, side, shift):
                if not self._pays(orders_of(self._trains.controller.policy), turns):
                    break

    def _give_second_chance(self) -> None:
        """Turns that wait less, and lost only by their crowd, may keep the limit once fitted."""
        leader = Choice(self._trains, self._genes, self._rank)
        quicker = [
            each
            for each in self._rivals
            if each.rank[rule.FAULTS] * _WORTH_A_SECOND_CHANCE < self._rank[rule.FAULTS]
        ]
        if not (quicker and self._trains.space.has_choice):
            return
        rival = min(quicker, key=lambda each: each.rank.tolist())
        fitted = []
        for self._trains, self._genes, self._rank in (leader, rival):
            self._price.reset()
            self._fit_measures()
            self._retime(self._tracker.share_spent + _EACH_RETIMING / 2)
            self._fit_measures()
            fitted.append(Choice(self._trains, self._genes, self._rank))
        self._price.reset()
        best = rule.best_first(self._price.charged(np.array([each.rank for each in fitted])))[0]
        self._trains, self._genes, self._rank = fitted[best]

    def _orders(self) -> Orders:
        return further_back.as_orders(self._scenario, self._trains.controller.policy)

    def _pays(self, brief: Orders | None, turns: Turns | None = None) -> bool:
        key, leader = (brief, frozenset((turns or {}).items())), self._trains
        if key in self._turns_tried or len(self._turns_tried) >= self._most_dispatches:
            return False
        self._turns_tried.add(key)
        policy = leader.controller.policy if brief is None else Brief(brief)
        controller = leader.controller.facing(self._scenario).under(policy)
        controller = Controller(self._scenario, policy, controller.evaluator, controller.history)
        controller = controller.with_turns(turns or {})
        space = self._space_of(controller)
        trains = self._ready(controller, space, shortest_dwell(space))
        self._try(trains, np.array([self._genes, self._restraints.asking_seeds()[-1]]))
        self._rivals.append(self._latest)
        return self._trains is trains

    def _try_gates(self) -> None:
        if self._restraints.can_gate:
            self._try(self._trains, self._restraints.gating_seeds(self._genes))

    def _fit_measures(self) -> None:
        """Gates are changed only where there are some, or if nothing else has been enough."""
        restraints, until = self._restraints, self._tracker.share_spent + _EACH_FIT
        while True:
            self._has_been_safe |= not self._is_over
            gates = restraints.has_gates(self._genes) or (self._is_over and self._has_retimed)
            gates &= restraints.can_gate
            if self._tracker.share_spent >= until or not (restraints.can_ask or gates):
                break
            self._price.adjust(self._is_over, _PRICE_STEP)
            self._mutate(gates)
        if restraints.has_gates(self._genes):
            self._merge(restraints.with_fewer_gates(self._genes))

    def _mutate(self, gates: bool) -> None:
        mutated = partial(self._restraints.mutated, self._genes, self._random, gates=gates)
        self._merge(np.array([mutated() for _ in range(_MUTANTS)]))

    def _merge(self, mutants: Candidates) -> None:
        """Changes at different stations barely interact, so those that pay are merged."""
        genes, before = self._genes, tuple(self._price.charged(self._rank[None])[0])
        gains_s = rule.gains_s(self._try(self._trains, mutants), before)
        paying = np.argsort(-gains_s, kind="stable")[: np.count_nonzero(gains_s > 0)]
        if len(paying) > 1:
            steps = np.cumsum(mutants[paying] - genes, axis=0)[1:]
            self._try(self._trains, self._restraints.repair(genes + steps))

    def _retime(self, until: float) -> None:
        controller, space, times_s, restrained, _ = self._trains
        space = space.under_measures_of(restrained.to_plan(self._genes))
        oracle = self._training.ranker(space)
        breeder = Breeder(space, oracle, self._tracker, self._random, times_s[None], self._price)
        while self._tracker.share_spent < until:
            breeder.breed(reach=1)
        self._take(controller, space, breeder.elite.genes)
        self._has_retimed = True

    def _retime_the_best(self, until: float) -> None:
        """The last steps go by the rule itself, from the best plan by it."""
        assert self._tracker.best
        found, genes = self._tracker.best
        if isinstance(found, Space):
            space, times_s = found, genes
        else:
            space, times_s = self._sources[found]
            space = space.under_measures_of(found.to_plan(genes))
        oracle = self._training.ranker(space)
        breeder = Breeder(space, oracle, self._tracker, self._random, times_s[None])
        while space.has_choice and self._tracker.share_spent < until:
            breeder.climb(reach=0.5)

    def _take(self, controller: Controller, space: Space, times_s: Candidates) -> None:
        self._trains, self._rank = self._ready(controller, space, times_s), self._rank + np.inf
        self._try(self._trains, self._genes[None])

    def _try(self, trains: Trains, candidates: Candidates) -> rule.Ranks:
        """Their ranks at the price. The best takes the lead if it beats the leader."""
        ranks = self._tracker.evaluate(trains.restrained, trains.oracle, candidates)
        charged = self._price.charged(np.vstack([self._rank, ranks]))
        own = rule.best_first(charged[1:])[0]
        self._latest = Choice(trains, candidates[own], ranks[own])
        if rule.best_first(charged)[0]:
            self._trains, self._genes, self._rank = self._latest
        return charged[1:]

    def _space_of(self, controller: Controller) -> Space:
        plan = unrestrained(self._scenario, controller.plan(self._training.late))
        return Space(self._scenario, plan, controller.normal)

    def _ready(self, controller: Controller, space: Space, times_s: Candidates) -> Trains:
        restrained = self._restraints.on(space.to_plan(times_s))
        self._sources[restrained] = space, times_s
        oracle = self._training.measure_ranker(restrained)
        return Trains(controller, space, times_s, restrained, oracle)
