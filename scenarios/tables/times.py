"""Read dates, times of day and bands of time, as tables write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

DAY_S = 86_400
DATE_ORDERS = ("day-first", "month-first")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)

_YEAR_FIRST = r"(\d{4})(?:[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[日일]?|(\d\d)(\d\d))"
_YEAR_LAST = r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)"
_NAMED_MONTH = r"(?:(\d\d?)[- ]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?))[-, ]+(\d{4}|\d\d)"
_DATE = re.compile(f"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED_MONTH})(?![\\d:])")
_DAY_NAME = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? (?=.*\d.*[-/., ]\d)")
_MONTH = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?:[-/年년m] ?(?P<month>\w+?)|(?P<digits>\d\d))[月월]?"
    r"|(?P<name>[a-z]{3,9})\.?[- ]?(?P<named_year>\d{4}|\d\d)"
    r"|(?P<first>\d\d?)[-/.](?P<last_year>(?:19|20)\d\d)"
)
_EXCEL_MOMENT = re.compile(r"([3-5]\d{4})[.,](\d{4,})")
_TIME = re.compile(
    r"(?P<half>上午|下午)? ?(?P<sign>-?)(?P<hours>\d{1,3})"
    r"(?:[:h时点시] ?(?P<minutes>[0-5]\d)分?(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<unit>[ap]\.?m\.?|hrs?\.?|hours?|h|uhr|시간대|[时点時시])?"
    r"(?P<zone> ?(?:z|utc|[+-]\d\d:?\d\d))?"
)
_OFFSET = re.compile(
    r"(?P<clock>\d\d?:\d\d(?P<seconds>:\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?) ?(?P<name>z|utc|gmt)?"
    r"(?: ?(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>00|30|45)?)?(?: utc)?"
)
_BAND = re.compile(r"(.+?) ?(?:[-–—~〜至到]|to) ?(.+)")
_OPEN_END = re.compile(r"last.*|close|closing|end|末班.*")


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def split_stamp(text: str) -> tuple[str, str]:
    """The date that opens `text`, if one does, and the rest."""
    text = _plain(text)
    if re.fullmatch(r"\d{14}", text):
        return text[:8], f"{text[8:10]}:{text[10:12]}:{text[12:]}"
    text = _DAY_NAME.sub("", text)
    date = _DATE.match(text)
    return (date[0], text[date.end() :].lstrip("t, ")) if date else ("", text)


def split_offset(clock: str) -> tuple[str, int | None]:
    """Split "08:00:00-05:00" into the clock time and its offset from UTC in seconds, if any."""
    parts = _OFFSET.fullmatch(clock)
    if parts is None or not (parts["name"] or parts["sign"]):
        return clock, None
    if parts["sign"] == "-" and not (parts["seconds"] or parts["name"]):
        return clock, None  # 07:00-08:00 is a band
    offset_s = 3600 * int(parts["hours"] or 0) + 60 * int(parts["minutes"] or 0)
    return parts["clock"], -offset_s if parts["sign"] == "-" else offset_s


def instant(day: datetime.date, time_s: float, offset_s: int) -> datetime.datetime:
    """Return the moment at which a clock that is `offset_s` ahead of UTC shows this time."""
    midnight = datetime.datetime.combine(day, datetime.time(), datetime.UTC)
    return midnight + datetime.timedelta(seconds=time_s - offset_s)


def split_moment(text: str) -> tuple[str, str]:
    """Like `split_stamp`, and Excel's 45874.5 is its day number and "43200 s"."""
    if moment := _EXCEL_MOMENT.fullmatch(text):
        return moment[1], f"{round(float('0.' + moment[2]) * DAY_S)} s"
    return split_stamp(text)


def month_number(text: str) -> int | None:
    """2 for "2", "02", "Feb" or "February", with no year."""
    text = _plain(text).rstrip(".月월")
    if text.isdecimal():
        return int(text) if len(text) < 3 and 1 <= int(text) <= 12 else None
    named = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(text))
    return next(named, None) if len(text) > 2 else None


