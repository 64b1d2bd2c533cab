"""What must hold on any line, with any closures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import with_response
from sim.network.turnbacks import TurningZone
from sim.passengers.draws import draw
from sim.results.platforms import PlatformFigures, platform_figures
from tests.builders import scenarios, seeded
from tests.engines import run_simpy, run_twin
from tests.recount import recount
from tests.referee import check_rules, history_before
from turnback.studies.inputs import load_plan


def play(scenario, engine=run_twin):
    draws = draw(scenario, 0, 0)
    return engine(scenario, Controller(scenario).plan_for(draws), draws)


@seeded(100)
@given(scenarios())
def test_no_rule_is_broken_and_everyone_is_accounted_for(scenario):
    run = play(scenario, run_simpy)
    check_rules(scenario, run)
    assert run.sums._asdict() == recount(scenario, run)
    assert run.sums.delivered + run.sums.unserved == len(run.draws.joined_ms)


@seeded(100)
@given(scenarios())
def test_the_twin_is_the_same_simulator(scenario):
    assert play(scenario, run_twin).agrees_with(play(scenario, run_simpy))


@seeded(100)
@given(scenarios())
def test_the_past_does_not_change(scenario):
    run = play(scenario)
    for known, disruption in enumerate(scenario.disruptions):
        unaware = play(replace(scenario, disruptions=scenario.disruptions[:known]))
        assert history_before(run, disruption.start_s) == history_before(
            unaware, disruption.start_s
        )


@seeded(100)
@given(scenarios(random_times=False))
def test_a_plan_knows_its_own_times(scenario):
    run = play(scenario, run_simpy)
    assert np.array_equal(run.log["arrival_ms"], run.plan.arrival_ms)
    assert np.array_equal(run.log["departure_ms"], run.plan.departure_ms)


@seeded(100)
@given(scenarios())
def test_holding_runs_every_trip_in_full(scenario):
    plan = play(with_response(scenario, "hold")).plan
    assert len(plan) == sum(len(trip.arrival_s) for trip in scenario.trips)
    assert not plan.leg.any()


@seeded(100)
@given(scenarios(random_times=True, most_closures=1))
def test_a_late_train_turns_rather_than_block_the_turnback(scenario):
    run = play(scenario)
    turning = TurningZone.of(scenario, scenario.disruptions[0])
    closure, plan = turning.window, run.plan
    for side in turning.sides:
        through = plan.link == side
        meant_to_be_gone = through & (plan.departure_ms < closure.start_ms)
        assert (run.log["departure_ms"][meant_to_be_gone] < closure.start_ms).all()


@seeded(100)
@given(scenarios())
def test_platform_figures_add_up_to_the_totals(scenario):
    run = play(scenario)
    figures, crowds = platform_figures(scenario, run)
    each = PlatformFigures(*figures.T)
    for key in ("wt1", "wt2", "wt3", "held"):
        assert getattr(each, f"{key}_s").sum() == pytest.approx(
            getattr(run.sums, f"{key}_ms") / 1000
        )
    assert (each.unserved.sum(), each.left_behind.sum()) == run.sums[1:3]
    assert (each.left_once + 2 * each.left_twice + 3 * each.left_more <= each.left_behind).all()
    assert (crowds.max(axis=1) <= each.peak_waiting).all()


@seeded(100)
@given(scenarios())
def test_a_stored_plan_replays_as_its_controller_would(scenario):
    controller = Controller(scenario)
    keeper = PlanFollower(scenario, load_plan(controller.plan_for(draw(scenario, 0, 0)), scenario))
    first, other = draw(scenario, 0, 0), draw(scenario, 0, 1)
    assert run_twin(scenario, keeper.plan_for(first), first).agrees_with(play(scenario))
    replay = run_twin(scenario, keeper.plan_for(other), other)
    check_rules(scenario, replay)
    normal = run_twin(with_response(scenario, None), controller.normal, other)
    start_s = scenario.disruptions[0].start_s
    assert history_before(replay, start_s) == history_before(normal, start_s)
