"""From the checked keys of a file to a Scenario: the checks that span several keys."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from scenarios import limits
from scenarios.clock import format_clock
from scenarios.demand.read import read_demand
from scenarios.demand.shape import shape_demand, unshaped
from scenarios.errors import InputError
from scenarios.memo import Memo
from scenarios.model import Disruption, Line, Period, Scenario
from scenarios.notices import scenario_notices
from scenarios.schema import DisruptionTable, LineTable, Rules, ScenarioFile
from scenarios.service import planned_trips

Value = TypeVar("Value")
_UNLIMITED_TRAINS = 10_000


def resolve(file: ScenarioFile, folder: Path, default_name: str, memo: Memo) -> Scenario:
    """The scenario that `file` describes, its paths taken from `folder`."""
    _check_order("period", file.period.start, file.period.end)
    _check_rules(file.rules)
    period = Period(file.period.start, file.period.end, file.period.drain_s)
    line = _line(file.line, file.rules)
    disruptions = sorted(_disruptions(file.disruption, line), key=lambda each: each.start_s)
    running_from_s = min([period.start_s, *(each.start_s for each in disruptions)])
    trips = memo.call(planned_trips, file.service, line, period, running_from_s, folder)
    demand, reading_notices = memo.call(read_demand, unshaped(file.demand), line, period, folder)
    demand, shaping_notices = shape_demand(demand, file.demand, line, period)
    scenario = Scenario(
        name=file.name or default_name,
        period=period,
        line=line,
        rules=file.rules,
        trips=trips,
        demand=demand,
        disruptions=tuple(disruptions),
        accounting=file.accounting,
        recovery_s=file.optimize.recovery_s,
        feed=file.feed,
    )
    notices = (*reading_notices, *shaping_notices, *scenario_notices(scenario))
    return replace(scenario, notices=notices)


def _check_order(table: str, start_s: float, end_s: float) -> None:
    if end_s <= start_s:
        raise InputError(
            f"{table}.end: {format_clock(end_s)} is not after {table}.start, "
            f"{format_clock(start_s)}. Give a later end; past midnight, count on from 24:00 "
            f'(the next day\'s {format_clock(end_s)} is "{format_clock(end_s + 86400)}").'
        )


def _check_rules(rules: Rules) -> None:
    for low, high in (("dwell_min_s", "dwell_max_s"), ("departure_headway_s", "headway_max_s")):
        low_s, high_s = getattr(rules, low), getattr(rules, high)
        if low_s is not None and high_s is not None and low_s > high_s:
            raise InputError(
                f"rules.{high}: {high_s:g} is below rules.{low}, {low_s:g}. Make it at least that."
            )


def _line(table: LineTable, rules: Rules) -> Line:
    for key in ("stations", "station_ids"):
        for name, times in Counter(getattr(table, key)).items():
            if times > 1:
                raise InputError(f"line.{key}: {name!r} stands {times} times. Make each unique.")
    count = len(table.stations)
    run_s = _each(table.run_s, count - 1, "run_s", "section", required=True)
    headway_s = rules.departure_headway_s
    line = Line(
        stations=tuple(table.stations),
        run_s=run_s,
        dwell_s=_each(table.dwell_s, count, "dwell_s", "station", required=True),
        section_trains=_each(table.section_trains, count - 1, "section_trains", "section")
        or tuple(math.ceil(each / headway_s) if headway_s else _UNLIMITED_TRAINS for each in run_s),
        safe_crowd=_each(table.safe_crowd, count, "safe_crowd", "station"),
        station_ids=_each(table.station_ids, count, "station_ids", "station"),
        latitudes=_each(table.latitudes, count, "latitudes", "station"),
        longitudes=_each(table.longitudes, count, "longitudes", "station"),
    )
    if sum(line.run_s) + sum(line.dwell_s) > limits.MAX_DURATION_S:
        raise InputError("line.run_s: one trip would take over a day. Give the times in seconds.")
    turnbacks = frozenset(line.index(name, "line.turnbacks") for name in table.turnbacks)
    return replace(line, turnbacks=turnbacks)


def _each(
    values: list[Value] | Value, count: int, key: str, unit: str, *, required: bool = False
) -> tuple[Value, ...]:
    if not isinstance(values, list):
        return (values,) * count
    if len(values) != count and (values or required):
        raise InputError(f"line.{key}: {len(values)} given. Give {count} values, one per {unit}.")
    return tuple(values)


def _disruptions(tables: Sequence[DisruptionTable], line: Line) -> Iterator[Disruption]:
    for number, table in enumerate(tables):
        key = "disruption" if len(tables) == 1 else f"disruption[{number}]"
        low, high = sorted(
            (line.index(table.from_, f"{key}.from"), line.index(table.to, f"{key}.to"))
        )
        if low == high:
            raise InputError(f"{key}.to: the same as {key}.from. Name the two ends of the closure.")
        if (table.end is None) == (table.duration_s is None):
            raise InputError(f"{key}.end: give either end or duration_s.")
        end_s = table.start + table.duration_s if table.duration_s else table.end or 0
        _check_order(key, table.start, end_s)
        yield Disruption(low, high, table.start, end_s, table.response)
