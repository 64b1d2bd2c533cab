"""The order to keep trains out of the tunnels behind an incident."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.model import Scenario
from sim.dispatch.policy import Instructions
from sim.network.approaches import links_towards
from sim.orders.order import Order, Orders
from sim.orders.situation import Situation


@dataclass(frozen=True, kw_only=True)
class HoldAtPlatforms(Order):
    """No loaded train leaves a platform until it can expect to reach the next without a long stop.

    It lasts until the queue of trains has cleared. A train that an order to turn would have let
    through is turned after all, if there is no platform for it to go on to.
    """

    do = "hold-at-platforms"
    urgency = 0

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        links = links_towards(scenario, [self.incident])
        return sorted({scenario.line.links[link][0] for link in links})

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        instructions.holds_at_platforms.append(self.incident)

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        if situation.incident.links_met(situation.scenario.line):
            yield cls(incident=situation.number).added_to(orders)
