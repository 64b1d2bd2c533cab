"""Trip updates, as the specification has them and as real feeds bend them. Times are by hand."""

from dataclasses import replace

import numpy as np
import pytest

import turnback
from scenarios.disruptions import Closure
from scenarios.model import PassengerList
from sim.dispatch.recovery import crowd_estimate
from tests.gtfs.feeds import imported, regular, trip, write_feed
from tests.realtime.messages import counts, departures, message, posix, simulated, stop, update
from tests.reports.test_answer import printed

EIGHT = 8 * 3600


def test_a_delay_carries_forward_and_passengers_wait_for_it(line, tmp_path):
    # Four come to C at 08:03, and the 08:04 is three minutes late.
    listed = PassengerList(np.full(4, EIGHT + 180.0), np.full(4, 2), np.full(4, 3))
    line = replace(line, demand=replace(line.demand, listed=listed))
    study = simulated(line, tmp_path, "08:06", update("ABCDE3", stop("B", delay=180)))
    assert departures(study, "ABCDE3") == {
        "A": "08:03",
        "B": "08:05",
        "C": "08:07",
        "D": "08:09",
        "E": "08:11",
    }
    assert departures(study, "ABCDE4")["A"] == "08:10"
    assert study.summary["total_s"] == 4 * 240
    assert counts(study) == [1, 0, 0, 0]
    assert "are an estimate" in " ".join(study.notices)
    assert "passenger numbers are an estimate" in printed(study, verbose=False)


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([stop("C", "08:08")], "08:08"),
        ([stop(stop_sequence=2, delay=240)], "08:08"),
        ([stop("C", stop_sequence=3, delay=240)], "08:08"),  # the id outweighs a wrong number
        ([stop("C", arrival={"delay": 240})], "08:08"),
        ([stop("C", departure={"time": posix("08:08"), "delay": 0})], "08:08"),
        ([stop("A", delay=0), stop("C", delay=120)], "08:06"),
        ([stop("A", delay=180), stop("B", relation="SKIPPED")], "08:06:40"),  # it saves a dwell
        ([stop("C", delay=-60)], "08:03"),
        ([stop("A", relation="NO_DATA")], "08:04"),
    ],
)
def test_when_the_train_leaves_c(line, tmp_path, stops, expected):
    study = simulated(line, tmp_path, "08:02:30", update("ABCDE3", *stops))
    assert departures(study, "ABCDE3")["C"] == expected


def test_no_data_ends_a_prediction(line, tmp_path):
    stops = stop("A", delay=300), stop("B", relation="NO_DATA")
    study = simulated(line, tmp_path, "08:06", update("ABCDE3", *stops))
    assert study.summary["realtime"]["trains"][0]["reported_s"] is None
    assert departures(study, "ABCDE3")["A"] == "08:05"


def test_skipped_cancelled_and_cut_short(line, tmp_path):
    tail = [stop(each, relation="SKIPPED") for each in "BA"]
    study = simulated(
        line,
        tmp_path,
        "08:01",
        update("ABCDE3", stop("C", relation="SKIPPED")),
        update("ABCDE4", relation="CANCELED"),
        update("EDCBA3", stop("D", delay=0), *tail),
        update("no such trip", stop("C", delay=0)),
    )
    assert "".join(departures(study, "ABCDE3")) == "ABDE"
    assert departures(study, "ABCDE4") == {}
    assert "".join(departures(study, "EDCBA3")) == "EDC"
    assert "".join(departures(study, "EDCBA3/r1")) == "CDE"
    assert counts(study) == [2, 0, 1, 1]


@pytest.mark.parametrize("relation", ["ADDED", "NEW"])
def test_an_extra_train_runs_beside_the_timetable(line, tmp_path, relation):
    extra = update("X1", stop("C", "08:09"), stop("D", "08:11"), relation=relation)
    study = simulated(line, tmp_path, "08:08", extra)
    (name,) = {each for each in study.calls.trip if each.endswith("/added")}
    assert departures(study, name) == {
        "A": "08:05",
        "B": "08:07",
        "C": "08:09",
        "D": "08:11",
        "E": "08:13",
    }
    assert departures(study, "ABCDE3")["C"] == "08:04"
    assert counts(study) == [0, 1, 0, 0]

    study.save(tmp_path / "out", report=False)
    stored = turnback.simulate(line, plan=tmp_path / "out" / "plan-simulated.csv", replications=1)
    assert departures(stored, name) == departures(study, name)


