"""The days of a demand table: read them, choose among them, and average over them."""

import calendar
import datetime
from dataclasses import dataclass

import numpy as np

from scenarios.demand.body import Body
from scenarios.demand.cells import Cells, grouped
from scenarios.demand.flows import Counted, Integers, Mask
from scenarios.demand.infer import MONTH_WORDS
from scenarios.demand.meanings import WEEKDAYS, days_of, says_average
from scenarios.demand.names import words
from scenarios.demand.reading import some
from scenarios.demand.stations import NO_STATION
from scenarios.demand.timing import Timing
from scenarios.schema import DemandTable
from scenarios.tables import times

NO_DAY = 0
_SOME_YEAR = 2001  # for months that have none


@dataclass
class Days:
    """Each row's day as an ordinal, or NO_DAY. A month is its first day.

    `certain` says that the days of the week are known too.
    """

    day: Integers
    column: int | None = None
    monthly: bool = False
    certain: bool = True

    @property
    def dated(self) -> bool:
        return self.column is not None and not self.monthly


def read_days(body: Body, table: DemandTable, timing: Timing) -> Days:
    """The days, which stand alone or before the times."""
    column, stamps = timing.date_column, timing.stamps
    if column is None or not body.rows:
        return Days(np.full(len(body.rows), NO_DAY))
    layout, texts = body.layout, body.texts(column)
    if column == layout.columns.get("date") and any(map(times.month_number, set(texts))):
        return _from_pieces(body, column)
    date_of = {
        text: (stamps.get(text) or times.split_moment(text))[0] or text for text in set(texts)
    }
    orders = [table.date_order] if table.date_order else times.date_orders(set(date_of.values()))
    found = {date: [times.parse_date(date, o) for o in orders] for date in set(date_of.values())}
    real = [each for each in found.values() if each[0]]
    certain = all(len(set(each)) == 1 for each in real)
    # A spreadsheet stores a month as its first day.
    firsts = [k for k in range(len(orders)) if all((d := e[k]) and d.day == 1 for e in real)]
    of_months = bool(MONTH_WORDS.intersection(words(layout.header.cell(column))))
    several = certain and len({each[0] for each in real}) > 1
    monthly = not real or bool(firsts and (of_months or several))
    monthly &= bool(real) or any(map(times.is_month, found))
    if table.date and not certain and not monthly:  # an average needs only to tell the days apart
        text = next(text for text in texts if len(set(found[date_of[text]])) > 1)
        body.reading.doubt(
            f"{body.place(column, text)}: {text!r} may be either of two dates. Set "
            'demand.date_order to "day-first" or "month-first".'
        )

    def day(text: str) -> int:
        dates = found[date_of[text]]
        date = dates[firsts[0]] or times.parse_month(text) if monthly else dates[0]
        if date is None:
            raise ValueError(f"{text!r:.40} is not a date. Write it like 2025-08-05.")
        return date.toordinal()

    return Days(np.array(body.parse(column, day, NO_DAY)), column, monthly, certain or monthly)


def _from_pieces(body: Body, column: int) -> Days:
    """The month stands alone, and the year and the day may have columns of their own."""
    columns = body.layout.columns

    def month(text: str) -> int:
        if (number := times.month_number(text)) is None:
            raise ValueError(f"{text!r:.40} is not a month. Write it like 2025-08.")
        return number

    def piece(name: str, default: int, most: int) -> list[int]:
        def number(text: str) -> int:
            if not (text.isdecimal() and 1 <= int(text) <= most):
                raise ValueError(f"{text!r:.40} is not a {name}. Write its number.")
            return int(text)

        if name not in columns:
            return [default] * len(body.rows)
        return body.parse(columns[name], number, default)

    dates = piece("year", _SOME_YEAR, 9998), body.parse(column, month, 1), piece("day", 1, 31)
    day = [datetime.date(y, m, 1).toordinal() + d - 1 for y, m, d in zip(*dates, strict=True)]
    return Days(np.array(day), column, "day" not in columns, "year" in columns)


def move_small_hours(cells: Cells, days: Days) -> None:
    """If the period passes 24:00, the small hours belong to the service day before them."""
    flows, period = cells.flows, cells.scope.period
    if period.end_s > times.DAY_S:
        cells.night = flows.start_s < period.end_s - times.DAY_S + 3600
        cells.night &= flows.end_s <= period.start_s
        flows.start_s[cells.night] += times.DAY_S
        flows.end_s[cells.night] += times.DAY_S
        cells.day -= cells.night & days.dated & (cells.day != NO_DAY)


