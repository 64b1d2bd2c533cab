"""IGA+: choose the turns, breed the times from good starting plans, and end with local search."""

from operator import attrgetter

import numpy as np

from optimize.breeder import Breeder
from optimize.crowd import CrowdSearch
from optimize.limit import Price
from optimize.oracles import Training
from optimize.restraints import may_restrain, unrestrained
from optimize.rule import OVER_LIMIT, is_gain
from optimize.seeds import seed_candidates
from optimize.space import Space
from optimize.tracker import Tracker
from optimize.turns import Turns, resume_shifted, sides, single_changes
from sim.control.controller import Controller

# Shares of the budget.
_EACH_TRIAL_OF_TURNS = 0.025
_TURNS_UNTIL = 0.4
_BREEDING_UNTIL = 0.85
_CROWD_ASIDE_SHARE = 0.55  # where measures will follow

_STALE_GENERATIONS = 12
_STALE_GAIN_SHARE = 2e-5
_LOCAL_REACH = 0.15
_FURTHEST_RESTART = 8


def evolve_plus(
    controller: Controller, training: Training, tracker: Tracker, random: np.random.Generator
) -> None:
    """Search until the tracker raises Stopped, or return at once if nothing can be changed."""

    def quickest() -> Breeder:
        chooser = _TurnChooser(controller, training, tracker, random, _CROWD_ASIDE_SHARE, Price(0))
        breeder = chooser.best()
        while breeder.space.has_choice and tracker.share_spent < _CROWD_ASIDE_SHARE:
            breeder.breed(reach=1)
        return breeder

    if _needs_measures(controller, training):
        CrowdSearch(controller, training, tracker, random).run(quickest)
    elif (breeder := _TurnChooser(controller, training, tracker, random).best()).space.has_choice:
        _breed_and_climb(breeder, tracker)


def _needs_measures(controller: Controller, training: Training) -> bool:
    scenario = controller.scenario
    if not (may_restrain(scenario) and scenario.disruptions):
        return False
    return training.rank(unrestrained(scenario, controller.plan(training.late)))[OVER_LIMIT] > 0


def _breed_and_climb(breeder: Breeder, tracker: Tracker) -> None:
    champion, ranks = breeder.elite, []
    restarts, restarted_at = 0, champion.rank  # each that brings nothing goes further away
    while tracker.share_spent < _BREEDING_UNTIL:
        breeder.breed(reach=1)
        champion = min(champion, breeder.elite, key=attrgetter("rank"))
        ranks.append(breeder.elite.rank)
        earlier = ranks[-_STALE_GENERATIONS:][0]
        if len(ranks) >= _STALE_GENERATIONS and not is_gain(ranks[-1], earlier, _STALE_GAIN_SHARE):
            restarts = (
                1 if is_gain(champion.rank, restarted_at, _STALE_GAIN_SHARE) else restarts + 1
            )
            restarted_at = champion.rank
            breeder.restart_near(champion.genes, distance=min(restarts, _FURTHEST_RESTART))
            ranks.clear()
    breeder.return_to(champion)
    while True:
        breeder.climb(_LOCAL_REACH)


class _TurnChooser:
    """Tries turn orders one change at a time. Each gets a short search, as times decide much.

    `pace` scales its shares of the budget.
    """

    def __init__(
        self,
        controller: Controller,
        training: Training,
        tracker: Tracker,
        random: np.random.Generator,
        pace: float = 1,
        price: Price | None = None,
    ) -> None:
        self._pace, self._price = pace, price
        self._controller, self._training = controller, training
        self._tracker, self._random = tracker, random
        self._best = self._trial(controller)

    def best(self) -> Breeder:
        scenario = self._controller.scenario
        for side in sides(scenario):
            for trains in (-1, 1):
                moved = False
                while self._pays(resume_shifted(scenario, self._best.space.plan, side, trains)):
                    moved = True
                if moved:
                    break
        for side in sides(scenario):
            for orders in single_changes(scenario, self._best.space.plan, side):
                self._pays(orders)
        return self._best

    def _pays(self, orders: Turns | None) -> bool:
        if orders is None or self._tracker.share_spent >= self._pace * _TURNS_UNTIL:
            return False
        rival = self._trial(self._controller.with_turns(orders))
        self._best = min(self._best, rival, key=attrgetter("elite.rank"))
        return self._best is rival

    def _trial(self, controller: Controller) -> Breeder:
        tracker, training = self._tracker, self._training
        until = tracker.share_spent + self._pace * _EACH_TRIAL_OF_TURNS
        scenario, plan = controller.scenario, controller.plan(training.late)
        plan = unrestrained(scenario, plan) if self._price else plan
        space = Space(scenario, plan, controller.normal)
        oracle, seeds_s = training.ranker(space), seed_candidates(space)
        breeder = Breeder(space, oracle, tracker, self._random, seeds_s, self._price)
        while space.has_choice and tracker.share_spent < until:
            breeder.climb(reach=1)
        return breeder
