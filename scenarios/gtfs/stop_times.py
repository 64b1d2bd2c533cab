"""Read each trip's calls, with every blank time filled in."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.gtfs.source import Feed
from scenarios.gtfs.stations import Station, distance_m
from scenarios.gtfs.wording import some

_DAY_S = 86400
_LEAST_MEAN_RUN_S = 5
_MOST_STOPS_IN_A_MINUTE = 3
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?\s*(?:([ap])\.?m\.?)?", re.I)


class Call(NamedTuple):
    station: Station
    arrival_s: int
    departure_s: int

    @property
    def dwell_s(self) -> int:
        return self.departure_s - self.arrival_s


class ListedStop(NamedTuple):
    """A call under the feed's own ids, by which realtime messages refer to it."""

    sequence: int
    stop_id: str
    call: Call


class StopTimes(NamedTuple):
    """By trip id: its calls, and what had to be made good or why it cannot be used.

    `starts_s` is when it leaves its first stop, which is no call if nobody may get on or off.
    """

    calls: dict[str, tuple[Call, ...]]
    starts_s: dict[str, int]
    remarks: dict[str, list[str]]
    listed: dict[str, list[ListedStop]]


class _Row(NamedTuple):
    sequence: int
    station: Station
    arrival_s: int | None
    departure_s: int | None
    distance: str
    barred: int  # how many of boarding and alighting are forbidden
    stop_id: str


class _UnusableError(Exception):
    """The message completes "trips ..."."""


@lru_cache(maxsize=200_000)
def parse_time_s(text: str) -> int | None:
    """Return seconds on the service day's clock, or None for a blank. Raises ValueError."""
    if not text:
        return None
    match = _TIME.fullmatch(text)
    if match is None or (match[4] and int(match[1]) > 12):
        raise ValueError(f"{text!r:.60} is not a time. Write it like 08:05:00 or 25:10:30")
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return hours * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def read_stop_times(
    feed: Feed, trip_ids: Collection[str], known: Collection[str], stations: Mapping[str, Station]
) -> StopTimes:
    """Read the calls of these among all `known` trips. An unreadable row raises InputError."""
    rows = defaultdict(list)
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    optional = ("shape_dist_traveled", "pickup_type", "drop_off_type")
    for line, cells in feed.rows("stop_times", required, optional):
        trip, stop, sequence, arrival, departure, distance, pickup, drop_off = cells
        if not trip:
            raise InputError(f"{feed.place('stop_times', line)}: no trip_id. Give each row one.")
        if trip not in known:
            feed.note_stray("stop_times", line, "trip_id", trip, "trips")
        if trip not in trip_ids or not (stop or arrival or departure):  # a demand-responsive zone
            continue
        try:
            if stop not in stations:
                raise ValueError(f"stop_id {stop!r:.60} is not in stops.txt. Add it there")
            if not sequence.isdecimal():
                raise ValueError(f"stop_sequence {sequence!r:.60} is not valid. Number the calls")
            times_s = parse_time_s(arrival), parse_time_s(departure)
        except ValueError as error:
            raise InputError(f"{feed.place('stop_times', line)}: {error}.") from None
        barred = (pickup == "1") + (drop_off == "1")
        rows[trip].append(
            _Row(int(sequence[:18]), stations[stop], *times_s, distance, barred, stop)
        )
    found = StopTimes({}, {}, defaultdict(list), {})
    for trip in trip_ids:
        try:
            listed, found.starts_s[trip] = _calls(rows.pop(trip, []), found.remarks[trip])
            found.listed[trip], found.calls[trip] = listed, tuple(each.call for each in listed)
        except _UnusableError as fault:
            found.remarks[trip] = [f"left out because {fault}"]
    return found


