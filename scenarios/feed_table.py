"""The `[feed]` table: what GTFS and GTFS-Realtime need to know, and the simulation does not."""

import datetime
import zoneinfo
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def parse_day(value: Any) -> datetime.date:
    """The date in `2025-08-05`, `20250805` or `2025/8/5`. Raises ValueError otherwise."""
    text = str(value).strip().removesuffix(" 00:00:00")
    for form in ("%Y-%m-%d", "%Y/%m/%d", *(["%Y%m%d"] if len(text) == 8 else [])):
        try:
            day = datetime.datetime.strptime(text, form).date()
        except ValueError:
            continue
        if 1900 < day.year < 9999 or text.startswith("9999"):
            return min(day, datetime.date(9998, 12, 31))  # leaves room to count days on
    raise ValueError(f"{text!r:.60} is not a date. Write it like 2025-08-05 or 20250805")


def is_time_zone(name: str) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return True


def is_url(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and "." in parts.netloc and " " not in text


def day_offset_s(day: datetime.date, days_later: int, time_zone: str) -> int:
    """When another service day's clock starts, on this day's clock.

    GTFS counts from 12 hours before noon, so a day lasts 23 or 25 hours when the clocks change.
    """
    noon = datetime.datetime.combine(day, datetime.time(12), zoneinfo.ZoneInfo(time_zone))
    later = noon + datetime.timedelta(days_later)
    return round(later.timestamp() - noon.timestamp())


def _time_zone(name: str) -> str:
    if not is_time_zone(name):
        raise ValueError(f'{name!r:.60} is not a time zone. Write it like "Asia/Kolkata"')
    return name


def _url(text: str) -> str:
    if not is_url(text):
        raise ValueError(f'{text!r:.60} is not a web address. Write it like "https://example.com"')
    return text


class FeedTable(BaseModel):
    """Without a `date`, the exported trips run every day."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    agency: Annotated[str, Field(pattern=r"\S")] = "Unnamed agency"
    url: Annotated[str, AfterValidator(_url)] = "https://example.com"
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    date: Annotated[datetime.date, BeforeValidator(parse_day)] | None = None
    route_id: Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True, strict=False)] = "1"
    route_name: Annotated[str, Field(pattern=r"\S")] | None = None
    route_type: Annotated[int, Field(ge=0, le=1702)] = 1
    trips: str | None = None  # the file with the feed's own ids, which the import writes
