"""What all kinds of standing order have in common.

An order is a sentence that a controller can read out. It goes by the start of its incident and by
the true end, and not by the clock.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self, TypeGuard

from pydantic import Field

from scenarios import limits
from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Disruption, Line, Scenario
from scenarios.schema import Count, Name, OneOrMore, Response, Table
from sim.dispatch.policy import Instructions
from sim.network.units import Ints, to_ms
from sim.orders.situation import Situation
from sim.orders.timing import FromEnd, FromStart, when_text
from sim.plan.calls import Gate
from sim.plan.plan import Plan, delayed_call

MAX_TRAINS = 100
_ENDS_AFTER_S = (0, 300, 600, 900, 1800, 3600)
# The types of keys in `brief.toml`.
Stations = Annotated[list[Name], OneOrMore]
SomeStations = Annotated[Stations, Field(min_length=1)]
DirectionName = Literal["up", "down", "both"]
TrainCount = Annotated[Count, Field(ge=1, le=MAX_TRAINS)]
# The types of an order's fields, whose bounds are checked when a stored plan is read.
Direction = Annotated[int, Field(ge=0, le=1)]
Length = Annotated[float, Field(ge=0, le=limits.MAX_DURATION_S)]
Offset = Annotated[float, Field(ge=-limits.MAX_DURATION_S, le=limits.MAX_DURATION_S)]
NotNegative = Annotated[int, Field(ge=0)]


@dataclass(frozen=True, kw_only=True)
class Order:
    """Each kind of order is a subclass, with its keys, its checks and its effect."""

    do: ClassVar[str]  # its name in `brief.toml`
    response: ClassVar[Response] = "hold"  # the standard response of which it is a variant
    urgency: ClassVar[int] = 1  # orders are read out, and searched for, from 0 upwards

    incident: NotNegative = 0  # counts the scenario's incidents from 0

    class Keys(Table):
        """The order's table in `brief.toml`."""

        do: str
        incident: Annotated[Count, Field(ge=1)] = 1

    @classmethod
    def from_keys(cls, keys: Any, scenario: Scenario) -> Iterator[Self]:
        """Yield the orders that a table stands for. Raises InputError if they cannot be given."""
        yield cls(**cls.shared_fields(keys, scenario))

    @classmethod
    def shared_fields(cls, keys: Any, scenario: Scenario) -> dict[str, Any]:
        """Read the keys that the base class has."""
        return {"incident": keys.incident - 1}

    def own_keys(self, line: Line) -> dict[str, Any]:
        """Return the keys of its kind for `brief.toml`, without those that it does not need."""
        return {}

    def keys(self, scenario: Scenario) -> dict[str, Any]:
        """Return its whole table for `brief.toml`."""
        incident = {"incident": self.incident + 1} if len(scenario.disruptions) > 1 else {}
        return {"do": self.do, **incident, **self.own_keys(scenario.line)}

    @property
    def clauses(self) -> int:
        """How much there is to say: one clause, and another for each thing that qualifies it."""
        return 1

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        """Return the stations whose staff carry it out."""
        return ()

    def given_at(self, scenario: Scenario, now_s: float) -> Self:
        """Return the order as it reads if it is given only at this time."""
        return self

    def is_over(self, scenario: Scenario, now_s: float) -> bool:
        """Say whether it has run out by this time, so that there is nothing left to cancel."""
        return scenario.disruptions[self.incident].end_s + scenario.recovery_s <= now_s

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        """Add what the order means for trains to the dispatcher's instructions."""

    def decision_platforms(self, scenario: Scenario) -> list[int]:
        """Return the platforms where it matters whether a train had left as the incident began."""
        return []

    @classmethod
    def suggestions(cls, situation: Situation, orders: "Orders") -> Iterator["Orders"]:
        """Yield the briefs that a controller might try: these orders, with some of this kind."""
        yield from ()

    def variations(self, situation: Situation) -> Iterator[Self]:
        """Yield the orders that are one step away from this one."""
        yield from ()

    def making_room_for(self, other: Self) -> Self | None:
        """Return what is left of it once a newer order of its kind and incident is given."""
        return None

    def added_to(self, orders: "Orders") -> "Orders":
        """Return the orders with this one in place of whatever would conflict with it."""
        left = (each.making_room_for(self) if self._is_like(each) else each for each in orders)
        return (*(each for each in left if each is not None), self)

    def _is_like(self, other: "Order") -> TypeGuard[Self]:
        return type(other) is type(self) and other.incident == self.incident


Orders = tuple[Order, ...]


