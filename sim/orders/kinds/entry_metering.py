"""The order to limit how fast people come in from the street."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, Self

from pydantic import Field

from scenarios.model import Scenario
from scenarios.schema import Count
from scenarios.track import Line
from sim.network.units import Ints
from sim.orders.order import CrowdOrder, NotNegative, Orders, stretches
from sim.orders.situation import Situation
from sim.plan.calls import Gate
from sim.plan.plan import Plan


@dataclass(frozen=True, kw_only=True)
class EntryMetering(CrowdOrder):
    """Each of the stations lets in `per_minute` people, whatever their destination."""

    do = "gates"
    urgency = 4
    allowed_by = "gates"

    per_minute: NotNegative = 0

    class Keys(CrowdOrder.Keys):
        per_minute: Annotated[Count, Field(le=10**6)]

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        yield cls(**cls.shared_fields(keys, scenario), per_minute=keys.per_minute)

    def own_keys(self, line: Line) -> dict[str, Any]:
        return super().own_keys(line) | {"per_minute": self.per_minute}

    @classmethod
    def usable_at(cls, situation: Situation) -> list[int]:
        """Gates hold everyone, so they do most good where most are bound for the incident."""
        scenario, entering = situation.scenario, situation.entering_per_minute
        beyond = scenario.line.beyond(situation.incident.links_met(scenario.line))
        bound = (entering * beyond).sum(axis=1)
        usable = [at for at in situation.nearest_first if scenario.measures.gates and bound[at]]
        return sorted(usable, key=lambda at: -round(bound[at] / entering[at].sum(), 1))

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        """Gates are shut for all of the incident, or for its second half."""
        half_s = situation.incident.duration_s / 2 // situation.step_s * situation.step_s
        for stations, after_s in product(stretches(cls.usable_at(situation)), sorted({0, half_s})):
            order = cls(stations=stations, until_s=situation.when_told_s, incident=situation.number)
            yield replace(order, after_s=after_s).added_to(orders)

    def variations(self, situation: Situation) -> Iterator[Self]:
        """The gates also let in another share of the usual flow, as a round number."""
        yield from super().variations(situation)
        usual = situation.entering_per_minute[list(self.stations)].sum(axis=1).max()
        for flow in (usual * share for share in (0, 0.2, 0.4, 0.7)):
            if (per_minute := int(round(flow, -1 if flow > 20 else 0))) != self.per_minute:
                yield replace(self, per_minute=per_minute)

    def control(self, plan: Plan, now_ms: int, keep_back: Ints, gates: list[Gate]) -> None:
        from_ms, until_ms = self.window_in_ms(plan)
        if (from_ms := max(from_ms, now_ms)) < until_ms:
            gates += (Gate(at, from_ms, until_ms, self.per_minute) for at in self.stations)
