"""BART during a real incident, with Montgomery St. closed."""

import pytest

import turnback
from tests.gtfs.test_gtfs_command import DATA
from tests.realtime.messages import FeedMessage

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real feeds are not here")
FEED = DATA / "realtime" / "bart-trip-updates.pb"
MIDNIGHT = 1565161200


def test_nine_in_ten_trains_leave_next_when_the_feed_says():
    closed = {"kind": "station", "at": "MONT", "start": "10:15", "end": "11:15", "walk_s": 420}
    hours = {"start": "10:00", "end": "12:00", "date": "2019-08-07", "shared_track": True}
    static = DATA / "realtime" / "bart-gtfs-2019.zip"
    line = turnback.import_gtfs(static, "1", overrides={"disruption": [closed]}, **hours).scenario
    study = turnback.simulate(line, realtime=FEED, engine="fast", replications=1)
    ids = dict(zip(line.line.stations, line.line.station_ids, strict=True))
    calls = study.calls
    leaves_s = dict(
        zip(zip(calls.trip, calls.station.map(ids), strict=True), calls.departure_s, strict=True)
    )

    feed, errors_s = FeedMessage.FromString(FEED.read_bytes()), []
    for update in (each.trip_update for each in feed.entity):
        ahead = [at for at in update.stop_time_update if at.departure.time >= feed.header.timestamp]
        if ahead and (key := (update.trip.trip_id, ahead[0].stop_id)) in leaves_s:
            errors_s.append(abs(leaves_s[key] - (ahead[0].departure.time - MIDNIGHT)))
    found = study.summary["realtime"]
    assert (found["matched"], found["added"], found["unmatched"]) == (len(errors_s), 8, 22)
    assert sum(each <= 120 for each in errors_s) >= 0.9 * len(errors_s)
