"""Numbers and names as people read them. A number that is unknown (None or NaN) is a dash."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from scenarios.clock import format_clock

Show = Callable[[float], str]
UNKNOWN = "–"
_CONTROLS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_PLAN_TITLES = {
    "hold": "No action",
    "short-turn": "Standard short-turning",
    "single-track": "Single-track working",
    "brief": "Response plan",
    "optimized": "Optimised timetable",
    "baseline": "Scenario's response",
    "mixed": "Scenario's responses",
    "none": "No disruption",
    "plan": "Given plan",
    "unchanged": "Earlier orders",
}


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number(value: float | None, digits: int = 0) -> str:
    """`12,345`, with a real minus sign, and never `-0`."""
    if value is None or not known(value):
        return UNKNOWN
    return f"{value:z,.{digits}f}".replace("-", "−")


def amount(value: float | None) -> str:
    """As `number`, with decimals on small values so that they do not read as 0."""
    if value is None or not known(value) or abs(value) >= 99.95:
        return number(value)
    return number(value, 1 if abs(value) >= 0.995 else 2).rstrip("0").rstrip(".")


def people(count: float | None) -> str:
    """A mean number of people, in whole ones. Few are not shown as none."""
    return "<1" if count is not None and 0 < count <= 0.5 else number(count)


def persons(count: float) -> str:
    """`1 person`, `12 people`. Under one, it is `1 person in some runs`."""
    return "1 person in some runs" if 0 < count <= 0.5 else counted(count, "person", "people")


def minutes(time_s: float | None) -> str:
    """Seconds as minutes, without the unit: `7.5`."""
    return UNKNOWN if time_s is None else number(time_s / 60, 1)


def hours(time_s: float | None) -> str:
    """Passenger-seconds as passenger-hours, without the unit: `1,204` or `3.5`."""
    return UNKNOWN if time_s is None else amount(time_s / 3600)


def percent(share: float | None, digits: int = 1) -> str:
    """0.125 as `12.5%`."""
    return f"{number(100 * share, digits)}%" if share is not None and known(share) else UNKNOWN


def signed(show: Show) -> Show:
    """As `show`, for a change: with a plus sign on whatever reads as more than nothing."""

    def with_sign(value: float) -> str:
        text = show(value)
        return f"+{text}" if known(value) and value > 0 and text != show(0) else text

    return with_sign


def duration(time_s: float | None) -> str:
    """With its unit: `45 s`, `7.5 min` or `2 h 05 min`."""
    if time_s is None or not known(time_s):
        return UNKNOWN
    if abs(time_s) < 59.5:
        return f"{number(time_s)} s"
    if time_s < 7200:
        return f"{minutes(time_s).removesuffix('.0')} min"
    whole_hours, rest = divmod(round(time_s / 60), 60)
    return f"{whole_hours} h {rest:02d} min" if rest else f"{whole_hours} h"


def clock(time_s: float | None) -> str:
    """`08:05`, as a station clock would show it; past midnight, `24:05`."""
    return format_clock(time_s // 60 * 60) if time_s is not None and known(time_s) else UNKNOWN


def interval(low: float | None, high: float | None, show: Show = amount) -> str:
    """`3.1 to 4.2`, or nothing if it is unknown."""
    if low is None or high is None or not (known(low) and known(high)):
        return ""
    return f"{show(low)} to {show(high)}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """`1 train`, `12 trains`."""
    shown = number(count)
    return f"{shown} {noun if shown == '1' else plural or noun + 's'}"


def listed(words: Iterable[str], last_by: str = "and") -> str:
    """`A, B and C`."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} {last_by} {last}" if others else last


def plan_title(name: str) -> str:
    return _PLAN_TITLES.get(name, name[:1].upper() + name[1:])


def plain(text: object) -> str:
    """On one line, and free of characters that steer a terminal or break XML."""
    return _CONTROLS.sub(" ", str(text))


def shortened(text: object, width: int = 28) -> str:
    """Plain, and at most `width` Latin letters wide. It loses its middle: names differ at ends."""
    whole = plain(text)
    if _width(whole) <= width:
        return whole
    head, tail = whole[:width], whole[-width:]
    while _width(tail) > width // 3:
        tail = tail[1:]
    while _width(head) + _width(tail) >= width:
        head = head[:-1]
    return f"{head.rstrip()}…{tail.lstrip()}"


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
