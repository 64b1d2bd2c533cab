"""Buses, other lines and the other way round a loop, worked out by hand."""

from pathlib import Path

import pytest

import turnback
from sim.control.controller import Controller
from sim.network.durations import lasting
from sim.orders.brief import with_crowd_orders
from sim.orders.kinds.entry_metering import EntryMetering
from tests.builders import CASES, EIGHT
from tests.simulator.by_hand import case, closure, platform, seconds

EXAMPLE = Path(__file__).parents[2] / "examples" / "other-line.toml"
GREEN = {"name": "Green", "stations": ["B", "E"], "run_s": 400, "headway_s": 200, "capacity": 100}


def beside_green(people, duration_s=1500, green=None, **keys):
    """C to D closes at 100. Green leaves B at 0, 200, ..., and is 100 s slower than a train."""
    keys = {"up": [120, 1700], "incident": closure("CD", 100, duration_s, response="hold")} | keys
    return case("ABCDE", people, alternative=[GREEN | (green or {})], **keys)


def taken(study):
    return study.rides["trip"].tolist()


def test_people_ride_to_the_other_line_and_change(simulate):
    study = simulate(CASES / "other-line.toml")
    assert seconds(study) == {"wt2": 5400, "slow": 14400}
    assert study.summary["rerouted"] == 60
    at_b, at_e = study.alternatives.itertuples()
    assert (at_b.station, at_b.boarded, at_e.station, at_e.alighted) == ("B", 60, "E", 60)
    assert (at_b.first_s, at_b.last_s) == (EIGHT + 16 * 60, EIGHT + 20 * 60)


def test_nobody_boards_a_bus_that_the_reopened_line_will_beat(simulate):
    study = simulate(CASES / "slow-bus.toml")
    assert (seconds(study), study.summary["rerouted"]) == ({"wt2": 36000}, 0)


def test_people_get_off_where_the_bus_starts(simulate):
    # U1 is at B at 220, and the bus leaves at 300. A train would take 200 s to D.
    bus = {"stations": ["B", "D"], "run_s": 500, "capacity": 9, "buses": 1, "ready_s": 200}
    incident = closure("CD", 100, 1500, response="hold")
    study = simulate(case("ABCD", [(60, "AD", 2)], up=[120], incident=incident, bus=[bus]))
    assert seconds(study) == {"wt2": 2 * (60 + 80), "slow": 2 * 300}
    assert taken(study) == ["U1", "bus 1"] * 2


@pytest.mark.parametrize(("duration_s", "trips"), [(469, ["U1"]), (471, ["U1", "Green"])])
def test_the_choice_turns_on_a_second(simulate, duration_s, trips):
    # Green leaves B at 400 and is at E at 800. U1 is there 230 s after the line reopens.
    assert taken(simulate(beside_green([(60, "AE", 1)], duration_s))) == trips


@pytest.mark.parametrize(
    ("announced_s", "true_s", "trips"), [(400, 1500, ["U1"]), (1500, 400, ["U1", "Green"])]
)
def test_people_go_by_the_announced_end_and_not_the_true_one(simulate, announced_s, true_s, trips):
    assert taken(simulate(lasting(beside_green([(60, "AE", 1)], announced_s), true_s))) == trips


def test_once_the_line_reopens_early_people_stop_waiting_for_the_other(simulate):
    # It reopens at 230. They got off at 220, and get on again as U1 leaves at 250.
    assert taken(simulate(lasting(beside_green([(60, "AE", 1)]), 130))) == ["U1", "U1"]


@pytest.mark.parametrize(
    ("person", "trip"), [((0, "BE"), "U1"), ((110, "BE"), "Green"), ((1550, "BE"), "U2")]
)
def test_a_quicker_line_is_taken_only_because_of_an_incident(simulate, person, trip):
    # At 0 nothing has happened. At 1550 no train could reach the closure before it ends.
    up = [120 - 200 * (trip == "U1"), 1700]
    scenario = beside_green([(*person, 1)], green={"run_s": 60, "headway_s": 20}, up=up)
    assert taken(simulate(scenario))[0] == trip


def test_those_who_find_no_room_wait_in_the_stations_crowd(simulate):
    study = simulate(beside_green([(150, "BE", 5)], green={"capacity": 3}))
    assert seconds(study) == {"wt2": 5 * 50, "wt3": 2 * 200, "slow": 5 * 100}
    assert platform(study, "B").peak_waiting == 5
    at_b = study.alternatives.iloc[0]
    assert (at_b.boarded, at_b.left_behind, at_b.full_departures) == (5, 2, 1)
    assert at_b.full_from_s == at_b.full_until_s == EIGHT + 200


