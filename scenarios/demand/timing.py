"""Read the time of each row of a demand table, as a moment or as a band."""

import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.clock import format_clock
from scenarios.demand.body import Body
from scenarios.demand.layout import TIME_ROLES, Layout
from scenarios.errors import InputError
from scenarios.schema import DemandTable
from scenarios.spelling import fold
from scenarios.tables import times
from scenarios.tables.numbers import readings


@dataclass
class Timing:
    """By row and column of values. A moment ends as it starts; an unknown time is NaN.

    `date_column` holds the days, alone or before the times. `stamps` has the date and the clock of
    each text that times a row, and `unread` the roles that time nothing.
    """

    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    timed: bool
    at_exit: bool
    date_column: int | None
    stamps: dict[str, tuple[str, str]]
    unread: set[str]


def time_role(layout: Layout, table: DemandTable) -> str | None:
    """The column that times the rows. Entry times are best, since they need no estimate."""
    roles = ["time", "hour", "exit_time"]
    if table.time_is == "exit":
        roles.insert(0, "exit_time")
    return next((role for role in roles if role in layout.columns), None)


def read_timing(body: Body, table: DemandTable, *, moments: bool) -> Timing:
    """Read the times of single trips if `moments`, and else those of bands."""
    layout = body.layout
    role = time_role(layout, table)
    if role is None and "date" in layout.columns:
        texts = body.texts(layout.columns["date"])
        rests = {times.split_stamp(text)[1] for text in set(texts) if ":" in text}
        role = "date" if any(times.parse_time(rest) != 0 for rest in rests) else None
    date_column, stamps = layout.columns.get("date"), {}
    spans = np.full((1, 1, 2), np.nan)
    if by_heading := any(each.time for each in layout.values):
        hours = [_span(each.time, 3600) for each in layout.values]
        spans = np.array(hours)[None]
        known = {each.column for each in layout.values} | set(layout.columns.values())
        for column, heading in enumerate(layout.header.cells):
            if column not in known and re.search(r"\d", heading):
                body.remarks.append(f"column {heading!r} names no band and is not read")
    elif role is not None:
        column = layout.columns[role]
        texts = body.texts(column)
        stamps = _stamps(body, table, set(texts))
        if 2 * sum(bool(date) for date, _ in stamps.values()) > len(stamps):
            date_column = column
        clocks = {text: clock for text, (_, clock) in stamps.items()}
        unit_s = _bare_unit_s(body, role, set(clocks.values()), moments)
        if not moments:  # some programs write midnight as the date alone
            clocks = {text: clock or (text and "0:00") for text, clock in clocks.items()}
        span_of = cache(lambda clock: _span(clock, unit_s))
        found = body.parse(column, lambda text: span_of(clocks[text]), (np.nan, np.nan))
        spans = np.array(found, np.float64).reshape(-1, 1, 2)
    start_s, end_s = spans[..., 0], spans[..., 1]
    if moments:
        _refuse_bands(body, role, end_s)
        end_s = start_s
    elif np.isfinite(start_s).any():
        end_s = _band_ends(body, table, role, start_s, end_s)
    at_exit = table.time_is == "exit" or (role == "exit_time" and table.time_is is None)
    if role and not by_heading and np.isfinite(start_s).any():
        first, last = map(format_clock, (np.nanmin(start_s), np.nanmax([start_s, end_s])))
        body.details[layout.columns[role]] = f"from {first} to {last}"
    unread = set(TIME_ROLES) - {role, None if moments else "end"}
    return Timing(
        start_s, end_s, by_heading or role is not None, at_exit, date_column, stamps, unread
    )


def _stamps(body: Body, table: DemandTable, texts: set[str]) -> dict[str, tuple[str, str]]:
    """Return the date and the clock of each text. Offsets are converted to `demand.time_zone`."""
    stamps = {text: times.split_moment(text) for text in texts}
    order = table.date_order or times.date_orders({date for date, _ in stamps.values()})[0]
    zone, in_utc = ZoneInfo(table.time_zone) if table.time_zone else None, []
    for text, (date, clock) in stamps.items():
        clock, offset_s = times.split_offset(clock)
        if offset_s is None:
            continue
        day, time_s = times.parse_date(date, order), times.parse_time(clock)
        if zone and day and time_s is not None and 1 < day.year < 9999:
            date, clock = (
                times.instant(day, time_s, offset_s).astimezone(zone).isoformat().split("T")
            )
            clock = times.split_offset(clock)[0]
        elif offset_s == 0:
            in_utc.append(text)
        stamps[text] = date, clock
    if in_utc:
        cure = 'Give the line\'s own zone, as demand.time_zone = "America/New_York".'
        body.reading.warnings.append(
            f"{body.layout.sheet}: times like {min(in_utc)!r:.40} are in UTC, and are taken as the "
            f"timetable's clock. {'To convert them, write each with its date.' if zone else cure}"
        )
    return stamps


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
    """Return the start and the end of a time or band. The end is NaN if it is not given."""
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
        stamps = _stamps(body, table, set(body.texts(layout.columns["end"])))
        ends = body.parse(layout.columns["end"], lambda t: _span(stamps[t][1], unit_s)[0], np.nan)
        return np.array(list(map(times.band_end, start_s[:, 0], ends)))[:, None]
    if (np.isfinite(end_s) | np.isnan(start_s)).all():
        return end_s
    is_clock = ":" in layout.values[0].time if role is None else role != "hour"
    if table.cumulative and is_clock:  # a register is read at a moment
        return np.where(np.isfinite(end_s), end_s, start_s)
    band_s = table.band_s
    if band_s is None:
        starts_s = np.unique(start_s[np.isnan(end_s) & np.isfinite(start_s)])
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
            even = len(steps_s) and steps_s.min() == steps_s.max()
            band_s = float(steps_s[0]) if even else 60
            cure = f" = {band_s:g} if each lasts until the next" if even else ", in seconds"
            body.reading.doubt(
                f"{layout.sheet}: the times do not show how long a band lasts. Say so with "
                f"demand.band_s{cure}, or give single trips as demand.passengers."
            )
    return np.where(np.isfinite(end_s), end_s, start_s + band_s)
