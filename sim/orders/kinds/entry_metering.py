"""The order to limit how fast people come in from the street."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from scenarios.model import Scenario
from scenarios.schema import Count
from scenarios.track import Line
from sim.network.units import Ints
from sim.orders.order import CrowdOrder, NotNegative
from sim.plan.calls import Gate
from sim.plan.plan import Plan


@dataclass(frozen=True, kw_only=True)
class EntryMetering(CrowdOrder):
    """Each of the stations lets in `per_minute` people, whatever their destination."""

    do = "gates"
    allowed_by = "gates"

    per_minute: NotNegative = 0

    class Keys(CrowdOrder.Keys):
        per_minute: Annotated[Count, Field(le=10**6)]

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        yield cls(**cls.shared_fields(keys, scenario), per_minute=keys.per_minute)

    def own_keys(self, line: Line) -> dict[str, Any]:
        return super().own_keys(line) | {"per_minute": self.per_minute}

    def control(self, plan: Plan, keep_back: Ints, gates: list[Gate]) -> None:
        from_ms, until_ms = self.window_in_ms(plan)
        if from_ms < until_ms:
            gates += (Gate(at, from_ms, until_ms, self.per_minute) for at in self.stations)
