"""The order to change the dwell at stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import Field

from scenarios.model import DIRECTIONS, Scenario
from scenarios.schema import Seconds
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.dispatch.trains import Train
from sim.network.units import to_ms
from sim.orders.order import (
    Direction,
    DirectionName,
    Length,
    Orders,
    Stations,
    TimedOrder,
    direction_named,
    names_of,
    stations_named,
)
from sim.orders.situation import Situation
from sim.plan.calls import Halt


@dataclass(frozen=True, kw_only=True)
class Dwell(TimedOrder):
    """With no `stations` it holds everywhere, and with no `direction` both ways."""

    do = "dwell"
    urgency = 2

    dwell_s: Length
    stations: tuple[int, ...] = ()
    direction: Direction | None = None

    class Keys(TimedOrder.Keys):
        dwell_s: Seconds
        at: Stations = Field(default_factory=list)
        direction: DirectionName = "both"

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        yield cls(
            **cls.shared_fields(keys, scenario),
            dwell_s=keys.dwell_s,
            stations=stations_named(keys.at, scenario.line),
            direction=direction_named(keys.direction),
        )

    def own_keys(self, line: Line) -> dict[str, Any]:
        at = {"at": names_of(self.stations, line)} if self.stations else {}
        way = {} if self.direction is None else {"direction": DIRECTIONS[self.direction]}
        return {**at, **way, "dwell_s": self.dwell_s}

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        return self.stations or range(len(scenario.line.stations))

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        start_ms, end_ms = self.window_ms(scenario.disruptions[self.incident])
        dwell_ms, stop = to_ms(self.dwell_s), int(Halt.STOP)

        def set_dwell(train: Train, now_ms: int) -> None:
            if (
                start_ms <= now_ms < end_ms
                and train.halt == stop
                and (not self.stations or train.station in self.stations)
                and (self.direction is None or self.direction == train.direction)
            ):
                train.dwell_ms = dwell_ms

        instructions.stop_rules.append(set_dwell)

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        """The shortest dwell everywhere, until the line has recovered."""
        least_s, until_s = situation.scenario.rules.dwell_min_s, situation.scenario.recovery_s
        if least_s is not None and (situation.unanswered.dwell_ms > to_ms(least_s)).any():
            yield cls(dwell_s=least_s, until_s=until_s, incident=situation.number).added_to(orders)

    def variations(self, situation: Situation) -> Iterator[Self]:
        """It has none: to tune dwells is the job of the retiming."""
        yield from ()
