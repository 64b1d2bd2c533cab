"""Holding and short-turning on a running line."""

import pytest

import turnback
from scenarios.errors import InputError
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD
from sim.network.fleet import fleet_homes
from sim.passengers.draws import draw
from sim.plan.plan import make_plan
from tests.builders import EIGHT, small_line

START_S, END_S = EIGHT + 600, EIGHT + 2400


def running_line(turnbacks, response="short-turn", **overrides):
    return small_line(
        "ABCDEFGH",
        closures=[("D", "E", START_S, END_S, response)],
        line__turnbacks=turnbacks,
        service__headway_s=200,
        period__end="11:00",
        **overrides,
    )


def calls(scenario, **options):
    return turnback.simulate(scenario, engine="fast", replications=1, **options).calls


def turns_at(table):
    return set(table[table.trip.str.contains("/r")].groupby("trip").station.first())


def test_the_fleet_is_one_round_trip_of_headways():
    # 7 runs, 8 dwells and a reversal take 1030 s, so a vehicle leaves again 6 headways later.
    assert len(fleet_homes(running_line([]))) == 12
    assert len(fleet_homes(running_line([], rules__spare_trains=3))) == 15


def test_trains_turn_at_the_nearest_turnback_on_both_sides():
    table = calls(running_line(["B", "C", "F", "G"]))
    assert turns_at(table) == {"C", "F"}
    late_in_closure = table[table.departure_s.between(END_S - 600, END_S - 1)]
    for station in "BG":
        assert set(late_in_closure[late_in_closure.station == station].direction) == {"up", "down"}


def test_a_train_past_the_turnback_is_held():
    table = calls(running_line(["C", "F"], disruption__start="08:09"))
    trapped = table.query("station == 'D' and direction == 'up' and departure_s == @END_S")
    assert trapped.arrival_s.item() == EIGHT + 560  # it left A at 08:03:20, and C at 08:07:40


def test_no_turnback_on_one_side():
    table = calls(running_line(["C"]))
    assert turns_at(table) == {"C"}
    assert table.query("station == 'F' and @END_S - 600 < departure_s < @END_S").empty


def test_no_turnback_at_all_means_holding():
    study = turnback.simulate(running_line([]), replications=1)
    assert study.calls.drop(columns="plan").equals(
        calls(running_line([], "hold")).drop(columns="plan")
    )
    assert any("no action is taken" in notice for notice in study.notices)


@pytest.mark.parametrize("turnbacks", [["D", "E"], ["B", "F"], ["C"], ["G"]])
def test_the_planned_timetable_resumes(turnbacks):
    def late_calls(**options):
        table = calls(running_line(turnbacks), **options)
        table = table[table.departure_s > END_S + 2 * 3600]
        return set(zip(table.trip, table.station, table.departure_s, strict=True))

    assert late_calls() == late_calls(response="none") != set()


def test_short_turning_cuts_waiting_on_line_5_by_over_a_third():
    hold, short_turn = (
        turnback.simulate("line5", response=response, engine="fast", replications=1).summary
        for response in ("hold", "short-turn")
    )
    assert hold["passengers"] == short_turn["passengers"]
    assert short_turn["total_s"] < 0.65 * hold["total_s"]


def test_a_closure_catches_a_train_only_in_replications_where_it_is_late():
    # A train is due to leave C at 08:11:00, and its two runs are delayed by 10 s each on average.
    scenario = running_line(["C", "F"], rules__run_delay_share=0.1, disruption__start="08:11:20")
    controller = Controller(scenario)
    turns = {controller.plan_for(draw(scenario, 0, number)).is_turn.sum() for number in range(20)}
    assert len(turns) > 1


def test_a_plan_for_a_shorter_closure_waits_for_the_real_one():
    plan = turnback.simulate(running_line(["D", "E"]), replications=1).plan
    table = calls(running_line(["D", "E"], disruption__end=END_S + 900), plan=plan)
    entering = table.query("station == 'D' and direction == 'up'").trip
    through = table[table.trip.isin(entering) & (table.station == "E")]
    assert through[through.arrival_s > START_S + 100].arrival_s.min() == END_S + 900 + 100


def test_a_deadlock_is_found_before_anything_runs():
    scenario = small_line(service__up=["08:02", "08:04", "08:06"], line__section_trains=1)
    rows = sorted(Controller(scenario).plan().calls(), key=lambda call: call.station)
    # U3 is to be first at B, but cannot leave A before U1 and U2 have left the section.
    rows[3:6] = rows[5:2:-1]
    with pytest.raises(InputError, match="wait for each other for ever: U"):
        make_plan(scenario, rows, STANDARD)
