"""Check that calls from outside describe trains that could really run."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from scenarios.errors import InputError
from scenarios.model import Scenario, step_of
from sim.fleet import fleet_homes
from sim.plan import Call
from sim.railway import LONG_AGO_MS
from sim.routes import Route, route_of


def check_calls(scenario: Scenario, calls: Sequence[Call], places: Sequence[str]) -> None:
    """Raises InputError, naming the place, if a train jumps, overtakes, appears or vanishes."""
    sidings = scenario.sidings
    unused = Counter(fleet_homes(scenario))
    latest: dict[int, int] = {}  # by vehicle, its row so far
    routes: dict[tuple[int, int], Route] = {}
    last_to_cross: dict[tuple[int, int], int] = defaultdict(lambda: -1)
    for row, call in enumerate(calls):
        before_row = latest.get(call.vehicle)
        before = None if before_row is None else calls[before_row]
        route = routes.get(call[:2])
        if route is None:
            route = routes[call[:2]] = route_of(scenario, call.planned_trip, call.leg, call.station)
            fault = _starting_fault(scenario, sidings, call, before, unused)
        elif before_row is None or before is None or before[:2] != call[:2]:
            fault = "the trip changes vehicle. Keep one vehicle for each trip"
        elif call.station != before.station + step_of(call.direction):
            fault = "the train skips a station. Trains stop everywhere"
        elif before_row < last_to_cross[call.direction, call.station]:
            fault = "the train overtakes another. Keep trains in one order"
        else:
            fault, last_to_cross[call.direction, call.station] = None, before_row
        if not fault and (call.direction != route.direction or call.station not in route.dwell_ms):
            fault = "the planned trip does not go there. Use the scenario the plan was made for"
        if fault:
            raise InputError(f"{places[row]}: {fault}.")
        latest[call.vehicle] = row
    for row in latest.values():
        if calls[row].station not in sidings:
            raise InputError(f"{places[row]}: the vehicle ends away from any sidings. Run it on.")


def _starting_fault(
    scenario: Scenario,
    sidings: frozenset[int],
    call: Call,
    before: Call | None,
    unused: Counter[int],
) -> str | None:
    if before is not None and before.station != call.station:
        return "the vehicle's last trip ended at another station. Start the trip there"
    if call.leg:
        if before is None or before[:2] != (call.planned_trip, call.leg - 1):
            return "a turned trip must follow the trip that turned, on the same vehicle"
        if call.station not in scenario.line.turnbacks | sidings:
            return "the train turns where it cannot. Add the station to line.turnbacks"
        return None
    if call.station not in sidings:
        return "the trip starts away from any sidings. Start it where the timetable does"
    if call.earliest_departure_ms <= LONG_AGO_MS or call.earliest_arrival_ms <= LONG_AGO_MS:
        return "the trip has no start time. Fill in earliest_arrival_s and earliest_departure_s"
    if before is None:
        unused[call.station] -= 1
        if unused[call.station] < 0:
            return "the plan needs more vehicles here than the fleet has. Raise rules.spare_trains"
    return None
