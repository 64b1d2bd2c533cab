"""Find which services run on which dates, and the day to import."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from scenarios.errors import InputError, suggest
from scenarios.feed_table import parse_day
from scenarios.gtfs.source import Feed
from scenarios.gtfs.wording import some
from scenarios.spelling import fold

Date = datetime.date
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_SEARCHED = 800  # from the start of each service: many feeds end in 2099


class _Weekly(NamedTuple):
    service: str
    first: Date
    last: Date
    weekdays: tuple[bool, ...]


class Calendar:
    """This joins `calendar.txt` and its exceptions, `calendar_dates.txt`. Either may be absent."""

    def __init__(self, feed: Feed, used: Collection[str]) -> None:
        """`used` are the services that have trips."""
        near_misses = set(map(fold, used))

        def check(table: str, line: int, service: str) -> None:
            # A service without trips is common, so only one that looks like a slip is noted.
            if (
                service not in self.services
                and service not in used
                and fold(service) in near_misses
            ):
                feed.note_stray(table, line, "service_id", service, "trips")
            self.services.add(service)

        self.services: set[str] = set()
        self._weekly: list[_Weekly] = []
        self._exceptions: dict[Date, dict[str, bool]] = defaultdict(dict)
        columns = ["service_id", "start_date", "end_date", *_WEEKDAYS]
        for line, (service, first, last, *days) in feed.rows("calendar", columns):
            place = feed.place("calendar", line)
            check("calendar", line, service)
            runs = tuple(_choice(day, {"0": False, "1": True}, place) for day in days)
            self._weekly.append(_Weekly(service, _day(first, place), _day(last, place), runs))
        columns = ["service_id", "date", "exception_type"]
        days_by_text: dict[str, Date] = {}
        for line, (service, text, kind) in feed.rows("calendar_dates", columns):
            place = feed.place("calendar_dates", line)
            check("calendar_dates", line, service)
            day = days_by_text.get(text) or days_by_text.setdefault(text, _day(text, place))
            self._exceptions[day][service] = _choice(kind, {"1": True, "2": False}, place)

    def services_on(self, day: Date, among: Collection[str] | None = None) -> frozenset[str]:
        runs = {
            each.service: True
            for each in self._weekly
            if each.weekdays[day.weekday()] and each.first <= day <= each.last
        }
        runs |= self._exceptions.get(day, {})
        return frozenset(s for s, on in runs.items() if on and (among is None or s in among))

    def dates_of(self, services: Collection[str]) -> list[Date]:
        """List the dates on which any of them runs, up to two years from the start of each."""
        days = {
            day
            for day, changes in self._exceptions.items()
            if any(runs and service in services for service, runs in changes.items())
        }
        for each in self._weekly:
            span = min((each.last - each.first).days + 1, _DAYS_SEARCHED)
            for later in range(span if each.service in services else 0):
                day = each.first + datetime.timedelta(later)
                if self._exceptions.get(day, {}).get(each.service, each.weekdays[day.weekday()]):
                    days.add(day)
        return sorted(days)

    def describe(self, services: Collection[str]) -> str:
        """Say when each service runs, for a message."""
        phrases = []
        for service in sorted(services)[:8]:
            days = self.dates_of({service})
            ends = [each.last for each in self._weekly if each.service == service]
            if len(days) <= 3:
                phrases.append(f"{service} on {some(map(str, days)) or 'no date'}")
                continue
            seen = Counter(day.weekday() for day in days)
            usual = [n for n in sorted(seen) if 4 * seen[n] > max(seen.values())]
            names = " ".join(_WEEKDAYS[number][:3].title() for number in usual)
            phrases.append(f"{service} ({names}) from {days[0]} to {max([days[-1], *ends])}")
        more = f"; and {len(services) - 8} more" if len(services) > 8 else ""
        return "; ".join(phrases) + more

    def no_service(self, day: Date, services: Collection[str]) -> str:
        """Write the message for a date on which none of them runs."""
        near = [day + datetime.timedelta(later) for later in range(-7, 8)]
        days = [each for each in near if self.services_on(each, services)]
        days = sorted(days or self.dates_of(services), key=lambda each: abs(each - day))
        nearest = f"The nearest date with trips is {days[0]}. " if days else ""
        return (
            f"--date {day}: the route has no trips on this date. {nearest}Its services are: "
            f"{self.describe(services)}. Give such a --date, or name a service with --service."
        )


def usual_day(calendar: Calendar, trips_by_service: Mapping[str, int]) -> Date | None:
    """Return the first date with the commonest service, a working day if there is one."""
    days = calendar.dates_of(trips_by_service)
    days = [day for day in days if day.weekday() < 5] or days
    services = {day: calendar.services_on(day, trips_by_service) for day in days}
    trips = {day: sum(trips_by_service[each] for each in services[day]) for day in days}
    # Some feeds have a service id for each date, so days are alike first by their number of trips.
    alike, same = Counter(trips.values()), Counter(services.values())

    def merit(day: Date) -> tuple[int, int, int, bool]:
        after_the_same = services.get(day - datetime.timedelta(1)) == services[day]
        return alike[trips[day]], same[services[day]], trips[day], after_the_same

    return max(days, key=merit, default=None)


def find_services(calendar: Calendar, known: Collection[str], asked: Sequence[str]) -> list[str]:
    """Find the route's services by their ids, of which one may hold several between commas."""
    words = [word for text in asked for word in ([text] if text in known else text.split(","))]
    for word in words:
        if word.strip() not in known:
            raise InputError(
                f"--service {word}: the route has no such service. {suggest(word, sorted(known))} "
                f"Its services are: {calendar.describe(known)}."
            )
    return [word.strip() for word in words]


def _day(text: str, place: str) -> Date:
    try:
        return parse_day(text)
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None


def _choice(text: str, meanings: dict[str, bool], place: str) -> bool:
    if text not in meanings:
        raise InputError(f"{place}: {text!r:.60} is not valid. Write {' or '.join(meanings)}.")
    return meanings[text]
