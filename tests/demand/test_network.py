"""The line is A-B-C-D, 120 s apart. Unless a test says otherwise, 6 trains an hour run each way."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scenarios.errors import InputError

LINE = ("L", "ABCD", 6, 1)
CROSSING = ("M", "XBY", 6, 0)
PLAIN = "origin,destination,per_hour\n"


def network(*routes):
    rows = ["route,pattern,station,name,time_s,trips,on_line"]
    for number, (route, stations, trips, on_line) in enumerate(routes):
        for way in (1, -1):
            for stop, station in enumerate(stations[::way]):
                cells = route, f"{number}{way}", station, station, 120 * stop, trips, on_line
                rows.append(",".join(map(str, cells)))
    files = {"network.csv": "\n".join(rows)}
    return {"stations": "ABCD", "network": "network.csv", "files": files}


def test_a_trip_that_changes_lines_rides_its_leg(load, trips):
    scenario = load("od", PLAIN + "X,D,10\nA,Y,20\nX,Y,40\nA,C,5\n", **network(LINE, CROSSING))
    assert trips(scenario) == {"BD": 10, "AB": 20, "AC": 5}
    assert "35 used. Left out: 40 on other lines only. Also: 30 of those" in scenario.notices[0]


def test_the_leg_starts_when_the_passenger_reaches_the_line(load):
    # Half a headway of 600 s, a ride of 120 s and a change of 60 s.
    text = "time,origin,destination\n07:55,X,D\n08:55,X,D\n08:10,A,Y\n"
    scenario = load("passengers", text, transfer_s=60, **network(LINE, CROSSING))
    assert scenario.demand.listed.time_s.tolist() == [28500 + 480, 29400]


def test_a_band_is_shifted_too(load, trips):
    text = "hour,origin,destination,trips\n7,X,D,600\n8,X,D,60\n"
    scenario = load("od", text, transfer_s=60, **network(LINE, CROSSING))
    assert trips(scenario) == {"BD": 600 * 8 / 60 + 52}
    assert scenario.demand.per_hour[-1, 1, 3] == pytest.approx(60)


def test_routes_on_one_track_share_by_frequency(load, trips):
    scenario = load("od", PLAIN + "B,C,90\n", **network(LINE, ("S", "PBCQ", 12, 0)))
    assert trips(scenario) == {"BC": 30}


def test_a_route_that_is_too_slow_takes_nobody(load, trips):
    scenario = load("od", PLAIN + "B,C,90\n", **network(LINE, ("S", "BPQRSTC", 12, 0)))
    assert trips(scenario) == {"BC": 90}


def test_short_trips_of_the_line_do_not_cut_a_journey_in_two(load, trips):
    routes = ("L", "ABCD", 1, 1), ("L", "ABC", 20, 1), ("L", "BCD", 20, 1)
    assert trips(load("od", PLAIN + "A,D,10\n", **network(*routes))) == {"AD": 10}


def test_a_walk_joins_two_lines(load, trips):
    routes = LINE, ("M", "XY", 6, 0), ("", "YC", 0, 0), ("N", "PQ", 6, 0)
    scenario = load("od", PLAIN + "X,A,10\nP,A,3\n", **network(*routes))
    assert trips(scenario) == {"CA": 10}
    assert "3 with no way through the network" in scenario.notices[0]


def test_a_trip_that_runs_on_beyond_the_line(load, trips):
    assert trips(load("od", PLAIN + "B,Z,10\n", **network(("L", "ABCDZ", 6, 1)))) == {"BD": 10}


def test_counts_are_balanced_over_the_network(load, trips):
    text = "station,boardings,alightings\nX,30,0\nY,0,20\nD,0,10\n"
    assert trips(load("counts", text, **network(LINE, CROSSING))) == {"BD": 10}


def test_a_few_unknown_stations_pass_and_many_do_not(load):
    scenario = load("od", PLAIN + "A,B,95\nNew,B,5\n", **network(LINE))
    assert "'New'" in scenario.notices[1]
    with pytest.raises(InputError, match=r"demand\.unknown_stations"):
        load("od", PLAIN + "A,B,50\nNew,B,50\n", **network(LINE))


def test_a_network_must_hold_the_line(load):
    with pytest.raises(InputError, match="on_line"):
        load("od", PLAIN + "A,B,1\n", **network(CROSSING))


ROUTE = st.tuples(
    st.just("M"),
    st.lists(st.sampled_from("ABCDXYZ"), min_size=2, max_size=5, unique=True).map("".join),
    st.integers(1, 30),
    st.just(0),
)
ROW = st.tuples(st.integers(6, 10), *[st.sampled_from("ABCDXYZ")] * 2, st.integers(1000, 9000))


@settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(ROUTE, max_size=4), st.lists(ROW, min_size=1, max_size=12))
def test_every_trip_is_used_or_left_out(load, routes, rows):
    text = "hour,origin,destination,trips\n" + "\n".join(",".join(map(str, r)) for r in rows)
    scenario = load("od", text, band_s=3600, unknown_stations="skip", **network(LINE, *routes))
    balance, _, note = scenario.notices[0].partition("Also:")
    read, *parts = (float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", balance))
    parts = parts or [read]
    assert read == sum(row[3] for row in rows)
    assert sum(parts) == pytest.approx(read, abs=3)
    if "twice" not in note:
        assert scenario.demand.expected_passengers == pytest.approx(parts[0], abs=1)


def test_entries_with_nowhere_to_go_are_accounted_for(load):
    text = "station,boardings,alightings\nA,30,0\nD,0,30\nP,4,0\n"
    scenario = load("counts", text, **network(LINE, ("N", "PQ", 6, 0)))
    assert "34 trips read, 30 used. Left out: 4 with no way" in scenario.notices[0]
