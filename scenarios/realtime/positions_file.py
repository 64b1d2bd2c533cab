"""Read a table of train positions, which any control system can export."""

import re
from pathlib import Path

from scenarios.clock import format_clock
from scenarios.describe import towards
from scenarios.errors import InputError, suggest
from scenarios.model import DIRECTIONS, Scenario
from scenarios.realtime.feed_trips import FeedTrips
from scenarios.realtime.reports import (
    Item,
    TrainReport,
    Whereabouts,
    direction_at,
    expected_at,
    position_reports,
    unplanned_item,
)
from scenarios.tables import read_records
from scenarios.tables.times import parse_time

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
COLUMNS = ("station", "direction", "status", "trip", "train", "leaves")
MAX_TRAINS = 5000
_STATUSES: dict[str, Whereabouts | None] = {
    **{"": "at", "at": "at", "stopped": "at", "approaching": "approaching"},
    **{"cancelled": None, "canceled": None},
}
_UNPLANNED = re.compile(r"(/(r\d+|spare|extra|again|added))+$")
_LONGEST_WAIT_S = 6 * 3600


def read_positions(path: Path, scenario: Scenario, now_s: float) -> tuple[list[Item], list[str]]:
    """Return an item for each row, and any notices. Raises InputError that names the line."""
    records = read_records(path, ("station",), expected=scenario.line.stations)
    if not 0 < len(records) <= MAX_TRAINS:
        raise InputError(f"{path}: it lists {len(records):,} trains. Give 1 to {MAX_TRAINS:,}.")
    items, lines = [], dict[tuple[str, str], int]()
    for number, row in records:
        place = f"{path}, line {number}"
        for key in (each for each in ("trip", "train") if row.get(each)):
            if (first := lines.setdefault((key, row[key]), number)) != number:
                raise InputError(f"{place}: {key} {row[key]!r} is on line {first} too. Keep one.")
        items.append(_item(row, row.get("train") or f"line {number}", place, scenario, now_s))
    unread = [name for name in records[0][1] if name not in COLUMNS]
    notice = (
        f"{path}: these columns are not read: {', '.join(unread)}. Known are {', '.join(COLUMNS)}."
    )
    return items, [notice] * bool(unread)


def _item(row: dict[str, str], name: str, place: str, scenario: Scenario, now_s: float) -> Item:
    if (status := row.get("status", "").lower()) not in _STATUSES:
        raise InputError(
            f"{place}, status: {status!r:.40} is not valid. Write at, approaching or cancelled."
        )
    planned_trip = _planned_trip(row.get("trip", ""), place, scenario)
    if planned_trip is None and row.get("trip"):
        name = row["trip"]
    if (whereabouts := _STATUSES[status]) is None:
        if planned_trip is None:
            raise InputError(f"{place}: a cancelled trip needs its name. Fill in the column trip.")
        return Item(
            row["trip"], "cancelled", reports=[TrainReport(planned_trip, is_cancelled=True)]
        )
    station = scenario.line.index(row["station"], f"{place}, station")
    leaves_s = _leaves_s(row.get("leaves", ""), place, now_s)
    if planned_trip is None:
        like = _passing(scenario, station, _direction(row.get("direction", ""), place, scenario))
        expected = expected_at(scenario.line, station, whereabouts, now_s, leaves_s)
        item = unplanned_item(name, [expected], scenario, like, may_be_planned=True)
        if not item.reports:
            raise InputError(f"{place}: no trip calls there in that direction. Check both.")
        return item
    trip, planned = FeedTrips.of(scenario).by_planned[planned_trip], scenario.trips[planned_trip]
    stops = [
        (abs(trip.stops[stop].departure_s - now_s), stop, at)
        for stop, at in (trip.places[planned_trip].items() if trip else ())
        if trip and planned.stations[at] == station
    ]
    if not (trip and stops):
        raise InputError(
            f"{place}: trip {row['trip']!r} does not call at {row['station']!r}. Check both."
        )
    _, stop, at = min(stops)
    if row.get("direction") and _direction(row["direction"], place, scenario) != direction_at(
        scenario, planned.stations, at
    ):
        raise InputError(f"{place}: trip {row['trip']!r} runs the other way there. Check both.")
    reports = position_reports(trip, stop, whereabouts, now_s, leaves_s=leaves_s)
    return Item(
        row["trip"], "matched", reports=[at for at in reports if at.planned_trip == planned_trip]
    )


def _planned_trip(name: str, place: str, scenario: Scenario) -> int | None:
    """A turned or an extra train, such as `U7/r1`, is no planned trip."""
    names = [trip.name for trip in scenario.trips]
    if name and name not in names and _UNPLANNED.sub("", name) not in names:
        raise InputError(
            f"{place}, trip: the scenario has no trip {name!r:.60}. {suggest(name, names)} Your "
            "own train numbers belong in a column called train."
        )
    return names.index(name) if name in names else None


def _direction(text: str, place: str, scenario: Scenario) -> int:
    if text.lower() not in DIRECTIONS:
        raise InputError(
            f"{place}, direction: {repr(text[:40]) if text else 'a blank'} is not valid. Write up "
            f"(towards {towards(scenario.line, 0)}) or down, or name a planned trip."
        )
    return DIRECTIONS.index(text.lower())


def _passing(scenario: Scenario, station: int, direction: int) -> list[int]:
    return [
        number
        for number, trip in enumerate(scenario.trips)
        if station in trip.stations
        and direction_at(scenario, trip.stations, trip.stations.index(station)) == direction
    ]


def _leaves_s(text: str, place: str, now_s: float) -> float | None:
    """A time just after midnight belongs to the service day that is running."""
    if not text:
        return None
    time_s = parse_time(text)
    if time_s is None or (wait_s := (time_s - now_s + 60) % 86400 - 60) > _LONGEST_WAIT_S:
        raise InputError(
            f"{place}, leaves: {text!r:.40} is not valid. Give the time from {format_clock(now_s)} "
            "on at which the train is expected to leave, or a blank."
        )
    return now_s + max(wait_s, 0)
