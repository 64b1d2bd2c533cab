"""The dispatcher starts from any state of the line, under any policy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given

from scenarios.derived import Derived
from sim.control.controller import Controller
from sim.dispatch.dispatcher import dispatch, normal_plan
from sim.dispatch.responses import STANDARD, EndingEarly, with_response
from sim.dispatch.state import LineState, TrainPosition
from sim.dispatch.state_of_plan import state_at
from sim.engines.course import course_of
from sim.engines.figures import WAITING_S, safe_crowds
from sim.engines.twin.engine import play
from sim.engines.twin.passengers import Passengers
from sim.network.durations import lasting
from sim.network.network import network_of
from sim.network.routes import Trip
from sim.orders.brief import Brief
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.kinds.turn import Turn
from sim.orders.order import Order
from sim.passengers.draws import draw
from sim.plan.calls import Call
from tests.builders import EIGHT, networks, seeded, small_line

CLOSED = [("B", "C", "08:03", "08:13", "hold")]


def clock_s(times_ms):
    return (times_ms / 1000 - EIGHT).tolist()


def test_a_state_says_where_each_train_is():
    # At 08:04 U1 has stood at B since 08:03:40, U2 left A at 08:03:50, and U3 has yet to start.
    line = small_line("ABC", service__up=["08:02", "08:03:50", "08:10"])
    normal = normal_plan(line)
    state = state_at(line, normal, normal, 1000 * (EIGHT + 240))
    trains = {at.route.trip: (at.place, at.departure_ms) for at in state.trains}
    assert trains == {Trip(0): (1, None), Trip(1): (0, 1000 * (EIGHT + 230))}
    assert [each.planned_trip for each in state.trips_to_come] == [2]


def test_a_state_need_not_come_from_a_plan():
    # The one train began its call at A at 08:05, over three minutes late.
    line = small_line("ABC")
    now_ms, (route,) = 1000 * (EIGHT + 310), network_of(line).planned
    call = Call(*route.trip, 0, 0, 0, 30_000, now_ms - 10_000, now_ms)
    train = TrainPosition(0, route, 0, 0, now_ms - 10_000, None)
    state = LineState(now_ms, {}, (), (train,), calls=np.array([call]))
    assert clock_s(dispatch(line, state, STANDARD).departure_ms) == [330, 460, 590]


def test_an_order_of_a_new_kind_needs_only_its_own_class():
    @dataclass(frozen=True, kw_only=True)
    class DoubleDwells(Order):
        def instruct(self, instructions, scenario):
            def double(train, now_ms):
                train.dwell_ms *= 2

            instructions.stop_rules.append(double)

    # It leaves B at 08:13, and reaches C 100 s later.
    plan = Controller(small_line("ABCD", (), CLOSED), Brief((DoubleDwells(),))).plan()
    assert clock_s(plan.departure_ms)[1:3] == [780, 780 + 100 + 60]


def test_crowd_orders_and_other_ends_share_what_they_can():
    line = small_line("ABC", (), CLOSED, line__turnbacks=["B"], measures__gates=True)
    turn = Turn(station=1, direction=0)
    controller = Controller(line, Brief((turn,)))
    metered = controller.under(Brief((turn, EntryMetering(stations=(0,))))).plan()
    assert metered.gates
    assert metered.same_trains_as is controller.plan().same_trains_as


@seeded(30)
@given(networks(most_incidents=2))
def test_no_result_depends_on_what_the_evaluator_was_asked_before(scenario):
    used = Controller(scenario)
    draws = used.evaluator.draws(scenario, 0, 0)
    longer = lasting(used.scenario, scenario.disruptions[-1].duration_s + 300)
    for other in (used.under(Brief()), used.facing(with_response(scenario, "short-turn")), used):
        used.evaluator.run(other.scenario, other.plan_for(draws), draws)
    fresh = Controller(replace(longer, derived=Derived()))
    runs = [
        each.evaluator.run(each.scenario, each.plan_for(draws), draws)
        for each in (used.facing(longer), fresh)
    ]
    assert runs[0].agrees_with(runs[1])


@pytest.mark.parametrize(("last_start", "is_cleared"), [(660, True), (540, False)])
def test_scoring_may_leave_out_only_trips_that_nobody_needs(last_start, is_cleared):
    # The one passenger takes the 08:10, and waits 300 s for it.
    elsewhere = {"from": "A", "to": "B", "direction": "down", "start": "08:01", "end": "08:03"}
    keys = {"service__up": ["08:02", "08:10", "08:20"], "disruption": [elsewhere]}
    line = small_line("AB", [("08:05", "A", "B", 1)], **keys)
    plan = Controller(line, EndingEarly(STANDARD, 1000 * (EIGHT + last_start))).plan()
    passengers = Passengers(line, [draw(line, 0, 0)])
    played = play(course_of(line, plan), passengers, safe_crowds(line))
    assert plan.is_first.sum() == 1 + is_cleared
    assert played.is_cleared == is_cleared
    assert (played.figures[0, WAITING_S] == 300) == is_cleared