def choose_days(cells: Cells, days: Days, table: DemandTable) -> None:
    """Keep the days that `demand.date` names."""
    if not table.date or not len(cells.day):
        return
    sheet, doubt = cells.body.layout.sheet, cells.body.reading.doubt
    if not days.dated:
        doubt(
            f"demand.date: {sheet} has no dates. Remove the key, or name the column of dates in "
            "demand.columns.date."
        )
        return
    known = np.setdiff1d([days.day[cells.row], cells.day], NO_DAY)
    chosen = [NO_DAY]
    for date in table.date:
        if isinstance(date, str):
            found = known[np.isin(_weekday(known), list(days_of(date)))]
        else:
            found = known[known == date.toordinal()]
        chosen += found.tolist()
        if not len(found) and days.certain:
            doubt(f"demand.date: {sheet} has no rows of {date}. It has {_listed(known)}.")
    if len(chosen) > 1:
        cells.kept &= np.isin(cells.day, chosen)
    if others := np.nansum(cells.flows.amount[~cells.kept]):
        cells.body.remarks.append(f"{others:,.0f} more are of other days (demand.date)")


def average_days(cells: Cells, days: Days, table: DemandTable) -> Counted:
    """Return the kept counts, divided by the number of days that they add up."""
    flows, body, period = cells.flows, cells.body, cells.scope.period
    # Days with nothing in the period, such as the tail of a night, must not thin the average.
    inside = cells.kept & (flows.share_within(period.start_s, period.end_s) > 0)
    sample = grouped(cells.day, cells.sample)
    found = max(1, *(len(np.unique(sample[inside & (cells.night == x)])) for x in (False, True)))
    present = np.unique(cells.day[inside if inside.any() else cells.kept])
    if days.column is not None and len(present):
        said = _listed(present, days), body.details.get(days.column)
        body.details[days.column] = ", ".join(filter(None, said))
    if days.monthly and table.days is None and len(present):
        _doubt_months(cells, days, present, found)
    by_station = "station" in body.layout.columns
    if table.days is None and found > 1 and by_station and _is_one_day_each(cells, sample, inside):
        body.remarks.append("each station was counted on one day, and is read as it stands")
        found, sample = 1, np.zeros_like(sample)
    weekend = ~np.isin(_weekday(present), list(WEEKDAYS))
    if days.dated and days.certain and not table.date and 0 < weekend.sum() < len(weekend):
        body.reading.warnings.append(
            f"{body.layout.sheet.path.name}: the average mixes weekdays with Saturdays or Sundays "
            f"({weekend.sum()} of {len(weekend)} days). For a working day, set "
            'demand.date = "weekdays".'
        )
    if (count := table.days or found) > 1:
        key = "days" if table.days or days.monthly else "date"
        of = f"{count:g} {'months' if days.monthly and not table.days else 'days'} (demand.{key})"
        if cells.averaged and not table.days:
            of = f"{count} sets of rows, by {some(map(repr, cells.averaged))}"
        body.remarks.append(f"these are averages of {of}")
        flows.amount /= count
    samples, firsts = np.unique(sample[inside], return_index=True)
    number = np.full(sample.max(initial=0) + 1, -1)
    number[samples] = np.arange(len(samples))
    is_named = days.dated and days.certain and not cells.averaged
    names = [_listed(day) if is_named else "" for day in cells.day[inside][firsts, None]]
    kept = cells.kept
    return Counted(body.layout.sheet.path.name, flows.take(kept), number[sample[kept]], names)


def _is_one_day_each(cells: Cells, sample: Integers, inside: Mask) -> bool:
    """Return whether every station was counted on a single day, though not all on the same."""
    station = np.maximum(cells.flows.origin, cells.flows.destination)
    inside = inside & (station > NO_STATION)
    _, firsts = np.unique(grouped(station[inside], sample[inside]), return_index=True)
    return bool(np.bincount(station[inside][firsts]).max(initial=0) == 1)


def _doubt_months(cells: Cells, days: Days, firsts: Integers, samples: int) -> None:
    body = cells.body
    if any(says_average(body.layout.header.cell(each.column)) for each in body.layout.values):
        return
    months = [datetime.date.fromordinal(first) for first in firsts.tolist() if first != NO_DAY]
    count = sum(
        weekday in cells.weekdays
        for month in months
        for day, weekday in calendar.Calendar().itermonthdays2(month.year, month.month)
        if day
    )
    cure = f"as demand.days = {count}"
    if len(cells.weekdays) < 7:
        cure = f"{cure} for this kind of day, less any holidays"
        cure = cure if days.certain else "for this kind of day, in demand.days"
    if days.column is not None:
        row = body.rows[cells.row[cells.kept.argmax()]]
        body.reading.doubt(
            f"{body.place_of(row, days.column)}: {row.cell(days.column)!r} is a month, so these "
            f"are totals of several days. Say of how many in all, {cure}. If each count is of one "
            f"average day already, write {samples} there."
        )


def _weekday(day: Integers) -> Integers:
    return (day - 1) % 7


def _listed(ordinals: Integers, days: Days | None = None) -> str:
    monthly = days is not None and days.monthly
    dates = [datetime.date.fromordinal(day).isoformat() for day in ordinals.tolist() if day]
    dates = [date[:7] for date in dates] if monthly else dates
    unit = "month" if monthly else "day"
    if days is not None and not days.certain:
        return f"{len(dates)} {unit}{'s' * (len(dates) != 1)}"
    if len(dates) > 5:
        return f"{len(dates)} {unit}s from {dates[0]} to {dates[-1]}"
    return ", ".join(dates)
