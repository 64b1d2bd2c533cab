"""Read each observed time as a service day and the seconds after its midnight."""

import datetime
import math
import re
from collections.abc import Collection
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scenarios import limits
from scenarios.clock import format_clock
from scenarios.tables import times
from scenarios.tables.numbers import readings

_DAY_BEGINS_S = 3 * 3600
_UNIX_S = (3e8, 5e9)  # 1979 to 2128
_REAL_YEARS = range(1979, 2129)
_EXCEL_DAYS = range(30_000, 70_000)  # 1982 to 2091
_FEWEST_TIMES_A_DAY, _MOST_DAYS = 3, 400
_FEWEST_TELLING = 15  # counts of seconds give so many endings, all under 60, once in 4,000 files
_PLACEHOLDER = re.compile(
    r"[\W_]*|#?n/?a|nan|nat|null|none|nil|\\n|unknown|missing|-(?:1|9+)(?:\.0+)?|99:99(?::99)?"
    r"|0000-00-00.*",
    re.IGNORECASE,
)


class Moment(NamedTuple):
    """A cell's time. `day` is empty if the cell gives none, and `offset_s` is its lead over UTC.

    `time_s` is NaN if the cell holds no time. It `is_blank` if it was not meant to hold one.
    """

    day: str = ""
    time_s: float = math.nan
    offset_s: int | None = None
    is_blank: bool = False


def read_moments(texts: Collection[str], zone: ZoneInfo | None) -> dict[str, Moment]:
    """Return the moment of each text, on the clock of `zone` if the text has a date and an offset.

    A Unix time has an offset of 0. Without a zone, every time is taken as it is written.
    """
    stamps = {text: times.split_stamp(text) for text in texts if _unix_s(text) is None}
    stamps |= (in_days := _excel_stamps(stamps))
    dates = {date for date, _ in stamps.values()}
    order = times.date_orders(dates)[0]
    days = {date: times.parse_date(date, order) for date in dates}
    has_real_days = any(day and day.year in _REAL_YEARS for day in days.values())

    def moment(text: str) -> Moment:
        if (unix_s := _unix_s(text)) is not None:
            utc = datetime.datetime.fromtimestamp(unix_s, datetime.UTC)
            return Moment(*_on_clock(utc, zone or datetime.UTC), 0)
        if _PLACEHOLDER.fullmatch(text):
            return Moment(is_blank=True)
        if text not in in_days and 0 <= (number := _number(text)) <= limits.MAX_TIME_S:
            return Moment("", number)
        date, clock = stamps[text]
        clock, offset_s = times.split_offset(clock)
        day, time_s = days[date], times.parse_time(clock or "0:00")
        if time_s is None or not 0 <= time_s <= limits.MAX_TIME_S or (date and not day):
            return Moment()
        if day and day.year not in _REAL_YEARS:
            # Programs write 1970-01-01 for a missing time, and also before a time with no date.
            return Moment(is_blank=True) if has_real_days or not time_s else Moment("", time_s)
        if day is None:
            return Moment("", time_s, offset_s)
        if zone and offset_s is not None:
            return Moment(*_on_clock(times.instant(day, time_s, offset_s), zone), offset_s)
        if time_s < _DAY_BEGINS_S:
            day, time_s = day - datetime.timedelta(1), time_s + times.DAY_S
        return Moment(day.isoformat(), time_s, offset_s)

    return {text: moment(text) for text in texts}


def clock_without_colons(texts: Collection[str]) -> tuple[str, str] | None:
    """Return an example and its clock time, if numbers like 062007 or 0620 are clock times.

    Their minutes and seconds stay under 60, as the digits of a count of seconds do not.
    """
    numbers = {text: number for text in texts if 0 < (number := _number(text)) < 300_000}
    clocks = {
        text: int(number)
        for text, number in numbers.items()
        if number.is_integer() and number % 100 < 60 and number // 100 % 100 < 60
    }
    if not clocks or len(clocks) < 0.98 * len(numbers):  # a few may be slips of the pen
        return None
    values = sorted(clocks.values())
    has_seconds = values[len(values) // 2] >= 3000
    endings = {value % 100 for value in values}
    if endings == {0} and values[0] // 10_000 < values[-1] // 10_000 - 1:  # whole minutes
        endings = {value // 100 % 100 for value in values}
    is_padded = any(re.fullmatch(r"0\d{3}|0\d{5}", text) for text in clocks)
    if len(endings) < _FEWEST_TELLING and not is_padded:
        return None
    example = min(clocks, key=clocks.__getitem__)
    return example, ":".join(re.findall("..", f"{clocks[example]:0{6 if has_seconds else 4}}"))


def _excel_stamps(texts: Collection[str]) -> dict[str, tuple[str, str]]:
    """Return the date and clock of numbers like 46085.3542, if they count days as Excel does.

    Seconds may have decimals too, but they have many different whole parts.
    """
    numbers = {text: number for text in texts if (number := _number(text)) > 0}
    days = {int(number) for number in numbers.values()}
    are_few = len(days) <= min(_MOST_DAYS, len(numbers) / _FEWEST_TIMES_A_DAY)
    if not are_few or not all(day < 2 or day in _EXCEL_DAYS for day in days):
        return {}
    stamps = {}
    for text, number in numbers.items():
        day = int(number) if number > 2 else 0
        stamps[text] = str(day or ""), format_clock((number - day) * times.DAY_S, seconds=True)
    return stamps


def _number(text: str) -> float:
    if ":" in text:
        return math.nan
    try:
        number = float(text)
    except ValueError:
        found = set(readings(text).values())
        number = found.pop() if len(found) == 1 else math.nan
    return number if math.isfinite(number) else math.nan


def _unix_s(text: str) -> float | None:
    number = _number(text)
    return next((each for each in (number, number / 1000) if _UNIX_S[0] < each < _UNIX_S[1]), None)


def _on_clock(moment: datetime.datetime, zone: datetime.tzinfo) -> tuple[str, float]:
    """Count from noon, as GTFS does, so that a run keeps its length when the clocks change."""
    day = (moment.astimezone(zone) - datetime.timedelta(seconds=_DAY_BEGINS_S)).date()
    noon = datetime.datetime.combine(day, datetime.time(12), zone)
    return day.isoformat(), round(moment.timestamp() - noon.timestamp() + times.DAY_S / 2, 6)
