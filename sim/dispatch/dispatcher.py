"""Move empty trains along the line, first come first served, and write down their calls.

This is where the order of trains is decided. The engines then keep it, whatever delays them. The
steps of a call run thousands of times for each plan, so they avoid `max` and enum look-ups.
"""

from collections.abc import Callable
from dataclasses import replace
from heapq import heappop, heappush
from typing import Any

from scenarios.errors import InputError
from scenarios.model import Scenario
from scenarios.sightings import NO_SIGHTINGS
from sim.dispatch.call_sheet import CallSheet
from sim.dispatch.last_holds import with_last_holds
from sim.dispatch.platform_holding import PlatformHolding
from sim.dispatch.policy import Instructions, Policy
from sim.dispatch.recovery.cancelling import all_over_ms, with_deadlines
from sim.dispatch.recovery.fleet_balance import REVIEW_EVERY_MS, FleetBalance
from sim.dispatch.recovery.relief import Relief
from sim.dispatch.responses import STANDARD, with_response
from sim.dispatch.sidings import Sidings
from sim.dispatch.signalling import Signalling
from sim.dispatch.state import LineState
from sim.dispatch.stopping import Stopping
from sim.dispatch.trains import Berth, Move, Train
from sim.network.network import network_of
from sim.network.railway import Railway
from sim.network.routes import Route
from sim.network.seen_trains import SeenTrain, SeenTrains
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, Ints, to_ms
from sim.plan.calls import Halt, WrongLine
from sim.plan.plan import Plan, make_plan
from sim.plan.turns import LATEST_TURN_MS

_ON, _TURN, _STOP, _PASS = Move.ON, Move.TURN, int(Halt.STOP), int(Halt.PASS)


def dispatch(scenario: Scenario, state: LineState, policy: Policy) -> Plan:
    """Plan the rest of the day from this state, knowing of all the scenario's incidents.

    The plan has no new crowd control. Raises InputError if trains lock each other in.
    """
    calls = _Dispatcher(scenario, state, instructions := policy.instructions(scenario)).run()
    plan = make_plan(scenario, calls, policy.standing, state.late, state.gates)
    if instructions.holds_at_platforms:
        return with_last_holds(scenario, plan, state.now_ms)
    return plan


def normal_plan(scenario: Scenario) -> Plan:
    """Plan the timetable with no incident, with vehicles working first in, first out."""
    return plan_without_incidents(replace(scenario, sightings=NO_SIGHTINGS))


def plan_without_incidents(scenario: Scenario) -> Plan:
    """Plan the timetable with no incident, but with the trains as they have been seen."""
    return dispatch(with_response(scenario, None), LineState.before_service(scenario), STANDARD)