def parse_month(text: str) -> datetime.date | None:
    """The first day of 202602, 2026-02, 02/2026 or Feb-26, or None."""
    if (parts := _MONTH.fullmatch(_plain(text))) is None:
        return None
    year = int(parts["year"] or parts["named_year"] or parts["last_year"])
    month = month_number(parts["month"] or parts["digits"] or parts["name"] or parts["first"])
    return datetime.date(year + 2000 * (year < 100), month, 1) if month else None


def is_month(text: str) -> bool:
    return parse_month(text) is not None


def date_orders(dates: Iterable[str]) -> list[str]:
    """Those of `day-first` and `month-first` under which all these are dates."""
    for text in dates:
        if parts := re.fullmatch(_YEAR_LAST, text):
            if int(parts[1]) > 12 or parts[2] == ".":
                return ["day-first"]
            if int(parts[3]) > 12:
                return ["month-first"]
    return list(DATE_ORDERS)


def parse_date(text: str, order: str) -> datetime.date | None:
    """The date in `text`, or None. `order` settles 01/02/2024. Excel's day numbers are dates."""
    text = _plain(text)
    if re.fullmatch(r"[3-6]\d{4}(\.0+)?", text):
        return _EXCEL_DAY_ZERO + datetime.timedelta(days=float(text))
    try:
        if parts := re.fullmatch(_YEAR_FIRST, text):
            return datetime.date(*(int(part) for part in parts.groups() if part))
        if parts := re.fullmatch(_YEAR_LAST, text):
            day, month, year = int(parts[1]), int(parts[3]), int(parts[4])
            if order == "month-first":
                day, month = month, day
        elif parts := re.fullmatch(_NAMED_MONTH, text):
            day, year = int(parts[1] or parts[4]), int(parts[5])
            month = month_number((parts[2] or parts[3])[:3]) or 0
        else:
            return None
        return datetime.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        return None


def parse_time(text: str, *, bare_hours: bool = False) -> float | None:
    """Seconds after midnight for 08:05, 8:05:30 PM, 25:10 or 8h05, or None.

    With `bare_hours`, 8 is 08:00. A time zone is passed over: the time is taken as written.
    """
    parts = _TIME.fullmatch(re.sub(r"^(\d+)\.0+$", r"\1", _plain(text).strip("[]()")))
    if parts is None or not (parts["minutes"] or parts["unit"] or bare_hours):
        return None
    if parts["zone"] and not parts["seconds"] and "-" in parts["zone"]:
        return None  # 07:00-08:00 is a band
    hours = int(parts["hours"])
    half = {"上午": "a", "下午": "p"}.get(parts["half"]) or (parts["unit"] or " ")[0]
    if half in "ap":
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    total_s = hours * 3600 + int(parts["minutes"] or 0) * 60 + seconds
    return -total_s if parts["sign"] else total_s


def parse_band(text: str) -> tuple[float, float] | None:
    """The start and end of 07:00-08:00, 7-8, 0700-0759 or "23:00 Hrs To Last train", or None."""
    parts = _BAND.fullmatch(_plain(text).strip("[]()"))
    if parts is None:
        return None
    first, last = (re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", part) for part in parts.groups())
    start_s, end_s = (parse_time(part, bare_hours=True) for part in (first, last))
    if start_s is not None and _OPEN_END.fullmatch(last):
        return start_s, start_s + 3600
    if start_s is None or end_s is None or start_s < 0:
        return None
    if "p" in last and "m" not in first and start_s + DAY_S / 2 < end_s:
        start_s += DAY_S / 2  # 4-5 pm
    return start_s, band_end(start_s, end_s)


def band_end(start_s: float, end_s: float) -> float:
    """The end as an open bound: 07:59 and 07:59:59 end at 08:00, and 23:00-00:00 at 24:00."""
    if end_s % 60 == 59:
        end_s += 1
    elif end_s % 300 == 240 and start_s % 300 == 0:
        end_s += 60
    return end_s + DAY_S if end_s <= start_s else end_s
