"""Find the trip and the stops of the static feed that a realtime message means."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from scenarios.clock import format_clock, parse_clock
from scenarios.realtime.feed_trips import FeedTrip, FeedTrips
from scenarios.realtime.service_clock import ServiceClock

# New York's trip ids end in a direction and a code for the path, which its realtime feed may drop.
_PATH_CODE = re.compile(r"(?<=\.[NS])\w*$")
_SAME_RUN_S = 3 * 3600  # how far from its timetable a run of a trip can be
_SAME_START_S = 60


class Matcher:
    """It serves one kind of message, and gives each run of a trip to one message only."""

    def __init__(self, trips: FeedTrips, clock: ServiceClock, at_s: float) -> None:
        self.trips, self.clock, self.at_s = trips, clock, at_s
        self._taken: set[FeedTrip] = set()
        self._by_id: dict[str, list[FeedTrip]] = defaultdict(list)
        self._by_suffix: dict[str, list[FeedTrip]] = defaultdict(list)
        for trip in trips.all:
            self._by_id[trip.trip_id].append(trip)
            for suffix in _suffixes(trip.trip_id):
                self._by_suffix[suffix].append(trip)

    def runs_of(self, descriptor: Any) -> list[FeedTrip]:
        """List the runs that have the descriptor's id, or without one, its route and start."""
        if trip_id := descriptor.trip_id.strip():
            found = self._by_id.get(trip_id) or self._by_suffix.get(trip_id)
            return found or self._by_suffix.get(_PATH_CODE.sub("", trip_id), [])
        if (start_s := start_of(descriptor)) is None or not descriptor.route_id:
            return []
        return [
            each
            for each in self.on_route_of(descriptor)
            if abs(_own_start_s(each) - start_s) < _SAME_START_S
        ]

    def on_route_of(self, descriptor: Any) -> list[FeedTrip]:
        """List the runs with the descriptor's route and direction, as far as it gives them."""
        if not self.trips.is_from_feed:
            return self.trips.all
        return [
            each
            for each in self.trips.all
            if descriptor.route_id in ("", each.route_id)
            and (
                not descriptor.HasField("direction_id")
                or each.direction_id in (None, descriptor.direction_id)
            )
        ]

    def take(
        self, descriptor: Any, stop_id: str = "", time_s: float | None = None
    ) -> FeedTrip | str:
        """Return the run, or else why there is none. It is expected at that stop at that time."""
        if not (runs := self.runs_of(descriptor)):
            return "the scenario has no such trip"
        dated = [at for at in runs if descriptor.start_date in ("", self._date(at))]
        if not dated and time_s is None:
            return f"it is for the service day {descriptor.start_date}"
        # Some feeds give a trip after midnight the date of the calendar, so its times decide.
        offsets_s = {at: self._offset_s(at, descriptor, stop_id, time_s) for at in dated or runs}
        near = sorted((at for at in offsets_s if offsets_s[at] < _SAME_RUN_S), key=offsets_s.get)  # type: ignore[arg-type]
        if not near:
            return "it runs at a quite different time from the scenario's trip"
        if len({each.trip_id for each in near}) > 1 and offsets_s[near[0]] == offsets_s[near[1]]:
            return f"it may be either {near[0].trip_id} or {near[1].trip_id}"
        best = near[0]
        if not best.keeps_times:  # such a trip starts when it will, in place of the nearest run
            best = next((each for each in near if each not in self._taken), best)
        elif best.start_s is not None and descriptor.start_time and offsets_s[best] > _SAME_START_S:
            return f"the scenario has no run of it that starts at {descriptor.start_time}"
        if best in self._taken:
            return "the feed has this trip twice, and the first is used"
        self._taken.add(best)
        return best

    def stop_of(
        self,
        trip: FeedTrip,
        stop_id: str,
        sequence: int | None,
        after: int,
        time_s: float | None = None,
    ) -> int | None:
        """Find a stop of the trip. Its id counts for more than its number, which is often wrong."""
        later = range(after + 1, len(trip.stops))
        numbered = [at for at in later if trip.stops[at].sequence == sequence]
        if not stop_id:
            return numbered[0] if numbered else None
        station = self.trips.station_of(stop_id)
        named = [
            at
            for at in later
            if trip.stops[at].stop_id == stop_id
            or (station is not None and trip.stops[at].station == station)
        ]
        if time_s is not None:  # a trip round a loop comes to its first station twice
            named.sort(key=lambda at: abs(trip.stops[at].departure_s - time_s))
        return next((at for at in named if at in numbered), named[0] if named else None)

    def name_of(self, trip: FeedTrip, given: str) -> str:
        """Return the feed's name for the trip, with its start if it runs by frequency."""
        return given if trip.start_s is None else f"{given}@{format_clock(trip.start_s)}"

    def _date(self, trip: FeedTrip) -> str:
        return self.clock.date_text(trip.days_later)

    def _offset_s(
        self, trip: FeedTrip, descriptor: Any, stop_id: str, time_s: float | None
    ) -> float:
        """Return how far this run's times are from what the message says."""
        if trip.start_s is not None and (start_s := start_of(descriptor)) is not None:
            return abs(trip.start_s - start_s)
        stop = self.stop_of(trip, stop_id, None, -1, time_s)
        if stop is not None and time_s is not None:
            return abs(trip.stops[stop].departure_s - time_s)
        if len(self._by_id[trip.trip_id]) == 1:
            return 0
        return max(trip.stops[0].departure_s - self.at_s, self.at_s - trip.stops[-1].arrival_s, 0)


def start_of(descriptor: Any) -> float | None:
    try:
        return parse_clock(descriptor.start_time)
    except ValueError:
        return None


def _own_start_s(trip: FeedTrip) -> float:
    if trip.start_s is not None:
        return trip.start_s
    return trip.stops[0].departure_s - 86400 * trip.days_later


def _suffixes(trip_id: str) -> Iterator[str]:
    """Yield what follows each underscore, if that is long enough to name a trip by itself."""
    for found in re.finditer(r"_(?=\w*_|[^_]{6})", trip_id):
        suffix = trip_id[found.end() :]
        yield from {suffix, _PATH_CODE.sub("", suffix)}
