"""Stations that are each served in one direction lie on one line."""

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import turnback
from tests.gtfs.feeds import STOPS, imported, layout, notices, paths, trip, write_feed
from tests.gtfs.test_gtfs_track import UNPLACED, spaced


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        pytest.param("ABCEF FEDBA", "ABCDEF", id="one each way"),
        pytest.param("ABCEFG GFDBA", "ABCDEFG", id="two and one"),
        pytest.param("ABDFG GFECBA", "ABCDEFG", id="one and two"),
        pytest.param("ABCEFXY YXGEDBA", "ABCDEFGXY", id="two pairs in a row"),
        pytest.param("ABCEF FEDBA ABEF FEBA AF", "ABCDEF", id="expresses pass both"),
        pytest.param("ABCEF FEDBA CEF", "ABCDEF", id="a trip starts at one"),
        pytest.param("ABCEF ABCEF FEDBA ABCEG GEDBA", "ABCDEF EG", id="beside a junction"),
    ],
)
def test_the_stations_of_both_directions_are_laid_in_order(tmp_path, patterns, expected):
    line = imported(write_feed(tmp_path, spaced(patterns.split())), end="10:00")
    assert layout(line) == expected.split()
    assert list(paths(line).values()) == patterns.split()
    assert line.summary["deviation"]["trips"] == 0


@pytest.mark.parametrize(
    "patterns",
    [
        pytest.param("ABCE EDBA", id="a loop at the end"),
        pytest.param("ABCEF FEDBA ABCEDBA", id="a train goes round"),
        pytest.param("ABCEF FEDBA FECBA", id="one is served both ways"),
    ],
)
def test_other_shapes_keep_their_branch(tmp_path, patterns):
    line = imported(write_feed(tmp_path, spaced(patterns.split()), stops=UNPLACED), end="10:00")
    assert len(layout(line)) == 2
    assert "one line" not in notices(line)


def test_ways_that_lie_far_apart_or_run_both_ways_at_other_hours_are_branches(tmp_path):
    trips = spaced(["ABCEF", "FEDBA"])
    far = STOPS.replace("50.03,8", "50.03,8.018")  # 1.3 km to the east
    assert len(layout(imported(write_feed(tmp_path, trips, stops=far)))) == 2
    evening = trip("evening", "FECBA", "18:00")
    assert len(layout(imported(write_feed(tmp_path, [*trips, evening])))) == 2


@pytest.fixture
def feed(tmp_path):
    bands = "trip_id,start_time,end_time,headway_secs\nout,7:00,10:00,300\nback,7:00,10:00,300"
    trips = [trip("out", "ABCEF", "07:00"), trip("back", "FEDBA", "07:00")]
    directions = "route_id,service_id,trip_id,direction_id\nR,wk,out,0\nR,wk,back,1"
    return write_feed(tmp_path, trips, frequencies=bands, trips=directions)


def test_the_options_take_the_pair_as_one_line(feed):
    assert layout(imported(feed, from_station="B", to_station="E")) == ["BCDE"]
    assert set(paths(imported(feed, express="leave-out")).values()) == {"ABCEF", "FEDBA"}
    assert set(paths(imported(feed, express="stop")).values()) == {"ABCDEF", "FEDCBA"}


@pytest.mark.parametrize(("direction", "running"), [("both", set()), ("up", {"down"})])
def test_a_closure_stops_both_directions_unless_one_is_named(feed, tmp_path, direction, running):
    line = imported(feed)
    assert line.summary["turnbacks"] == []
    assert "trains call at Ctown, and on the way back at Dtown" in notices(line)
    closure = {"from": "Btown", "to": "Etown", "start": "08:20", "end": "08:50", "response": "hold"}
    study = turnback.simulate(
        line.save(tmp_path / "line"),
        overrides={"disruption": [closure | {"direction": direction}]},
        replications=1,
    )
    calls = pd.read_csv(study.save(tmp_path / "out", report=False) / "calls.csv")
    during = calls[calls["departure_s"].between(8 * 3600 + 25 * 60, 8 * 3600 + 49 * 60)]
    assert set(during[during["station"].isin(["Ctown", "Dtown"])]["direction"]) == running


@settings(max_examples=20, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(served=st.lists(st.sampled_from(["out", "back", "out back"]), min_size=5, max_size=5))
def test_any_mix_of_one_way_stations_on_a_straight_line_is_that_line(tmp_path_factory, served):
    out, back = (
        "AB" + "".join(at for at, ways in zip("CDEFG", served, strict=True) if way in ways) + "XY"
        for way in ("out", "back")
    )
    line = imported(write_feed(tmp_path_factory.mktemp("feed"), spaced([out, back[::-1]])))
    assert layout(line) in (["ABCDEFGXY"], ["YXGFEDCBA"])
    assert (line.summary["turnbacks"], line.summary["deviation"]["trips"]) == ([], 0)
