"""Small realtime feeds for tests, for the line of `tests.gtfs.feeds` on a Tuesday in Berlin."""

from google.protobuf.json_format import ParseDict
from google.transit.gtfs_realtime_pb2 import FeedMessage

import turnback
from scenarios.clock import format_clock, parse_clock

MIDNIGHT = 1773097200  # 2026-03-09 23:00 UTC


def posix(clock):
    return MIDNIGHT + int(parse_clock(clock))


def stop(stop_id=None, leaves=None, *, delay=None, relation=None, **keys):
    event = {"time": posix(leaves)} if leaves else {} if delay is None else {"delay": delay}
    keys = {
        "stop_id": stop_id,
        "departure": event or None,
        "schedule_relationship": relation,
    } | keys
    return {key: value for key, value in keys.items() if value is not None}


def update(trip_id, *stops, relation="SCHEDULED", **descriptor):
    trip = {"trip_id": trip_id, "schedule_relationship": relation, **descriptor}
    return {"trip_update": {"trip": trip, "stop_time_update": list(stops)}}


def message(at, *entities):
    header = {"gtfs_realtime_version": "2.0", "timestamp": posix(at)}
    entities = [{"id": str(number), **each} for number, each in enumerate(entities)]
    return ParseDict({"header": header, "entity": entities}, FeedMessage()).SerializeToString()


def simulated(line, folder, at, *entities, **options):
    (path := folder / "feed.pb").write_bytes(message(at, *entities))
    return turnback.simulate(line, realtime=path, engine="fast", replications=1, **options)


def departures(study, trip):
    """By the first letter of each station at which the trip stops, when it leaves."""
    calls = study.calls[(study.calls.trip == trip) & (study.calls.stop == "stop")]
    return {
        name[0]: format_clock(at_s)
        for name, at_s in zip(calls.station, calls.departure_s, strict=True)
    }


def counts(study):
    return [
        study.summary["realtime"][key] for key in ("matched", "added", "cancelled", "unmatched")
    ]
