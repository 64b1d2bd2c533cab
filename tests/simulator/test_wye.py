"""One track can lead to both platforms of a station, where some trains change direction."""

import pytest

import turnback
from sim.dispatch.dispatcher import normal_plan
from sim.files.brief_file import record_from_document
from sim.network.single_track import single_track_links
from tests.builders import small_line
from turnback.studies.notices import response_notices

TIMETABLE = """trip,station,arrival,departure
slow,C,08:00:00,08:00:00
slow,B,08:01:40,08:10:00
slow,A,08:11:40,08:11:40
across,A,08:01:00,08:01:00
across,B,08:02:40,08:03:00
across,X,08:04:40,08:04:40
straight,A,08:03:00,08:03:00
straight,B,08:04:40,08:05:00
straight,C,08:06:40,08:06:40
"""


def wye(folder, **keys):
    (file := folder / "timetable.csv").write_text(TIMETABLE)
    branch = [{"stations": ["X", "B"], "run_s": 100}]
    return small_line(line__branch=branch, service={"timetable": str(file)}, **keys)


def test_no_single_track_ends_where_its_trains_change_direction(tmp_path):
    when = {"start": "08:00", "end": "08:20", "direction": "up"}
    closed = [{"from": "A", "to": "B"} | when, {"from": "B", "to": "C"} | when]
    scenario = wye(tmp_path, disruption=closed)
    assert [len(single_track_links(scenario, each)) for each in scenario.disruptions] == [0, 1]


def test_each_refusal_of_single_track_names_the_wye(tmp_path):
    closed = {"from": "A", "to": "B", "start": "08:00", "end": "08:20", "direction": "up"}
    scenario = wye(tmp_path, disruption=closed | {"response": "single-track"})
    assert any("wye" in notice for notice in response_notices(scenario))
    with pytest.raises(turnback.InputError, match="wye"):
        turnback.simulate(scenario, response="single-track")
    with pytest.raises(turnback.InputError, match="wye"):
        record_from_document({"order": {"do": "single-track"}}, scenario, "brief.toml")


def test_no_train_passes_one_that_waits_for_the_other_platform(tmp_path):
    plan = normal_plan(wye(tmp_path))
    arrivals = zip(plan.trip_names(), plan.station, plan.arrival_ms / 1000 - 8 * 3600, strict=True)
    # The down platform is clear 30 s after 08:10, and only then can the train behind get by.
    assert {name: time_s for name, at, time_s in arrivals if at == 1} == {
        "slow": 100,
        "across": 630,
        "straight": 630,
    }
