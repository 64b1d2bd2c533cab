"""The brief as GTFS-Realtime, read with the official bindings and checked by a validator."""

import json

import pytest
from google.transit.gtfs_realtime_pb2 import Alert, FeedMessage, TripDescriptor, TripUpdate

import turnback
from tests.builders import CASES
from tests.gtfs.feeds import STOPS, imported, regular, trip, write_feed, zipped
from tests.realtime.messages import departures, message, posix, stop, update
from tests.search.test_brief import QUICK

WHOLE_STOPS = STOPS.replace(",location_type,parent_station", "")
CLOSURE = {"from": "Ctown", "to": "Dtown", "start": "08:03", "end": "08:45"}
KEYS = {"line.turnbacks": ["Ctown", "Dtown"], "disruption": [CLOSURE]}
KEYS["demand.counts"] = {"boardings": [300] * 6, "alightings": [300] * 6}


def read(path):
    return FeedMessage.FromString(path.read_bytes())


def check_with_validator(static, folder):
    """E003, a trip_id that the static feed lacks, is the very meaning of a NEW trip."""
    api = pytest.importorskip("gtfs_rt_validator.api")
    files = {"tu": folder / "trip-updates.pb", "sa": folder / "alerts.pb"}
    inputs = api.resolve_roles({role: str(path) for role, path in files.items()})
    api.validate(api.Request(mode=api.Mode.MODERN, gtfs=static, inputs=inputs)).write(folder / "v")
    report = json.loads((folder / "v" / "report.json").read_text())
    errors = {
        at["code"]: at["totalNotices"] for at in report["notices"] if at["severity"] == "ERROR"
    }
    updates = [each.trip_update for each in read(files["tu"]).entity]
    new = sum(each.trip.schedule_relationship == TripDescriptor.NEW for each in updates)
    assert report["summary"]["messagesValidated"] == 2
    assert new and errors == {"E003": new}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    static = zipped(write_feed(folder, regular("ABCDEF", 300), stops=WHOLE_STOPS))
    line = imported(static, overrides=KEYS).scenario
    entities = update("ABCDEF6", stop("B", delay=180)), update("FEDCBA9", relation="CANCELED")
    (folder / "feed.pb").write_bytes(message("08:06", *entities))
    study = turnback.run(line, realtime=folder / "feed.pb", **QUICK)
    return static, line, study, study.save(folder / "out", report=False)


def test_a_turned_train_keeps_its_trip_and_goes_back_as_a_new_one(published):
    feed = read(published[-1] / "trip-updates.pb")
    assert (feed.header.gtfs_realtime_version, feed.header.timestamp) == ("2.0", posix("08:06"))
    trips = {each.trip_update.trip.trip_id: each.trip_update for each in feed.entity}
    stops = {each.stop_id: each for each in trips["ABCDEF6"].stop_time_update}
    skipped = TripUpdate.StopTimeUpdate.SKIPPED
    assert [name for name, each in stops.items() if each.schedule_relationship == skipped] == [
        *"DEF"
    ]
    assert (stops["C"].stop_sequence, stops["C"].arrival.time) == (2, posix("08:06:40"))
    assert trips["FEDCBA9"].trip.schedule_relationship == TripDescriptor.CANCELED
    assert trips["ABCDEF6/r1"].trip.schedule_relationship == TripDescriptor.NEW
    assert [each.stop_id for each in trips["ABCDEF6/r1"].stop_time_update] == [*"CBA"]


def test_a_closure_is_an_alert_for_each_route_and_stop(published):
    (entity,) = read(published[-1] / "alerts.pb").entity
    assert entity.alert.effect == Alert.NO_SERVICE
    assert {(at.route_id, at.stop_id) for at in entity.alert.informed_entity} == {
        ("R", "C"),
        ("R", "D"),
    }
    assert entity.alert.active_period[0].end == posix("08:45")


def test_both_files_are_valid(published):
    check_with_validator(published[0], published[-1])


def test_the_record_replays_with_the_feed_or_without(published):
    _, line, study, folder = published
    for feed in (None, folder.parent / "feed.pb"):
        for name, file in (("brief", "brief.toml"), (study.recommended, "plan.csv")):
            replayed = turnback.simulate(line, plan=folder / file, realtime=feed, replications=3)
            assert replayed.totals.iloc[0].equals(study.totals.loc[name])


def test_what_was_published_can_be_read_back_without_doubling_a_train(published, tmp_path):
    _, line, study, folder = published
    feed = read(folder / "trip-updates.pb")
    feed.header.timestamp = posix("08:20")
    (tmp_path / "later.pb").write_bytes(feed.SerializeToString())
    options = {"plan": study.brief, "engine": "fast", "replications": 1}
    before = turnback.simulate(line, **options)
    after = turnback.simulate(line, realtime=tmp_path / "later.pb", **options)
    turned = [name for name in set(before.calls.trip) if name.endswith("/r1")]
    assert turned and all(departures(after, at) == departures(before, at) for at in turned)
    assert not any(name.endswith("/added") for name in after.calls.trip)


@pytest.mark.parametrize("exact", [0, 1])
def test_trips_by_frequency_are_valid(tmp_path, exact):
    bands = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    bands += "".join(f"{name},07:30:00,10:00:00,300,{exact}\n" for name in ("up", "down"))
    trips = [trip("up", "ABCDEF", "06:00"), trip("down", "FEDCBA", "06:00")]
    static = zipped(write_feed(tmp_path, trips, frequencies=bands, stops=WHOLE_STOPS))
    study = turnback.run(imported(static, overrides=KEYS).scenario, **QUICK)
    check_with_validator(static, study.save(tmp_path / "out", report=False))


def test_a_line_that_was_not_imported_publishes_nothing(tmp_path):
    turnback.run(CASES / "closure.toml", **QUICK).save(tmp_path, report=False)
    assert not list(tmp_path.glob("*.pb"))
