"""Check that calls from outside describe trains that could really run."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.network.fleet import fleet_homes
from sim.network.network import network_of
from sim.network.routes import Route, Trip
from sim.network.seen_trains import SeenTrains
from sim.network.single_track import single_track_links
from sim.network.units import LONG_AGO_MS, NONE
from sim.plan.calls import Call, Halt, WrongLine

_ELSEWHERE = "the planned trip does not go there. Use the scenario the plan was made for"


class _Whereabouts(NamedTuple):
    row: int
    call: Call
    route: Route
    place: int


def check_calls(scenario: Scenario, calls: Sequence[Call], places: Sequence[str]) -> None:
    """Raises InputError, naming the place, if a train jumps, overtakes, appears or vanishes.

    The scenario's disruptions are those that the plan was made for.
    """
    checker = _Checker(scenario)
    for row, call in enumerate(calls):
        if fault := checker.add(row, call):
            raise InputError(f"{places[row]}: {fault}.")
    for row, call, *_ in checker.latest.values():
        if call.station not in scenario.sidings or call.wrong_line or call.halt == Halt.RUN_ON:
            raise InputError(
                f"{places[row]}: the vehicle ends where there are no sidings. Extend its trip."
            )


class _Checker:
    def __init__(self, scenario: Scenario) -> None:
        self.latest: dict[int, _Whereabouts] = {}  # by vehicle
        self._scenario, self._network = scenario, network_of(scenario)
        self._unused = Counter(fleet_homes(scenario))
        self._seen_vehicles = {
            at.vehicle for at in SeenTrains.of(scenario, scenario.sightings).values()
        }
        self._begun: set[Trip] = set()
        self._last_to_cross: dict[tuple[int, bool], int] = {}  # the row from which it left
        self._last_at: dict[tuple[int, int], int] = {}  # by platform
        self._may_cross_over = {
            link: WrongLine.INSIDE if number else WrongLine.ENTERS
            for each in scenario.disruptions
            for number, link in enumerate(single_track_links(scenario, each))
        }

    def add(self, row: int, call: Call) -> str | None:
        """Add the next call, and say what is wrong with it, if anything."""
        before = self.latest.get(call.vehicle)
        if call.trip not in self._begun:
            self._begun.add(call.trip)
            route = self._network.route(call.trip, call.station, call.direction)
            fault = self._starting_fault(call, before)
            if fault or route is None or call.station not in route.stations[:-1]:
                return fault or _ELSEWHERE
            place = route.stations.index(call.station)
        elif before is None or before.call.trip != call.trip:
            return "the trip changes vehicle. Keep one vehicle for each trip"
        elif fault := self._running_fault(call, before):
            return fault
        else:
            route, place = before.route, before.place + 1
        if call.direction != route.directions[place]:
            return _ELSEWHERE
        if call.wrong_line and route.links[place] not in self._may_cross_over:
            return "the train is on the wrong line where no single track is worked. Clear the cell"
        self.latest[call.vehicle] = _Whereabouts(row, call, route, place)
        self._last_at[call.station, call.direction] = row
        return None

    def _running_fault(self, call: Call, before: _Whereabouts) -> str | None:
        link = before.route.links[before.place]
        if link == NONE or before.call.halt == Halt.RUN_ON:
            return _ELSEWHERE
        if call.station != before.route.stations[before.place + 1]:
            return "the train skips a station. Keep a row for each that it calls at or passes"
        if call.wrong_line == WrongLine.INSIDE and not before.call.wrong_line:
            return "the train is on the wrong line, but never crossed over. Clear the cell"
        # On a single track, a train may well wait for opposing ones that came after it.
        way = link, bool(before.call.wrong_line)
        if before.row < self._last_to_cross.get(way, NONE):
            return "the train overtakes another. Keep trains in one order"
        self._last_to_cross[way] = before.row
        return None

    def _starting_fault(self, call: Call, before: _Whereabouts | None) -> str | None:
        if before is not None and before.call.station != call.station:
            return "the vehicle's last trip ended at another station. Start the trip there"
        if call.wrong_line == WrongLine.INSIDE or (before and before.call.wrong_line):
            return "a trip starts or ends on the wrong line. Clear that cell"
        is_next = before and before.row == self._last_at.get((call.station, call.direction))
        if before and before.call.halt == Halt.RUN_ON and not (call.trip.is_planned and is_next):
            return "the vehicle's last trip runs on, so this one must be next at that platform"
        if call.turns_made:
            if before is None or before.call.trip.after_turning != call.trip:
                return "a turned trip must follow the trip that turned, on the same vehicle"
            if call.station not in self._scenario.turnbacks:
                return "the train turns where it cannot. Add the station to line.turnbacks"
            return None
        if call.station not in self._scenario.sidings:
            return "the trip starts where there are no sidings. Start it where the timetable does"
        if call.earliest_departure_ms <= LONG_AGO_MS or call.earliest_arrival_ms <= LONG_AGO_MS:
            return "the trip has no start time. Fill in earliest_arrival_s and earliest_departure_s"
        if before is None and call.vehicle not in self._seen_vehicles:
            self._unused[call.station] -= 1
            if self._unused[call.station] < 0:
                return (
                    "the plan needs more vehicles here than the fleet has. Raise rules.spare_trains"
                )
        return None