def _calls(rows: list[_Row], remarks: list[str]) -> tuple[list[ListedStop], int]:
    rows = sorted(dict.fromkeys(rows), key=lambda row: row.sequence)
    if len({row.sequence for row in rows}) < len(rows):
        raise _UnusableError("a stop_sequence is listed twice")
    times_s = _times_s(rows, remarks)
    if any(row.barred == 1 for row in rows[1:-1]):
        remarks.append("taken to stop for everyone where boarding or alighting is forbidden")
    listed: list[ListedStop] = []
    for row, (arrival_s, departure_s) in zip(rows, times_s, strict=True):
        if row.barred == 2:  # a timing point, passed without stopping
            continue
        if listed and listed[-1].call.station is row.station:
            arrival_s = listed.pop().call.arrival_s
        listed.append(
            ListedStop(row.sequence, row.stop_id, Call(row.station, arrival_s, departure_s))
        )
    calls = [each.call for each in listed]
    served = {call.station for call in calls}
    passed = [row.station.name for row in rows if row.station not in served]
    if len(calls) < 2:
        where = " where people may get on or off" if passed else ""
        raise _UnusableError(f"stop_times.txt has fewer than two stations{where}")
    if calls[-1].arrival_s - calls[0].departure_s < _LEAST_MEAN_RUN_S * (len(calls) - 1):
        raise _UnusableError("the times are the same at every stop, or all but")
    if passed:
        remarks.append(f"taken to pass {some(passed, 12)}, where nobody may get on or off")
    return listed, times_s[0][1]


def _times_s(rows: list[_Row], remarks: list[str]) -> list[tuple[int, int]]:
    known: dict[int, tuple[int, int]] = {}
    latest_s = 0
    for number, row in enumerate(rows):
        pair_s = []
        for time_s in (row.arrival_s, row.departure_s):
            if time_s is None:
                continue
            if time_s < latest_s - _DAY_S / 2:
                time_s += _DAY_S
                remarks.append("taken to pass midnight where the clock starts again from 00:00")
            if time_s < latest_s:
                raise _UnusableError("time runs backwards")
            pair_s.append(latest_s := time_s)
        if pair_s:
            known[number] = pair_s[0], pair_s[-1]
    if rows and not (0 in known and len(rows) - 1 in known):
        raise _UnusableError("the first or last stop has no time")
    if len(known) < len(rows):
        remarks.append("given times by distance where the feed has blanks")
    if repeats := _repeats(known):
        remarks.append("given times by distance where the feed repeats one time from stop to stop")
        known = {number: known[number] for number in known if number not in repeats}
    if len(known) < len(rows):
        for before, after in pairwise(list(known)):
            between_s = interpolate_s(
                known[before][1], known[after][0], _along(rows[before : after + 1])
            )
            known |= {n: (time_s, time_s) for n, time_s in enumerate(between_s, before + 1)}
    return [known[number] for number in range(len(rows))]


def _repeats(known: dict[int, tuple[int, int]]) -> set[int]:
    """Find stops that copy another's time, too many in a row to come of rounding to minutes."""
    repeats = set()
    for _, group in groupby(known, key=known.__getitem__):
        if len(stops := list(group)) > _MOST_STOPS_IN_A_MINUTE:
            repeats.update(stops[:-1] if stops[-1] == max(known) else stops[1:])
    return repeats - {0}


def interpolate_s(from_s: int, to_s: int, along: list[float]) -> list[int]:
    """Return the times at the inner points of `along`, at a steady speed."""
    speed = (to_s - from_s) / (along[-1] - along[0])
    return [from_s + round(speed * (point - along[0])) for point in along[1:-1]]


def distances_along(stations: list[Station]) -> list[float]:
    """Add up the straight distances from station to station, or equal steps without positions."""
    positions = [station.position for station in stations if station.position]
    if len(positions) < len(stations):
        return list(range(len(stations)))
    return [0, *accumulate(max(distance_m(*pair), 1) for pair in pairwise(positions))]


def _along(rows: list[_Row]) -> list[float]:
    try:
        along = [float(row.distance.replace(",", ".")) for row in rows]
    except ValueError:
        along = []
    if along and math.isfinite(along[-1] - along[0]) and all(a < b for a, b in pairwise(along)):
        return along
    return distances_along([row.station for row in rows])