def test_a_duplicated_trip_is_an_extra_train(line, tmp_path):
    copy = update("ABCDE3", relation="DUPLICATED")
    copy["trip_update"]["trip_properties"] = {"trip_id": "X2", "start_time": "08:15:00"}
    study = simulated(line, tmp_path, "08:08", copy)
    (name,) = {each for each in study.calls.trip if each.endswith("/added")}
    assert departures(study, name)["D"] == "08:21"


def test_the_simulation_and_not_the_feed_says_how_long_a_closure_holds_a_train(line, tmp_path):
    # The feed guesses 08:50 for the train at C. Told at 08:09, it is emptied for 60 s, and turns.
    closed = replace(line, disruptions=(Closure(2, 3, EIGHT + 180, EIGHT + 1800, "short-turn"),))
    waiting = stop("C", "08:50", arrival={"time": posix("08:03:40")}), stop("D", "08:52")
    study = simulated(closed, tmp_path, "08:09", update("ABCDE3", *waiting))
    assert departures(study, "ABCDE3") == {"A": "08:00", "B": "08:02", "C": "08:10:20"}


def test_a_train_beyond_a_closure_passed_before_it_began(line, tmp_path):
    closed = replace(line, disruptions=(Closure(1, 2, EIGHT + 240, EIGHT + 1800, "hold"),))
    study = simulated(closed, tmp_path, "08:11", update("ABCDE3", stop("D", "08:12")))
    assert departures(study, "ABCDE3")["B"] == "08:02"
    assert departures(study, "ABCDE3")["D"] == "08:12"


def test_an_unreported_train_is_not_left_in_the_way_of_a_reported_one(line, tmp_path):
    # The 08:00 would be held at C, where the 08:10 is seen to stand.
    closed = replace(line, disruptions=(Closure(2, 3, EIGHT + 180, EIGHT + 3000, "hold"),))
    seen = {"trip": {"trip_id": "ABCDE4"}, "stop_id": "C", "current_status": "STOPPED_AT"}
    study = simulated(closed, tmp_path, "08:20", {"vehicle": seen})
    assert departures(study, "ABCDE3") == {}
    assert departures(study, "ABCDE4")["C"] == "08:50"
    assert "They are left out: ABCDE3." in " ".join(study.notices)


def test_more_trains_than_the_timetable_has_trips(tmp_path, monkeypatch):
    follow, room = crowd_estimate._follow, []

    def checked(flows, seats, movements, changed, came_by, aboard):
        """Compiled code would write past the end of its tables without a word."""
        room.append(len(aboard) - 1 - movements[:, 2].max(initial=0))
        follow(flows, seats, movements, changed, came_by, aboard)

    monkeypatch.setattr(crowd_estimate, "_follow", checked)
    trips = [trip("up", "ABCDE", "08:00"), trip("down", "EDCBA", "08:00")]
    keys = {
        "line.turnbacks": ["Ctown"],
        "demand.counts": {"boardings": [600] * 5, "alightings": [600] * 5},
    }
    line = imported(write_feed(tmp_path, trips), overrides=keys).scenario
    closed = replace(line, disruptions=(Closure(2, 3, EIGHT + 180, EIGHT + 1800, "short-turn"),))
    extra = [
        update(f"X{n}", stop("A", f"08:1{n}"), stop("B", f"08:1{n + 2}"), relation="NEW")
        for n in (0, 4)
    ]
    study = simulated(closed, tmp_path, "08:02", *extra)
    assert min(room) >= 0
    # One is named after the only trip that runs its way, and the other is said to be left out.
    assert departures(study, "up/added")["A"] == "08:10"
    assert "are left out: X4" in " ".join(study.notices)


def test_a_trip_past_midnight(tmp_path):
    # The same trip runs on both days, and 00:12 on Wednesday is Tuesday's 24:12.
    trips = [trip("owl", "ABC", "24:10"), trip("back", "CBA", "24:30")]
    line = imported(write_feed(tmp_path, trips), start="00:00", end="25:00").scenario
    late = update("owl", stop("B", delay=300), start_date="20260310")
    study = simulated(line, tmp_path, "24:12", late)
    assert departures(study, "owl")["B"] == "24:17"
    assert departures(study, "owl@-1d")["B"] == "00:12"