@dataclass(frozen=True, kw_only=True)
class TimedOrder(Order):
    """It holds from `after_s` after the incident starts, until `until_s` after it really ends.

    `until_s` may be negative, but no order can end before the incident's notice is given.
    """

    after_s: Length = 0
    until_s: Offset = 0

    class Keys(Order.Keys):
        from_: FromStart = Field(0, alias="from")
        until: FromEnd = 0

    @classmethod
    def shared_fields(cls, keys: Any, scenario: Scenario) -> dict[str, Any]:
        if keys.until < -(notice_s := incident_of(keys, scenario).notice_s):
            raise InputError(
                f"until: the end is known only {notice_s:g} s before it comes. Write "
                f'"{when_text(-notice_s, "end")}" or later, or raise disruption.notice_s.'
            )
        times = {"after_s": keys.from_, "until_s": keys.until}
        return super().shared_fields(keys, scenario) | times

    @property
    def clauses(self) -> int:
        return 1 + (self.after_s > 0)

    def keys(self, scenario: Scenario) -> dict[str, Any]:
        times = {"from": when_text(self.after_s, "start"), "until": when_text(self.until_s, "end")}
        return super().keys(scenario) | times

    def variations(self, situation: Situation) -> Iterator[Self]:
        """It begins sooner or later, or ends at another moment that a controller knows of."""
        for after_s in (self.after_s + steps * situation.step_s for steps in (1, -1, 3, -3)):
            if 0 <= after_s < situation.incident.duration_s:
                yield replace(self, after_s=after_s)
        ends_s = sorted({situation.when_told_s, *_ENDS_AFTER_S, self.until_s})
        place = ends_s.index(self.until_s)
        for until_s in ends_s[max(place - 1, 0) : place + 2]:
            if until_s != self.until_s:
                yield replace(self, until_s=until_s)

    def given_at(self, scenario: Scenario, now_s: float) -> Self:
        so_far_s = (now_s - scenario.disruptions[self.incident].start_s) // 1
        return replace(self, after_s=max(self.after_s, so_far_s))

    def is_over(self, scenario: Scenario, now_s: float) -> bool:
        return self.window_ms(scenario.disruptions[self.incident])[1] <= to_ms(now_s)

    def window_ms(self, incident: Disruption) -> tuple[int, int]:
        until_s = max(self.until_s, -incident.notice_s)
        return to_ms(incident.start_s + max(self.after_s, 0)), to_ms(incident.end_s + until_s)


@dataclass(frozen=True, kw_only=True)
class CrowdOrder(TimedOrder):
    """An order to station staff. It leaves the trains as they are, so it needs no new dispatch."""

    urgency = 3
    allowed_by: ClassVar[str]  # its key in the scenario's `[measures]`

    stations: tuple[int, ...]

    class Keys(TimedOrder.Keys):
        at: SomeStations

    @classmethod
    def shared_fields(cls, keys: Any, scenario: Scenario) -> dict[str, Any]:
        fields = super().shared_fields(keys, scenario)
        if not getattr(scenario.measures, cls.allowed_by):
            raise InputError(
                f"do: the scenario does not allow {cls.do}. Set measures.{cls.allowed_by} = true, "
                "or remove the order."
            )
        return fields | {"stations": stations_named(keys.at, scenario.line)}

    def own_keys(self, line: Line) -> dict[str, Any]:
        return {"at": names_of(self.stations, line)}

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        return self.stations

    @classmethod
    def usable_at(cls, situation: Situation) -> list[int]:
        """List the stations where it can thin the crowd, those where it does most good first."""
        raise NotImplementedError

    def variations(self, situation: Situation) -> Iterator[Self]:
        """It also takes in one more station, or gives one up."""
        yield from super().variations(situation)
        for station in self.usable_at(situation):
            if stations := tuple(sorted({*self.stations} ^ {station})):
                yield replace(self, stations=stations)

    def making_room_for(self, other: Self) -> Self | None:
        left = tuple(station for station in self.stations if station not in other.stations)
        return replace(self, stations=left) if left else None

    def added_to(self, orders: Orders) -> Orders:
        """Orders that differ only in their stations become one."""
        alike = [
            at for at in orders if self._is_like(at) and replace(at, stations=self.stations) == self
        ]
        stations = {station for each in (self, *alike) for station in each.stations}
        return Order.added_to(replace(self, stations=tuple(sorted(stations))), orders)

    def control(self, plan: Plan, now_ms: int, keep_back: Ints, gates: list[Gate]) -> None:
        """Raise the plan's `keep_back` by call, or add to its `gates`, from this time on."""
        raise NotImplementedError

    def window_in_ms(self, plan: Plan) -> tuple[int, int]:
        """Return when it holds under this plan, where a delay begins only as its train arrives."""
        incident = plan.made_for[self.incident]
        from_ms, until_ms = self.window_ms(incident)
        if (call := delayed_call(plan, incident)) is not None:
            until_ms += int(plan.arrival_ms[call]) - to_ms(incident.start_s)
        return from_ms, until_ms


def incident_of(keys: Any, scenario: Scenario) -> Disruption:
    return scenario.disruptions[keys.incident - 1]


def needs_kind(keys: Any, scenario: Scenario, kind: type[Disruption]) -> None:
    """Raise InputError unless the order's incident is of this kind."""
    if not isinstance(incident_of(keys, scenario), kind):
        raise InputError(
            f'do: {keys.do} is only for an incident of kind "{kind.kind}". Remove the order.'
        )


def stations_named(names: list[str], line: Line) -> tuple[int, ...]:
    """Look up stations by name. `A to D` stands for all those from the one to the other."""
    stations: list[int] = []
    for name in names:
        try:
            stations.append(line.index(name, "at"))
        except InputError:
            if name.count(" to ") != 1:
                raise
            first, last = (line.index(end.strip(), "at") for end in name.split(" to "))
            stations += line.stations_along(line.path(first, last)) if first != last else [first]
    return tuple(dict.fromkeys(stations))


def names_of(stations: Sequence[int], line: Line) -> list[str]:
    return [line.stations[station] for station in stations]


def direction_named(name: str) -> int | None:
    """Return the direction with this name, or None for `both`."""
    return None if name == "both" else DIRECTIONS.index(name)


def stretches(stations: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield all of the stations, then each half of them, each quarter, and so on down to one."""
    for size in dict.fromkeys(-(-len(stations) // 2**halvings) for halvings in range(8)):
        for first in range(0, len(stations), size or 1):
            yield tuple(sorted(stations[first : first + size]))
