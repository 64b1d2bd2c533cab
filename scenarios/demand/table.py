"""Read a table, whatever its layout, as the flows of an average day."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.clock import format_clock
from scenarios.demand.across import Unpivoted
from scenarios.demand.body import Body, read_amounts, read_body
from scenarios.demand.cells import Cells
from scenarios.demand.days import Days, average_days, choose_days, move_small_hours, read_days
from scenarios.demand.faults import faulty_cells, settle_faults
from scenarios.demand.flows import Flows, Integers, Mask
from scenarios.demand.layout import MOVEMENTS, Layout
from scenarios.demand.meanings import movement_of
from scenarios.demand.names import is_total
from scenarios.demand.overlaps import settle_overlaps
from scenarios.demand.reading import ColumnRead, Reading
from scenarios.demand.registers import settle_running_totals
from scenarios.demand.repeats import settle_repeats
from scenarios.demand.scope import Scope
from scenarios.demand.stations import NO_STATION, Stations
from scenarios.demand.timing import Timing, read_timing
from scenarios.errors import InputError
from scenarios.schema import DemandTable
from scenarios.spelling import fold
from scenarios.tables.sheet import column_of

_IDENTIFIER = re.compile(r"card|卡|(?:\b|_)id$", re.IGNORECASE)


def read_flows(
    layout: Layout,
    table: DemandTable,
    scope: Scope,
    reading: Reading,
    *,
    moments: bool = False,
    movement: str = "entries",
) -> Flows:
    """Read the table's flows. Counts that do not say which way they go are of `movement`."""
    body = read_body(layout, table, reading, scope.stations.knows)
    timing = read_timing(body, table, moments=moments)
    days = read_days(body, table, timing)
    cells = _cells(body, table, scope, timing, days, movement, moments=moments)
    if moments:
        _check_single_trips(cells)
    elif not layout.values:
        raise InputError(
            f"{layout.sheet.place(layout.header.line)}: no column counts passengers. Name it in "
            "demand.columns.count or demand.columns.per_hour, or give a file with one row per "
            "trip as demand.passengers."
        )
    if "station" in layout.columns:
        settle_running_totals(cells, table)
    elif table.cumulative:
        raise InputError("demand.cumulative: only demand.counts may be running totals. Remove it.")
    move_small_hours(cells, days)
    choose_days(cells, days, table)
    unplaced = np.zeros_like(cells.kept)
    for column in body.faults.keys() & set(layout.label_columns):
        unplaced |= cells.kept & faulty_cells(cells, column)
    cells.kept &= ~unplaced
    settle_repeats(cells, table, dated=days.dated, moments=moments)
    _settle_units(cells, table, timing, days)
    if not moments:
        settle_overlaps(cells, table, dated=days.dated)
    settle_faults(cells, table, unplaced)
    # The rows that are refused may be just those of the entries, or of the exits.
    reading.ways_unclear |= bool(reading.doubts and unplaced.any() and "movement" in layout.columns)
    reading.tables.append(average_days(cells, days, table))
    reading.columns += _columns_read(body, timing, movement)
    return reading.tables[-1].flows


