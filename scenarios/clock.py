"""Read and write clock times, which are seconds after midnight and may pass 24:00."""

import datetime
import re

from scenarios.errors import InputError

_CLOCK = re.compile(r"(-?)(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")


def parse_clock(value: object) -> float:
    """Return the seconds for `HH:MM`, `HH:MM:SS[.fff]`, a time of day or a number of seconds.

    Raises ValueError for anything else.
    """
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    match = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None:
        raise ValueError(f'{value!r} is not a time. Write it like "08:05" or "25:10:30"')
    sign, hours, minutes, seconds = match.groups()
    total_s = int(hours) * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))
    return -total_s if sign else total_s


def format_clock(time_s: float, *, seconds: bool | None = None) -> str:
    """Write `HH:MM:SS` or `HH:MM`. By default the seconds appear only when they are not zero."""
    whole_s = round(abs(float(time_s)))
    text = f"{'-' if time_s < 0 else ''}{whole_s // 3600:02d}:{whole_s // 60 % 60:02d}"
    if seconds or (seconds is None and whole_s % 60):
        text += f":{whole_s % 60:02d}"
    return text


def check_order(table: str, start_s: float, end_s: float) -> None:
    if end_s <= start_s:
        raise InputError(
            f"{table}.end: {format_clock(end_s)} is not after {table}.start, "
            f"{format_clock(start_s)}. Give a later end; past midnight, count on from 24:00 "
            f'(the next day\'s {format_clock(end_s)} is "{format_clock(end_s + 86400)}").'
        )


def format_length(time_s: float) -> str:
    """Write a length of time as `45 s`, `2.5 min` or `3 h 05 min`."""
    if time_s < 59.5:
        return f"{time_s:.0f} s"
    if time_s < 7200:
        return f"{time_s / 60:.1f}".removesuffix(".0") + " min"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours} h {minutes:02d} min" if minutes else f"{hours} h"