@pytest.mark.parametrize(
    ("exact", "start", "leaves"), [(1, "08:10:00", "08:14"), (0, "08:11:00", "08:15")]
)
def test_trips_by_frequency(tmp_path, exact, start, leaves):
    bands = f"trip_id,start_time,end_time,headway_secs,exact_times\nf,08:00:00,09:00:00,600,{exact}"
    trips = [trip("f", "ABC", "06:00"), trip("back", "CBA", "08:30")]
    line = imported(write_feed(tmp_path, trips, frequencies=bands)).scenario
    study = simulated(line, tmp_path, "08:12", update("f", stop("B", delay=120), start_time=start))
    assert departures(study, "f@08:10")["B"] == leaves
    assert departures(study, "f@08:20")["B"] == "08:22"


@pytest.mark.parametrize("trip_id", ["048000_1..N03R", "048000_1..N"])
def test_new_york_gives_the_end_of_an_id_and_only_times(tmp_path, trip_id):
    names = ["AFA25GEN-1038-Weekday-00_048000_1..N03R", "AFA25GEN-1038-Weekday-00_048000_1..S03R"]
    trips = [trip(names[0], "ABC", "08:00"), trip(names[1], "CBA", "08:00")]
    line = imported(write_feed(tmp_path, trips)).scenario
    study = simulated(
        line, tmp_path, "08:03", update(trip_id, stop("B", "08:05"), stop("C", "08:07"))
    )
    assert [departures(study, name)["B"] for name in names] == ["08:05", "08:02"]


def test_a_delay_from_beyond_the_imported_stretch_carries_onto_it(tmp_path):
    line = imported(
        write_feed(tmp_path, regular("ABCDE")), from_station="Ctown", to_station="Etown"
    )
    study = simulated(line.scenario, tmp_path, "08:02", update("ABCDE3", stop("A", delay=120)))
    assert departures(study, "ABCDE3")["C"] == "08:06"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"stop_id": "C", "current_status": "STOPPED_AT"}, "08:07:10"),  # half its dwell is to go
        ({"current_stop_sequence": 2}, "08:08:10"),  # half the run, and the dwell
        ({"position": {"latitude": 50.0175, "longitude": 8}}, "08:07:45"),  # a quarter of the run
    ],
)
def test_vehicle_positions(line, tmp_path, keys, expected):
    study = simulated(line, tmp_path, "08:07", {"vehicle": {"trip": {"trip_id": "ABCDE3"}, **keys}})
    assert departures(study, "ABCDE3")["C"] == expected


def test_check_shows_the_alerts_of_the_line_and_makes_no_incident_of_them(line, tmp_path):
    def alert(text, **selector):
        header = {"translation": [{"text": text}]}
        return {
            "alert": {"informed_entity": [selector], "effect": "NO_SERVICE", "header_text": header}
        }

    entities = alert("Ctown is closed", stop_id="C"), alert("Bus diverted", route_id="99")
    (tmp_path / "alerts.pb").write_bytes(message("08:05", *entities))
    found = turnback.check(line, realtime=tmp_path / "alerts.pb")
    assert found["realtime"]["alerts"] == ["No service at Ctown: Ctown is closed"]
    assert found["disruptions"] == 0


def test_a_stale_feed_is_warned_of(line, tmp_path):
    late = update("ABCDE3", stop("B", delay=180))
    assert "stale" not in " ".join(simulated(line, tmp_path, "08:06", late, now="08:07").notices)
    assert "stale: it was made at 08:06, which is 9 min" in " ".join(
        simulated(line, tmp_path, "08:06", late, now="08:15").notices
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "the feed is empty"),
        (message("08:05"), "lists no train and no alert"),
        (message("08:05", update("ABCDE3", stop("B", delay=1)))[:-3], "damaged"),
        (message("08:05", update("ABCDE3")).replace(b"ABCDE", b"\xff" * 5), "damaged"),
        (b"<html>Forbidden</html>", "a web page"),
        (message("32:05", update("ABCDE3")), "another day.*--date 2026-03-11"),
        (message("17:00", update("ABCDE3")), "made at 17:00.*runs from 08:00 to 10:00"),
        (message("08:05", update("bus 7", stop("Z", delay=1))), "another network"),
    ],
)
def test_a_feed_that_cannot_be_used_is_refused(line, tmp_path, content, said):
    (tmp_path / "feed.pb").write_bytes(content)
    with pytest.raises(turnback.InputError, match=f"feed.pb: .*{said}"):
        turnback.check(line, realtime=tmp_path / "feed.pb")