class _Dispatcher:
    def __init__(self, scenario: Scenario, state: LineState, instructions: Instructions) -> None:
        self._scenario, self._railway = scenario, Railway.of(scenario)
        self._instructions = instructions
        self._from_ms = self._now_ms = state.now_ms
        self._agenda: list[tuple[int, bool, int, Callable[[Any], None], Any]] = []
        self._scheduled = 0  # events so far, by which those of one instant keep their order
        self._seen = SeenTrains.of(scenario, scenario.sightings)
        self._sheet = CallSheet(state.calls)
        self._signalling = Signalling(scenario, self._railway, state, instructions)
        self._can_lock = self._signalling.can_lock
        self._stopping = Stopping(scenario, state, instructions)
        self._sidings = Sidings(network_of(scenario), self._railway)
        self._balance = FleetBalance(scenario, state, self._sidings, self._stopping.withdrawn)
        self._relief = Relief(scenario, state, self._balance)
        self._movements = self._relief.movements
        self._looks_again_ms: dict[Berth, int] = {}  # at a held train
        self._holding: PlatformHolding | None = None
        if instructions.holds_at_platforms:
            self._holding = PlatformHolding(
                scenario, self._signalling, self._stopping, instructions
            )
            self._signalling.controlled_links |= self._holding.links
        self._place_vehicles(state)
        self._schedule_the_day(state)

    def run(self) -> Ints:
        agenda = self._agenda
        while agenda:
            time_ms, _, _, action, subject = heappop(agenda)
            if time_ms > self._now_ms:
                self._now_ms = time_ms
            action(subject)
        if stuck := [berth.standing for berth in self._signalling.berths if berth.standing]:
            raise InputError(
                f"service: these trains block each other: {', '.join(map(self._name, stuck[:6]))}. "
                "Raise line.section_trains there, or run fewer trains."
            )
        return self._sheet.table()

    def _at(
        self,
        time_ms: int,
        action: Callable[[Any], None],
        subject: Any = None,
        after_all_else: bool = False,
    ) -> None:
        self._scheduled += 1
        heappush(self._agenda, (time_ms, after_all_else, self._scheduled, action, subject))

    # Setting out from the state.

    def _place_vehicles(self, state: LineState) -> None:
        for vehicle, station in state.in_sidings.items():
            self._park(vehicle, station, LONG_AGO_MS)
        for at in state.trains:
            train = self._signalling.train(at.vehicle, at.route, at.place, at.wrong_line_until)
            train.withdrawn_to = at.withdrawn_to
            if at.place == at.withdrawn_to:
                train.link = NONE
            self._balance.follow(train)
            if train.leaves_on_wrong_line:
                self._signalling.protect(train)
            if at.departure_ms is None:
                incidents = (self._scenario.disruptions[number] for number in at.delayed_by)
                train.delay_ms = sum(to_ms(each.duration_s) for each in incidents)
                train.is_emptied = self._seen.turns_at(at.route, at.place) or (
                    bool(self._railway.detrain_ms)
                    and at.route.stop(at.place) in state.emptied_to_turn
                )
                self._sheet.read(train, at.row)
                self._lift_hold(train, at.soonest_ms)
                self._stand(train, at.arrival_ms)
            else:
                self._send_on(train, at.departure_ms, at.move)

    def _lift_hold(self, train: Train, soonest_ms: int) -> None:
        """The earlier plan's time of release is yet to come, so the new orders decide it afresh."""
        due_ms = max(soonest_ms, self._from_ms + train.is_emptied * self._railway.detrain_ms)
        if train.place == 0:
            due_ms = max(due_ms, train.route.start_ms)
        if seen := self._seen.get(train.route):
            due_ms = max(due_ms, seen.leaves_ms.get(train.place, LONG_AGO_MS))
        train.earliest_departure_ms = min(train.earliest_departure_ms, due_ms)

    def _schedule_the_day(self, state: LineState) -> None:
        scenario, now_ms, zones = self._scenario, self._now_ms, self._instructions.turning_zones
        if self._instructions.adds_trains:
            over_ms = self._balance.over_ms = max(now_ms, all_over_ms(scenario, zones))
            ahead_ms = min(self._instructions.adds_trains_ahead_ms, over_ms - now_ms)
            first_ms = over_ms - ahead_ms // REVIEW_EVERY_MS * REVIEW_EVERY_MS
            self._at(first_ms, self._review_fleet, after_all_else=True)
        if (last_start_ms := self._instructions.last_start_ms) != NEVER_MS:
            self._at(last_start_ms, self._start_no_more_trips)
        for route in self._seen.added:
            if route.trip not in state.unplanned_trips:
                self._at(self._seen[route].due_ms(route) or 0, self._start_seen_trip, route)
        for route, deadline_ms in with_deadlines(scenario, state, zones):
            if seen := self._seen.get(route):
                self._schedule_seen_trip(route, seen, deadline_ms)
                continue
            due_ms, follows = (
                self._sidings.expect(route, deadline_ms),
                self._sidings.follows_on(route),
            )
            if due_ms >= last_start_ms:
                continue
            self._at(due_ms, self._ask_for_vehicle, route, after_all_else=follows)
            if deadline_ms is not None:
                self._at(max(deadline_ms, due_ms), self._cancel, route, after_all_else=True)
        windows = [zone.window for zone in zones]
        changes_ms = {
            time_ms
            for each in windows
            for time_ms in (each.start_ms, each.end_ms, each.end_ms + LATEST_TURN_MS)
        }
        changes_ms.update(self._holding.notices_ms if self._holding else ())
        if self._instructions.spares_to_start:
            self._at(now_ms, self._start_spares)
        for time_ms in sorted(time_ms for time_ms in changes_ms if time_ms > now_ms):
            self._at(time_ms, self._think_again)

    def _schedule_seen_trip(self, route: Route, seen: SeenTrain, deadline_ms: int | None) -> None:
        if seen.sighting.is_cancelled:
            return
        has_train, follows = seen.has_train, self._sidings.follows_on(route)
        due_ms = self._sidings.expect(route, None if has_train else deadline_ms)
        if (seen_ms := seen.due_ms(route)) is not None:
            due_ms = seen_ms + follows * route.dwell_ms[0]
        self._at(due_ms, self._ask_for_vehicle, route, after_all_else=follows)
        if has_train and not follows:
            self._at(due_ms, self._start_seen_trip, route, after_all_else=True)
        elif not has_train and deadline_ms is not None:
            self._at(max(deadline_ms, due_ms), self._cancel, route, after_all_else=True)

    def _think_again(self, _: None) -> None:
        if self._holding:
            self._holding.forget_estimates()
        for berth in self._signalling.berths:
            self._try_to_leave(berth)
        self._signalling.lift_spent_controls(
            self._now_ms, self._holding.links if self._holding else ()
        )

    # One call, from the signal before the platform to the track after it.

    def _queue_for_platform(self, train: Train) -> None:
        berth, track = train.berth, train.track
        is_free = berth.standing is None and not berth.queue and berth.may_arrive_ms <= self._now_ms
        if is_free and track is not None and track.trains[0] is train and not self._can_lock:
            self._arrive(train)  # as nearly every train does
        else:
            berth.queue.append(train)
            self._try_to_admit(berth)

    def _try_to_admit(self, berth: Berth) -> None:
        if berth.standing is not None or not berth.queue:
            return
        if berth.may_arrive_ms > self._now_ms:
            self._at(berth.may_arrive_ms, self._try_to_admit, berth)
        elif (train := self._signalling.next_in(berth, self._is_kept_out)) is not None:
            self._arrive(train)

    def _arrive(self, train: Train) -> None:
        now_ms, track = self._now_ms, train.track
        if track is not None and len(track.trains) > 1 and track.trains[1].berth is not train.berth:
            self._at(now_ms, self._try_to_admit, track.trains[1].berth)
        self._movements += now_ms, NONE, train.vehicle
        # The plan will not show that the train was kept out, so it must show the wait.
        self._begin_call(train, now_ms if train.was_refused else self._from_ms)
        behind = self._signalling.clear(train, now_ms)
        if train.link == NONE and train.withdrawn_to == NONE:
            self._run_on_if_due(train, behind)
        self._stopping.decide(train, now_ms)
        if self._seen and (seen := self._seen.get(train.route)):
            self._call_as_seen(train, seen)
        self._stand(train, now_ms)
        for berth in behind:
            if berth.standing is not None and berth.standing.may_leave_ms <= now_ms:
                self._at(now_ms, self._try_to_leave, berth)
        if self._railway.single_track_change_ms:
            for berth in self._signalling.single_track_entries:
                self._at(now_ms + self._railway.single_track_change_ms, self._try_to_leave, berth)
        if self._instructions.spares_to_start:
            self._start_spares()

    def _begin_call(self, train: Train, floor_ms: int) -> None:
        route, place, sheet = train.route, train.place, self._sheet
        train.row, sheet.rows = sheet.rows, sheet.rows + 1
        train.dwell_ms, train.delay_ms, train.was_refused = route.dwell_ms[place], 0, False
        train.earliest_arrival_ms, train.earliest_departure_ms = floor_ms, self._from_ms
        train.halt = _PASS if place in route.passed else _STOP
        train.wrong_line = WrongLine.INSIDE if place < train.wrong_line_until else 0
        if place == 0:
            train.earliest_arrival_ms = max(route.start_ms - train.dwell_ms, floor_ms)
            train.earliest_departure_ms = max(route.start_ms, self._from_ms)
            self._balance.note_start(route.trip)

    def _call_as_seen(self, train: Train, seen: SeenTrain) -> None:
        """What a train was seen to do overrules the timetable and the orders."""
        place, sighting = train.place, seen.sighting
        if place in seen.leaves_ms or 0 < place < sighting.place:
            train.earliest_departure_ms = max(seen.leaves_ms.get(place, LONG_AGO_MS), self._from_ms)
            if place == 0:
                train.earliest_arrival_ms = self._now_ms
        if place in sighting.skips and train.halt == _STOP and train.link != NONE:
            train.halt, train.dwell_ms = _PASS, 0
        train.is_emptied = place == sighting.turns_at and train.withdrawn_to == NONE

    def _stand(self, train: Train, arrival_ms: int) -> None:
        berth, leaves_ms = train.berth, arrival_ms + train.dwell_ms
        berth.standing, berth.arrival_ms, train.first_meant = train, arrival_ms, None
        if train.dwell_ms < self._railway.door_ms and train.halt == _STOP:
            leaves_ms = arrival_ms + self._railway.door_ms
        leaves_ms += train.delay_ms
        if train.is_emptied:
            leaves_ms += self._railway.detrain_ms
        if leaves_ms < train.earliest_departure_ms:
            leaves_ms = train.earliest_departure_ms
        if leaves_ms < berth.may_depart_ms:
            leaves_ms = berth.may_depart_ms
        train.may_leave_ms = leaves_ms
        self._scheduled = number = self._scheduled + 1  # as `_at` does
        heappush(self._agenda, (leaves_ms, False, number, self._try_to_leave, berth))

    def _try_to_leave(self, berth: Berth) -> None:
        train, now_ms, signalling = berth.standing, self._now_ms, self._signalling
        if train is None or now_ms < train.may_leave_ms:
            return
        move, link = _ON, train.link
        if (
            link in signalling.controlled_links
            or train.first_meant
            or train.is_emptied
            or train.place < train.wrong_line_until
        ):
            if (decided := self._controlled_move(train)) is None:
                return
            move = decided
        elif link != NONE and len((track := signalling.tracks[link]).trains) >= track.room:
            return
        self._sheet.write(train)
        signalling.vacate(berth, now_ms)
        if link != NONE and train.withdrawn_to == NONE and move is not _TURN:
            self._movements += now_ms, link, train.vehicle
        self._send_on(train, now_ms, move)
        if berth.queue:
            self._try_to_admit(berth)
        if self._holding is not None:
            self._move_up_to(berth, self._holding)

    def _controlled_move(self, train: Train) -> Move | None:
        """Decide how the train leaves where there may be a choice, or None if it cannot yet."""
        now_ms = self._now_ms
        move: Move | None = self._signalling.move_for(train, now_ms)
        if self._holding is not None and not self._seen.has_left(train.route, train.place):
            move = self._unless_held(train, move, self._holding)
        if move is None or (move is _TURN and not self._is_ready_to_turn(train)):
            return None
        train.first_meant = train.first_meant or move
        if not self._signalling.has_way(train, move, now_ms):
            return None
        if move is not train.first_meant or train.was_refused:
            # The plan will not show what the train first waited for, so it must show the wait.
            train.earliest_departure_ms, train.was_refused = now_ms, False
        if move is Move.WRONG_LINE and not train.wrong_line:
            train.wrong_line = WrongLine.ENTERS
        return move

    def _is_ready_to_turn(self, train: Train) -> bool:
        """A train must first stop and be emptied. If it has yet to be, it stands again for that."""
        detrain_ms, has_waited = self._railway.detrain_ms, train.first_meant is not None
        if train.halt == _STOP and (train.is_emptied or not detrain_ms):
            return True
        if train.halt != _STOP:
            self._stopping.stop_after_all(train)
            train.earliest_departure_ms = self._now_ms + detrain_ms
        elif has_waited or train.berth.arrival_ms + train.dwell_ms < self._from_ms:
            train.earliest_departure_ms = self._now_ms + detrain_ms
        train.is_emptied |= bool(detrain_ms)
        self._stand(train, train.berth.arrival_ms)
        return False

    def _unless_held(
        self, train: Train, move: Move | None, holding: PlatformHolding
    ) -> Move | None:
        """Return the move that the train may make under the order to hold at platforms, if any."""
        now_ms = self._now_ms
        is_loaded = train.withdrawn_to == NONE
        if move is not _ON or not is_loaded or train.link not in holding.links:
            holding.release(train)
            return move
        if (until_ms := holding.held_until_ms(train, now_ms)) <= now_ms:
            return move
        if until_ms == NEVER_MS and self._signalling.is_to_turn(train, now_ms, even_if_exempt=True):
            holding.release(train)
            return _TURN
        train.first_meant, train.was_refused = train.first_meant or move, True
        if train.halt == Halt.PASS:  # its passengers may as well wait with the doors open
            self._stopping.stop_after_all(train)
            self._stand(train, train.berth.arrival_ms)
        else:
            again_ms = holding.look_again_ms(until_ms, now_ms)
            if not now_ms < self._looks_again_ms.get(train.berth, now_ms) <= again_ms:
                self._looks_again_ms[train.berth] = again_ms
                self._at(again_ms, self._try_to_leave, train.berth)
        return None

    def _move_up_to(self, berth: Berth, holding: PlatformHolding) -> None:
        """A platform has come free, so trains that are held behind it may be able to go."""
        for behind in holding.berths_behind(berth):
            self._at(self._now_ms, self._try_to_leave, behind)
        if holding.has_cleared(self._now_ms):
            self._holding = None
            self._signalling.lift_spent_controls(self._now_ms, ())

    def _is_kept_out(self, train: Train) -> bool:
        holding, now_ms = self._holding, self._now_ms
        if train.track is None and holding and holding.keeps_out(train.berth, train, now_ms):
            self._at(holding.look_again_ms(NEVER_MS, now_ms), self._try_to_admit, train.berth)
            return True
        return False

    def _send_on(self, train: Train, departure_ms: int, move: Move) -> None:
        """Send a train that leaves to the next section, the reversing track or the sidings."""
        if move is _TURN:
            self._signalling.turn(train)
            there_ms = departure_ms + self._railway.reversal_ms
        elif train.link != NONE:
            there_ms = self._signalling.enter(train, departure_ms, move)
        else:
            if train.withdrawn_to == NONE:
                self._park(train.vehicle, train.station, departure_ms + self._railway.reversal_ms)
            return
        train.may_leave_ms = there_ms + train.route.dwell_ms[train.place]
        self._scheduled = number = self._scheduled + 1  # as `_at` does
        heappush(self._agenda, (there_ms, False, number, self._queue_for_platform, train))

    def _run_on_if_due(self, train: Train, behind: list[Berth]) -> None:
        """A train that has come round a loop goes straight on as the next trip, if one is due.

        Once vehicles are out of their workings, none waits for its time ahead of a queue.
        """
        now_ms = self._now_ms
        is_awaited = train.berth.queue or any(
            each.standing and each.standing.may_leave_ms <= now_ms for each in behind
        )
        may_wait = not (is_awaited and self._balance.is_upset)
        if onward := self._sidings.run_on(train.route, now_ms, may_wait=may_wait):
            train.halt, train.dwell_ms = Halt.RUN_ON, 0
            self._sheet.write(train)
            self._signalling.set_route(train, onward)
            self._begin_call(train, self._from_ms)

    # Vehicles for trips.

    def _park(self, vehicle: int, station: int, ready_ms: int) -> None:
        self._balance.stable(vehicle, station, ready_ms)
        self._at(ready_ms, self._offer_vehicle, (vehicle, station))

    def _offer_vehicle(self, vehicle_at: tuple[int, int]) -> None:
        self._sidings.park(*vehicle_at)
        self._start_trips(vehicle_at[1])

    def _ask_for_vehicle(self, route: Route) -> None:
        self._sidings.ask(route)
        self._start_trips(route.stations[0])

    def _start_trips(self, station: int) -> None:
        while route := self._sidings.next_to_start(station):
            may_keep_in = self._instructions.keeps_turning_trips_in and route.trip.is_planned
            if may_keep_in and self._signalling.would_turn_at_once(route, self._now_ms):
                self._balance.kept_in += 1
            else:
                self._start_with_spare(route)

    def _start_spares(self, _: None = None) -> None:
        while self._instructions.spares_to_start:
            route = self._instructions.spares_to_start.pop()
            if (vehicle := self._sidings.take_spare(route.stations[0])) is not None:
                self._set_out(vehicle, route)

    def _start_with_spare(self, route: Route) -> None:
        vehicle = self._sidings.take_spare(route.stations[0])
        assert vehicle is not None
        self._set_out(vehicle, route)

    def _start_seen_trip(self, route: Route) -> None:
        """A trip that was seen to run had a vehicle, even if the plan's own are all elsewhere."""
        if route.trip.role or route in self._sidings.to_start:
            self._sidings.strike_off(route)
            self._set_out(self._seen[route].vehicle, route)

    def _set_out(self, vehicle: int, route: Route) -> None:
        train = self._signalling.train(vehicle, route)
        # An added train has no time in the timetable, so the plan must show when it was sent.
        train.was_refused = not route.trip.is_planned
        train.may_leave_ms = self._now_ms + route.dwell_ms[0]
        self._balance.follow(train)
        self._queue_for_platform(train)

    def _start_no_more_trips(self, _: None) -> None:
        for route in list(self._sidings.to_start):
            self._sidings.strike_off(route)

    def _cancel(self, route: Route) -> None:
        if route in self._sidings.to_start and (
            self._balance.is_upset
            or self._instructions.always_cancels
            or any(each.withdraw for each in self._scenario.disruptions)
        ):
            self._balance.cancelled += 1
            self._sidings.strike_off(route)

    def _review_fleet(self, _: None) -> None:
        """Send vehicles to where the timetable lacks them, and run trips again for a crowd."""
        if self._now_ms >= self._instructions.last_start_ms:
            return
        # When a late train will move again is not known while it stands.
        if self._balance.is_upset and not self._has_late_train_standing():
            self._send_extra_trains()
            while route := self._relief.next_trip(self._now_ms):
                self._sidings.expect(route, None)
                self._ask_for_vehicle(route)
                self._send_extra_trains()
        if self._agenda:
            self._at(self._now_ms + REVIEW_EVERY_MS, self._review_fleet, after_all_else=True)

    def _has_late_train_standing(self) -> bool:
        berths = self._signalling.berths if self._railway.delays else ()
        return any(berth.standing and berth.standing.delay_ms for berth in berths)

    def _send_extra_trains(self) -> None:
        while route := self._balance.extra_train(self._now_ms):
            self._start_with_spare(route)

    def _name(self, train: Train) -> str:
        trip, scenario = train.route.trip, self._scenario
        name = trip.name(scenario.trips[trip.planned_trip].name)
        return f"{name} at {scenario.line.stations[train.station]}"
