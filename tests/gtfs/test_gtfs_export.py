"""A plan as a feed: valid to an outside validator, and the same when read back."""

import io
import zipfile

import pytest

import turnback
from reports.study.gtfs_feed import gtfs_feed, gtfs_notices
from scenarios.clock import format_clock
from sim.control.controller import Controller
from tests.gtfs.feeds import EXAMPLES, TUESDAY, calls, imported

CLOSURE = {"from": "Museum", "to": "Central", "start": "08:20", "end": "08:50"}


def harbour():
    overrides = {f"disruption.0.{key}": value for key, value in CLOSURE.items()}
    return imported(EXAMPLES / "harbour-gtfs", "BLUE", overrides=overrides).scenario


def at_midnight():
    return turnback.load("starter", {"period.start": "00:00", "feed.date": TUESDAY})


SCENARIOS = [harbour, at_midnight, lambda: turnback.load("line5")]


def export(scenario, folder):
    plan = Controller(scenario).plan()
    (folder / "plan.zip").write_bytes(gtfs_feed(scenario, plan))
    return plan, folder / "plan.zip"


@pytest.mark.parametrize("make", SCENARIOS)
def test_an_outside_validator_finds_no_error(tmp_path, make):
    validator = pytest.importorskip("gtfs_guru")
    _, feed = export(make(), tmp_path)
    assert [error.code for error in validator.validate(str(feed), date=TUESDAY).errors()] == []
    with zipfile.ZipFile(feed) as whole, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in set(whole.namelist()) - {"stops.txt"}:
            cut.writestr(name, whole.read(name))
    assert validator.validate(str(tmp_path / "cut.zip"), date=TUESDAY).errors()


@pytest.mark.parametrize("make", SCENARIOS)
def test_the_feed_imports_back_to_the_same_times(tmp_path, make):
    scenario = make()
    plan, feed = export(scenario, tmp_path)
    assert plan.is_turn.any()
    planned = {}
    for row, name in enumerate(plan.trip_names()):
        times = (format_clock(ms[row] / 1000) for ms in (plan.arrival_ms, plan.departure_ms))
        planned.setdefault(name, []).append((scenario.line.stations[plan.station[row]], *times))
    last_arrival_s = dict(zip(plan.trip_names(), plan.arrival_ms / 1000, strict=True))
    back = imported(feed, scenario.feed.route_id, start="00:00", end="22:00")
    names = dict(zip(back.scenario.line.station_ids, back.scenario.line.stations, strict=True))
    assert back.scenario.line.stations == scenario.line.stations
    assert {
        trip: [(names[at], *times) for at, *times in each] for trip, each in calls(back).items()
    } == {t: each for t, each in planned.items() if len(each) > 1 and last_arrival_s[t] >= 0}


def test_the_same_plan_gives_the_same_bytes_and_keeps_the_agency():
    scenario = harbour()
    content = gtfs_feed(scenario, Controller(scenario).plan())
    assert content == gtfs_feed(scenario, Controller(scenario).plan())
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        assert b"Europe/Lisbon" in archive.read("agency.txt")
        assert b"plan,0,1,0,0,0,0,0,20260310,20260310" in archive.read("calendar.txt")
    assert list(gtfs_notices(scenario)) == []


def test_stand_ins_are_owned_up_to(tmp_path):
    scenario = turnback.load("line5")
    assert "line.latitudes" in next(gtfs_notices(scenario))
    with zipfile.ZipFile(export(scenario, tmp_path)[1]) as archive:
        assert archive.read("stops.txt").count(b"Not the real position") == 23


@pytest.mark.parametrize("key", ["time_zone", "url", "date"])
def test_the_feed_table_is_checked(key):
    with pytest.raises(turnback.InputError, match=f"feed.{key}: 'Mars' is not"):
        turnback.load("line5", {f"feed.{key}": "Mars"})
