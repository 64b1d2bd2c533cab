"""Which trains run on towards a closure, although others turn short of it."""

from bisect import bisect_left

from scenarios.model import Scenario
from scenarios.track import reverse
from sim.dispatch.recovery.crowd_estimate import is_wanted
from sim.dispatch.trains import Train
from sim.network.network import Departure, network_of
from sim.network.turnbacks import TurningZone
from sim.network.units import to_ms

_HEADWAYS_AVERAGED = 4
_LEAST_SHARE_RUN = 1 / 5  # of its sections


class ThroughTrains:
    """Each test is for a train that is ready to leave a turnback, and has no order of its own."""

    def __init__(self, scenario: Scenario, zones: list[TurningZone]) -> None:
        self._scenario, self._zones = scenario, zones
        self._network = network_of(scenario)

    def is_last(self, train: Train, now_ms: int) -> bool:
        """Say whether it is the timetable's last train this way, and anybody needs it."""
        trip = train.route.trip
        if not trip.is_planned:
            return False
        _, last_trip, place = self._network.departures[train.link][-1]
        is_last = (last_trip, place) == (trip.planned_trip, train.place)
        return is_last and is_wanted(self._scenario, train.link)

    def is_not_worth_turning(self, train: Train, now_ms: int) -> bool:
        """This reads the announced end ahead of its notice, which a brief may not do."""
        return all(
            self._is_over_first(zone, train, now_ms) or self._serves_too_little(zone, train)
            for zone in self._zones
            if train.link in zone.sides and zone.window.start_ms <= now_ms
        )

    def _serves_too_little(self, zone: TurningZone, train: Train) -> bool:
        """With one track open, trains that turn just after they start pile up at that end."""
        closed, route = zone.window.links, train.route
        is_one_way = closed.isdisjoint(map(reverse, closed))
        if route.stations[0] in self._scenario.line.circuit:  # a ring has no end
            return False
        return is_one_way and 0 < train.place < _LEAST_SHARE_RUN * (len(route.stations) - 1)

    def _is_over_first(self, zone: TurningZone, train: Train, now_ms: int) -> bool:
        """The closure lasts just two headways, or would stop the train for one or a reversal."""
        route, side, closure = train.route, train.link, zone.window
        ahead = slice(train.place + 1, train.place + 1 + len(zone.sides[side]))
        stand_ms = closure.end_ms - now_ms - sum(route.run_ms[ahead]) - sum(route.dwell_ms[ahead])
        departures, planned = self._network.departures.get(side, []), self._network.planned
        headway_ms = _usual_headway_ms(departures, closure.start_ms)
        if stand_ms <= max(headway_ms, to_ms(self._scenario.rules.reversal_s)):
            return True
        # Where branches share the track, passengers have only their own trains.
        own = [each for each in departures if planned[each.planned_trip].stations == route.stations]
        own_ms = min(max(headway_ms, _usual_headway_ms(own, closure.start_ms)), 2 * headway_ms)
        return closure.end_ms - closure.start_ms <= 2 * own_ms


def _usual_headway_ms(departures: list[Departure], from_ms: int) -> int:
    """Average over the next few trains, or the last few. It is 0 if there are too few to say."""
    last = min(bisect_left(departures, (from_ms,)) + _HEADWAYS_AVERAGED, len(departures) - 1)
    if (first := last - _HEADWAYS_AVERAGED) < 0:
        return 0
    return (departures[last].time_ms - departures[first].time_ms) // _HEADWAYS_AVERAGED
