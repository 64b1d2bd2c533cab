"""The plan for each replication.

Where passengers or chance delay trains, a train near a closure is past it in one replication and
caught by it in the next. A controller would see which, so each such case gets its own plan. Most
replications share one.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scenarios.model import DOWN, UP, Scenario
from scenarios.schema import Response
from sim.dispatch.respond import normal_plan, respond
from sim.dispatch.turning import Turning, TurnOrders, turn_orders
from sim.draws import Draws
from sim.plan import Caught, Plan, Stop, make_plan
from sim.railway import to_ms

_MOST_PLANS_KEPT = 64


def with_response(scenario: Scenario, response: Response | None) -> Scenario:
    """The scenario with every disruption answered this way, or with no disruption for None."""
    if response is None:
        return replace(scenario, disruptions=())
    disruptions = tuple(replace(each, response=response) for each in scenario.disruptions)
    return replace(scenario, disruptions=disruptions)


class Controller:
    """Answers a scenario's disruptions as each one's `response` says, or as `orders` overrule."""

    def __init__(
        self, scenario: Scenario, orders: TurnOrders | None = None, normal: Plan | None = None
    ) -> None:
        self.scenario = scenario
        self.normal = normal_plan(scenario) if normal is None else normal
        self._orders = orders or {}
        self._plans: dict[tuple[int, Caught], Plan] = {}

    def plan(self, caught: Caught = frozenset()) -> Plan:
        """The plan if these trains, and no others, are caught running late."""
        plan = self.normal
        for number in range(len(self.scenario.disruptions)):
            plan = self._answer(plan, frozenset(stop for at, stop in caught if at == number))
        return plan

    def plan_for(self, draws: Draws) -> Plan:
        """The plan for where the trains really are, in this replication, as each closure begins."""
        plan = self.normal
        for _ in self.scenario.disruptions:
            plan = self._answer(plan, self._late_stops(plan, draws))
        return plan

    def _answer(self, current: Plan, late: frozenset[Stop]) -> Plan:
        number = len(current.made_for)
        key = number, current.caught | {(number, stop) for stop in late}
        if key not in self._plans:
            if len(self._plans) == _MOST_PLANS_KEPT:
                self._plans.clear()
            self._plans[key] = respond(self.scenario, self.normal, current, late, self._orders)
        return self._plans[key]

    def _late_stops(self, current: Plan, draws: Draws) -> frozenset[Stop]:
        number = len(current.made_for)
        if not self._gates[number]:
            return frozenset()
        from sim.twin.engine import departures_ms  # loads Numba, which most callers never need

        scenario = replace(self.scenario, disruptions=current.made_for)
        start_ms = to_ms(self.scenario.disruptions[number].start_s)
        late = np.isin(current.platform, self._gates[number]) & (current.departure_ms < start_ms)
        late &= (departures_ms(scenario, current, draws) >= start_ms) & ~current.is_last
        return frozenset(map(current.stop, np.flatnonzero(late).tolist()))

    @cached_property
    def _gates(self) -> list[list[int]]:
        """By disruption, the platforms where having left in time or not changes train order."""
        scenario, platform = self.scenario, self.normal.railway.platform
        turnings = [Turning.of(scenario, disruption) for disruption in scenario.disruptions]
        order_can_change = len(scenario.sidings) > 2 or any(each.stations for each in turnings)
        if not (scenario.rules.times_are_random and order_can_change):
            return [[] for _ in turnings]
        return [
            [
                platform(UP, each.closure.high - 1),
                platform(DOWN, each.closure.low + 1),
                *(platform(direction, station) for direction, station in each.stations.items()),
            ]
            for each in turnings
        ]


class PlanKeeper:
    """Keeps to a given plan, even if the scenario's closures are not those it was made for."""

    def __init__(self, scenario: Scenario, plan: Plan, normal: Plan | None = None) -> None:
        self.scenario, self._normal = scenario, normal
        self._announced = replace(scenario, disruptions=plan.made_for)
        self._plans = {plan.caught: make_plan(self._announced, plan.calls(), plan.caught)}
        self._given = self._plans[plan.caught]

    def plan_for(self, draws: Draws) -> Plan:
        """The given plan, or its turns and times carried over where other trains are caught."""
        if not (self.scenario.rules.times_are_random and self._given.made_for):
            return self._given
        plan = self._controller.plan_for(draws)
        if plan.caught not in self._plans:
            if self._plain_controller:
                return self._plain_controller.plan_for(draws)
            if len(self._plans) == _MOST_PLANS_KEPT:
                self._plans = {self._given.caught: self._given}
            self._plans[plan.caught] = _with_times_of(self._given, plan)
        return self._plans[plan.caught]

    @cached_property
    def _controller(self) -> Controller:
        return Controller(self._announced, turn_orders(self._announced, self._given), self._normal)

    @cached_property
    def _plain_controller(self) -> Controller | None:
        """A plan that is only the plain response has nothing of its own to carry over."""
        plain = Controller(self._announced, normal=self._controller.normal)
        return plain if plain.plan(self._given.caught).calls() == self._given.calls() else None


def _with_times_of(source: Plan, plan: Plan) -> Plan:
    """`plan` with the dwells and start times that `source` has, from the first closure on."""
    from_ms = to_ms(plan.made_for[0].start_s)
    row_of = {stop: row for row, stop in enumerate(source.stops())}
    rows = np.array([row_of.get(stop, -1) for stop in plan.stops()])
    shared = (rows >= 0) & (source.direction[rows] == plan.direction)
    starts = shared & plan.is_first & source.is_first[rows] & (plan.arrival_ms >= from_ms)

    def start_column(name: str) -> np.ndarray:
        carried_ms = np.maximum(getattr(source, name)[rows], from_ms)
        return np.where(starts, carried_ms, getattr(plan, name))

    return plan.retimed(
        dwell_ms=np.where(
            shared & (plan.departure_ms >= from_ms), source.dwell_ms[rows], plan.dwell_ms
        ),
        earliest_arrival_ms=start_column("earliest_arrival_ms"),
        earliest_departure_ms=start_column("earliest_departure_ms"),
    )
