"""The `seen` table of `brief.toml` and `plan.csv`, which keeps what a realtime feed showed."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from scenarios import limits
from scenarios.clock import format_clock, parse_clock
from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Scenario
from scenarios.schema import Count, Name, Table
from scenarios.sightings import Sighting, Sightings
from scenarios.validation import validate
from sim.network.network import network_of
from sim.network.routes import LEGS_PER_ROLE, Role, Route, Trip
from sim.network.seen_trains import route_of

_Time = Annotated[
    float, BeforeValidator(parse_clock), Field(ge=-limits.MAX_TIME_S, le=2 * limits.MAX_TIME_S)
]
_CURE = "The trains were seen under another timetable. Use that scenario, or remove the table."


class _Train(Table):
    trip: Name
    leg: Annotated[Count, Field(lt=len(Role) * LEGS_PER_ROLE)] = 0
    from_: Name | None = Field(None, alias="from")
    direction: Literal["up", "down"] = "up"
    label: str = ""
    cancelled: bool = False
    inferred: bool = False
    next: Name | None = None
    leaves: dict[str, _Time] = Field(default_factory=dict)
    skips: list[Name] = Field(default_factory=list)
    turns_at: Name | None = None


class _Seen(Table):
    at: _Time
    digest: str = ""
    trains: list[_Train] = Field(max_length=limits.MAX_CALLS)


class _Document(Table):
    seen: _Seen


def sightings_table(scenario: Scenario, sightings: Sightings) -> dict[str, Any]:
    """Return the keys. A station that a trip comes to for the second time is named `B#2`."""
    trains = [_train_keys(scenario, each) for each in sightings.trips]
    return {"at": format_clock(sightings.at_s), "digest": sightings.digest, "trains": trains}


def read_sightings(table: Any, scenario: Scenario) -> Sightings:
    """Read the keys. Raises InputError if they do not fit the scenario's timetable."""
    seen = validate(_Document, {"seen": table}).seen
    trips = {trip.name: number for number, trip in enumerate(scenario.trips)}
    by_trip = {(at := _sighting(each, scenario, trips)).trip: at for each in seen.trains}
    return Sightings(tuple(by_trip.values()), seen.at, seen.digest)


def _place_names(scenario: Scenario, route: Route) -> list[str]:
    return [
        scenario.line.stations[station] + f"#{lap + 1}" * bool(lap)
        for station, lap in zip(route.stations, route.laps, strict=True)
    ]


def _train_keys(scenario: Scenario, sighting: Sighting) -> dict[str, Any]:
    route = route_of(scenario, sighting)
    assert route is not None
    names = _place_names(scenario, route)
    keys: dict[str, Any] = {"trip": scenario.trips[route.trip.planned_trip].name}
    if not route.trip.is_planned:
        keys |= {"leg": route.trip.leg, "from": names[0], "label": sighting.label}
        keys["direction"] = DIRECTIONS[sighting.first[1]]
    keys |= {
        "cancelled": sighting.is_cancelled,
        "inferred": sighting.is_inferred,
        "next": not sighting.is_cancelled and names[sighting.place],
        "leaves": {names[place]: format_clock(time_s) for place, time_s in sighting.leaves_s},
        "skips": [names[place] for place in sighting.skips],
        "turns_at": sighting.turns_at is not None and names[sighting.turns_at],
    }
    return {key: value for key, value in keys.items() if value}


def _sighting(keys: _Train, scenario: Scenario, trips: Mapping[str, int]) -> Sighting:
    if keys.trip not in trips:
        raise InputError(f"seen: the scenario has no trip {keys.trip!r}. {_CURE}")
    trip, first = Trip.of_leg(trips[keys.trip], keys.leg), (0, 0)
    if keys.from_ is not None:
        first = scenario.line.index(keys.from_, "seen"), DIRECTIONS.index(keys.direction)
    route = network_of(scenario).route(trip, *first)
    names = _place_names(scenario, route) if route else []

    def place(name: str, among: list[str]) -> int:
        if name not in among:
            raise InputError(f"seen: trip {keys.trip!r} cannot do that at {name!r}. {_CURE}")
        return names.index(name)

    if route is None or (trip.role == Role.ADDED and names[0] not in keys.leaves):
        raise InputError(f"seen: the trip that is named after {keys.trip!r} cannot run. {_CURE}")
    turnbacks = [names[at] for at in range(len(names)) if network_of(scenario).can_turn(route, at)]
    return Sighting(
        trip,
        place(keys.next or names[0], names),
        tuple((place(name, names), time_s) for name, time_s in keys.leaves.items()),
        tuple(place(name, names[:-1]) for name in keys.skips),
        place(keys.turns_at, turnbacks) if keys.turns_at else None,
        keys.cancelled,
        keys.inferred,
        first,
        keys.label,
    )
