"""The moves that lead from one brief to another. Each kind of order supplies its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scenarios.schema import Response
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import CrowdOrder, Order, Orders
from sim.orders.situation import Situation

_LONGEST_WALK = 4
# Costs are shares of the waiting.
_COST_OF_A_CLAUSE, _COST_OF_A_STATION, _COST_OF_CANCELLING = 1e-3, 2e-5, 5e-3


@dataclass(frozen=True)
class Menu:
    """What may be ordered for some `situations`, beside orders that are `fixed`."""

    situations: Sequence[Situation]
    fixed: Orders = ()
    kinds: Sequence[type[Order]] = tuple(ORDER_KINDS.values())
    responses: Mapping[int, Response] = field(default_factory=dict)  # to keep to, by incident
    standing: Orders = ()  # given in an earlier round, and so a trouble to change

    @property
    def for_crowds(self) -> list[type[Order]]:
        return [kind for kind in self.kinds if issubclass(kind, CrowdOrder)]

    @property
    def for_trains(self) -> list[type[Order]]:
        return [kind for kind in self.kinds if not issubclass(kind, CrowdOrder)]

    def own(self, orders: Orders) -> Orders:
        """Return those of the orders that may be changed."""
        return tuple(each for each in orders if each not in self.fixed)

    def suggestions(self, kind: type[Order], orders: Orders) -> Iterator[Orders]:
        for situation in self.situations:
            if kind.response in ("hold", self.responses.get(situation.number, kind.response)):
                yield from map(self._as_given_now, kind.suggestions(situation, orders))

    def suggestions_for_trains(self, orders: Orders) -> list[Orders]:
        return [brief for kind in self.for_trains for brief in self.suggestions(kind, orders)]

    def variations(self, order: Order, orders: Orders) -> list[Orders]:
        """List the briefs with this order varied, which then comes last in each."""
        (situation,) = (each for each in self.situations if each.number == order.incident)
        varied = (each.added_to(without(order, orders)) for each in order.variations(situation))
        return list(map(self._as_given_now, varied))

    def random_walk(self, orders: Orders, random: np.random.Generator) -> Orders:
        """Make a few moves among the orders for trains, for better or for worse."""
        for _ in range(random.integers(2, _LONGEST_WALK + 1)):
            own = [each for each in self.own(orders) if not isinstance(each, CrowdOrder)]
            moves = [self.variations(order, orders) for order in own]
            if moves := [each for each in (*moves, self.suggestions_for_trains(orders)) if each]:
                briefs = moves[random.integers(len(moves))]
                orders = briefs[random.integers(len(briefs))]
        return orders

    def cost_of_telling(self, orders: Orders) -> float:
        """Return the share of the waiting that these orders must save, to be worth giving.

        A stretch of stations is easier than scattered ones, and an order that stands is free.
        """
        new = [each for each in orders if each not in self.standing]
        lists = [each.stations for each in new if isinstance(each, CrowdOrder)]
        breaks = sum(station - 1 not in stations for stations in lists for station in stations[1:])
        clauses = sum(each.clauses for each in new) + breaks
        cost = _COST_OF_A_CLAUSE * clauses + _COST_OF_A_STATION * sum(map(len, lists))
        return cost + _COST_OF_CANCELLING * sum(each not in orders for each in self.standing)

    def _as_given_now(self, orders: Orders) -> Orders:
        """No new order acts before now. One that would do just what a standing one does is that."""
        scenario = self.situations[0].scenario
        if scenario.now_s is None:
            return orders
        same = {
            each.given_at(scenario, scenario.now_s): each for each in (*self.standing, *self.fixed)
        }
        given = (each.given_at(scenario, scenario.now_s) for each in orders)
        return tuple(dict.fromkeys(same.get(each, each) for each in given))


def without(order: Order, orders: Orders) -> Orders:
    return tuple(each for each in orders if each != order)
