"""The order for a late train to skip stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from scenarios.disruptions import Disruption, TrainDelay
from scenarios.errors import InputError
from scenarios.model import Scenario
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.dispatch.state import DelayedTrain
from sim.network.network import network_of
from sim.orders.order import (
    Order,
    Orders,
    SomeStations,
    incident_of,
    names_of,
    needs_kind,
    stations_named,
)
from sim.orders.situation import Situation
from sim.plan.plan import delayed_call

_MOST_SKIPPED = 4


@dataclass(frozen=True, kw_only=True)
class Skip(Order):
    """The late train passes these stations."""

    do = "skip"

    stations: tuple[int, ...]

    class Keys(Order.Keys):
        at: SomeStations

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        needs_kind(keys, scenario, TrainDelay)
        stations = stations_named(keys.at, scenario.line)
        ahead = _ahead_of(incident_of(keys, scenario), scenario)
        if behind := [each for each in stations if each not in ahead]:
            raise InputError(
                f"at: the late train does not come to {scenario.line.stations[behind[0]]!r} "
                "after the delay. Name stations that lie ahead of it."
            )
        yield cls(**cls.shared_fields(keys, scenario), stations=stations)

    def own_keys(self, line: Line) -> dict[str, Any]:
        return {"at": names_of(self.stations, line)}

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        return self.stations

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        def skip(delayed: DelayedTrain) -> None:
            if delayed.incident == self.incident:
                instructions.passes[delayed.route.trip].update(self.stations)

        instructions.late_train_rules.append(skip)

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        """The late train runs fast past the next few stations."""
        plan, incident = situation.unanswered, situation.incident
        if (call := delayed_call(plan, incident)) is None or incident.withdraw:
            return
        route = plan.routes[call]
        places = [
            at
            for at in range(plan.place[call] + 1, len(route.stations) - 1)
            if at not in route.passed
        ]
        ahead = tuple(dict.fromkeys(route.stations[at] for at in places))[:_MOST_SKIPPED]
        for count in range(1, len(ahead) + 1):
            yield cls(stations=ahead[:count], incident=situation.number).added_to(orders)


def _ahead_of(delay: Disruption, scenario: Scenario) -> set[int]:
    """Return the stations to which the late train may go on. Round a loop, that is any."""
    if scenario.line.circuit:
        return set(range(len(scenario.line.stations)))
    return {at for way in delay.directions for at in network_of(scenario).reach(delay.low, way)}
