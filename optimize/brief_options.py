"""The orders that are worth trying against one incident, as a controller would think of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from scenarios.model import Scenario
from sim.network.single_track import single_track_links
from sim.network.turnbacks import TurningZone, back_to_turnback, turning_sides
from sim.network.units import to_ms
from sim.orders.brief import swapped
from sim.orders.kinds.dwell import Dwell
from sim.orders.kinds.hold_ahead import HoldAhead
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.kinds.skip import Skip
from sim.orders.kinds.spare import Spare
from sim.orders.kinds.turn import Turn
from sim.orders.order import Orders
from sim.plan.plan import Plan, delayed_call

# From a brief, those one change away. The search follows each for as long as it pays.
Step = Callable[[Orders], Iterator[Orders]]

# Retiming cannot find these for itself, so it starts from a brief that has any.
BEYOND_RETIMING = HoldAhead | Skip | Spare | WorkSingleTrack

_TURN_STEP_S, _LATEST_TURN_S = 150, 900
_MOST_IN_TURN, _MOST_HELD, _MOST_SKIPPED = 8, 4, 4
_SHORTEST_TO_TURN_BEHIND_S = 600


def may_go_beyond_retiming(scenario: Scenario) -> bool:
    """Whether any such order is among the Options."""
    return any(
        each.kind == "delay" or single_track_links(scenario, each) for each in scenario.disruptions
    )


class Options:
    """For the scenario's latest incident. `held` is the plan that only holds trains for it."""

    def __init__(self, scenario: Scenario, held: Plan) -> None:
        self._scenario, self._held = scenario, held
        self._number, self._incident = len(scenario.disruptions) - 1, scenario.disruptions[-1]

    def openings(self) -> list[Orders]:
        """The plain responses. The best is the start, and sets how long a train may stand."""
        responses: list[Orders] = [()]
        if self._incident.closes_track and (turns := tuple(self._turns())):
            responses.append(turns)
        if single_track_links(self._scenario, self._incident):
            responses.append((WorkSingleTrack(in_turn=(2, 2), incident=self._number),))
        return responses

    def steps(self) -> list[Step]:
        steps: list[Step] = [self.dwell_or_not, self.in_turn]
        if self._incident.delays_a_train:
            steps += [self._hold_ahead, self._skip, self._spare]
        for turn in self._turns():
            steps += [self._turn_or_not(turn), self._resume(turn), self._let_through(turn)]
        return [*steps, self.in_turn, self.dwell_or_not]

    def dwell_or_not(self, brief: Orders) -> Iterator[Orders]:
        least_s, until_s = self._scenario.rules.dwell_min_s, self._scenario.recovery_s
        if given := self._own(brief, Dwell):
            yield swapped(brief, given[0])
        elif least_s is not None and (self._held.dwell_ms > to_ms(least_s)).any():
            yield (*brief, Dwell(dwell_s=least_s, until_s=until_s, incident=self._number))

    def in_turn(self, brief: Orders) -> Iterator[Orders]:
        for order in self._own(brief, WorkSingleTrack):
            for up, down in ((1, 1), (-1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)):
                in_turn = order.in_turn[0] + up, order.in_turn[1] + down
                if min(in_turn) > 0 and max(in_turn) <= _MOST_IN_TURN:
                    yield swapped(brief, order, replace(order, in_turn=in_turn))

    def _own(self, brief: Orders, kind: type) -> list:
        return [each for each in brief if isinstance(each, kind) and each.incident == self._number]

    def _turns(self) -> Iterator[Turn]:
        """At the nearest turnback on each side. Behind a slow zone, only some need to."""
        scenario, incident, line = self._scenario, self._incident, self._scenario.line
        sides = list(TurningZone.nearest(scenario, incident).sides)
        if incident.kind in ("slow", "delay") and incident.duration_s >= _SHORTEST_TO_TURN_BEHIND_S:
            into = [link ^ 1 for link in line.exits[incident.low]] * (incident.kind == "delay")
            links = incident.links or [link for link in into if link & 1 in incident.directions]
            firsts = {back_to_turnback(scenario, link)[0] for link in links}
            inside = {line.links[link][1] * 2 + (link & 1) for link in links}
            sides = sorted(at for at in firsts if line.links[at][0] * 2 + (at & 1) not in inside)
        every = 2 * (incident.kind == "slow")
        for station, way in dict.fromkeys((line.links[side][0], side & 1) for side in sides):
            if turning_sides(scenario, incident, station, way):
                yield Turn(
                    station=station, direction=way, through_every=every, incident=self._number
                )

    def _at(self, brief: Orders, turn: Turn) -> list[Turn]:
        place = turn.station, turn.direction
        return [each for each in self._own(brief, Turn) if (each.station, each.direction) == place]

    def _turn_or_not(self, turn: Turn) -> Step:
        def step(brief: Orders) -> Iterator[Orders]:
            if given := self._at(brief, turn):
                yield swapped(brief, given[0])
            elif self._own(brief, WorkSingleTrack):  # fewer trains then queue for it
                yield from ((*brief, replace(turn, through_every=each)) for each in (2, 3))
            else:
                yield (*brief, turn)

        return step

    def _resume(self, turn: Turn) -> Step:
        def step(brief: Orders) -> Iterator[Orders]:
            for order, change_s in product(self._at(brief, turn), (-_TURN_STEP_S, _TURN_STEP_S)):
                until_s = max(order.until_s + change_s, -self._incident.notice_s)
                if until_s != order.until_s and until_s <= _LATEST_TURN_S:
                    yield swapped(brief, order, replace(order, until_s=until_s))

        return step

    def _let_through(self, turn: Turn) -> Step:
        """Where trains can still get past, more or fewer of them do."""

        def step(brief: Orders) -> Iterator[Orders]:
            if self._incident.slows_track or self._own(brief, WorkSingleTrack):
                for order, change in product(self._at(brief, turn), (1, -1)):
                    if (every := (order.through_every or 1) + change) > 1:
                        yield swapped(brief, order, replace(order, through_every=every))

        return step

    def _hold_ahead(self, brief: Orders) -> Iterator[Orders]:
        step_s = max(30 * round(self._incident.duration_s / 180), 30)
        first = HoldAhead(trains=1, hold_s=step_s, incident=self._number)
        if not (given := self._own(brief, HoldAhead)):
            yield from ((*brief, replace(first, trains=trains)) for trains in (1, 2))
        for order in given:
            yield swapped(brief, order, replace(order, hold_s=order.hold_s + step_s))
            if order.trains < _MOST_HELD:
                yield swapped(brief, order, replace(order, trains=order.trains + 1))

    def _skip(self, brief: Orders) -> Iterator[Orders]:
        """The late train runs fast past the next few stations."""
        given = self._own(brief, Skip)
        count = len(given[0].stations) if given else 0
        ahead = self._stops_ahead()[:-1][:_MOST_SKIPPED] if not self._incident.withdraw else []
        for more in (1, 2):
            if count + more <= len(ahead):
                order = Skip(stations=tuple(ahead[: count + more]), incident=self._number)
                yield swapped(brief, given[0], order) if given else (*brief, order)

    def _spare(self, brief: Orders) -> Iterator[Orders]:
        scenario, call = self._scenario, delayed_call(self._held, self._incident)
        if scenario.rules.spare_trains and call is not None and not self._own(brief, Spare):
            for station in self._held.routes[call].stations[:-1]:
                if station in (scenario.spares_at or scenario.line.terminals):
                    yield (*brief, Spare(station=station, incident=self._number))

    def _stops_ahead(self) -> list[int]:
        if (call := delayed_call(self._held, self._incident)) is None:
            return []
        route = self._held.routes[call]
        ahead = range(self._held.place[call] + 1, len(route.stations))
        return list(dict.fromkeys(route.stations[at] for at in ahead if at not in route.passed))
