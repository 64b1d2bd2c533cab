"""The `about` cell of `plan.csv` says what a plan was made for, and under which policy."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, asdict, fields, replace
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from scenarios import limits
from scenarios.disruptions import KINDS, Closure, Disruption
from scenarios.errors import InputError
from scenarios.model import Scenario
from scenarios.sightings import NO_SIGHTINGS, Sightings
from sim.dispatch.policy import Policy
from sim.dispatch.responses import Format1Response, StandardResponse
from sim.files.sightings_table import read_sightings, sightings_table
from sim.network.routes import Stop, Trip
from sim.orders.brief import Brief, orders_of
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import TrainCount
from sim.plan.calls import Gate, Lateness, LateTrain, LateTrains
from sim.plan.history import History, Past
from sim.plan.plan import Plan

FORMAT = 2


class About(NamedTuple):
    made_for: tuple[Disruption, ...]
    policy: Policy
    late: LateTrains
    gates: tuple[Gate, ...]
    history: History
    sightings: Sightings


def about_cell(scenario: Scenario, plan: Plan) -> str:
    return json.dumps(
        {
            "format": FORMAT,
            "made_for": list(map(_stored_incident, plan.made_for)),
            **_stored_late_trains(plan),
            "standing": _stored_policy(plan.policy, plan.history.past),
            "gates": [gate._asdict() for gate in plan.gates],
            **({"seen": sightings_table(scenario, plan.sightings)} if plan.sightings else {}),
        }
    )


def read_about(cell: str, source: str, scenario: Scenario, trips: Mapping[str, int]) -> About:
    """Read the cell. Raises InputError unless it is of a known format and fits the line."""
    try:
        about = json.loads(cell)
        if (version := about["format"]) == 1:
            about |= {"standing": {"format_1": True}, "gates": []}
        if version in (1, FORMAT):
            return _checked(about, scenario, trips)
    except (ValueError, KeyError, TypeError, OverflowError, AttributeError):
        raise InputError(
            f"{source}, about: the cell that says which incidents and orders the plan is for is "
            "missing or does not fit this line. Copy it from the first row of the original file."
        ) from None
    raise InputError(f"{source}: plan format {version!r} is unknown here. Update Turnback.")


def _stored_incident(incident: Disruption) -> dict[str, Any]:
    defaults = {at.name: at.default for at in fields(Disruption) if at.default is not MISSING}
    keys = asdict(incident) | {"kind": incident.kind}
    usual = (defaults | {"kind": Closure.kind, "announced_end_s": incident.end_s}).items()
    return dict(each for each in keys.items() if each not in usual)


def _stored_late_trains(plan: Plan) -> dict[str, list[list[Any]]]:
    """`caught` marks a train that missed a slow zone by counting its incident from -1 down."""
    stored: dict[str, list[list[Any]]] = {"caught": []}
    for how, moment, (trip, station, lap) in sorted(plan.late):
        key = "late_for_orders" if how == Lateness.AS_ORDERS_ACTED else "caught"
        number = -1 - moment if how == Lateness.FOR_SLOW_ZONE else moment
        name = plan.planned_names[trip.planned_trip]
        stored.setdefault(key, []).append([number, name, trip.leg, station, lap])
    return stored


def _late_trains(about: dict[str, Any], trips: Mapping[str, int]) -> Iterator[LateTrain]:
    for key, rows in {
        "late_for_orders": about.get("late_for_orders", []),
        "caught": about["caught"],
    }.items():
        for number, name, leg, *place in rows:
            stop = Stop(Trip.of_leg(trips[name], int(leg)), *map(int, place))
            if key == "late_for_orders":
                yield LateTrain(Lateness.AS_ORDERS_ACTED, int(number), stop)
            elif number < 0:
                yield LateTrain(Lateness.FOR_SLOW_ZONE, -1 - int(number), stop)
            else:
                yield LateTrain(Lateness.AS_INCIDENT_BEGAN, int(number), stop)


def _stored_policy(policy: Policy, past: Past | None) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if isinstance(policy, StandardResponse):
        stored = {**asdict(policy), "format_1": isinstance(policy, Format1Response)}
    if (orders := orders_of(policy)) is not None:
        stored["brief"] = [{**asdict(order), "do": order.do} for order in orders]
    if past:
        stored["past"] = {
            "until_s": past.until_s,
            "made_for": list(map(_stored_incident, past.made_for)),
            "standing": _stored_policy(past.policy, past.before),
        }
    return stored


def _checked(about: dict[str, Any], scenario: Scenario, trips: Mapping[str, int]) -> About:
    """Read the parts of the cell, and raise ValueError at any that a plan could not have had."""
    made_for, stations = _incidents(about["made_for"], scenario), range(len(scenario.line.stations))
    gates = TypeAdapter(tuple[Gate, ...]).validate_python(about["gates"])
    _require(all(gate.station in stations and gate.per_minute >= 0 for gate in gates))
    policy, past = _policy(about["standing"], scenario, made_for)
    sightings = read_sightings(about["seen"], scenario) if "seen" in about else NO_SIGHTINGS
    late = frozenset(_late_trains(about, trips))
    return About(made_for, policy, late, gates, History(past=past), sightings)


def _incidents(stored: list[dict[str, Any]], scenario: Scenario) -> tuple[Disruption, ...]:
    stations, sections = range(len(scenario.line.stations)), range(len(scenario.line.sections))
    incidents = []
    for keys in map(dict, stored):
        each = TypeAdapter(KINDS[keys.pop("kind", Closure.kind)]).validate_python(keys)
        _require(
            each.low in stations
            and each.high in stations
            and (each.low == each.high if "at" in each.needed_keys else each.low < each.high)
            and all(section in sections for section in each.sections)
            and each.direction in (None, 0, 1)
            and 0 <= each.start_s < each.end_s <= 2 * limits.MAX_TIME_S
            and 1 <= each.factor <= 100
            and 0 <= each.walk_s <= limits.MAX_DURATION_S
        )
        incidents.append(each)
    return tuple(incidents)


def _policy(
    stored: dict[str, Any], scenario: Scenario, made_for: tuple[Disruption, ...]
) -> tuple[Policy, Past | None]:
    in_turn = TypeAdapter(tuple[TrainCount, TrainCount]).validate_python(
        stored.get("in_turn", (2, 2))
    )
    policy: Policy = (Format1Response if stored.get("format_1") else StandardResponse)(
        in_turn, bool(stored.get("holds"))
    )
    if stored.get("brief") is not None:
        orders = tuple(
            TypeAdapter(ORDER_KINDS[at["do"]]).validate_python(at) for at in stored["brief"]
        )
        _require(all(order.incident < len(made_for) for order in orders))
        told = {
            station
            for order in orders
            for station in order.stations_told(replace(scenario, disruptions=made_for))
        }
        _require(told.issubset(range(len(scenario.line.stations))))
        policy = Brief(orders)
    if not (past := stored.get("past")):
        return policy, None
    until_s, before = float(past["until_s"]), _incidents(past["made_for"], scenario)
    _require(0 <= until_s <= limits.MAX_TIME_S)
    return policy, Past(until_s, before, *_policy(past["standing"], scenario, before))


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
