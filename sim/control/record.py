"""The running record of an incident: the orders of each round, and the trains that were seen.

Each round takes over from the one before just as it did when it was planned, so a record gives the
same results whenever it is played.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scenarios.model import Disruption, Scenario
from scenarios.sightings import NO_SIGHTINGS, Sightings
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.control.stored_plan import PlanFollower
from sim.dispatch.policy import Policy
from sim.orders.brief import Brief, orders_of
from sim.orders.catalogue import in_reading_order
from sim.orders.order import Orders
from sim.plan.history import NO_HISTORY, History, Past
from sim.plan.plan import Plan


class Round(NamedTuple):
    """All the orders that are in force from this time on. The first round has no time."""

    from_s: float | None
    orders: Orders


class Changes(NamedTuple):
    """What one round of planning does to the orders of the round before."""

    new: Orders
    cancel: Orders
    stand: Orders


class EarlierPlan(NamedTuple):
    """The line ran to this plan's own times until `until_s`, whatever the rounds say."""

    plan: Plan
    until_s: float


@dataclass(frozen=True, eq=False)
class Record:
    """An empty record stands for no action."""

    rounds: tuple[Round, ...] = (Round(None, ()),)
    sightings: Sightings = NO_SIGHTINGS
    earlier: EarlierPlan | None = None
    made_for: tuple[str, ...] = ()  # the incidents in words, as a stored record was last told them
    checksums: Mapping[str, str] = field(default_factory=dict)  # of the rest of that scenario

    @classmethod
    def of_orders(cls, orders: Orders) -> "Record":
        return cls((Round(None, orders),))

    @classmethod
    def of_plan(cls, plan: Plan, scenario: Scenario, until_s: float) -> "Record":
        """Return the record of a line that ran to this plan until then."""
        rounds: list[Round] = []
        policy, made_for, past = plan.policy, plan.made_for, plan.history.past
        while True:
            from_s = past.until_s if past else None
            rounds.insert(0, Round(from_s, _fitting(policy, made_for, scenario)))
            if past is None:
                return cls(tuple(rounds), plan.sightings, EarlierPlan(plan, until_s))
            policy, made_for, past = past.policy, past.made_for, past.before

    @property
    def orders(self) -> Orders:
        """The orders of the latest round."""
        return self.rounds[-1].orders

    @property
    def now_s(self) -> float | None:
        """When the latest round began."""
        return self.rounds[-1].from_s

    def in_force(self, scenario: Scenario) -> Orders:
        """Return the latest round's orders, but for those that had run out when it began."""
        return _not_over(self.orders, scenario, self.now_s)

    def changes(self, scenario: Scenario) -> Changes | None:
        """Say what the latest round changed, unless it is the first."""
        if len(self.rounds) < 2:
            return None
        before, after = (_not_over(at.orders, scenario, self.now_s) for at in self.rounds[-2:])
        return Changes(
            new=tuple(each for each in after if each not in before),
            cancel=tuple(each for each in before if each not in after),
            stand=tuple(each for each in after if each in before),
        )

    def before(self, now_s: float) -> "Record":
        """Return the record without any round that begins at this time or later."""
        rounds = tuple(each for each in self.rounds if each.from_s is None or each.from_s < now_s)
        earlier = self.earlier and self.earlier._replace(until_s=min(self.earlier.until_s, now_s))
        return replace(self, rounds=rounds, earlier=earlier)

    def then(self, now_s: float | None, orders: Orders) -> "Record":
        """Return the record with these orders in force from this time on, or from the start."""
        if now_s is None:
            return replace(self, rounds=(Round(None, orders),))
        latest = Round(now_s, in_reading_order(tuple(dict.fromkeys(orders))))
        return replace(before := self.before(now_s), rounds=(*before.rounds, latest))

    def operator(
        self, scenario: Scenario, evaluator: Evaluator | None = None
    ) -> Controller | PlanFollower:
        """Return the way of running the line that the record describes."""
        scenario = replace(scenario, sightings=self.sightings) if self.sightings else scenario
        evaluator = evaluator or Evaluator(scenario)
        operator: Controller | PlanFollower | None = None
        if self.earlier:
            operator = PlanFollower(scenario, self.earlier.plan, evaluator)
        for from_s, orders in self.rounds:
            if self.earlier and (from_s is None or from_s < self.earlier.until_s):
                continue
            history = _history(operator, from_s) if operator and from_s is not None else NO_HISTORY
            from_then = scenario if from_s == scenario.now_s else replace(scenario, now_s=from_s)
            operator = Controller(from_then, Brief(orders), evaluator, history)
        assert operator is not None
        return operator

    def controller(self, scenario: Scenario, evaluator: Evaluator | None = None) -> Controller:
        """Return the controller of the latest round, which is never that of an earlier plan."""
        controller = self.operator(scenario, evaluator)
        assert isinstance(controller, Controller)
        return controller


def _history(operator: Controller | PlanFollower, until_s: float) -> History:
    if isinstance(operator, Controller):
        made_for, policy = operator.scenario.disruptions, operator.policy
        return History(operator, Past(until_s, made_for, policy, operator.history.past))
    given = operator.given
    return History(operator, Past(until_s, given.made_for, given.policy, given.history.past))


def _not_over(orders: Orders, scenario: Scenario, now_s: float | None) -> Orders:
    return tuple(each for each in orders if now_s is None or not each.is_over(scenario, now_s))


def _fitting(policy: Policy, made_for: tuple[Disruption, ...], scenario: Scenario) -> Orders:
    """Return the policy's orders for those of its incidents that the scenario has too."""
    same = [
        (one.kind, one.low, one.links) == (other.kind, other.low, other.links)
        for one, other in zip(made_for, scenario.disruptions, strict=False)
    ]
    orders = orders_of(policy) or ()
    return tuple(each for each in orders if each.incident < len(same) and same[each.incident])
