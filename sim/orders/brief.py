"""A brief, or response plan, is the policy of following a short list of standing orders."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from scenarios.schema import Response
from sim.dispatch.policy import Instructions, Policy
from sim.dispatch.through_trains import ThroughTrains
from sim.network.railway import Window
from sim.network.turnbacks import TurningZone
from sim.network.units import Ints, to_ms
from sim.orders.order import CrowdOrder, Order, Orders
from sim.plan.calls import Gate
from sim.plan.plan import Plan

_PRECEDENCE: tuple[Response, ...] = ("hold", "short-turn", "single-track")


@dataclass(frozen=True)
class Brief(Policy):
    """With no orders, no action is taken. A brief learns of the end only when notice is given."""

    orders: Orders = ()

    def responding(self, scenario: Scenario) -> Scenario:
        def answered(number: int, incident: Disruption) -> Disruption:
            responses = [order.response for order in self.orders if order.incident == number]
            return replace(incident, response=max(responses, key=_PRECEDENCE.index, default="hold"))

        incidents = (answered(*each) for each in enumerate(scenario.disruptions))
        return replace(scenario, disruptions=tuple(incidents))

    def instructions(self, scenario: Scenario) -> Instructions:
        orders = self.for_incidents(len(scenario.disruptions)).orders
        # No train turns in these zones, but neither does one turn back into their closures.
        zones = [TurningZone(Window.of(each), {}) for each in scenario.disruptions]
        instructions = Instructions(
            turning_zones=zones,
            lets_through=[ThroughTrains(scenario, zones).is_last],
            adds_trains=any(order.response != "hold" for order in orders),
        )
        for order in orders:
            order.instruct(instructions, scenario)
        return instructions

    def decision_platforms(self, scenario: Scenario) -> list[int]:
        orders = self.for_incidents(len(scenario.disruptions)).orders
        return [platform for order in orders for platform in order.decision_platforms(scenario)]

    @property
    def for_trains(self) -> "Brief":
        return Brief(tuple(each for each in self.orders if not isinstance(each, CrowdOrder)))

    def crowd_control(self, plan: Plan, from_s: float) -> tuple[Ints, tuple[Gate, ...]]:
        keep_back, gates = plan.keep_back.copy(), list(plan.gates)
        for order in self.for_incidents(len(plan.made_for)).orders:
            if isinstance(order, CrowdOrder):
                order.control(plan, to_ms(from_s), keep_back, gates)
        return keep_back, tuple(gates)

    def for_incidents(self, count: int) -> "Brief":
        return Brief(tuple(order for order in self.orders if order.incident < count))


def with_crowd_orders(plan: Plan, orders: Iterable[Order]) -> Plan:
    """Return the plan with these orders' crowd control, beside any that it has."""
    return plan.with_crowd_control(*Brief(tuple(orders)).crowd_control(plan, 0))


def orders_of(policy: Policy) -> Orders | None:
    """Return the policy's standing orders, or None if it is no brief."""
    standing = policy.standing
    return standing.orders if isinstance(standing, Brief) else None
