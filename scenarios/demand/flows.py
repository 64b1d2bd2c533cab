"""One form for every demand table: passengers by origin, destination and time of an average day."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.demand.body import Body, read_amounts, read_body
from scenarios.demand.layout import MOVEMENTS, Layout
from scenarios.demand.names import role_of
from scenarios.demand.stations import NO_STATION, Stations
from scenarios.demand.timing import NO_DAY, Timing, format_day, read_timing
from scenarios.errors import InputError
from scenarios.model import Period
from scenarios.schema import DemandTable
from scenarios.tables.sheet import column_of
from scenarios.tables.text import fold
from scenarios.tables.times import DAY_S

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
_IDENTIFIER = re.compile(r"card|卡|(?:\b|_)id$", re.IGNORECASE)


@dataclass
class Flows:
    """Passengers spread evenly over `[start_s, end_s)`, or at a moment if the two are equal.

    Stations are numbered as `Stations.number` does. An entry has NO_STATION for its destination,
    and an exit for its origin. A `steady` flow also holds before and after its band.
    """

    origin: Integers
    destination: Integers
    start_s: Floats
    end_s: Floats
    amount: Floats
    at_exit: bool = False
    steady: bool = False
    remarks: list[str] = field(default_factory=list)

    def take(self, rows: NDArray[np.bool_] | Integers) -> "Flows":
        return replace(
            self,
            origin=self.origin[rows],
            destination=self.destination[rows],
            start_s=self.start_s[rows],
            end_s=self.end_s[rows],
            amount=self.amount[rows],
        )

    def share_within(self, start_s: float | Floats, end_s: float | Floats) -> Floats:
        """How much of each flow lies in `[start_s, end_s)`."""
        length_s = self.end_s - self.start_s
        overlap_s = (np.minimum(self.end_s, end_s) - np.maximum(self.start_s, start_s)).clip(0)
        inside = (self.start_s >= start_s) & (self.start_s < end_s)
        return np.divide(overlap_s, length_s, out=inside.astype(np.float64), where=length_s > 0)


def read_flows(
    layout: Layout,
    table: DemandTable,
    stations: Stations,
    period: Period,
    *,
    moments: bool = False,
    movement: str = "entries",
) -> Flows:
    """The table's flows. Counts that do not say which way they go are of `movement`."""
    body = read_body(layout, table)
    timing = read_timing(body, table, moments=moments)
    amounts = read_amounts(body, table)
    origin, destination = _ends(body, stations, movement, may_be_blank=moments)
    if moments:
        _check_single_trips(body, amounts)
    elif not layout.values:
        raise InputError(
            f"{layout.sheet.place(layout.header.line)}: no column counts passengers. Name it in "
            "demand.columns.count or demand.columns.per_hour, or give a file with one row per "
            "trip as demand.passengers."
        )

    def each_cell(column: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(column, amounts.shape).flatten()

    origin, destination, start_s, end_s, amount, day = map(
        each_cell, (origin, destination, timing.start_s, timing.end_s, amounts, timing.day)
    )
    flows = Flows(origin, destination, start_s, end_s, amount, timing.at_exit, remarks=body.remarks)
    if layout.is_matrix:
        side = "origins" if "origin" in layout.columns else "destinations"
        flows.remarks.append(f"rows are {side} (demand.rows)")
    if not moments:
        _remark_on_repeats(flows, day)
    _settle_units(flows, layout, table, timing, period)
    return _average_day(flows, day, table, period, str(layout.sheet))


def _ends(
    body: Body, stations: Stations, movement: str, *, may_be_blank: bool
) -> tuple[Integers, Integers]:
    layout = body.layout

    def down(role: str) -> Integers:
        column = layout.columns[role]

        def number(name: str) -> int:
            if not name and not may_be_blank:
                raise ValueError("the station is missing. Name it on every row.")
            return stations.number(name, lambda: body.place(column, name))

        return np.array(body.parse(column, number), np.int64)[:, None]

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


def _entering(body: Body, movement: str) -> NDArray[np.bool_]:
    layout = body.layout
    if "movement" in layout.columns and not layout.values[0].movement:

        def enters(text: str) -> bool:
            if role := role_of(text, MOVEMENTS):
                return role == "entries"
            raise ValueError(f'{text!r:.40} is not a way through a gate. Write "entry" or "exit".')

        column = layout.columns["movement"]
        if any(role_of(text, MOVEMENTS) for text in set(body.texts(column))):
            return np.array(body.parse(column, enters))[:, None]
    return np.array([[(each.movement or movement) == "entries" for each in layout.values]])


def _check_single_trips(body: Body, amounts: Floats) -> None:
    layout = body.layout
    if "per_hour" in layout.columns:
        raise InputError(f"{layout.sheet}: these are rates. Give the file as demand.od.")
    for row in np.flatnonzero(amounts[:, 0] % 1)[:1]:
        raise InputError(
            f"{layout.sheet.place(body.rows[row].line)}: {amounts[row, 0]:g} is not a whole number "
            "of passengers. Round it, or give estimates as demand.od."
        )
    for column, cell in enumerate(() if layout.values else layout.header.cells):
        small = all(
            text.isdecimal() and len(text) < 4 for text in column_of(body.rows[:100], column)
        )
        if small and column not in layout.columns.values() and not _IDENTIFIER.search(cell):
            body.remarks.append(f"a row is one trip, and {cell!r} no count (demand.columns.count)")


def _remark_on_repeats(flows: Flows, day: Integers) -> None:
    keys = np.array([flows.origin, flows.destination, day, np.nan_to_num(flows.start_s)])
    keys = keys[:, np.lexsort(keys)]
    if repeats := int((keys[:, 1:] == keys[:, :-1]).all(axis=0).sum()):
        flows.remarks.append(
            f"counts for the same stations and time are added up, {repeats:,} in all "
            "(demand.where picks rows)"
        )


def _settle_units(
    flows: Flows, layout: Layout, table: DemandTable, timing: Timing, period: Period
) -> None:
    """Turn rates into passengers, and give the period to a table that has no times."""
    keys = [key for key in ("span_s", "period_share") if getattr(table, key) is not None]
    timed = np.isfinite(timing.start_s).any()
    are_rates = "per_hour" in layout.columns
    if keys and (timed or are_rates):
        raise InputError(
            f"demand.{keys[0]}: {layout.sheet} says itself what time it covers. Remove the key."
        )
    if len(keys) > 1:
        raise InputError("demand.period_share: give either span_s or period_share.")
    if not timed:
        flows.start_s[:], flows.end_s[:], flows.steady = period.start_s, period.end_s, True
    length_s = flows.end_s - flows.start_s
    if are_rates:
        flows.amount *= length_s / 3600
    elif table.period_share is not None:
        flows.remarks.append(f"{100 * table.period_share:.4g}% of it is read (demand.period_share)")
        flows.amount *= table.period_share
    elif table.span_s is not None:
        flows.remarks.append(f"its counts cover {table.span_s / 3600:.4g} h (demand.span_s)")
        flows.amount *= length_s / table.span_s
    elif not timed and [fold(layout.heading(m)) for m in MOVEMENTS] == ["boardings", "alightings"]:
        # The same names mean the same as in the table [demand.counts].
        flows.remarks.append("boardings and alightings are per hour (demand.span_s)")
        flows.amount *= length_s / 3600
    elif not timed and len(flows.amount):
        raise InputError(
            f"{layout.sheet}: the table does not say what time its counts cover. Set "
            "demand.period_share to the share of them that falls in the period (0.2 for a fifth of "
            "a daily table), or demand.span_s to the time they cover (3600 for one hour). If a "
            "column holds the time, name it in demand.columns.time."
        )


def _average_day(
    flows: Flows, day: Integers, table: DemandTable, period: Period, place: str
) -> Flows:
    # The small hours of a calendar day belong to the service day before it.
    night = np.zeros(len(day), np.bool_)
    if period.end_s > DAY_S and not (flows.start_s >= DAY_S).any():
        night = (flows.start_s < period.end_s - DAY_S + 3600) & (flows.end_s <= period.start_s)
        flows.start_s[night] += DAY_S
        flows.end_s[night] += DAY_S
    if table.date:
        _check_dates(np.unique(day), table, place)
        chosen = np.isin(day - night, [date.toordinal() for date in table.date])
        if others := flows.amount[~chosen].sum():
            flows.remarks.append(f"{others:,.0f} more are of other days (demand.date)")
        flows, day, night = flows.take(chosen), day[chosen], night[chosen]
    # Days with nothing in the period, such as the tail of a night, must not thin the average.
    inside = flows.share_within(period.start_s, period.end_s) > 0
    found = max(1, *(len(np.unique(day[inside & (night == part)])) for part in (False, True)))
    days = table.days or found
    if days > 1:
        key = "days" if table.days else "date"
        flows.remarks.append(f"these are averages of {days:g} days (demand.{key})")
        flows.amount = flows.amount / days
    return flows


def _check_dates(days: Integers, table: DemandTable, place: str) -> None:
    if not (days != NO_DAY).any():
        raise InputError(
            f"demand.date: {place} has no dates. Remove the key, or name the column of dates in "
            "demand.columns.date."
        )
    for date in table.date:
        if date.toordinal() not in days:
            listed = ", ".join(map(format_day, days))
            if len(days) > 5:
                listed = f"{len(days)} days from {format_day(days[0])} to {format_day(days[-1])}"
            raise InputError(f"demand.date: {place} has no rows of {date}. It has {listed}.")
