"""When the rows of a demand table happen: their days, and their moments or bands."""

import datetime
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.demand.body import Body
from scenarios.demand.layout import Layout
from scenarios.errors import InputError
from scenarios.schema import DemandTable
from scenarios.tables import times
from scenarios.tables.numbers import readings
from scenarios.tables.text import fold

NO_DAY = 0
_EXCEL_MOMENT = re.compile(r"([3-5]\d{4})[.,](\d{4,})")


@dataclass
class Timing:
    """By row and column of values. A moment ends as it starts; an unknown time is NaN."""

    day: NDArray[np.int64]
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    at_exit: bool


def time_role(layout: Layout, table: DemandTable) -> str | None:
    """The column that times the rows. Entry times are best, since they need no estimate."""
    roles = ["time", "hour", "exit_time"]
    if table.time_is == "exit":
        roles.insert(0, "exit_time")
    return next((role for role in roles if role in layout.columns), None)


def read_timing(body: Body, table: DemandTable, *, moments: bool) -> Timing:
    """The times of single trips if `moments`, and else of bands."""
    layout = body.layout
    role = time_role(layout, table)
    if role is None and "date" in layout.columns:
        texts = body.texts(layout.columns["date"])
        role = "date" if any(":" in text and "00:00:00" not in text for text in texts) else None
    dates = [""] * len(body.rows)
    spans = np.full((1, 1, 2), np.nan)
    if any(each.time for each in layout.values):
        hours = [_span(each.time, 3600) for each in layout.values]
        spans = np.array(hours)[None]
        known = {each.column for each in layout.values} | set(layout.columns.values())
        for column, heading in enumerate(layout.header.cells):
            if column not in known and re.search(r"\d", heading):
                body.remarks.append(f"column {heading!r} names no band and is not read")
    elif role is not None:
        column = layout.columns[role]
        texts = body.texts(column)
        stamps = {text: _split(text) for text in set(texts)}
        dates = [stamps[text][0] for text in texts]
        clocks = {text: clock for text, (_, clock) in stamps.items()}
        unit_s = _bare_unit_s(body, role, set(clocks.values()), moments)
        if not moments:  # some programs write midnight as the date alone
            clocks = {text: clock or (text and "0:00") for text, clock in clocks.items()}
        span_of = cache(lambda clock: _span(clock, unit_s))
        found = body.parse(column, lambda text: span_of(clocks[text]))
        spans = np.array(found, np.float64).reshape(-1, 1, 2)
    start_s, end_s = spans[..., 0], spans[..., 1]
    if moments:
        _refuse_bands(body, role, end_s)
        end_s = start_s
    elif np.isfinite(start_s).any():
        end_s = _band_ends(body, table, role, start_s, end_s)
    at_exit = table.time_is == "exit" or (role == "exit_time" and table.time_is is None)
    if role and any(text.endswith(("Z", "UTC")) for text in body.texts(layout.columns[role])[:99]):
        body.remarks.append("times in UTC are taken as the timetable's clock")
    return Timing(_days(body, table, role, dates)[:, None], start_s, end_s, at_exit)


def _split(text: str) -> tuple[str, str]:
    if moment := _EXCEL_MOMENT.fullmatch(text):
        return moment[1], f"{round(float('0.' + moment[2]) * times.DAY_S)} s"
    return times.split_stamp(text)


def _bare_unit_s(body: Body, role: str, clocks: set[str], moments: bool) -> float | None:
    """What a plain number counts in the time column, or None if that is not clear."""
    heading = body.layout.heading(role)
    if role == "hour" or "hour" in fold(heading):
        return 3600
    if heading.lower().endswith(("_s", "(s)", "[s]")):
        return 1
    bare = [clock for clock in clocks if ":" not in clock and readings(clock)]
    if not bare or len(bare) < len(clocks) or any(re.match(r"0\d", clock) for clock in bare):
        return None
    latest = max(min(readings(clock).values()) for clock in bare)
    if 0 < latest < 1:
        return times.DAY_S
    if moments and latest > 2400:
        body.remarks.append(f"the numbers in {heading!r} are seconds after midnight")
        return 1
    return None


def _span(text: str, unit_s: float | None) -> tuple[float, float]:
    """The start, and the end or NaN."""
    band = times.parse_band(text)
    start_s = band[0] if band else times.parse_time(text)
    if start_s is None and re.fullmatch(r"\d+ s", text):
        start_s = float(text[:-2])
    if start_s is None and unit_s and (numbers := readings(text)):
        start_s = round(min(numbers.values()) * unit_s, 3)
    if start_s is None:
        problem = f"{text!r:.40} is not a time" if text else "the time is missing"
        hint = " If the column counts hours, name it in demand.columns.hour."
        raise ValueError(
            f"{problem}. Write it like 08:05 or 08:00-09:00.{hint if readings(text) else ''}"
        )
    if not 0 <= start_s <= limits.MAX_TIME_S:
        raise ValueError(f"{text!r} is not a time from 00:00 to {limits.MAX_TIME_S // 3600}:00.")
    return start_s, band[1] if band else np.nan