def riding_back(people, **keys):
    """Only the up track closes. D1 leaves C at 380 and is at B at 480, for Green at 600."""
    incident = closure("CD", 100, 1500, response="hold", direction="up")
    return beside_green(people, down=[120], incident=incident, **keys)


@pytest.mark.parametrize(("came_s", "trips"), [(50, ["crossing"]), (150, [])])
def test_people_ride_back_to_the_other_line_and_the_detour_is_charged(simulate, came_s, trips):
    # They move for 100 + 400 s, where a train takes 200.
    study = simulate(riding_back([(came_s, "CE", 1)]))
    assert taken(study) == [*trips, "D1", "Green"]
    assert seconds(study) == {"wt2": 380 - came_s + 120, "slow": 300}
    assert study.stations["slow_s"].sum() == 300
    assert study.summary["rerouted"] == 1


def test_nobody_is_left_on_the_wrong_platform_by_the_gates(simulate):
    # They set out for the down platform, but are let in only once the line has reopened.
    scenario = riding_back([(150, "CE", 1)], measures__gates=True)
    order = EntryMetering(stations=(2,), per_minute=0)
    study = simulate(scenario, plan=with_crowd_orders(Controller(scenario).plan(), [order]))
    assert taken(study) == ["crossing", "U2"]


@pytest.mark.parametrize(
    ("share", "expected"), [(1, {"wt2": 60, "wt1": 90, "slow": 300}), (0, {"wt2": 1440})]
)
def test_those_who_know_go_the_other_way_round(simulate, share, expected):
    # A to B is one section up, and four down.
    trips = {"U1": "A120 B250 C380 D510 E640 A770", "D1": "A120 E250 D380 C510 B640 A770"}
    keys = {"line__loop": True, "behaviour__reroute_share": share}
    incident = closure("AB", 0, 1500, response="hold")
    study = simulate(case("ABCDE", [(60, "AB", 1)], trips, incident=incident, **keys))
    assert seconds(study) == expected
    assert study.summary["rerouted"] == study.alternatives["boarded"].sum() == share


def test_people_stay_aboard_once_they_have_seen_trains_pass_on_one_track(simulate):
    # U1 enters the single track at 380, so those on U2 expect to be at E at 1090, and not 1830.
    incident = closure("CD", 100, 1500, response="single-track", direction="up")
    keys = {"up": [120, 600], "incident": incident, "line__turnbacks": ["C", "D"]}
    assert taken(simulate(beside_green([(500, "AE", 1)], **keys))) == ["U2"]


def test_a_higher_share_keeps_all_who_knew_at_a_lower_one(simulate):
    def rerouted(share):
        keys = {"rules__capacity": 400, "behaviour__reroute_share": share}
        rides = simulate(beside_green([(150, "BE", 400)], green={"capacity": 400}, **keys)).rides
        return set(rides.query("trip == 'Green'")["passenger"])

    none, some, most, everyone = map(rerouted, (0, 0.25, 0.75, 1))
    assert set() == none < some < most < everyone
    # Binomial(400, 0.25) has a mean of 100, and a standard deviation of 8.7.
    assert (len(some), len(everyone)) == (pytest.approx(100, abs=3 * 8.7), 400)


def test_a_what_if_varies_who_knows_and_the_spare_room():
    vary = {"behaviour.reroute_share": [0, 1], "alternative.capacity": [0, 10]}
    results = turnback.whatif(EXAMPLE, vary, replications=2, workers=1).results
    # Eleven trains leave each end from 08:16 to 08:56, and all are full.
    assert results["rerouted"].tolist()[-4:] == [0, 0, 0, 2 * 11 * 10]


@pytest.mark.parametrize(("factor", "rerouted"), [(1.01, 0), (3, 4)])
def test_a_trifling_slow_zone_sends_nobody_to_a_line_that_is_always_quicker(factor, rerouted):
    slow = closure("CD", 100, 1500, kind="slow", factor=factor)
    line = beside_green([(150, "BE", 4)], green={"run_s": 200}, incident=slow)
    assert turnback.simulate(line, replications=1).summary["rerouted"] == rerouted
