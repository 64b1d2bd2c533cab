"""Whether a train stops at a platform, and for how long."""

from collections.abc import Collection

from scenarios.model import Scenario
from sim.dispatch.policy import Instructions
from sim.dispatch.state import DelayedTrain, LineState
from sim.dispatch.trains import Train
from sim.network.fleet import next_sidings
from sim.network.railway import Delay, is_closed
from sim.network.units import LONG_AGO_MS, NONE, to_ms
from sim.plan.calls import Halt

_STOP = int(Halt.STOP)  # a plain number is quicker to look up, and this is done at every call


class Stopping:
    """Applies the incidents that happen at a station, and the instructions about stops."""

    def __init__(self, scenario: Scenario, state: LineState, instructions: Instructions) -> None:
        self._scenario, self._instructions = scenario, instructions
        self._early_max_s = scenario.rules.early_max_s
        self._closed = [each for each in scenario.disruptions if each.closes_station]
        self._last_stop_ms = dict(state.last_stop_ms)
        self._called_at = {platform: list(trips) for platform, trips in state.called_at.items()}
        self._to_strike = {
            number: Delay.of(each, scenario.line)
            for number, each in enumerate(scenario.disruptions)
            if each.delays_a_train
        }
        self.withdrawn = {at.vehicle for at in state.trains if at.withdrawn_to != NONE}
        for delayed in state.delayed:
            del self._to_strike[delayed.incident]
            spares = list(instructions.spares_to_start)
            self._answer(delayed)
            if delayed.was_answered:  # the moment for a spare has passed
                instructions.spares_to_start[:] = spares

    @property
    def delays_to_come(self) -> Collection[Delay]:
        """The delays that are known of, and whose train has yet to arrive."""
        return self._to_strike.values()

    def is_closed(self, station: int, now_ms: int) -> bool:
        return bool(self._closed) and is_closed(self._scenario, station, now_ms)

    def decide(self, train: Train, now_ms: int) -> None:
        """Change the call of a train that arrives now, as the incidents and the orders require."""
        instructions = self._instructions
        if train.withdrawn_to != NONE:
            train.halt, train.dwell_ms = Halt.PASS, 0
        if self._closed and train.halt == _STOP:
            self._pass_closed_station(train, now_ms)
        for rule in instructions.stop_rules:
            rule(train, now_ms)
        is_ordered = False
        if instructions.passes or instructions.hold_at_next_stop_ms:
            is_ordered = True
            self._pass_or_hold(train)
        if self._early_max_s is not None and (
            is_ordered or instructions.stop_rules or self._closed
        ):
            self._keep_from_running_early(train, self._early_max_s)
        if self._closed and train.halt == _STOP:
            self._last_stop_ms[train.vehicle] = now_ms
        if self._to_strike:
            self._strike(train, now_ms)

    def stop_after_all(self, train: Train) -> None:
        """A train that must be emptied stops, even where it would have passed."""
        if train.halt != _STOP:
            train.halt, train.dwell_ms = _STOP, to_ms(self._scenario.line.dwell_s[train.station])

    def _pass_closed_station(self, train: Train, now_ms: int) -> None:
        for closed in self._closed:
            if closed.low != train.station or train.halt != _STOP:
                continue
            start_ms, end_ms = to_ms(closed.start_s), to_ms(closed.end_s)
            # A train that left its last stop unwarned must still set its passengers down.
            last_stop_ms = self._last_stop_ms.get(train.vehicle, LONG_AGO_MS)
            if start_ms <= now_ms < end_ms and (train.link != NONE or last_stop_ms >= start_ms):
                train.halt, train.dwell_ms = Halt.CLOSED, 0 if train.place else train.dwell_ms
            elif now_ms >= end_ms:  # or a search could bring the stop forward into the closure
                train.earliest_arrival_ms = max(train.earliest_arrival_ms, end_ms)

    def _pass_or_hold(self, train: Train) -> None:
        trip, instructions = train.route.trip, self._instructions
        if train.halt != _STOP:
            return
        if train.link != NONE and train.station in instructions.passes.get(trip, ()):
            train.halt, train.dwell_ms = Halt.PASS, 0
        else:
            train.dwell_ms += instructions.hold_at_next_stop_ms.pop(trip, 0)

    def _keep_from_running_early(self, train: Train, early_max_s: float) -> None:
        if (trip := train.route.trip).is_planned:
            planned_s = self._scenario.trips[trip.planned_trip].departure_s[train.place]
            floor_ms = to_ms(planned_s - early_max_s)
            train.earliest_departure_ms = max(train.earliest_departure_ms, floor_ms)

    def _strike(self, train: Train, now_ms: int) -> None:
        """The first train to reach a delay's platform from its start on is the one it delays."""
        platform = train.direction * len(self._scenario.line.stations) + train.station
        if platform not in self._called_at:
            return
        for number, delay in list(self._to_strike.items()):
            if now_ms >= delay.start_ms and platform in delay.platforms:
                del self._to_strike[number]
                train.delay_ms += delay.length_ms
                if delay.withdraw and train.withdrawn_to == NONE:
                    self._withdraw(train)
                self._answer(DelayedTrain(number, train.route, tuple(self._called_at[platform])))
        self._called_at[platform].append(train.route.trip)

    def _withdraw(self, train: Train) -> None:
        self.withdrawn.add(train.vehicle)
        train.withdrawn_to = next_sidings(self._scenario, train.route, train.place)
        if train.withdrawn_to == train.place:
            train.link = NONE
        self.stop_after_all(train)

    def _answer(self, delayed: DelayedTrain) -> None:
        for rule in self._instructions.late_train_rules:
            rule(delayed)
        for trip in delayed.stopped_since:  # it has had its hold
            self._instructions.hold_at_next_stop_ms.pop(trip, None)
