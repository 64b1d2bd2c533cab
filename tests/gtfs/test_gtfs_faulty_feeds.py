"""A fault in a feed is named, and the cure that the message offers gives the right line."""

import re

import pytest

from tests.gtfs.feeds import (
    CALLS,
    STOPS,
    WEEK,
    both_ways,
    calls,
    imported,
    layout,
    notices,
    paths,
    raw_trip,
    write_feed,
)
from turnback import InputError

HEADER = "stop_id,stop_name,stop_lat,stop_lon"
ROWS = [f"{at},{at}town,50.0{n},8" for n, at in enumerate("ABCD")]
BANDS = "trip_id,start_time,end_time,headway_secs\n"


def with_stops(folder, header, rows):
    return write_feed(folder, both_ways(), stops="\n".join([header, *rows]))


def refusal(feed, **options):
    with pytest.raises(InputError) as refused:
        imported(feed, **options)
    return str(refused.value)


@pytest.mark.parametrize(
    ("separator", "extras", "which"),
    [
        (",", [",0"] * 4, "Every row has"),
        (";", [",0", ",0,x", ",", ",0"], "Every row has"),
        (",", ["", ",0", "", ",0"], "2 of the 4 rows have"),
    ],
)
def test_a_header_that_lacks_a_name_is_mended_by_the_hint(tmp_path, separator, extras, which):
    rows = [(row + extra).replace(",", separator) for row, extra in zip(ROWS, extras, strict=True)]
    header = HEADER.replace(",", separator)
    message = refusal(with_stops(tmp_path, header, rows))
    assert f"{which} too many, so the header may lack a name" in message
    added = re.search(r'add "(.*?)" to the end of the header', message)[1]
    line = imported(with_stops(tmp_path, header + added, rows)).scenario.line
    assert (line.latitudes, line.longitudes) == ((50, 50.01, 50.02, 50.03), (8, 8, 8, 8))


def test_a_split_value_is_shown_and_mended_by_quotes(tmp_path):
    rows = [row.replace("Btown", "B, East") for row in ROWS]
    message = refusal(with_stops(tmp_path, HEADER, rows))
    assert "line 3" in message
    assert "stop_name = 'B', stop_lat = 'East', stop_lon = '50.01', with '8' left over" in message
    assert "put double quotes round it" in message
    assert "lack a name" not in message
    rows = [row.replace("B, East", '"B, East"') for row in rows]
    assert imported(with_stops(tmp_path, HEADER, rows)).scenario.line.stations[1] == "B, East"


def test_decimal_commas_in_every_row_are_shown_as_they_are_read(tmp_path):
    message = refusal(with_stops(tmp_path, HEADER, [row.replace(".", ",") for row in ROWS]))
    assert "stop_lat = '50', stop_lon = '00', with '8' left over" in message
    rows = [re.sub(r"50\.(\d+)", r'"50,\1"', row) for row in ROWS]
    assert imported(with_stops(tmp_path, HEADER, rows)).scenario.line.latitudes[1] == 50.01


@pytest.mark.parametrize("rest", ["", "\n", "\n,,,\n", None])
@pytest.mark.parametrize(
    ("table", "header"),
    [
        ("stops", HEADER),
        ("routes", "route_id,route_type"),
        ("trips", "route_id,service_id,trip_id"),
        ("stop_times", CALLS),
    ],
)
def test_a_table_that_is_needed_must_have_rows(tmp_path, table, header, rest):
    feed = write_feed(tmp_path, both_ways(), **{table: "" if rest is None else header + rest})
    assert f"{table}.txt: this table is empty, or has only a header" in refusal(feed)


def test_a_calendar_without_rows_needs_a_service_to_be_named(tmp_path):
    feed = write_feed(tmp_path, both_ways(), calendar=WEEK, frequencies=BANDS)
    message = refusal(feed)
    assert "neither calendar.txt nor calendar_dates.txt has any rows" in message
    service = re.search(r"--service: (\w+)", message)[1]
    assert paths(imported(feed, service=service)) == {"up": "ABCD", "down": "DCBA"}


def test_two_journeys_under_one_id_are_cut_apart(tmp_path):
    morning = ["8:00,8:00,A", "8:02,8:02,B", "8:04,8:04,C", "8:06,8:06,D"]
    both = raw_trip("both", *morning, "16:20,16:20,B", "16:22,16:22,C", "16:24,16:24,D")
    feed = write_feed(tmp_path, [both, both_ways()[1]], frequencies=BANDS + "both,8:00,8:20,600")
    line = imported(feed)
    assert paths(line) == {"both@08:00": "ABCD", "both@08:10": "ABCD", "down": "DCBA"}
    assert (layout(line), line.summary["turnbacks"]) == (["ABCD"], [])
    assert "both takes 8 h 14 min from Dtown to Btown" in notices(line)
    later = calls(imported(feed, start="16:00", end="17:00"))
    assert {name: each[0] for name, each in later.items()} == {
        "both@08:00": ("B", "16:20", "16:20"),
        "both@08:10": ("B", "16:30", "16:30"),
    }


def test_a_stop_of_hours_is_a_break_too(tmp_path):
    parked = raw_trip("parked", "8:20,8:20,A", "8:22,10:40,B", "10:42,10:42,C")
    line = imported(write_feed(tmp_path, [*both_ways(), parked]), end="11:00")
    assert calls(line)["parked"][-1] == ("B", "08:22", "08:22")
    assert calls(line)["parked#2"][0] == ("B", "10:40", "10:40")
    assert "parked stops for 2 h 18 min at Btown" in notices(line)


def test_a_run_of_an_hour_is_named_and_kept(tmp_path):
    slow = raw_trip("slow", "8:20,8:20,A", "8:22,8:22,B", "9:24,9:24,C")
    line = imported(write_feed(tmp_path, [*both_ways(), slow]))
    assert paths(line)["slow"] == "ABC"
    assert "hard to believe: slow takes 62 min from Btown to Ctown" in notices(line)


def test_a_mistyped_last_time_loses_one_stop_until_it_is_corrected(tmp_path):
    for hour, path in (("18", "AB"), ("8", "ABC")):
        typed = raw_trip("typed", "8:20,8:20,A", "8:22,8:22,B", f"{hour}:24,{hour}:24,C")
        line = imported(write_feed(tmp_path, [*both_ways(), typed]))
        assert paths(line)["typed"] == path
        assert ("cannot be those of one train" in notices(line)) == (hour == "18")


def test_a_long_run_that_covers_the_ground_is_believed(tmp_path):
    far = raw_trip("far", "8:00,8:00,A", "8:02,8:02,B", "10:32,10:32,C")
    line = imported(write_feed(tmp_path, [far], stops=STOPS.replace("50.02", "51")))
    assert paths(line) == {"far": "ABC"}
    assert "The times of" not in notices(line)
