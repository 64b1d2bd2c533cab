"""The `plan.csv` format: a plan as rows of cells, and back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, suggest
from scenarios.model import DIRECTIONS, Scenario
from scenarios.tables import parse_number, read_records
from sim.files.plan_about import about_cell, read_about
from sim.files.plan_check import check_calls
from sim.network.routes import LEGS_PER_ROLE, Role, Trip
from sim.network.units import LONG_AGO_MS, to_ms
from sim.plan.calls import Call, Halt, KeepBack, WrongLine
from sim.plan.plan import Plan, make_plan

# Columns that format 1 lacks. The usual value of each is a blank.
_MARKS: dict[str, type[IntEnum]] = {"halt": Halt, "wrong_line": WrongLine, "keep_back": KeepBack}
_TIMES = ("dwell_s", "earliest_arrival_s", "earliest_departure_s")
_FOR_PEOPLE = ("arrival_s", "departure_s")
_REQUIRED = ("call", "planned_trip", "leg", "vehicle", "direction", "station", *_TIMES, "about")


def vehicle_name(vehicle: int) -> str:
    return f"V{vehicle + 1}"


def plan_rows(scenario: Scenario, plan: Plan) -> list[dict[str, Any]]:
    """Return a row per call.

    `trip`, `arrival_s` and `departure_s` are for people, and are not read.
    """
    rows = [
        {
            "call": row + 1,
            "trip": name,
            "vehicle": vehicle_name(call.vehicle),
            "direction": DIRECTIONS[call.direction],
            "station": scenario.line.stations[call.station],
            "arrival_s": plan.arrival_ms[row] / 1000,
            "departure_s": plan.departure_ms[row] / 1000,
            "dwell_s": call.dwell_ms / 1000,
            "earliest_arrival_s": _bound_s(call.earliest_arrival_ms),
            "earliest_departure_s": _bound_s(call.earliest_departure_ms),
            "planned_trip": plan.planned_names[call.planned_trip],
            "leg": leg,
            "about": "",
            **{name: _word(marks(getattr(call, name))) for name, marks in _MARKS.items()},
        }
        for row, (call, name, leg) in enumerate(
            zip(plan.calls(), plan.trip_names(), plan.leg.tolist(), strict=True)
        )
    ]
    rows[0]["about"] = about_cell(scenario, plan)
    return rows


def _word(mark: IntEnum) -> str:
    return mark.name.lower().replace("_", "-") if mark else ""


def _bound_s(time_ms: int) -> float | None:
    return None if time_ms <= LONG_AGO_MS else time_ms / 1000


def read_plan(
    path: Path, scenario: Scenario, on_notice: Callable[[str], None] | None = None
) -> Plan:
    """Return the plan in a file, on this scenario's line.

    Raises InputError if it cannot run there.
    """
    records = read_records(
        path,
        _REQUIRED,
        numbers=("call", *_TIMES, *_FOR_PEOPLE),
        names={"planned_trip": [trip.name for trip in scenario.trips]},
        expected=scenario.line.stations,
    )
    plan = plan_from_records(records, scenario, str(path))
    if on_notice and (lines := sorted(_lines_with_other_times(records, plan))):
        on_notice(
            f"{path}, line {lines[0]}: arrival_s and departure_s are not read, and on "
            f"{len(lines):,} of the rows they differ from the times that the plan gives here. To "
            f"move a train, edit {', '.join(_TIMES[:-1])} or {_TIMES[-1]}."
        )
    return plan


def _lines_with_other_times(
    records: Sequence[tuple[int, dict[str, str]]], plan: Plan
) -> Iterator[int]:
    """Rounding to the second is no edit."""
    in_order = sorted(records, key=lambda record: float(record[1]["call"]))
    for (line, row), *times_ms in zip(in_order, plan.arrival_ms, plan.departure_ms, strict=True):
        try:
            if any(
                row.get(column) and abs(float(row[column]) - time_ms / 1000) >= 1
                for column, time_ms in zip(_FOR_PEOPLE, times_ms, strict=True)
            ):
                yield line
        except ValueError:
            yield line


def plan_from_records(
    records: Sequence[tuple[int, dict[str, str]]], scenario: Scenario, source: str
) -> Plan:
    """Make a plan from line numbers and text cells. `source` opens each error message."""
    if len(records) > 2 * limits.MAX_CALLS:
        raise InputError(f"{source}: more than {2 * limits.MAX_CALLS:,} calls. Is it a plan?")
    trips = {trip.name: number for number, trip in enumerate(scenario.trips)}
    numbered = []
    for line_number, row in records:
        place = f"{source}, line {line_number}"
        order = _number(row, "call", place, 0, 10**9)
        numbered.append((order, place, _call(row, place, scenario, trips)))
    cell = next((row["about"] for _, row in records if row["about"]), "")
    made_for, *orders, sightings = read_about(cell, source, scenario, trips)
    announced = replace(scenario, disruptions=made_for, sightings=sightings)
    _, places, calls = zip(*sorted(numbered, key=lambda each: each[0]), strict=True)
    check_calls(announced, calls, places)
    try:
        return make_plan(announced, calls, *orders)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _call(
    row: dict[str, str],
    place: str,
    scenario: Scenario,
    trips: dict[str, int],
) -> Call:
    trip = _as_written(row["planned_trip"], trips)
    if trip not in trips:
        raise InputError(
            f"{place}: the scenario has no trip {trip!r}. The plan was made for another timetable "
            "or period; use its scenario, or make a new plan."
        )
    if row["direction"].lower() not in DIRECTIONS:
        raise InputError(f"{place}, direction: {suggest(row['direction'], DIRECTIONS)}")
    digits = row["vehicle"].removeprefix("V")
    if not (digits.isdecimal() and len(digits) < 7 and int(digits)):
        raise InputError(f"{place}, vehicle: {row['vehicle']!r} is not valid. Write V1, V2, ...")
    earliest_ms = [
        to_ms(_number(row, key, place, -limits.MAX_TIME_S, 4 * limits.MAX_TIME_S))
        if row[key]
        else LONG_AGO_MS
        for key in _TIMES[1:]
    ]
    return Call(
        *Trip.of_leg(
            trips[trip], int(_number(row, "leg", place, 0, len(Role) * LEGS_PER_ROLE - 1))
        ),
        int(digits) - 1,
        DIRECTIONS.index(row["direction"].lower()),
        scenario.line.index(_as_written(row["station"], scenario.line.stations), place),
        to_ms(_number(row, "dwell_s", place, 0, limits.MAX_DURATION_S)),
        *earliest_ms,
        *(_mark(row.get(name, ""), marks, f"{place}, {name}") for name, marks in _MARKS.items()),
    )


def _mark(cell: str, marks: type[IntEnum], place: str) -> int:
    words = {_word(mark): mark for mark in marks}
    word = cell.strip().lower().replace(" ", "-").replace("_", "-")
    if word not in words and word != marks(0).name.lower():
        choices = " or ".join(filter(None, words))
        raise InputError(f"{place}: {cell!r:.40} is not valid. Write {choices}, or leave it blank.")
    return words.get(word, 0)


def _as_written(cell: str, known: Any) -> str:
    """Undo the apostrophe that keeps a spreadsheet from reading a name as a formula."""
    return cell if cell in known else cell.removeprefix("'")


def _number(row: dict[str, str], column: str, place: str, low: float, high: float) -> float:
    try:
        value = float(row[column])
    except ValueError:
        value = parse_number(row[column], f"{place}, {column}")
    if not low <= value <= high:
        raise InputError(f"{place}, {column}: {row[column]} is not valid. Give {low} to {high}.")
    return value
