"""Convert between a feed's POSIX times and the scenario's clock, which may run past 24:00."""

import datetime
import zoneinfo
from dataclasses import dataclass
from functools import cached_property

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.model import Scenario

_LEEWAY_S = 1800  # by which a feed may be older than the scenario's start


@dataclass(frozen=True)
class ServiceClock:
    """As in GTFS, it counts from 12 hours before noon of the service day."""

    day: datetime.date
    time_zone: str

    @classmethod
    def at(cls, posix_s: float, scenario: Scenario, source: str) -> "ServiceClock":
        """Return the clock of a scenario that is running at this time, or raise InputError."""
        about, period = scenario.feed, scenario.period
        try:
            local = datetime.datetime.fromtimestamp(posix_s, zoneinfo.ZoneInfo(about.time_zone))
        except (ValueError, OverflowError, OSError):
            raise InputError(
                f"{source}: the feed's timestamp, {posix_s:.0f}, is no date. It must be in seconds."
            ) from None
        first_s = min([period.start_s, *(each.start_s for each in scenario.disruptions)])
        days = [local.date() - datetime.timedelta(back) for back in range(3)]
        for day in [about.date] if about.date else days:
            clock = cls(day, about.time_zone)
            if first_s - _LEEWAY_S <= clock.time_s(posix_s) < period.horizon_s:
                return clock
        made = f"{source}: the feed was made at {local:%H:%M} on {local:%Y-%m-%d}"
        if about.date and about.date != local.date():
            raise InputError(
                f"{made}, which is another day: the scenario is for {about.date}. Import the line "
                f"with --date {local:%Y-%m-%d}, or if that day has the same trips, add --set "
                f"feed.date={local:%Y-%m-%d}."
            )
        raise InputError(
            f"{made} ({about.time_zone}), but the scenario runs from {format_clock(first_s)} to "
            f"{format_clock(period.horizon_s)}. Use a scenario for those hours, or correct "
            "feed.time_zone."
        )

    def time_s(self, posix_s: float) -> float:
        return posix_s - self._origin_s

    def posix_s(self, time_s: float) -> int:
        return round(time_s + self._origin_s)

    def date_text(self, days_later: int = 0) -> str:
        """Return a service day as GTFS writes it."""
        return f"{self.day + datetime.timedelta(days_later):%Y%m%d}"

    @cached_property
    def _origin_s(self) -> float:
        noon = datetime.time(12, tzinfo=zoneinfo.ZoneInfo(self.time_zone))
        return datetime.datetime.combine(self.day, noon).timestamp() - 12 * 3600
