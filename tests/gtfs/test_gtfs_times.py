"""Service days, frequencies and the times of calls."""

import pytest

from tests.gtfs.feeds import (
    CALLS,
    WEEK,
    both_ways,
    calls,
    imported,
    notices,
    paths,
    raw_trip,
    starts,
    trip,
    write_feed,
)
from turnback import InputError

DATES = "service_id,date,exception_type\n"
BANDS = "trip_id,start_time,end_time,headway_secs\n"
DAILY = WEEK + "wk,1,1,1,1,1,1,1,20260101,20261231"


def test_exceptions_add_and_remove_services(tmp_path):
    trips = [trip("usual", "ABC", "08:00"), trip("feast", "ABC", "08:30", service="x")]
    feed = write_feed(tmp_path, trips, calendar_dates=DATES + "wk,20260310,2\nx,20260310,1")
    assert list(calls(imported(feed))) == ["feast"]
    assert list(calls(imported(feed, date="20260311"))) == ["usual"]
    assert list(calls(imported(feed, service="x"))) == ["feast"]
    assert list(calls(imported(feed, service="x,wk"))) == ["usual", "feast"]
    assert list(calls(imported(feed, date=None))) == ["usual"]


def test_a_date_with_no_service_gets_those_that_have_one(tmp_path):
    feed = write_feed(tmp_path, both_ways(), calendar=None, calendar_dates=DATES + "wk,20260402,1")
    assert len(calls(imported(feed, date="2026-04-02"))) == 2
    with pytest.raises(InputError, match="nearest date with trips is 2026-04-02"):
        imported(feed)


def test_hours_with_no_service_get_those_that_have_one(tmp_path):
    with pytest.raises(InputError, match="between 08:00 and 08:10"):
        imported(write_feed(tmp_path, both_ways()), start="12:00", end="13:00")


def test_trips_under_way_at_the_start_and_until_the_drain_ends_are_kept(tmp_path):
    times = ["07:50", "07:58", "09:59", "10:03"]
    feed = write_feed(tmp_path, [trip(f"t{n}", "ABC", at) for n, at in enumerate(times)])
    assert starts(imported(feed)) == ["07:58", "09:59"]
    assert starts(imported(feed, overrides={"period.drain_s": 7200})) == times[1:]


def test_the_night_belongs_to_both_days(tmp_path):
    feed = write_feed(tmp_path, [trip("late", "ABC", "24:20"), trip("early", "ABC", "00:40")])
    assert starts(imported(feed, start="00:00", end="01:00")) == ["00:20", "00:40"]
    assert starts(imported(feed, start="24:00", end="25:00")) == ["24:20", "24:40"]
    assert starts(imported(feed, date="2026-03-09", start="00:00", end="01:00")) == ["00:40"]
    assert starts(imported(feed, date="2026-03-14", start="00:00", end="01:00")) == ["00:20"]


def test_a_service_day_is_23_hours_when_summer_time_begins(tmp_path):
    feed = write_feed(tmp_path, [trip("late", "ABC", "24:20")], calendar=DAILY)
    assert starts(imported(feed, date="2026-03-29", start="00:00", end="02:00")) == ["01:20"]


def test_frequencies_run_from_each_start_to_just_before_each_end(tmp_path):
    bands = BANDS + "t,8:00:00,8:20:00,600\nt,8:20:00,8:31:00,300"
    line = imported(write_feed(tmp_path, [trip("t", "ABC", "03:00")], frequencies=bands))
    assert starts(line) == ["08:00", "08:10", "08:20", "08:25", "08:30"]
    assert calls(line)["t@08:25"][-1] == ("C", "08:28:40", "08:29")


def test_blank_times_follow_the_shape_or_else_the_map(tmp_path):
    rows = ["t,8:00:00,8:00:00,A,1,0", "t,8:09:00,,D,30,900", "t,,,B,7,800"]
    trips = [trip("t", "ABD", "08:00")]
    by_map = write_feed(tmp_path, trips, stop_times="\n".join([CALLS + ",note", *rows]))
    assert calls(imported(by_map))["t"][1] == ("B", "08:03", "08:03")
    write_feed(tmp_path, trips, stop_times="\n".join([CALLS + ",shape_dist_traveled", *rows]))
    assert calls(imported(by_map))["t"][1:] == [("B", "08:08", "08:08"), ("D", "08:09", "08:09")]


def test_times_rounded_to_minutes_get_a_run_time_and_the_deviation_says_so(tmp_path):
    rounded = raw_trip("t", "8:00,8:00,A", "8:01,8:01,B", "8:01,8:01,C", "8:03,8:03,D")
    line = imported(write_feed(tmp_path, [rounded]))
    assert [call[2] for call in calls(line)["t"]] == ["08:00", "08:01", "08:01:20", "08:03"]
    assert line.summary["deviation"]["departure_max_s"] == 20
    assert line.summary["deviation"]["departure_mean_s"] == pytest.approx(20 / 3)


def test_one_time_per_stop_is_kept_unless_a_dwell_is_asked_for(tmp_path):
    feed = write_feed(tmp_path, [trip("t", "ABC", "08:00", run_s=120, dwell_s=0)])
    line = imported(feed)
    assert calls(line)["t"][1] == ("B", "08:02", "08:02")
    assert (line.scenario.line.run_s, line.scenario.line.dwell_s) == ((90, 90), (30, 30, 30))
    assert calls(imported(feed, dwell_s=25))["t"][1] == ("B", "08:01:35", "08:02")


def test_a_layover_published_on_both_trips_needs_only_one_train(tmp_path):
    out = raw_trip("out", "8:00,8:00,A", "8:02,8:02:30,B", "8:04,8:10,C")
    back = raw_trip("back", "8:04,8:10,C", "8:12,8:12:30,B", "8:14,8:14,A")
    line = imported(write_feed(tmp_path, [out, back]))
    assert calls(line)["out"][-1] == ("C", "08:04", "08:04:30")
    assert calls(line)["back"][0] == ("C", "08:09:30", "08:10")
    assert (line.summary["vehicles"], line.summary["deviation"]["trips"]) == (1, 0)


def test_a_clock_that_starts_again_is_read_and_one_that_runs_back_is_named(tmp_path):
    wraps = raw_trip("wraps", "23:59,23:59,A", "00:01,00:01,B")
    wrong = raw_trip("wrong", "23:40,23:40,A", "23:30,23:30,B")
    line = imported(write_feed(tmp_path, [wraps, wrong]), start="23:00", end="24:00")
    assert calls(line) == {"wraps": [("A", "23:59", "23:59"), ("B", "24:01", "24:01")]}
    assert "1 trip left out because time runs backwards: wrong." in notices(line)


def test_a_timing_point_is_no_station(tmp_path):
    rows = ["t,8:00,8:00,A,1", "t,8:01,8:01,X,2,1,1", "t,8:02,8:02,B,3,0,0"]
    table = "\n".join([CALLS + ",pickup_type,drop_off_type", *rows])
    feed = write_feed(tmp_path, [trip("t", "AB", "08:00")], stop_times=table)
    assert paths(imported(feed)) == {"t": "AB"}