def _refuse_bands(body: Body, role: str | None, end_s: NDArray[np.float64]) -> None:
    layout = body.layout
    if role is None or role == "hour" or layout.is_wide or np.isfinite(end_s).any():
        raise InputError(
            f"{layout.sheet}: demand.passengers needs the moment of each trip. Name its column in "
            "demand.columns.time, or give totals by hour or band as demand.od."
        )


def _band_ends(
    body: Body,
    table: DemandTable,
    role: str | None,
    start_s: NDArray[np.float64],
    end_s: NDArray[np.float64],
) -> NDArray[np.float64]:
    layout = body.layout
    if "end" in layout.columns and role is not None:
        unit_s = 1 if layout.heading("end").lower().endswith("_s") else 3600
        ends = body.parse(layout.columns["end"], lambda t: _span(_split(t)[1], unit_s)[0])
        return np.array(list(map(times.band_end, start_s[:, 0], ends)))[:, None]
    if np.isfinite(end_s).all():
        return end_s
    band_s = table.band_s
    if band_s is None:
        starts_s = np.unique(start_s)
        hourly = role in (None, "hour") or "hour" in fold(layout.heading(role or ""))
        steps_s = np.diff(starts_s)
        # Hours 6, 8, 10 may be bands of two hours.
        skips = len(steps_s) > 1 and steps_s.min() == steps_s.max() > 3600
        if hourly and not skips and not (starts_s % 3600).any():
            band_s = 3600
            if (starts_s[0], starts_s[-1]) == (3600, times.DAY_S):
                body.remarks.append("hours run from 1 to 24, and hour 1 is taken as 01:00-02:00")
        elif len(steps_s) and 60 <= steps_s.min() <= 3600 and not (steps_s % steps_s.min()).any():
            band_s = float(steps_s.min())
            body.remarks.append(f"each time starts a band of {band_s / 60:g} min (demand.band_s)")
        else:
            raise InputError(
                f"{layout.sheet}: the times do not show how long a band lasts. Say so, as "
                "demand.band_s = 3600, or give single trips as demand.passengers."
            )
    return np.where(np.isfinite(end_s), end_s, start_s + band_s)


def _days(body: Body, table: DemandTable, role: str | None, dates: list[str]) -> NDArray[np.int64]:
    """Each row's day as an ordinal, or NO_DAY."""
    columns = body.layout.columns
    if any(dates) and role is not None:
        column = columns[role]
    elif "date" in columns:
        column = columns["date"]
        dates = [date or rest for date, rest in body.parse(column, _split)]
    else:
        return np.full(len(dates), NO_DAY)
    date_of = dict(zip(body.texts(column), dates, strict=True))
    orders = [table.date_order] if table.date_order else times.date_orders(set(dates))
    readings_of = {date: [times.parse_date(date, each) for each in orders] for date in set(dates)}
    if dates and all(times.is_month(date) for date in readings_of):
        return _months(body, table, column, dates)

    def day(text: str) -> int:
        first, *others = readings_of[date_of[text]]
        if first is None:
            raise ValueError(
                f"{text!r:.40} is not a date. Write it like 2025-08-05, or name the column of "
                "dates in demand.columns.date."
            )
        # An average needs only to tell the days apart.
        if table.date and any(other != first for other in others):
            raise ValueError(
                f'{text!r} may be either of two dates. Set demand.date_order to "day-first" or '
                '"month-first".'
            )
        return first.toordinal()

    if role != "date" and not any(re.search(r"\d", date) for date in readings_of):
        if len(readings_of) > 1:
            heading, first = body.layout.header.cell(column), body.rows[0].cell(column)
            raise InputError(
                f"{body.place(column, first)}: these are not dates. Choose "
                f'one kind of day, as demand.where = {{ "{heading}" = "{first}" }}.'
            )
        return np.full(len(dates), NO_DAY)
    return np.array(body.parse(column, day), np.int64)


def _months(body: Body, table: DemandTable, column: int, months: list[str]) -> NDArray[np.int64]:
    if table.days is None:
        raise InputError(
            f"{body.place(column, body.rows[0].cell(column))}: {months[0]!r} is a month, so these "
            "are totals of several days. Say of how many in all, as demand.days = 31."
        )
    return np.full(len(months), NO_DAY)


def format_day(day: int) -> str:
    return datetime.date.fromordinal(day).isoformat()
