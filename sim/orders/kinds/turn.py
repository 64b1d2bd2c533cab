"""The order to turn trains short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Scenario
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.network.routes import Stop
from sim.network.turnbacks import TurningZone, departures_towards, turning_sides
from sim.orders.order import (
    Direction,
    DirectionName,
    NotNegative,
    SomeStations,
    TimedOrder,
    TrainCount,
    direction_named,
    incident_of,
    stations_named,
)


@dataclass(frozen=True, kw_only=True)
class Turn(TimedOrder):
    """Trains that are heading for the incident turn here, but for one in `through_every`."""

    do = "turn"
    response = "short-turn"

    station: int
    direction: Direction
    through_every: NotNegative = 0

    class Keys(TimedOrder.Keys):
        at: SomeStations
        direction: DirectionName = "both"
        through_every: Annotated[TrainCount, Field(ge=2)] | None = None

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        shared = cls.shared_fields(keys, scenario) | {"through_every": keys.through_every or 0}
        for station in stations_named(keys.at, scenario.line):
            for direction in _directions(keys, scenario, station):
                yield cls(station=station, direction=direction, **shared)

    def own_keys(self, line: Line) -> dict[str, Any]:
        keys = {"at": line.stations[self.station], "direction": DIRECTIONS[self.direction]}
        return keys | ({"through_every": self.through_every} if self.through_every else {})

    def stations_told(self, line: Line) -> Sequence[int]:
        return (self.station,)

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        incident = scenario.disruptions[self.incident]
        nearest, (start_ms, end_ms) = (
            TurningZone.nearest(scenario, incident),
            self.window_ms(incident),
        )
        sides = turning_sides(scenario, incident, self.station, self.direction)
        instructions.turning_zones.append(
            TurningZone(
                nearest.window._replace(start_ms=start_ms, end_ms=end_ms),
                {side: nearest.sides.get(side, ()) for side in sides},
                frozenset(self._exempt(scenario, nearest)),
            )
        )

    def decision_platforms(self, scenario: Scenario) -> list[int]:
        return [self.direction * len(scenario.line.stations) + self.station]

    def _exempt(self, scenario: Scenario, nearest: TurningZone) -> Iterator[Stop]:
        """Yield the trains that are bound elsewhere, and one in so many. Others may turn them."""
        incident, count = scenario.disruptions[self.incident], 0
        for route, place, meets in departures_towards(
            scenario, incident, self.station, self.direction
        ):
            meets |= route.links[place] in nearest.sides
            leaves_s = scenario.trips[route.trip.planned_trip].departure_s[place]
            count += meets and leaves_s >= incident.start_s
            if not meets or (self.through_every and count % self.through_every == 1):
                yield route.stop(place)


def _directions(keys: Turn.Keys, scenario: Scenario, station: int) -> list[int]:
    """Return those of the directions asked for in which trains can turn at the station."""
    incident, names = incident_of(keys, scenario), scenario.line.stations
    direction = direction_named(keys.direction)
    ways = (0, 1) if direction is None else (direction,)
    if found := [way for way in ways if turning_sides(scenario, incident, station, way)]:
        return found
    usable = [
        names[at]
        for at in sorted(scenario.turnbacks)
        if any(turning_sides(scenario, incident, at, way) for way in ways)
    ]
    reason = f"no train heads from {names[station]!r} for the incident and can turn there"
    if station not in scenario.turnbacks:
        reason = f"{names[station]!r} is not in line.turnbacks"
    cure = f"Use one of: {', '.join(usable[:12])}." if usable else "Remove the order."
    raise InputError(f"at: {reason}. {cure}")
