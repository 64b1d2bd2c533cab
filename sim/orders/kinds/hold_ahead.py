"""The order to hold the trains ahead of a late one, which evens out the headways."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from scenarios.disruptions import TrainDelay
from scenarios.model import Scenario
from scenarios.schema import Seconds
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.dispatch.state import DelayedTrain
from sim.network.units import to_ms
from sim.orders.order import Length, Order, TrainCount, needs_kind


@dataclass(frozen=True, kw_only=True)
class HoldAhead(Order):
    """The trains ahead of a late one wait at their next stop, each less than the one behind it."""

    do = "hold-ahead"

    trains: TrainCount
    hold_s: Length

    class Keys(Order.Keys):
        trains: TrainCount = 1
        hold_s: Seconds

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        needs_kind(keys, scenario, TrainDelay)
        yield cls(**cls.shared_fields(keys, scenario), trains=keys.trains, hold_s=keys.hold_s)

    def own_keys(self, line: Line) -> dict[str, Any]:
        return {"trains": self.trains, "hold_s": self.hold_s}

    @property
    def holds_s(self) -> list[int]:
        """How long each train is held, the nearest first."""
        return [round(self.hold_s * (1 - ahead / self.trains)) for ahead in range(self.trains)]

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        def hold(delayed: DelayedTrain) -> None:
            if delayed.incident == self.incident:
                for trip, hold_s in zip(reversed(delayed.ahead), self.holds_s, strict=False):
                    instructions.hold_at_next_stop_ms[trip] += to_ms(hold_s)

        instructions.late_train_rules.append(hold)
