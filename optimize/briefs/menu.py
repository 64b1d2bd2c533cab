"""The moves that lead from one brief to another. Each kind of order supplies its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scenarios.schema import Response
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import CrowdOrder, Order, Orders
from sim.orders.situation import Situation

_LONGEST_WALK = 4


@dataclass(frozen=True)
class Menu:
    """What may be ordered for some `situations`, beside orders that are `fixed`."""

    situations: Sequence[Situation]
    fixed: Orders = ()
    kinds: Sequence[type[Order]] = tuple(ORDER_KINDS.values())
    responses: Mapping[int, Response] = field(default_factory=dict)  # to keep to, by incident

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
                yield from kind.suggestions(situation, orders)

    def suggestions_for_trains(self, orders: Orders) -> list[Orders]:
        return [brief for kind in self.for_trains for brief in self.suggestions(kind, orders)]

    def variations(self, order: Order, orders: Orders) -> list[Orders]:
        """List the briefs with this order varied, which then comes last in each."""
        (situation,) = (each for each in self.situations if each.number == order.incident)
        return [each.added_to(without(order, orders)) for each in order.variations(situation)]

    def random_walk(self, orders: Orders, random: np.random.Generator) -> Orders:
        """Make a few moves among the orders for trains, for better or for worse."""
        for _ in range(random.integers(2, _LONGEST_WALK + 1)):
            own = [each for each in self.own(orders) if not isinstance(each, CrowdOrder)]
            moves = [self.variations(order, orders) for order in own]
            if moves := [each for each in (*moves, self.suggestions_for_trains(orders)) if each]:
                briefs = moves[random.integers(len(moves))]
                orders = briefs[random.integers(len(briefs))]
        return orders


def without(order: Order, orders: Orders) -> Orders:
    return tuple(each for each in orders if each != order)
