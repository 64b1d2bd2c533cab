"""Read off a plan where its trains are at one moment."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.recovery.crowd_estimate import in_order
from sim.dispatch.state import DelayedTrain, LineState, TrainPosition, TripToCome
from sim.dispatch.trains import Move
from sim.network.fleet import fleet_homes, next_sidings
from sim.network.railway import Delay, Railway
from sim.network.routes import Trip
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, Flags, Ints, to_ms
from sim.plan.calls import Halt, WrongLine, gates_until
from sim.plan.plan import Plan


def state_at(scenario: Scenario, normal: Plan, plan: Plan, now_ms: int) -> LineState:
    """Return the state of the line under `plan`. `normal` is the plan with no incident."""
    rows = np.flatnonzero(plan.arrival_ms < now_ms)
    has_left = (plan.departure_ms < now_ms) & (plan.halt != Halt.RUN_ON)
    struck = _struck_calls(scenario, plan, now_ms)
    trains = tuple(_positions(scenario, normal, plan, rows, now_ms, struck))
    in_service = {each.vehicle for each in trains}
    trips_to_come = _trips_to_come(normal, plan, now_ms)
    begun = {plan.routes[row].trip for row in rows[plan.is_first[rows]].tolist()}
    unplanned = frozenset(trip for trip in begun if not trip.is_planned)
    delay_platforms = [at for each in Railway.of(scenario).delays for at in each.platforms]
    return LineState(
        now_ms,
        {at: home for at, home in enumerate(fleet_homes(scenario)) if at not in in_service},
        trips_to_come,
        trains,
        berth_times_ms=_berth_times_ms(plan, rows, rows[has_left[rows]]),
        calls=_past_calls(plan, rows, now_ms),
        gates=gates_until(plan.gates, now_ms),
        late=plan.late,
        movements=_movements(scenario, plan, rows, has_left, struck),
        unplanned_trips=unplanned,
        trips_lost=len(scenario.trips) - len(begun - unplanned) - len(trips_to_come),
        last_stop_ms=_latest(plan.vehicle, plan.arrival_ms, rows[plan.halt[rows] == Halt.STOP]),
        delayed=tuple(
            _delayed_train(scenario, plan, now_ms, number, row) for number, row in struck.items()
        ),
        called_at={at: _trips_at(plan, rows, at) for at in delay_platforms},
    )


def _latest(keys: Ints, values: Ints, rows: Ints) -> dict[int, int]:
    """For each key among these rows, return the value in the last row that has it."""
    return dict(zip(keys[rows].tolist(), values[rows].tolist(), strict=True))


def _berth_times_ms(plan: Plan, arrived: Ints, departed: Ints) -> dict[int, tuple[int, int]]:
    departure_ms = _latest(plan.berth, plan.departure_ms, departed)
    return {
        berth: (arrival_ms, departure_ms.get(berth, 2 * LONG_AGO_MS))
        for berth, arrival_ms in _latest(plan.berth, plan.arrival_ms, arrived).items()
    }


def _past_calls(plan: Plan, rows: Ints, now_ms: int) -> Ints:
    """A train that is still at its platform cannot leave before now, and may yet go either way."""
    is_standing = plan.departure_ms >= now_ms
    floor_ms = np.maximum(plan.earliest_departure_ms, np.where(is_standing, now_ms, -NEVER_MS))
    is_undecided = is_standing & (plan.wrong_line == WrongLine.ENTERS)
    wrong_line = np.where(is_undecided, WrongLine.NO, plan.wrong_line)
    return plan.retimed(earliest_departure_ms=floor_ms, wrong_line=wrong_line).table()[rows]


def _positions(
    scenario: Scenario, normal: Plan, plan: Plan, rows: Ints, now_ms: int, struck: dict[int, int]
) -> Iterator[TrainPosition]:
    crossed_over = np.flatnonzero(
        (plan.wrong_line == WrongLine.ENTERS) & (plan.departure_ms < now_ms)
    )
    wrong_line_until = {
        plan.last_call[row]: _back_on_own_track(plan, row) for row in crossed_over.tolist()
    }
    withdrawn_to = {
        plan.last_call[row]: next_sidings(scenario, plan.routes[row], plan.place[row])
        for number, row in reversed(struck.items())
        if scenario.disruptions[number].withdraw
    }
    latest = _latest(plan.vehicle, np.arange(len(plan)), rows)
    soonest_ms = plan.soonest_departures_ms(normal, scenario.rules.early_max_s)
    for vehicle, row in sorted(latest.items(), key=lambda each: each[1]):
        departure_ms = int(plan.departure_ms[row])
        along = Move.WRONG_LINE if plan.wrong_line[row] else Move.ON
        yield TrainPosition(
            vehicle,
            plan.routes[row],
            int(plan.place[row]),
            int(np.searchsorted(rows, row)),
            int(plan.arrival_ms[row]),
            departure_ms if departure_ms < now_ms else None,
            Move.TURN if plan.is_turn[row] else along,
            wrong_line_until.get(plan.last_call[row], NONE),
            withdrawn_to.get(plan.last_call[row], NONE),
            tuple(number for number, at in struck.items() if at == row),
            int(soonest_ms[row]),
        )


def _back_on_own_track(plan: Plan, row: int) -> int:
    later = (plan.last_call == plan.last_call[row]) & (plan.place > plan.place[row])
    return int(plan.place[later & (plan.berth == plan.platform)].min())


def _struck_calls(scenario: Scenario, plan: Plan, now_ms: int) -> dict[int, int]:
    """By incident that has delayed a train already, return the call at which it did, earliest
    first.
    """
    struck = {}
    for number, incident in enumerate(scenario.disruptions):
        if incident.delays_a_train:
            delay = Delay.of(incident, scenario.line)
            row = plan.first_arrival(delay.platforms, delay.start_ms)
            if row is not None and plan.arrival_ms[row] < now_ms:
                struck[number] = row
    return dict(sorted(struck.items(), key=lambda each: each[1]))


def _delayed_train(
    scenario: Scenario, plan: Plan, now_ms: int, incident: int, row: int
) -> DelayedTrain:
    rows = np.flatnonzero(plan.arrival_ms < now_ms)
    orders_ms = to_ms(scenario.disruptions[incident].start_s + scenario.rules.order_delay_s)
    is_since = (rows > row) & (plan.arrival_ms[rows] >= orders_ms)
    stops_since = rows[is_since & (plan.halt[rows] == Halt.STOP)].tolist()
    return DelayedTrain(
        incident,
        plan.routes[row],
        _trips_at(plan, rows[rows < row], plan.platform[row]),
        orders_ms < now_ms,
        frozenset(plan.routes[each].trip for each in stops_since),
    )


def _trips_at(plan: Plan, rows: Ints, platform: int) -> tuple[Trip, ...]:
    here = rows[(plan.platform[rows] == platform) & (plan.halt[rows] != Halt.RUN_ON)]
    return tuple(plan.routes[row].trip for row in here.tolist())


def _movements(
    scenario: Scenario, plan: Plan, rows: Ints, has_left: Flags, struck: dict[int, int]
) -> Ints:
    """List the arrivals, and the departures of trains that could take passengers, by time."""
    takes_people = has_left & (plan.link != NONE)
    for number, row in struck.items():
        if scenario.disruptions[number].withdraw:
            takes_people[row + 1 :] &= plan.last_call[row + 1 :] != plan.last_call[row]
    arrivals = np.column_stack([plan.arrival_ms, np.full(len(plan), NONE), plan.vehicle])
    departures = np.column_stack([plan.departure_ms, plan.link, plan.vehicle])
    return in_order(np.concatenate([arrivals[rows], departures[takes_people]]))


def _trips_to_come(normal: Plan, plan: Plan, now_ms: int) -> tuple[TripToCome, ...]:
    """Return the planned trips that have not begun, and were not cancelled when they fell due."""
    begun = plan.planned_trip[plan.is_planned & (plan.arrival_ms < now_ms)]
    not_yet_due = normal.planned_trip[normal.is_first & (normal.arrival_ms >= now_ms)]
    wanted = np.setdiff1d(np.union1d(plan.planned_trip[plan.is_planned], not_yet_due), begun)
    trips = {}
    for platform in np.unique(normal.platform[normal.is_first]):
        starts = np.flatnonzero(normal.is_first & (normal.platform == platform))
        dues_ms = normal.arrival_ms[starts].tolist()
        for row, due_ms, next_ms in zip_longest(starts.tolist(), dues_ms, dues_ms[1:]):
            trips[normal.planned_trip[row]] = due_ms, next_ms
    return tuple(TripToCome(trip, *trips[trip]) for trip in wanted.tolist())
