"""Feeds as they are published, saved again and broken."""

import zipfile

import pytest

import turnback
from scenarios.gtfs import source
from tests.gtfs.feeds import CALLS, STOPS, both_ways, calls, imported, paths, write_feed, zipped
from turnback import InputError

UP = [
    ("A", "07:59:40", "08:00"),
    ("B", "08:01:40", "08:02"),
    ("C", "08:03:40", "08:04"),
    ("D", "08:05:40", "08:06"),
]


@pytest.mark.parametrize("inside", ["", "export/gtfs/", "export\\"])
def test_a_zip_is_read_nested_or_not(tmp_path, inside):
    assert calls(imported(zipped(write_feed(tmp_path, both_ways()), inside)))["up"] == UP


def test_a_zip_in_a_zip_and_a_folder_in_a_folder(tmp_path):
    feed = write_feed(tmp_path, both_ways())
    assert calls(imported(tmp_path))["up"] == UP
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(zipped(feed), "google_transit.zip")
    assert calls(imported(tmp_path / "outer.zip"))["up"] == UP
    with pytest.raises(InputError, match="one feed alone"):
        imported(tmp_path)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace(",", " , ").encode(),
        lambda text: ("Our metro\n\n" + text.replace("\n", "\n,,\n")).encode(),
        lambda text: text.replace("_id", " ID").encode(),
        lambda text: text.replace(",08:", ",8:").replace(":00,", ",").encode(),
    ],
)
def test_tables_as_people_save_them(tmp_path, save):
    feed = write_feed(tmp_path, both_ways())
    for file in (feed / f"{name}.txt" for name in ("stops", "stop_times", "trips", "calendar")):
        file.write_bytes(save(file.read_text()))
    line = imported(feed)
    assert calls(line)["up"] == UP
    assert line.scenario.line.latitudes == (50, 50.01, 50.02, 50.03)


def test_a_code_page_is_asked_for_and_not_guessed(tmp_path):
    feed = write_feed(tmp_path, both_ways(), stops=STOPS.replace("Btown", "Musée").encode("cp1252"))
    with pytest.raises(InputError, match=r"stops.txt, line 3.*--encoding"):
        imported(feed)
    assert imported(feed, encoding="cp1252").scenario.line.stations[1] == "Musée"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, "no stops.txt"),
        ({"calendar": None}, "no calendar.txt or calendar_dates.txt"),
        ({"trips": "route_id,trip_id\nR,up"}, "trips.txt, line 1: no column 'service_id'"),
        ({"stop_times": f"{CALLS}\nup,8h,8h,A,1"}, "stop_times.txt, line 2: '8h' is not a time"),
        ({"stop_times": f"{CALLS}\nup,8:00,8:00,Z,1"}, "line 2: stop_id 'Z' is not in stops.txt"),
        ({"stop_times": CALLS}, "stop_times.txt: this table is empty, or has only a header"),
        ({"stops": STOPS.replace("Btown", '"Btown')}, "line 3: a cell does not end"),
        ({"stops": STOPS.replace("Btown", "B, East")}, "line 3: 'East', '50.01' is not a position"),
        ({"stops": STOPS + "A,Other,1,1"}, "stop_id 'A' is listed twice"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nup,8:00,9:00,0"}, "headway"),
    ],
)
def test_a_broken_feed_is_refused_by_place(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        imported(write_feed(tmp_path, both_ways(), **tables))


def test_what_a_zip_unpacks_to_is_capped(tmp_path, monkeypatch):
    feed = zipped(write_feed(tmp_path, both_ways(), transfers="\n" * 3_000_000))
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 2_000_000)
    assert feed.stat().st_size < 10_000
    with pytest.raises(InputError, match="unpacks to 3 MB, and the limit is 2 MB"):
        imported(feed)


def test_a_cut_off_download_is_refused(tmp_path):
    feed = zipped(write_feed(tmp_path, both_ways()))
    feed.write_bytes(feed.read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as a GTFS feed"):
        imported(feed)


def test_routes_are_listed_and_found_by_name(tmp_path):
    routes = "route_id,route_short_name,route_long_name,route_type\nR,Blue,Sea line,401"
    feed = write_feed(tmp_path, both_ways(), routes=routes)
    assert turnback.gtfs_routes(feed)["routes"] == [
        {"route": "R", "name": "Blue: Sea line", "mode": "metro", "trips": 2, "services": ["wk"]}
    ]
    assert paths(imported(feed, "sea LINE")) == {"up": "ABCD", "down": "DCBA"}
    with pytest.raises(InputError, match="Did you mean 'Blue'"):
        imported(feed, "Bleu")


@pytest.mark.parametrize(
    ("table", "old", "new", "notice"),
    [
        ("stop_times", "up,07", "UP,07", "line 2: trip_id 'UP' is not in trips.txt"),
        ("trips", "R,wk,up", "r,wk,up", "line 2: route_id 'r' is not in routes.txt"),
        ("trips", "R,wk,up", "R,Wk,up", "line 2: service_id 'Wk' is not in calendar.txt"),
        ("stops", "50.0,8", "50.0,8,0,P", "line 2: parent_station 'P' is not in stops.txt"),
    ],
)
def test_a_reference_to_nothing_is_never_silent(tmp_path, table, old, new, notice):
    file = write_feed(tmp_path, both_ways()) / f"{table}.txt"
    file.write_text(file.read_text().replace(old, new))
    assert notice in imported(file.parent).summary["notices"][0]


def test_whole_numbers_as_a_spreadsheet_saves_them(tmp_path):
    trips = "route_id,service_id,trip_id,direction_id\nR,wk,up,1.0\nR,wk,down,0.0"
    bands = "trip_id,start_time,end_time,headway_secs\nup,8:00,8:10,4.80E+02"
    line = imported(write_feed(tmp_path, both_ways(), trips=trips, frequencies=bands))
    assert line.scenario.line.station_ids == tuple("DCBA")
    assert list(calls(line)) == ["up@08:00", "up@08:08", "down"]
