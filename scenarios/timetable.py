"""A timetable file: one row per call, as `trip,station,arrival,departure`."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from scenarios import limits
from scenarios.demand.stations import Stations
from scenarios.errors import InputError, suggest
from scenarios.model import DOWN, UP, Line, PlannedTrip, step_of
from scenarios.tables.records import find_records
from scenarios.tables.sheet import read_sheets
from scenarios.tables.times import parse_time

COLUMNS = ("trip", "station", "arrival", "departure")
_NO_TIME = ("", "-", "–")


class _Call(NamedTuple):
    arrival_s: float
    departure_s: float
    station: int
    place: str


def read_timetable(path: Path, line: Line) -> list[PlannedTrip]:
    """The file's trips. Rows may come in any order; a trip must call at every station it passes."""
    records = find_records(read_sheets(path, expected=line.stations), COLUMNS)
    if len(records) > limits.MAX_CALLS:
        raise InputError(f"{path}: more than {limits.MAX_CALLS:,} calls. Keep only the period.")
    stations = Stations(line)
    calls_by_trip = defaultdict(list)
    for number, row in records:
        place = f"{path}, line {number}"
        if not row["trip"]:
            raise InputError(f"{place}: the trip has no name. Name it on every row.")
        station = _station(row["station"], stations, place)
        arrival_s, departure_s = _times_s(row, line.dwell_s[station], place)
        if departure_s < arrival_s:
            raise InputError(f"{place}: departure is before arrival. After midnight, write 24:05.")
        calls_by_trip[row["trip"]].append(_Call(arrival_s, departure_s, station, place))
    return [_trip(name, sorted(calls), line) for name, calls in calls_by_trip.items()]


def _station(name: str, stations: Stations, place: str) -> int:
    try:
        station = stations.find(name)
    except ValueError:
        station = None
    if station is None:
        cure = suggest(name, stations.names)
        raise InputError(f"{place}: no station is called {name!r:.60}. {cure}")
    return station


def _times_s(row: dict[str, str], dwell_s: float, place: str) -> tuple[float, float]:
    """Where one time is blank, as is usual at a trip's ends, the line's dwell gives it."""
    if row["arrival"] in _NO_TIME:
        departure_s = _time_s(row, "departure", place)
        return departure_s - dwell_s, departure_s
    arrival_s = _time_s(row, "arrival", place)
    if row["departure"] in _NO_TIME:
        return arrival_s, arrival_s + dwell_s
    return arrival_s, _time_s(row, "departure", place)


def _time_s(row: dict[str, str], column: str, place: str) -> float:
    time_s = parse_time(row[column])
    if time_s is None:
        raise InputError(
            f"{place}, {column}: {row[column]!r:.40} is not a time. "
            'Write it like "08:05" or "25:10:30".'
        )
    if abs(time_s) > limits.MAX_TIME_S:
        raise InputError(f"{place}, {column}: keep times under {limits.MAX_TIME_S // 3600}:00.")
    return time_s


def _trip(name: str, calls: list[_Call], line: Line) -> PlannedTrip:
    if len(calls) < 2:
        raise InputError(f"{calls[0].place}: trip {name!r} has one call. Give it two or remove it.")
    direction = UP if calls[1].station > calls[0].station else DOWN
    for before, call in pairwise(calls):
        if call.station != before.station + step_of(direction):
            raise InputError(
                f"{call.place}: trip {name!r} goes from {line.stations[before.station]!r} to "
                f"{line.stations[call.station]!r}. Trains stop everywhere and a trip runs one "
                "way: add the calls between, or split the trip. After midnight, write 24:05."
            )
        if call.arrival_s <= before.departure_s:
            raise InputError(f"{call.place}: trip {name!r} has no running time. Correct the times.")
    arrival_s, departure_s, _, _ = zip(*calls, strict=True)
    return PlannedTrip(name, direction, calls[0].station, arrival_s, departure_s)
