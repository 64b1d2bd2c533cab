"""Read GTFS-Realtime feeds, and check that they are for this line and this day."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from scenarios.clock import format_clock, format_length
from scenarios.errors import InputError, Note
from scenarios.model import Scenario
from scenarios.realtime.alerts import alerts_for_line
from scenarios.realtime.feed_trips import FeedTrips
from scenarios.realtime.matching import Matcher
from scenarios.realtime.reports import Item, Reading
from scenarios.realtime.service_clock import ServiceClock
from scenarios.realtime.source import is_url
from scenarios.realtime.trip_updates import read_trip_update
from scenarios.realtime.vehicle_positions import read_vehicle_position

STALE_S = 90  # the age that the specification's best practices allow
_STALE_TRAIN_S = 300
_RECORDING_S = 6 * 3600  # a file that is older than this is being replayed on purpose
_OTHER_FORMATS = {
    b"PK": "a zip file, such as a static feed, which belongs to import-gtfs",
    b"<": "a web page or XML",
    b"{": "JSON",
}


def read_messages(
    contents: Mapping[str, bytes], scenario: Scenario, now_s: float | None
) -> Reading:
    """Read feeds by name. Raises InputError for one that is damaged, empty or for elsewhere."""
    feeds = {name: _parsed(content, name) for name, content in contents.items()}
    names = ", ".join(feeds)
    if not any(each.entity for each in feeds.values()):
        raise InputError(
            f"{names}: the feed is empty: it lists no train and no alert. Fetch it again."
        )
    with_trains = {name: each for name, each in feeds.items() if any(_trains(each))}
    made = {name: _timestamp(each, name) for name, each in (with_trains or feeds).items()}
    clock, *_ = (ServiceClock.at(posix_s, scenario, name) for name, posix_s in made.items())
    trips, at_s = FeedTrips.of(scenario), clock.time_s(max(made.values()))
    items = _items(list(with_trains.values()), trips, clock, at_s, scenario)
    if items and all(each.status == "unmatched" for each in items):
        raise InputError(
            f"{names}: none of the feed's {len(items):,} trains is on this line, so it seems to be "
            f"for another network or timetable. For example, of {items[0].name!r:.60}, "
            f"{items[0].remark}; the scenario's trips are named like {scenario.trips[0].name!r}. "
            "Import the static feed that goes with it."
        )
    alerts = [at.alert for each in feeds.values() for at in each.entity if at.HasField("alert")]
    said = list(dict.fromkeys(alerts_for_line(alerts, Matcher(trips, clock, at_s), scenario)))
    notices = [
        notice
        for name, each in with_trains.items()
        for notice in _staleness(name, each, made[name], clock, now_s)
    ]
    if items and not trips.is_from_feed and "date" in scenario.feed.model_fields_set:
        notices.append(
            Note("The scenario has no feed.trips, so fewer stops may match. Import the line again.")
        )
    return Reading(at_s, items, said, notices, "")


def _parsed(content: bytes, name: str) -> Any:
    if not content:
        raise InputError(f"{name}: the feed is empty. Fetch it again.")
    feed = FeedMessage()
    try:
        feed.ParseFromString(content)
        if not feed.header.gtfs_realtime_version or not _has_only_text(feed):
            raise DecodeError
    except (DecodeError, UnicodeDecodeError):
        start = content.lstrip(b"\xef\xbb\xbf \r\n\t")
        kind = next((said for mark, said in _OTHER_FORMATS.items() if start.startswith(mark)), "")
        raise InputError(
            f"{name}: this is {kind or 'damaged, or is no GTFS-Realtime feed'}. Give the feed as "
            "a binary protocol buffer (.pb), or a table of positions as a local .csv file."
        ) from None
    if feed.header.incrementality == FeedHeader.DIFFERENTIAL:
        raise InputError(f"{name}: the feed lists only changes. Give a FULL_DATASET feed.")
    return feed


def _has_only_text(message: Any) -> bool:
    """Protobuf gives bytes in place of a string that is not UTF-8."""
    for about, value in message.ListFields():
        if isinstance(value, bytes):
            return False
        inner = [] if not about.message_type else [value] if hasattr(value, "ListFields") else value
        if not all(map(_has_only_text, inner)):
            return False
    return True


def _trains(feed: Any) -> Iterator[Any]:
    for entity in feed.entity:
        kinds = (kind for kind in ("trip_update", "vehicle") if entity.HasField(kind))
        yield from (getattr(entity, kind) for kind in kinds if not entity.is_deleted)


def _timestamp(feed: Any, name: str) -> int:
    if not (
        made := feed.header.timestamp or max((at.timestamp for at in _trains(feed)), default=0)
    ):
        raise InputError(
            f"{name}: the feed does not say when it was made. Give one with a timestamp."
        )
    return made


def _items(
    feeds: list[Any], trips: FeedTrips, clock: ServiceClock, at_s: float, scenario: Scenario
) -> list[Item]:
    """A train with both a trip update and a position goes by the update, which says more."""
    items: list[Item] = []
    for kind, read in (("trip_update", read_trip_update), ("vehicle", read_vehicle_position)):
        matcher, earlier = Matcher(trips, clock, at_s), {_train_key(at): at for at in items}
        for entity in (at for feed in feeds for at in feed.entity if not at.is_deleted):
            if not entity.HasField(kind):
                continue
            message = getattr(entity, kind)
            item = read(message, message.trip.trip_id or entity.id, matcher, scenario)
            if (other := earlier.pop(_train_key(item), None)) is None:
                items.append(item)
            elif not any(at.expected or at.skipped or at.is_cancelled for at in other.reports):
                items[items.index(other)] = item
    return items


def _train_key(item: Item) -> object:
    planned_trip = item.reports[0].planned_trip if item.reports else None
    return item.name if planned_trip is None else planned_trip


def _staleness(
    name: str, feed: Any, made: int, clock: ServiceClock, now_s: float | None
) -> Iterator[str]:
    made_s, age_s = clock.time_s(made), time.time() - made
    if now_s is not None:
        age_s = now_s - made_s
    if age_s > STALE_S and (now_s is not None or is_url(name) or age_s < _RECORDING_S):
        age = format_length(age_s) if age_s < 86400 else "more than a day"
        yield (
            f"{name} is stale: it was made at {format_clock(made_s)}, which is {age} before now. "
            "The trains may have moved on, so use a newer feed if you can."
        )
    elif now_s is not None and age_s < -STALE_S:
        yield f"{name} was made at {format_clock(made_s)}, after --now. Check that time."
    if old := sum(0 < each.timestamp < made - _STALE_TRAIN_S for each in _trains(feed)):
        yield f"In {name}, the reports of {old} of the trains are stale: over 5 minutes old."
