"""Opposing trains never meet, judged by the times of a run alone."""

from dataclasses import replace
from itertools import product

from hypothesis import example, given
from hypothesis import strategies as st

import turnback
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD, StandardResponse, with_response
from sim.passengers.draws import draw
from sim.plan.calls import WrongLine
from sim.plan.history import History
from tests.builders import EIGHT, seeded, small_line
from tests.engines import run_simpy, run_twin
from tests.referee import calls_of, check_rules, grouped
from tests.simulator.by_hand import case, closure, times
from turnback.studies.inputs import load_plan

NAMES = "ABCDEFG"


@st.composite
def workings(pick):
    """One section is closed one way, between turnbacks one to four sections apart."""
    low = pick(st.integers(1, 4))
    high = pick(st.integers(low + 1, 5))
    closed = pick(st.integers(low, high - 1))
    incident = {"from": NAMES[closed], "to": NAMES[closed + 1], "response": "single-track"}
    incident |= {"direction": pick(st.sampled_from(["up", "down"])), "duration_s": 3000}
    scenario = small_line(
        NAMES,
        disruption=incident | {"start": EIGHT + pick(st.integers(0, 400))},
        line__turnbacks=[NAMES[low], NAMES[high]],
        line__run_s=pick(st.lists(st.integers(40, 200), min_size=6, max_size=6)),
        service={"headway_s": pick(st.integers(100, 400))},
        rules__run_delay_share=pick(st.sampled_from([0.5, 0])),
    )
    return scenario, low, high


@seeded(30)
@given(workings(), st.tuples(st.integers(1, 4), st.integers(1, 4)))
def test_the_open_track_has_trains_of_one_direction_at_a_time(working, in_turn):
    scenario, low, high = working
    draws = draw(scenario, 0, 0)
    plan = Controller(scenario, StandardResponse(in_turn)).plan_for(draws)
    run = run_simpy(scenario, plan, draws)
    assert run.agrees_with(run_twin(scenario, plan, draws))
    check_rules(scenario, run)
    assert load_plan(plan, scenario).calls() == plan.calls()
    check_none_meet(run, scenario.disruptions[0], low, high)


QUIET = small_line(
    NAMES,
    disruption={"from": "C", "to": "D", "direction": "up", "response": "single-track"}
    | {"start": EIGHT, "duration_s": 3000},
    line__turnbacks=["B", "E"],
    service={"headway_s": 600},
)


@seeded(20)
@example((QUIET, 1, 4), 100, "hold")  # the opposing train comes to its signal after the news
@given(workings(), st.integers(1, 300), st.sampled_from(["hold", "short-turn"]))
def test_a_train_on_the_wrong_line_stays_safe_when_the_working_is_called_off(
    working, after_s, response
):
    scenario, low, high = working
    earlier, draws = Controller(scenario), draw(scenario, 0, 0)
    first = run_twin(scenario, earlier.plan_for(draws), draws)
    entered_ms = first.plan.departure_ms[first.plan.wrong_line == WrongLine.ENTERS]
    later = replace(with_response(scenario, response), now_s=entered_ms[0] // 1000 + after_s)
    plan = Controller(later, STANDARD, earlier.evaluator, History(earlier)).plan_for(draws)
    run = run_twin(later, plan, draws)
    check_rules(scenario, run)
    check_none_meet(run, scenario.disruptions[0], low, high)
    assert (plan.departure_ms[plan.wrong_line == WrongLine.ENTERS] < 1000 * later.now_s).all()


def check_none_meet(run, closure, low, high):
    wrong_way, right_way = [], []
    for trip in grouped(calls_of(run), lambda call: call.trip).values():
        inside = [call for call in trip if low <= call.station <= high]
        if len(inside) < 2:  # it turned short
            continue
        first, *_, last = inside
        stay = first.departure, last.arrival
        if first.direction != closure.direction:
            right_way.append(stay)
        elif any(call.wrong_line for call in inside):
            wrong_way.append(stay)
    assert wrong_way
    for one, other in product(wrong_way, right_way):
        assert one[1] <= other[0] or other[1] <= one[0]


def test_people_change_from_a_blocked_train_to_those_that_pass_it():
    # U1 is blocked at C from 350. U2 overtakes it on the other track, and takes its five along.
    shut = closure("CD", 340, 2400, direction="up", response="single-track")
    line = case("ABCDEF", [(60, "AF", 5)], up=[120, 420], incident=shut, line__turnbacks=["B", "E"])
    study = turnback.simulate(line, replications=1)
    assert times(study, "U2")[2] == ("C", 650, 680)
    assert study.summary["total_s"] == 5 * (60 + 30 + (680 - 350) + 30 + 30)
