"""The order to hold the trains ahead of a late one, which evens out the headways."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from scenarios.disruptions import TrainDelay
from scenarios.model import Scenario
from scenarios.schema import Seconds
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.dispatch.state import DelayedTrain
from sim.network.units import to_ms
from sim.orders.order import Length, Order, Orders, TrainCount, needs_kind
from sim.orders.situation import Situation

_MOST_HELD = 4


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

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        for trains in (1, 2) if situation.incident.delays_a_train else ():
            yield cls(trains=trains, hold_s=_step_s(situation), incident=situation.number).added_to(
                orders
            )

    def variations(self, situation: Situation) -> Iterator[Self]:
        for hold_s in (self.hold_s + _step_s(situation), self.hold_s - _step_s(situation)):
            if hold_s > 0:
                yield replace(self, hold_s=hold_s)
        for trains in (self.trains + 1, self.trains - 1):
            if 0 < trains <= _MOST_HELD:
                yield replace(self, trains=trains)


def _step_s(situation: Situation) -> int:
    """Return about a sixth of the delay, in whole half-minutes."""
    return max(30 * round(situation.incident.duration_s / 180), 30)
