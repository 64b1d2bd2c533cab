"""The order to turn trains short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, product
from typing import Annotated, Any, Self

from pydantic import Field

from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Scenario
from scenarios.track import Line, direction_of
from sim.dispatch.policy import Instructions
from sim.network.railway import is_closed
from sim.network.routes import Stop
from sim.network.turnbacks import (
    TurningZone,
    back_to_turnback,
    departures_towards,
    turnbacks_behind,
    turning_sides,
)
from sim.network.units import to_ms
from sim.orders.order import (
    Direction,
    DirectionName,
    NotNegative,
    Order,
    Orders,
    SomeStations,
    TimedOrder,
    TrainCount,
    direction_named,
    incident_of,
    stations_named,
)
from sim.orders.situation import Situation

# The usual patterns, by turnback from the nearest back: one train in so many is let through.
_ALL, _NO_ORDER = 0, None
_PATTERNS = (
    (_ALL,),
    (_NO_ORDER, _ALL),
    (_ALL, 2),
    (_ALL, 4),
    (_ALL, 6),
    (_ALL, 7),
    (_ALL, 2, 2),
    (_ALL, 7, 3),
    (_NO_ORDER, _NO_ORDER, _ALL),
)
_LATE_START_STEPS = 3  # about a fifth of the incident
_LADDER, _MOST_BETWEEN_THROUGH = 4, 9  # turnbacks on one side, and trains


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

    @property
    def clauses(self) -> int:
        return super().clauses + bool(self.through_every)

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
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

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        """Trains turn at the nearest turnback on every side, or in a usual pattern on one side.

        Where one turnback a side was not enough, they may also wait at their platforms for a
        while first, which keeps people aboard.
        """
        ladders = list(_ladders(situation))
        for until_s in (situation.when_told_s, 0) if ladders else ():
            nearest = (replace(ladder[0], until_s=until_s) for ladder in ladders)
            yield reduce(lambda given, turn: turn.added_to(given), nearest, orders)
        given = [at for at in orders if isinstance(at, cls) and at.incident == situation.number]
        starts_s = (0, _LATE_START_STEPS * situation.step_s)[: 1 + (len(given) > len(ladders))]
        for ladder, pattern, after_s in product(ladders, _PATTERNS, starts_s):
            if len(pattern) <= len(ladder):
                others = (at for at in orders if not any(turn._replaces(at) for turn in ladder))
                rungs = [(at, n) for at, n in zip(ladder, pattern, strict=False) if n is not None]
                yield (*others, *(replace(at, through_every=n, after_s=after_s) for at, n in rungs))
        for turn in chain(*ladders):
            if not any(map(turn._replaces, orders)):
                yield replace(turn, through_every=2).added_to(orders)

    def variations(self, situation: Situation) -> Iterator[Self]:
        """More or fewer trains are also let through."""
        yield from super().variations(situation)
        every = self.through_every
        for other in (every - 1, every + 1, _ALL) if every else (2, 4, 6):
            if other != 1 and other <= _MOST_BETWEEN_THROUGH:
                yield replace(self, through_every=other)

    def making_room_for(self, other: Self) -> Self | None:
        return None if other._replaces(self) else self

    def _replaces(self, order: Order) -> bool:
        place = self.station, self.direction
        return self._is_like(order) and (order.station, order.direction) == place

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


def _ladders(situation: Situation) -> Iterator[list[Turn]]:
    """For each way into the incident, list an order to turn at each of the nearest turnbacks."""
    scenario, incident, line = situation.scenario, situation.incident, situation.scenario.line
    met = incident.links_met(line)
    inside = {(line.links[link][1], direction_of(link)) for link in met}
    firsts = sorted({back_to_turnback(scenario, link)[0] for link in met})
    for first in (at for at in firsts if (line.links[at][0], direction_of(at)) not in inside):
        sides, ladder = [first], []
        for side in sides:
            station, direction = line.links[side][0], direction_of(side)
            is_shut = is_closed(scenario, station, to_ms(incident.start_s))
            if not is_shut and turning_sides(scenario, incident, station, direction):
                until_s, number = situation.when_told_s, situation.number
                ladder.append(
                    Turn(station=station, direction=direction, until_s=until_s, incident=number)
                )
            if len(ladder) < _LADDER:
                sides += (
                    at[0] for at in turnbacks_behind(scenario, side) if at[0] not in (*sides, *met)
                )
        if ladder:
            yield ladder[:_LADDER]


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
