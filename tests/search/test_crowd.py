"""The search under a limit on the crowd, on any track, and as the news comes in."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import turnback
from optimize import objective
from optimize.briefs.search import find_brief
from optimize.improving import improve
from optimize.retiming.search import operator_for, search
from optimize.settings import SearchSettings
from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.engines.figures import EXCESS_CROWD
from sim.orders.brief import Brief, with_crowd_orders
from sim.orders.kinds.boarding_restriction import BoardingRestriction
from sim.orders.kinds.turn import Turn
from sim.passengers.draws import draw
from sim.plan.history import History
from sim.results.run_figures import run_figures
from tests.builders import EIGHT, networks, seeded, small_line
from tests.engines import run_simpy, run_twin, twin_figures
from tests.recount import recount
from tests.referee import check_rules, history_before
from tests.search.test_measures import funnel
from turnback.studies.inputs import load_plan

SMALL = SearchSettings(population=8, generations=12, training_replications=1, threads=1)
AMPLE = SearchSettings(population=20, generations=150, threads=1)


def limited(scenario, limit):
    return replace(
        scenario, line=replace(scenario.line, safe_crowd=(limit,) * len(scenario.line.stations))
    )


def settled(scenario):
    """With nothing left to chance."""
    return replace(
        scenario,
        demand=replace(scenario.demand, per_hour=0 * scenario.demand.per_hour),
        rules=scenario.rules.model_copy(update={"run_delay_share": 0}),
        behaviour=scenario.behaviour.model_copy(update={"heed_share": 1, "patience_s": ()}),
    )


def excess(scenario, plan):
    return twin_figures(scenario, plan, draw(scenario, 0, 0))[EXCESS_CROWD]


@pytest.mark.full_search
def test_asking_alone_keeps_the_limit_and_the_stored_plan_repeats_it(tmp_path):
    scenario = funnel(measures__gates=True)
    study = turnback.optimize(scenario, population=20, generations=60, replications=1)
    totals = study.totals
    assert totals.largest_crowd["optimized"] <= 70 < totals.largest_crowd["baseline"]
    assert study.plan.keep_back.any()
    assert study.plan.gates == ()
    causes = study.summary["causes"]["optimized"]
    whole_s = causes.pop("all")["total_s"]
    assert "measures" in causes
    assert sum(each["total_s"] for each in causes.values()) == pytest.approx(whole_s)
    study.save(tmp_path, report=False)
    again = turnback.simulate(scenario, plan=tmp_path / "plan.csv", replications=1).totals.iloc[0]
    for key in ("total_s", "largest_crowd", "delivered"):
        assert again[key] == totals[key]["optimized"]


@pytest.mark.full_search
def test_gates_keep_the_limit_where_nobody_heeds():
    scenario = funnel(measures__gates=True, behaviour__heed_share=0, rules__tunnel_max_s=0)
    plan = improve(Controller(scenario), SMALL, 0).plan
    assert plan.gates
    assert excess(scenario, plan) == 0


def test_a_measure_that_is_not_allowed_is_not_used():
    plan = improve(Controller(funnel(measures__keep_back=False)), SMALL, 0).winner
    assert not plan.keep_back.any()
    assert plan.gates == ()


def test_both_oracles_choose_the_same_measures():
    controller = Controller(funnel(measures__gates=True, behaviour__heed_share=0.5))
    fast, slow = (
        improve(controller, SMALL.model_copy(update={"oracle": oracle}), 0).winner
        for oracle in ("fast", "simpy")
    )
    assert (fast.calls(), fast.gates) == (slow.calls(), slow.gates)


def test_a_search_from_a_brief_keeps_its_standing():
    brief = Turn(station=3, direction=0), BoardingRestriction(stations=(2,))
    found = search(Controller(funnel(), Brief(brief)), AMPLE, 0)
    assert found.improved
    assert found.plan.policy == Brief(brief)
    assert (found.plan.keep_back == found.baseline.keep_back).all()


@seeded(30)
@given(networks(), st.sampled_from([None, 6, 15]))
def test_on_any_track_a_winner_is_legal_hides_nobody_and_is_no_worse(scenario, limit):
    scenario = limited(scenario, limit) if limit else scenario
    controller, draws = Controller(scenario), draw(scenario, 0, 0)
    found = search(controller, SMALL, 0)
    plan = PlanFollower(scenario, load_plan(found.winner, scenario)).plan_for(draws)
    run = run_twin(scenario, plan, draws)
    check_rules(scenario, run)
    assert run.agrees_with(run_simpy(scenario, plan, draws))
    assert run.sums._asdict() == pytest.approx(recount(scenario, run))
    start = run_twin(scenario, controller.plan_for(draws), draws)
    first_s = scenario.disruptions[0].start_s
    assert history_before(run, first_s) == history_before(start, first_s)
    if found.improved and not scenario.is_random:
        ours, theirs = (run_figures(scenario, each)[list(objective.ORDER)] for each in (run, start))
        assert ours.tolist() < theirs.tolist()


@seeded(20)
@given(networks(), st.sampled_from([None, 6]))
def test_with_nothing_random_the_plan_is_never_worse_than_its_start(scenario, limit):
    scenario = settled(limited(scenario, limit) if limit else scenario)
    controller, draws = Controller(scenario), draw(scenario, 0, 0)
    found = operator_for(search(controller, SMALL, 0), controller)
    ours, theirs = (
        twin_figures(scenario, each.plan_for(draws), draws)[list(objective.ORDER)].tolist()
        for each in (found, controller)
    )
    assert ours <= theirs


@seeded(20)
@given(networks(), st.sampled_from([None, 6]))
def test_nothing_before_a_second_incident_depends_on_it(scenario, limit):
    first, *later = scenario.disruptions
    assume(later and later[0].start_s > first.start_s)
    scenario = settled(limited(scenario, limit) if limit else scenario)
    draws, histories = draw(scenario, 0, 0), []
    for each in (scenario, replace(scenario, disruptions=(first,))):
        start = Controller(each)
        found = search(start.under(Brief(find_brief(start, 0, effort=0.1))), SMALL, 0)
        plan = found.winner if each is scenario else found.plan
        histories.append(history_before(run_twin(each, plan, draws), later[0].start_s))
    assert histories[0] == histories[1]


def test_planning_again_changes_nothing_before_now():
    scenario, now_s = funnel(measures__gates=True, behaviour__heed_share=0.5), EIGHT + 780
    draws, earlier = draw(scenario, 0, 0), Controller(scenario)
    again = Controller(replace(scenario, now_s=now_s), history=History(earlier))
    plan = improve(again, SMALL, 0).winner
    runs = run_twin(scenario, plan, draws), run_twin(scenario, earlier.plan_for(draws), draws)
    assert history_before(runs[0], now_s) == history_before(runs[1], now_s)
    assert history_before(runs[0], np.inf) != history_before(runs[1], np.inf)
    assert not plan.keep_back[plan.arrival_ms < 1000 * now_s].any()
    assert all(gate.start_ms >= 1000 * now_s for gate in plan.gates)


def test_nobody_is_kept_back_from_a_closure_that_has_not_begun():
    # Those for C are bound beyond the second closure only, and their train goes long before it.
    closures = [("D", "E", "08:01", "08:25", "hold"), ("B", "C", "08:20", "08:22", "hold")]
    keys = {"line__turnbacks": ["B", "D"], "measures__keep_back": True}
    people = [("08:02", "A", "C", 3), ("08:02", "A", "E", 2)]
    scenario = small_line("ABCDE", people, closures, **keys)
    plan = with_crowd_orders(Controller(scenario).plan(), [BoardingRestriction(stations=(0,))])
    sums = run_twin(scenario, plan, draw(scenario, 0, 0)).sums
    assert (sums.delivered, sums.unserved) == (3, 2)
