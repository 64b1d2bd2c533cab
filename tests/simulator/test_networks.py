"""What must hold on any layout, under any incident, with any measures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import with_response
from sim.engines.figures import EXCESS_CROWD
from sim.engines.formulas.model import FlowModel
from sim.passengers.draws import draw
from sim.results.platforms import PlatformFigures, platform_figures
from sim.results.run_figures import run_figures
from tests.builders import networks, seeded, with_measures
from tests.engines import run_simpy, run_twin, twin_figures
from tests.recount import recount
from tests.referee import check_rules, history_before
from turnback.studies.inputs import load_plan

EXAMPLES = 40
measures = st.integers(0, 11)


def play(scenario, seed=0, engine=run_twin):
    draws = draw(scenario, 0, 0)
    plan = Controller(scenario).plan_for(draws)
    return engine(scenario, with_measures(plan, seed) if seed else plan, draws)


@seeded(EXAMPLES)
@given(networks(), measures)
def test_both_engines_agree_and_break_no_rule(scenario, seed):
    run = play(scenario, seed)
    assert run.agrees_with(run_simpy(scenario, run.plan, run.draws))
    check_rules(scenario, run)
    assert run.sums.delivered + run.sums.unserved + run.sums.gave_up == len(run.draws.joined_ms)


@seeded(EXAMPLES)
@given(networks(ties=False), measures)
def test_no_person_or_second_is_hidden(scenario, seed):
    run = play(scenario, seed)
    assert run.sums._asdict() == recount(scenario, run)


@seeded(EXAMPLES)
@given(networks(), measures)
def test_the_search_sees_the_figures_that_are_reported(scenario, seed):
    scenario = replace(
        scenario, line=replace(scenario.line, safe_crowd=(3,) * len(scenario.line.stations))
    )
    run = play(scenario, seed)
    counted, traced = twin_figures(scenario, run.plan, run.draws), run_figures(scenario, run)
    if (
        scenario.behaviour.patience_s
        and run.rides.joined_ms.max() > 1000 * scenario.period.horizon_s
    ):
        # Until the last train has gone, the twin cannot know who will give up past the horizon.
        counted[EXCESS_CROWD] = min(counted[EXCESS_CROWD], traced[EXCESS_CROWD])
    assert np.array_equal(counted, traced)
    each = PlatformFigures(*platform_figures(scenario, run)[0].T)
    for key in ("wt1", "wt2", "wt3", "held"):
        assert 1000 * getattr(each, f"{key}_s").sum() == pytest.approx(
            getattr(run.sums, f"{key}_ms")
        )


@seeded(EXAMPLES)
@given(networks(most_incidents=1))
def test_the_past_does_not_change(scenario):
    start_s, normal = scenario.disruptions[0].start_s, with_response(scenario, None)
    assert history_before(play(scenario), start_s) == history_before(play(normal), start_s)


@seeded(EXAMPLES)
@given(networks(most_incidents=3))
def test_nothing_before_a_later_incident_depends_on_it(scenario):
    *earlier, last = scenario.disruptions
    without = replace(scenario, disruptions=tuple(earlier))
    runs = play(scenario), play(without)
    # Who waits for a later train goes by all that the plan will run.
    has_choice = not scenario.line.is_plain or any(trip.passed for trip in scenario.trips)
    assume(not (earlier and has_choice) or len({_trips_of(run.plan) for run in runs}) == 1)
    assert history_before(runs[0], last.start_s) == history_before(runs[1], last.start_s)


def _trips_of(plan):
    return frozenset(zip(plan.trip_names(), plan.station, plan.halt, strict=True))


@seeded(EXAMPLES)
@given(networks(kinds=("closure", "slow", "station")))
def test_holding_runs_every_trip_in_full(scenario):
    plan = play(with_response(scenario, "hold")).plan
    assert len(plan) == sum(len(trip.arrival_s) for trip in scenario.trips)


@seeded(EXAMPLES)
@given(networks(), measures)
def test_a_stored_plan_replays_whole(scenario, seed):
    run = play(scenario, seed)
    keeper = PlanFollower(scenario, load_plan(run.plan, scenario))
    assert run_twin(scenario, keeper.plan_for(run.draws), run.draws).agrees_with(run)
    other = draw(scenario, 0, 1)
    replay = run_twin(scenario, keeper.plan_for(other), other)
    check_rules(scenario, replay)
    if seed == 0:
        assert replay.agrees_with(run_twin(scenario, Controller(scenario).plan_for(other), other))


@seeded(EXAMPLES)
@given(networks(), networks())
def test_a_plan_is_safe_under_incidents_that_it_was_not_made_for(scenario, other):
    stations = len(scenario.line.stations)
    moved = [
        replace(each, start_s=each.start_s + 70, end_s=each.end_s + 400)
        for each in scenario.disruptions
    ]
    at_stations = [each for each in other.disruptions if not each.links and each.low < stations]
    real = replace(
        scenario, disruptions=tuple(sorted([*moved, *at_stations], key=lambda each: each.start_s))
    )
    made = play(scenario)
    run = run_twin(real, made.plan, made.draws)
    assert run.agrees_with(run_simpy(real, made.plan, made.draws))
    check_rules(real, run)
    assert run.sums.delivered + run.sums.unserved + run.sums.gave_up == len(run.draws.joined_ms)


@seeded(EXAMPLES)
@given(networks(), measures)
def test_the_formulas_are_exact_for_passengers_known_one_by_one(scenario, seed):
    scenario = replace(
        scenario,
        demand=replace(scenario.demand, per_hour=0 * scenario.demand.per_hour),
        rules=scenario.rules.model_copy(update={"run_delay_share": 0}),
        behaviour=type(scenario.behaviour)(),
        measures=scenario.measures.model_copy(update={"gates": False}),
    )
    run = play(scenario, seed)
    terms = FlowModel(scenario, run.plan).terms()
    for key in ("wt1", "wt2", "wt3", "held", "slow"):
        assert 1000 * terms[f"{key}_s"].sum() == pytest.approx(
            getattr(run.sums, f"{key}_ms"), abs=1
        )
