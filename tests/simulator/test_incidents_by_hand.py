"""Each kind of incident, worked out by hand."""

import pytest

import turnback
from tests.builders import EIGHT
from tests.simulator.by_hand import case, closure, seconds, times

TWO_LOADS = [(60, "AC", 2), (200, "AC", 3)]
DELAY = {"kind": "delay", "at": "B", "direction": "up", "start": 180}


def test_a_one_way_closure_holds_one_direction(simulate):
    incident = closure("BC", 60, 540, direction="down", response="hold")
    people = [(60, "AC", 1), (60, "CA", 2)]
    study = simulate(case("ABC", people, up=[120], down=[120], incident=incident))
    assert times(study, "U1")[-1] == ("C", 350, 380)
    assert times(study, "D1")[0] == ("C", 90, 600)
    assert seconds(study) == {"wt2": 60 + 2 * 540, "wt1": 3 * 30}


def single_track(people=(), **starts):
    incident = closure("BC", 0, 1800, direction="up", response="single-track")
    return case("ABCD", people, incident=incident, line__turnbacks=["B", "C"], **starts)


def test_a_train_waits_for_the_single_track_to_clear(simulate):
    # U1 is on it from 250 to 350. D1 has been ready at C since 280.
    study = simulate(single_track([(60, "AD", 1), (60, "DA", 2)], up=[120], down=[150]))
    assert times(study, "U1")[1:3] == [("B", 220, 250), ("C", 350, 380)]
    assert times(study, "D1")[1:3] == [("C", 250, 350), ("B", 450, 480)]
    assert seconds(study) == {"wt2": 60 + 2 * 90, "wt1": 60 + 2 * (100 + 30)}


def test_two_trains_go_each_way_in_turn(simulate):
    # The second follows the first by 90 s, and the track is clear 100 s after that.
    study = simulate(single_track(up=[120, 210, 300], down=[150, 240, 330]))
    enters_s = [times(study, trip)[1][2] for trip in ("U1", "U2", "D1", "D2", "U3", "D3")]
    assert enters_s == [250, 340, 440, 530, 630, 730]


@pytest.mark.parametrize("length", [{"duration_s": 200}, {"end": EIGHT + 380}])
def test_a_delayed_train_holds_up_the_next(simulate, length):
    # U2 is outside B from 340 until 30 s after U1 has left.
    study = simulate(case("ABC", TWO_LOADS, up=[120, 240], incident=DELAY | length))
    assert times(study, "U1")[1] == ("B", 220, 450)
    assert times(study, "U2")[1] == ("B", 480, 540)
    assert seconds(study) == {"wt2": 2 * 60 + 3 * 40, "wt1": 2 * 230 + 3 * 60, "held": 3 * 140}


def test_a_withdrawn_train_sets_everyone_down_and_takes_nobody(simulate):
    incident = DELAY | {"duration_s": 200, "withdraw": True}
    people = [(60, "AD", 2), (300, "CD", 1)]
    study = simulate(case("ABCD", people, up=[120, 600], incident=incident))
    assert times(study, "U1")[1:] == [("B", 220, 450), ("C", 550, 550), ("D", 650, 650)]
    # U2 leaves B at 730, and C at 860.
    assert seconds(study) == {"wt2": 2 * (60 + 730 - 220) + 560, "wt1": 2 * 30}


def test_a_slow_zone_slows_the_trains_that_enter_it_meanwhile(simulate):
    # U1 enters as it begins, and U2 as it ends. U2 is outside B at 340, and may arrive at 360.
    incident = closure("AB", 120, 120, kind="slow", factor=1.5)
    study = simulate(case("ABC", TWO_LOADS, up=[120, 240], incident=incident))
    assert times(study, "U1")[1] == ("B", 270, 300)
    assert seconds(study) == {"wt2": 2 * 60 + 3 * 40, "wt1": 5 * 30, "held": 3 * 20, "slow": 2 * 50}


@pytest.mark.parametrize(
    ("person", "expected"),
    [
        ((60, "AB", 1), {"wt2": 60, "slow": 240}),  # rides on to C, and walks back
        ((150, "BD", 1), {"wt2": 960 - 390, "slow": 240}),  # walks to C, and takes U2
        ((40, "BC", 1), {"wt2": 60, "slow": 240}),  # waits until it closes, and walks all the way
        ((60, "AD", 1), {"wt2": 60, "wt1": 30}),  # is spared a stop
        ((600, "BC", 1), {"wt2": 830 - 600}),  # comes as it opens
    ],
)
def test_trains_run_through_a_closed_station_and_its_passengers_walk(simulate, person, expected):
    incident = {"kind": "station", "at": "B", "start": 100, "duration_s": 500, "walk_s": 240}
    study = simulate(case("ABCD", [person], up=[120, 700], incident=incident))
    assert times(study, "U1")[1:3] == [("B", 220, 220), ("C", 320, 350)]
    assert seconds(study) == expected


def test_those_next_to_a_closed_terminal_walk_to_it(simulate):
    incident = {"kind": "station", "at": "C", "start": 100, "duration_s": 1500, "walk_s": 240}
    study = simulate(case("ABC", [(150, "BC", 2)], up=[120, 1700], incident=incident))
    assert study.summary["total_s"] == study.summary["slow_s"] == 2 * 240


def test_a_train_too_late_for_a_slow_zone_is_not_held_back_by_a_later_incident(simulate):
    # Empty, it would leave B at 250, within the zone, and reach C at 550. Five boarders keep it
    # there until 270, so it is at C at 370, and gone when the line behind it closes.
    slow = closure("BC", EIGHT, 260, kind="slow", factor=3)
    keys = {"disruption": [slow, closure("AB", EIGHT + 500, 600)], "rules__board_s": 10}
    scenario = case("ABCD", [(60, "BD", 5)], up=[120], **keys)
    study = simulate(scenario)
    assert times(study, "U1")[1:3] == [("B", 220, 270), ("C", 370, 400)]
    assert times(simulate(scenario, plan=study.plan), "U1") == times(study, "U1")


def test_nobody_is_turned_out_at_a_closed_station():
    # C is shut and so is the track beyond it. The train turns at B instead.
    times_of = {"start": EIGHT + 100, "duration_s": 1200}
    incidents = [
        {"kind": "station", "at": "C", "walk_s": 600} | times_of,
        {"from": "C", "to": "D", "response": "short-turn"} | times_of,
    ]
    keys = {"line__turnbacks": ["B", "C"], "disruption": incidents}
    line = case("ABCDE", [(60, "AE", 5)], service={"headway_s": 120}, **keys)
    stations = (
        turnback.simulate(line, replications=1).stations.groupby("station").peak_waiting.max()
    )
    assert (stations["B"], stations["C"]) == (5, 0)
