"""The order to put in a spare train for a late one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from scenarios.disruptions import TrainDelay
from scenarios.errors import InputError
from scenarios.model import Scenario
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.dispatch.state import DelayedTrain
from sim.network.network import network_of
from sim.network.routes import Role, Trip
from sim.orders.order import Order, Orders, SomeStations, needs_kind, stations_named
from sim.orders.situation import Situation
from sim.plan.plan import delayed_call


@dataclass(frozen=True, kw_only=True)
class Spare(Order):
    """A train from these sidings makes an extra trip along the late one's route."""

    do = "spare"

    station: int

    class Keys(Order.Keys):
        at: SomeStations

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        needs_kind(keys, scenario, TrainDelay)
        station, *others = stations_named(keys.at, scenario.line)
        if others or station not in scenario.sidings:
            raise InputError("at: name one station with sidings, such as one in rules.spares_at.")
        if not scenario.rules.spare_trains:
            raise InputError("do: there is no spare train. Raise rules.spare_trains.")
        yield cls(**cls.shared_fields(keys, scenario), station=station)

    def own_keys(self, line: Line) -> dict[str, Any]:
        return {"at": line.stations[self.station]}

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        return (self.station,)

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        def put_in(delayed: DelayedTrain) -> None:
            late = delayed.route
            is_on_its_way = late.trip.is_planned and self.station in late.stations[:-1]
            if delayed.incident == self.incident and is_on_its_way:
                trip = Trip(late.trip.planned_trip, Role.SPARE)
                direction = late.directions[late.stations.index(self.station)]
                if route := network_of(scenario).route(trip, self.station, direction):
                    instructions.spares_to_start[:] = [route]

        instructions.late_train_rules.append(put_in)

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        scenario, call = situation.scenario, delayed_call(situation.unanswered, situation.incident)
        if scenario.rules.spare_trains and call is not None:
            for station in situation.unanswered.routes[call].stations[:-1]:
                if station in (scenario.spares_at or scenario.line.terminals):
                    yield cls(station=station, incident=situation.number).added_to(orders)
