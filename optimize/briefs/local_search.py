"""The one search for orders, an iterated local search that knows no kind of order by name.

It descends in rounds, with a penalty on crowds that rises, so that the cheapest ways to thin a
crowd are taken first. The work that is left goes on restarts from other orders for the trains.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optimize.briefs.descent import Descent
from optimize.briefs.judge import Judge
from optimize.briefs.menu import Menu
from sim.engines.figures import EXCESS_CROWD, WAITING_S
from sim.orders.order import CrowdOrder, Orders

_PENALTY_WEIGHTS = (0, 0.05, 1, 3, 10, 50)
_REFINING_WEIGHT, _RESTARTING_WEIGHT = 1, 5
_ROUND_SHARE = 0.75  # of the work that is left
_WALKS, _RESTARTS_IN_VAIN = 8, 2
_WORK_FOR_A_TIGHT_LIMIT, _WORK_FOR_LAST_ROUNDS = 3, 1.15  # as factors


class LocalSearch:
    """It may go on until the judge has done `most_work`, or until it `must_stop`."""

    def __init__(
        self, judge: Judge, menu: Menu, most_work: float, must_stop: Callable[[], bool] = bool
    ) -> None:
        self._judge, self._menu = judge, menu
        self._most_work, self._must_stop = most_work, must_stop
        self._accepted: list[Orders] = []
        self._refined: set[frozenset] = set()

    def best_from(self, orders: Orders, random: np.random.Generator, restarts: float = 1) -> Orders:
        """Return the best brief met on the way from these orders. `restarts` scales patience."""
        self._accepted.append(orders)
        self._in_rounds(orders, _PENALTY_WEIGHTS)
        if restarts and self._excess(self._best(_PENALTY_WEIGHTS[-1])):
            self._most_work *= _WORK_FOR_A_TIGHT_LIMIT
            restarts *= _WORK_FOR_A_TIGHT_LIMIT
        leader, in_vain = self._best(_RESTARTING_WEIGHT), 0
        while in_vain < restarts * _RESTARTS_IN_VAIN and self._judge.work < self._most_work:
            descent = self._descent(leader, _RESTARTING_WEIGHT, 1)
            self._accepted.append(shaken := self._shaken(descent, random))
            self._settled(descent, shaken)
            before, leader = leader, self._best(_RESTARTING_WEIGHT)
            in_vain = in_vain + 1 if leader == before else 0
        if self._excess(leader):
            self._most_work *= _WORK_FOR_LAST_ROUNDS
            self._in_rounds(leader, _PENALTY_WEIGHTS[-2:])
        return self._chosen()

    def _in_rounds(self, orders: Orders, weights: Sequence[float]) -> None:
        """Nothing is refined while crowds are still cheap, as the next round would undo it."""
        menu = self._menu
        for weight in weights:
            is_last = weight == weights[-1] or not self._judge.has_limit
            descent = self._descent(orders, weight, 1 if is_last else _ROUND_SHARE)
            if weight >= _REFINING_WEIGHT:  # a second time, as suggestions build on one another
                orders = descent.suggested(menu.for_trains * 2, orders)
            else:
                orders = descent.suggested(menu.for_crowds if weight else menu.for_trains, orders)
            if weight >= _REFINING_WEIGHT or not self._excess(orders):
                orders = self._settled(descent, orders)
            if not self._excess(orders):
                return

    def _settled(self, descent: Descent, orders: Orders) -> Orders:
        self._refined.add(self._places(orders))
        orders = descent.refined(orders)
        if self._excess(orders):
            orders = descent.refined(descent.suggested(self._menu.for_crowds, orders))
        return descent.refined(descent.suggested(self._menu.for_trains, orders))

    def _shaken(self, descent: Descent, random: np.random.Generator) -> Orders:
        """Trains come in whole numbers, so a better brief often lies beyond a few worse ones.

        Of the briefs a few moves away, those with orders at places not yet refined come first.
        """
        judge, orders = self._judge, descent.reference
        walks = [self._menu.random_walk(orders, random) for _ in range(_WALKS)]
        own_s = judge.figures_if(orders, judge.announced_s)[WAITING_S]
        others = (
            each
            for each in descent.ranked([*walks, *self._menu.suggestions_for_trains(orders)])
            if judge.figures_if(each, judge.announced_s)[WAITING_S] != own_s
        )
        return min(others, key=lambda each: self._places(each) in self._refined, default=orders)

    def _chosen(self) -> Orders:
        """If the limit cannot be kept, crowds that differ only by chance count as the same."""
        judge, least = self._judge, self._excess(self._best(_PENALTY_WEIGHTS[-1]))
        most = least + min(least, judge.least_limit**0.5) * judge.start.scenario.is_random
        self._accepted = [each for each in self._accepted if self._excess(each) <= most]
        return self._best(_REFINING_WEIGHT)

    def _best(self, weight: float) -> Orders:
        """Violations are measured from the least that any brief so far has."""
        least = min(self._accepted, key=lambda each: tuple(self._judge.figures(each)))
        return min(self._accepted, key=Descent(self._judge, self._menu, least, weight).cost)

    def _descent(self, reference: Orders, weight: float, share_of_work: float) -> Descent:
        judge = self._judge
        ends_at = judge.work + share_of_work * (self._most_work - judge.work)

        def has_time() -> bool:
            return judge.work < ends_at and not self._must_stop()

        return Descent(judge, self._menu, reference, weight, has_time, self._accepted)

    def _excess(self, orders: Orders) -> float:
        return float(self._judge.figures_if(orders, self._judge.announced_s)[EXCESS_CROWD])

    def _places(self, orders: Orders) -> frozenset:
        scenario = self._judge.start.scenario
        for_trains = (each for each in orders if not isinstance(each, CrowdOrder))
        return frozenset((each.do, *each.stations_told(scenario)) for each in for_trains)
