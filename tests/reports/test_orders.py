"""The controller's table."""

import pandas as pd
from hypothesis import given

import turnback
from scenarios.clock import parse_clock
from tests.builders import CASES, scenarios, seeded, small_line


def orders_of(scenario, **options):
    return turnback.simulate(scenario, replications=1, **options).orders.set_index("trip")


def test_holds_at_a_platform_and_outside_one():
    # The times are worked out at the top of the case's file.
    orders = orders_of(CASES / "closure.toml")
    assert orders["instruction"].to_dict() == {
        "U1": "Hold at B until 08:13:00. Reach C at 08:14:40.",
        "U2": "Hold outside B until 08:13:30. Reach C at 08:16:10.",
    }
    assert orders["hold_s"].tolist() == [560 - 30, 470]
    assert orders["planned_arrival"].tolist() == ["08:05:50", "08:07:50"]


def test_a_turn_cancels_the_rest_of_the_trip_and_the_trip_it_was_to_work():
    # U1 reaches B at 08:03:40, leaves it at 08:04:10, reverses for 90 s and dwells for 30 s. It
    # never reaches C, so D1 has no train. U2's is back on that platform at 08:19:50, just as
    # D2 is due there, and works D2.
    scenario = small_line(
        closures=[("B", "C", "08:03", "08:13", "short-turn")],
        line__turnbacks=["B"],
        service__up=["08:02", "08:14"],
        service__down=["08:10", "08:20:20"],
    )
    orders = orders_of(scenario)
    assert orders["order"].to_dict() == {"U1": "turn", "U1/r1": "return", "D1": "cancel"}
    turn = orders.loc["U1", ["turn_at", "continues_as", "cancelled", "cancelled_to"]]
    assert turn.tolist() == ["B", "U1/r1", "part", "C"]
    assert orders.loc["U1/r1", ["departure", "arrival"]].tolist() == ["08:06:10", "08:07:50"]
    assert orders.loc["D1", "instruction"] == "Cancel the 08:10:00 from C."


def test_no_disruption_means_no_orders():
    orders = orders_of(CASES / "closure.toml", response="none")
    assert orders.empty and "instruction" in orders


def test_times_pass_midnight_in_whole_seconds():
    scenario = small_line(
        closures=[("A", "B", "23:58", "24:05", "hold")],
        period__start="23:50",
        period__end="24:20",
        service__up=["23:59"],
        line__run_s=100.3,
    )
    study = turnback.simulate(scenario, replications=1)
    # 300 s + 2 runs of 100.3 s + a dwell of 30 s = 530.6 s after midnight.
    assert study.orders.loc[0, ["departure", "arrival"]].tolist() == ["24:05:00", "24:08:51"]
    assert study.new_times["delay_s"].tolist() == [360, 360, 360]


@seeded(40)
@given(scenarios())
def test_orders_account_for_every_trip(scenario):
    study = turnback.simulate(scenario, replications=1)
    orders, times = study.orders.set_index("trip"), study.new_times
    ran = times.groupby("trip")["station"].agg(list)
    names = scenario.line.stations
    for trip in scenario.trips:
        stations = ran.get(trip.name, [])
        whole = len(stations) < 2
        extent = "whole" if whole else "part" if stations[-1] != names[trip.last] else ""
        assert orders["cancelled"].get(trip.name, "") == extent
    turned = orders[orders["order"] == "turn"]
    assert sorted(turned["continues_as"]) == sorted(name for name in ran.index if "/r" in name)
    for _, turn in turned.iterrows():
        back = orders.loc[turn["continues_as"]]
        assert (back["origin"], back["vehicle"]) == (turn["turn_at"], turn["vehicle"])
    leaving = times[times["trip"].duplicated(keep="last")]
    assert set(leaving.loc[leaving["delay_s"] != 0, "trip"]) <= set(orders.index)
    start_s = scenario.disruptions[0].start_s
    assert all(parse_clock(time) >= start_s for time in filter(None, orders["hold_until"]))
    assert pd.Series(orders["instruction"]).str.endswith(".").all()
