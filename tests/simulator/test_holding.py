"""Holding trains at platforms, and the time between stations that it avoids."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from sim.control.controller import Controller
from sim.dispatch.responses import StandardResponse
from sim.engines.figures import AVOIDABLE_STUCK_S
from sim.network.durations import lasting
from sim.orders.brief import Brief
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms
from sim.passengers.draws import draw
from tests.builders import networks, seeded
from tests.engines import run_simpy, run_twin, twin_figures
from tests.referee import check_rules
from tests.search.test_brief import brief
from tests.simulator.by_hand import case, closure, times

HOLD = brief({"do": "hold-at-platforms"})


def queue(start=180, **keys):
    """The first train is at B from 220, and cannot go on. The second has 3 aboard at A at 300."""
    shut = closure("BC", start, 1380 - start, response="hold")
    return case("ABC", [(240, "AB", 3)], up=[120, 300], incident=shut, **keys)


def simulate(line, plan=None):
    return turnback.simulate(line, plan=plan, replications=1)


def test_a_train_sent_into_the_queue_is_avoidably_stranded():
    # It reaches B's signal at 400, and enters 30 s after the first has left at 1380.
    study = simulate(queue())
    assert study.summary["avoidable_stuck_s"] == study.summary["stuck_s"] == 3 * (1010 - 300)
    assert study.stuck_trains.caught.tolist() == [False]


def test_a_held_train_waits_at_its_platform_until_it_can_expect_the_next():
    # It may leave once it would stand for no more than a third of the 300 s that are allowed.
    study = simulate(queue(), HOLD)
    assert times(study, "U2")[:2] == [("A", 270, 1410 - 100 - 100), ("B", 1410, 1470)]
    assert study.summary["stuck_s"] == 0


def test_people_in_a_held_train_are_counted_apart_from_the_crowd():
    shut = closure("BC", 180, 1200, response="hold")
    study = simulate(case("ABC", [(60, "AC", 4)], up=[120], incident=shut), HOLD)
    assert study.summary["held_aboard"] == 4
    assert study.stations.query("station == 'B'").peak_waiting.max() == 0


@pytest.mark.parametrize(("order_delay_s", "is_caught"), [(0, False), (119, False), (121, True)])
def test_a_train_that_leaves_before_orders_can_act_is_caught(order_delay_s, is_caught):
    study = simulate(queue(rules__order_delay_s=order_delay_s), HOLD)
    assert study.summary["avoidable_stuck_s"] == 0
    assert study.summary["stuck_s"] == 3 * (1010 - 300) * is_caught
    assert study.stuck_trains.query("stand_s > 300").caught.tolist() == [True] * is_caught


def test_trains_are_held_behind_a_late_train_too():
    late = {"kind": "delay", "at": "B", "direction": "up", "start": 200, "duration_s": 1200}
    line = case("ABC", [(240, "AB", 3)], up=[120, 300], incident=late)
    assert simulate(line).summary["avoidable_stuck_s"] > 0
    assert simulate(line, HOLD).summary["stuck_s"] == 0


@seeded(60)
@given(networks(most_incidents=1), st.sampled_from([0, 1500]), st.booleans())
def test_no_train_is_avoidably_stranded_however_long_it_lasts(scenario, longer_s, is_briefed):
    scenario = lasting(scenario, scenario.disruptions[0].duration_s + longer_s)
    rules = scenario.rules.model_copy(update={"tunnel_max_s": 300})
    policy = Brief((HoldAtPlatforms(),)) if is_briefed else StandardResponse(holds=True)
    controller = Controller(replace(scenario, rules=rules), policy)
    scenario, draws = controller.scenario, draw(scenario, 0, 0)
    run = run_twin(scenario, controller.plan_for(draws), draws)
    check_rules(scenario, run)
    assert run.agrees_with(run_simpy(scenario, run.plan, draws))
    assert twin_figures(scenario, run.plan, draws)[AVOIDABLE_STUCK_S] == 0
