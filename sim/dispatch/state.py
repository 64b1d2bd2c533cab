"""The state of the line at one moment: all that the dispatcher needs to go on from there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.trains import Move
from sim.network.fleet import fleet_homes
from sim.network.routes import Route, Stop, Trip
from sim.network.units import LONG_AGO_MS, NONE, Ints
from sim.plan.calls import Call, Gate, LateTrains


class TrainPosition(NamedTuple):
    """A vehicle's latest call. It is still at that platform unless it has a `departure_ms`."""

    vehicle: int
    route: Route
    place: int
    row: int  # in `LineState.calls`
    arrival_ms: int
    departure_ms: int | None
    move: Move = Move.ON  # by which it left
    wrong_line_until: int = NONE
    withdrawn_to: int = NONE
    delayed_by: tuple[int, ...] = ()  # the incidents that struck it at this call, by number
    soonest_ms: int = LONG_AGO_MS  # it would break `rules.early_max_s` by leaving before this


class TripToCome(NamedTuple):
    """A planned trip that has yet to start. On a normal day it takes its platform at `due_ms`."""

    planned_trip: int
    due_ms: int = NONE
    next_due_ms: int | None = None  # the next trip from that platform, if there is one


class DelayedTrain(NamedTuple):
    """A train that an incident has struck at a platform, and the trips that called there first."""

    incident: int
    route: Route
    ahead: tuple[Trip, ...]  # the nearest last
    was_answered: bool = False  # orders for it were in force before now
    stopped_since: frozenset[Trip] = frozenset()  # such orders came into force


@dataclass(frozen=True, eq=False)
class LineState:
    """Where every train is at `now_ms`, and what has happened so far.

    The dispatcher never changes it, so one state serves any number of policies, and any end that
    the incidents may turn out to have.
    """

    now_ms: int
    in_sidings: Mapping[int, int]  # by vehicle that has yet to run, its station
    trips_to_come: tuple[TripToCome, ...]
    trains: tuple[TrainPosition, ...] = ()  # in the order of their rows
    # By berth, the latest arrival and the latest departure.
    berth_times_ms: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    emptied_to_turn: frozenset[Stop] = frozenset()  # such a train is not filled again
    overdue: frozenset[Stop] = frozenset()  # stops that late trains should have made by now

    # The past, which a new plan keeps.
    calls: Ints = field(default_factory=lambda: np.zeros((0, len(Call._fields)), np.int64))
    gates: tuple[Gate, ...] = ()
    late: LateTrains = frozenset()

    # What the past means for decisions to come.
    movements: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))
    unplanned_trips: frozenset[Trip] = frozenset()
    trips_lost: int = 0  # planned ones that have been cancelled
    last_stop_ms: Mapping[int, int] = field(default_factory=dict)  # by vehicle
    delayed: tuple[DelayedTrain, ...] = ()
    called_at: Mapping[int, tuple[Trip, ...]] = field(default_factory=dict)  # by a delay's platform

    @classmethod
    def before_service(cls, scenario: Scenario) -> "LineState":
        """Return the state in which every vehicle is in its sidings, and no trip has started."""
        trips = tuple(map(TripToCome, range(len(scenario.trips))))
        return cls(LONG_AGO_MS, dict(enumerate(fleet_homes(scenario))), trips)
