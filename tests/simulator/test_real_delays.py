"""The rules for the time that orders, emptying a train and single-track working really take."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from sim.control.controller import Controller
from sim.dispatch.responses import StandardResponse
from sim.passengers.draws import draw
from tests.builders import networks, seeded
from tests.engines import run_simpy, run_twin
from tests.recount import recount
from tests.simulator.by_hand import case, closure, seconds, times


def simulate(line):
    return turnback.simulate(line, replications=1)


@pytest.mark.parametrize(
    ("keys", "leaves_s"),
    [
        ({}, 370),  # at B from 220 to 250, reverses for 90 s, and dwells for 30 s
        ({"rules__detrain_s": 45}, 370 + 45),
        ({"rules__order_delay_s": 60}, 370),  # the order comes at 240, in time
        ({"rules__order_delay_s": 120}, 300 + 120),
    ],
)
def test_a_turn_waits_for_its_order_and_for_the_train_to_be_emptied(keys, leaves_s):
    shut = closure("BC", 180, 1200, response="short-turn")
    line = case("ABC", [(240, "BA", 3)], up=[120], incident=shut, line__turnbacks=["B"], **keys)
    assert sum(seconds(simulate(line)).values()) == 3 * (leaves_s - 240)


def single_track(**keys):
    """D1 is on the open track from C to B from 120 to 220. U1 is ready to enter it at 150."""
    shut = closure("BC", 10, 1200, direction="up", response="single-track")
    trips = {"U1": "A20 B150 C280 D410", "D1": "D-10 C120 B250 A380"}
    keys |= {"line__turnbacks": ["B", "C"]}
    return simulate(case("ABCD", [(0, "AD", 2)], trips, incident=shut, **keys))


def test_a_single_track_changes_direction_only_after_the_set_time():
    at_once, later = (times(single_track(rules__single_track_change_s=at), "U1") for at in (0, 200))
    assert (at_once[1][2], later[1][2]) == (220, 420)


def test_the_wrong_line_is_slower():
    study = single_track(rules__wrong_line_factor=1.5)
    (_, _, left_s), (_, arrived_s, _) = times(study, "U1")[1:3]
    assert arrived_s - left_s == 150
    assert study.summary["slow_s"] == 2 * 50
    assert times(study, "D1")[2][1] == 220


@seeded(40)
@given(networks(ties=False), st.sampled_from([0, 45, 200]), st.booleans())
def test_both_engines_and_a_recount_agree_under_them(scenario, order_delay_s, holds):
    keys = {"detrain_s": 40, "single_track_change_s": 50, "wrong_line_factor": 1.5}
    rules = scenario.rules.model_copy(update=keys | {"order_delay_s": order_delay_s})
    scenario = replace(scenario, rules=rules)
    draws = draw(scenario, 0, 0)
    plan = Controller(scenario, StandardResponse(holds=holds)).plan_for(draws)
    run = run_twin(scenario, plan, draws)
    assert run.agrees_with(run_simpy(scenario, plan, draws))
    assert run.sums._asdict() == pytest.approx(recount(scenario, run))