def _cells(
    body: Body,
    table: DemandTable,
    scope: Scope,
    timing: Timing,
    days: Days,
    movement: str,
    *,
    moments: bool,
) -> Cells:
    layout, amounts = body.layout, read_amounts(body, table)
    origin, destination = _ends(body, scope.stations, movement, may_be_blank=moments)

    def each_cell(values: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(values, amounts.shape).flatten()

    origin, destination, start_s, end_s, amount = map(
        each_cell, (origin, destination, timing.start_s, timing.end_s, amounts)
    )
    flows = Flows(origin, destination, start_s, end_s, amount, timing.at_exit, remarks=body.remarks)
    if layout.is_matrix:
        side = "origins" if "origin" in layout.columns else "destinations"
        body.remarks.append(f"rows are {side} (demand.rows)")
    row = each_cell(np.arange(len(body.rows))[:, None])
    column = each_cell(np.array([each.column for each in layout.values] or [-1]))
    none = np.zeros(len(row), np.bool_)
    return Cells(body, scope, flows, row, column, days.day[row], none, np.zeros_like(row), ~none)


def _ends(
    body: Body, stations: Stations, movement: str, *, may_be_blank: bool
) -> tuple[Integers, Integers]:
    layout = body.layout

    def down(role: str) -> Integers:
        column = layout.columns[role]

        def number(name: str) -> int:
            if not name and not may_be_blank:
                raise ValueError("the station is missing. Name it on every row.")
            stations.find(name)  # a name that may mean several is a fault like any other
            return stations.number(name, lambda: body.place(column, name))

        return np.array(body.parse(column, number, NO_STATION), np.int64)[:, None]

    if layout.is_matrix:
        place = layout.sheet.place(layout.header.line)
        across = np.array([[stations.number(v.station, lambda: place) for v in layout.values]])
        if "origin" in layout.columns:
            return down("origin"), across
        return across, down("destination")
    if "station" not in layout.columns:
        return down("origin"), down("destination")
    station, entering = down("station"), _entering(body, movement)
    return np.where(entering, station, NO_STATION), np.where(entering, NO_STATION, station)


def _entering(body: Body, movement: str) -> Mask:
    layout = body.layout
    if "movement" not in layout.columns:
        return np.array([[(each.movement or movement) == "entries" for each in layout.values]])
    column = layout.columns["movement"]
    ways = {text: way for text in dict.fromkeys(body.texts(column)) if (way := movement_of(text))}
    said = [f"{text} as {way}" for text, way in ways.items()]
    body.details[column] = ", ".join(said)
    if any(fold(text) not in ("entry", "exit", *MOVEMENTS) for text in ways):
        body.remarks.append(f"column {layout.name(column)} is read with {' and '.join(said)}")

    def enters(text: str) -> bool:
        if text not in ways:
            raise ValueError(
                f'{text!r:.40} is not a way through a gate. Write "entry" or "exit", or leave such '
                "rows out with demand.where."
            )
        return ways[text] == "entries"

    return np.array(body.parse(column, enters, True), np.bool_)[:, None]


def _check_single_trips(cells: Cells) -> None:
    body, layout, amount = cells.body, cells.body.layout, cells.flows.amount
    if "per_hour" in layout.columns:
        raise InputError(f"{layout.sheet}: these are rates. Give the file as demand.od.")
    for cell in np.flatnonzero(amount % 1 > 0)[:1]:
        body.reading.doubt(
            f"{layout.sheet.place(cells.line(cell))}: {amount[cell]:g} is not a whole number "
            "of passengers. Round it, or give estimates as demand.od."
        )
    for column, heading in enumerate(() if layout.values else layout.header.cells):
        small = all(
            text.isdecimal() and len(text) < 4 for text in column_of(body.rows[:100], column)
        )
        if small and column not in layout.columns.values() and not _IDENTIFIER.search(heading):
            body.remarks.append(
                f"a row is one trip, and {heading!r} no count (demand.columns.count)"
            )


def _settle_units(cells: Cells, table: DemandTable, timing: Timing, days: Days) -> None:
    """Turn rates into passengers, and give the period to a table that has no times."""
    flows, layout, period = cells.flows, cells.body.layout, cells.scope.period
    doubt = cells.body.reading.doubt
    keys = [key for key in ("span_s", "period_share") if getattr(table, key) is not None]
    are_rates = "per_hour" in layout.columns
    if keys and (timing.timed or are_rates):
        doubt(f"demand.{keys[0]}: {layout.sheet} says itself what time it covers. Remove the key.")
    elif len(keys) > 1:
        doubt("demand.period_share: give either span_s or period_share.")
    if not timing.timed:
        flows.start_s[:], flows.end_s[:], flows.steady = period.start_s, period.end_s, True
    length_s = flows.end_s - flows.start_s
    as_in_lists = [fold(layout.heading(m)) for m in MOVEMENTS] == ["boardings", "alightings"]
    if are_rates:
        flows.amount *= length_s / 3600
    elif timing.timed or not len(flows.amount):
        return
    elif table.period_share is not None:
        flows.remarks.append(f"{100 * table.period_share:.4g}% of it is read (demand.period_share)")
        flows.amount *= table.period_share
    elif table.span_s is not None:
        flows.remarks.append(f"its counts cover {table.span_s / 3600:.4g} h (demand.span_s)")
        flows.amount *= length_s / table.span_s
    elif as_in_lists:
        # The same names mean the same as in the table [demand.counts].
        if days.column is not None or len(cells.weekdays) < 7:
            cells.body.reading.warnings.append(
                f"{layout.sheet.path.name}: boardings and alightings are taken as per hour, though "
                "the rows name days. If they are of whole days, set demand.period_share."
            )
        flows.remarks.append("boardings and alightings are per hour (demand.span_s)")
        flows.amount *= length_s / 3600
    else:
        doubt(
            f"{layout.sheet}: the table does not say what time its counts cover. Set "
            "demand.period_share to the share of them that falls in the period (0.2 for a fifth of "
            "a daily table), or demand.span_s to the time they cover (3600 for one hour). If a "
            "column holds the time, name it in demand.columns.time."
        )


def _columns_read(body: Body, timing: Timing, movement: str) -> list[ColumnRead]:
    layout, details = body.layout, {}
    roles = {column: role for role, column in layout.columns.items() if role not in timing.unread}
    of_stations = "station" in layout.columns and "movement" not in layout.columns
    for number, each in enumerate(layout.values):
        role = each.movement or (movement if of_stations else "count")
        roles[each.column] = "per_hour" if roles.get(each.column) == "per_hour" else role
        if each.station:
            details[each.column] = (
                f"{'to' if 'origin' in layout.columns else 'from'} {each.station}"
            )
        elif each.time:
            band_s = timing.start_s[0, number], timing.end_s[0, number]
            details[each.column] = "-".join(map(format_clock, band_s))
    details |= body.details
    sheet = layout.sheet
    name = sheet.path.name if sheet.name is None else f"{sheet.path.name}, sheet {sheet.name!r}"
    found = [
        ColumnRead(
            name,
            column + 1,
            heading,
            roles.get(column, "label" if column in details else "not read"),
            details.get(column, ""),
        )
        for column, heading in enumerate(layout.header.cells)
    ]
    if not isinstance(sheet, Unpivoted):
        return found
    found = [each._replace(column=c + 1) for each, c in zip(found, sheet.labels, strict=False)]
    for column, station, way in sheet.counts:
        role = movement_of(way) or ("count" if "movement" in layout.columns else movement)
        is_sum = is_total(way) or is_total(station, station=True)
        read = ("not read", "a total") if is_sum else (role, f"at {station}")
        found.append(ColumnRead(name, column + 1, sheet.header[column], *read))
    return sorted(found)
