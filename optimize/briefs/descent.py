"""Go downhill from a brief, through the moves of a menu, at one penalty weight on crowds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from optimize.briefs.judge import Judge
from optimize.briefs.menu import Menu, without
from optimize.objective import Objective
from sim.engines.figures import EXCESS_CROWD, WAITING_S
from sim.orders.order import Order, Orders

MOST_ORDERS = 10  # for the incidents that are answered together
_LEAST_GAIN = 1e-3  # as a share of the waiting, for a move that makes the brief no simpler
_SCREENING_SLACK = 9e-4  # a brief may look this much worse before all durations are played
_SUGGESTIONS_CONFIRMED = 3


@dataclass(frozen=True)
class Descent:
    """`weight` is the cost of a whole safe crowd in excess, as a share of `reference`'s waiting."""

    judge: Judge
    menu: Menu
    reference: Orders
    weight: float
    has_time: Callable[[], bool] = lambda: True
    accepted: list[Orders] = field(default_factory=list)  # each step that is taken is added

    def cost(self, orders: Orders, durations_s: Sequence[float] = ()) -> tuple[float, ...]:
        """Return the violations that come before crowds, and then all else as one number."""
        judge = self.judge
        figures, reference = (judge.figures(each, durations_s) for each in (orders, self.reference))
        objective = Objective.against(reference, is_random=judge.start.scenario.is_random)
        violations = objective.ranks(figures[None])[0, :EXCESS_CROWD]
        cost = figures[WAITING_S] / max(reference[WAITING_S], 1) + self.menu.cost_of_telling(orders)
        cost += self.weight * figures[EXCESS_CROWD] / judge.least_limit
        return *violations.tolist(), float(cost)

    def ranked(self, briefs: Iterable[Orders]) -> list[Orders]:
        """Sort the briefs that there is time for by their cost if the end is as announced."""
        announced_s = [self.judge.announced_s]
        costs = {each: self.cost(each, announced_s) for each in briefs if self._may_try(each)}
        return sorted(costs, key=costs.__getitem__)

    def suggested(self, kinds: Iterable[type[Order]], orders: Orders) -> Orders:
        """Take up the best suggestion of each of these kinds in turn, if it is better."""
        for kind in kinds:
            leaders = self.ranked(self.menu.suggestions(kind, orders))[:_SUGGESTIONS_CONFIRMED]
            orders = next((each for each in leaders if self._accepts(each, orders)), orders)
        return orders

    def refined(self, orders: Orders) -> Orders:
        """Drop or vary each order until none gains by it. Those for crowds are quick, and first."""
        before = None
        while orders != before:
            before = orders
            for order in sorted(self.menu.own(orders), key=lambda each: -each.urgency):
                if order in orders:
                    orders = self._dropped_or_varied(order, orders)
        return orders

    def _dropped_or_varied(self, order: Order, orders: Orders) -> Orders:
        if self._accepts(others := without(order, orders), orders):
            return others
        briefs, place = self.menu.variations(order, orders), 0
        while place < len(briefs):
            if self._accepts(briefs[place], orders):
                orders = briefs[place]
                briefs = self.menu.variations(orders[-1], orders)
            place += 1
        return orders

    def _may_try(self, orders: Orders) -> bool:
        held = len(self.menu.situations)  # room is kept for holding trains at platforms
        return self.has_time() and len(self.menu.own(orders)) + held <= MOST_ORDERS

    def _accepts(self, orders: Orders, than: Orders) -> bool:
        """Play more and more of the durations, and stop as soon as the orders look worse."""
        if not self._may_try(orders):
            return False
        judge, is_simpler = (
            self.judge,
            self.menu.cost_of_telling(orders) < self.menu.cost_of_telling(than),
        )
        for durations_s, slack in (
            ([judge.announced_s], _SCREENING_SLACK),
            ([judge.announced_s, judge.durations_s[-1]], _SCREENING_SLACK / 4),
            (judge.durations_s, 0),
        ):
            *violations, cost = self.cost(orders, durations_s)
            cost += _LEAST_GAIN * (not is_simpler) - slack
            if (*violations, cost) >= self.cost(than, durations_s):
                return False
        self.accepted.append(orders)
        return True
