"""Read one `TripUpdate` of GTFS-Realtime."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from scenarios.model import Scenario
from scenarios.realtime.feed_trips import FeedTrip
from scenarios.realtime.matching import Matcher, start_of
from scenarios.realtime.reports import Expected, Item, TrainReport, reports_of, unplanned_item

_Stop = TripUpdate.StopTimeUpdate
_Times = dict[int, tuple[float, float]]  # by stop of the trip, its arrival and its departure
_EARLIEST_S = 900
_FURTHEST_S = 6 * 3600  # from the timetable, beyond which a prediction is a fault of the feed


def read_trip_update(update: Any, name: str, matcher: Matcher, scenario: Scenario) -> Item:
    relation = update.trip.schedule_relationship
    if relation == TripDescriptor.DUPLICATED:
        return _duplicate(update, update.trip_properties.trip_id or name, matcher, scenario)
    stops = list(_by_station(update, matcher))
    if relation in (TripDescriptor.ADDED, TripDescriptor.NEW):
        if not stops and update.trip.start_time:  # as copies were written before DUPLICATED
            return _duplicate(update, name, matcher, scenario)
        return unplanned_item(name, stops, scenario, planned_like(update.trip, matcher))
    timed = ((each.stop_id, _absolute_s(each, matcher)) for each in update.stop_time_update)
    first = next(((stop_id, times_s[1]) for stop_id, times_s in timed if times_s), ("", None))
    trip = matcher.take(update.trip, *first)
    if isinstance(trip, str):
        return Item(name, "unmatched", trip, is_on_line=is_on_line(update.trip, stops, matcher))
    name = matcher.name_of(trip, name)
    if relation in (TripDescriptor.CANCELED, TripDescriptor.DELETED):
        reports = [TrainReport(each, is_cancelled=True) for each in trip.places]
        return Item(name, "cancelled", reports=reports)
    return _scheduled(update, name, trip, matcher)


def planned_like(descriptor: Any, matcher: Matcher) -> list[int]:
    """List the planned trips that have the descriptor's route and direction."""
    return [number for trip in matcher.on_route_of(descriptor) for number in trip.places]


def is_on_line(descriptor: Any, stops: list[Expected], matcher: Matcher) -> bool:
    """Say whether a trip that the scenario lacks seems to belong to the line all the same."""
    if descriptor.route_id and matcher.trips.is_from_feed:
        return descriptor.route_id in matcher.trips.route_ids
    return len(stops) > 1


def _scheduled(update: Any, name: str, trip: FeedTrip, matcher: Matcher) -> Item:
    updates = _by_stop(update, trip, matcher)
    start_s, shift_s = start_of(update.trip), 0.0
    if not trip.keeps_times and start_s is not None and trip.start_s is not None:
        shift_s = start_s - trip.start_s
    times_s = _predicted_s(update, updates, trip, shift_s, matcher)
    if any(
        abs(at_s - trip.stops[at].departure_s) > _FURTHEST_S for at, (_, at_s) in times_s.items()
    ):
        return Item(name, "unmatched", "its times are hours from the timetable's")
    too_early = list(takewhile(lambda at: _is_too_early(trip, at, times_s[at][1]), times_s))
    times_s = {at: each for at, each in times_s.items() if at not in too_early}
    skipped = {at for at, each in updates.items() if each.schedule_relationship == _Stop.SKIPPED}
    if update.trip.schedule_relationship == TripDescriptor.REPLACEMENT:  # it lists all its stops
        skipped |= set(range(len(trip.stops))) - set(updates)
    # A feed that lists stop after stop drops each as the train leaves it.
    first = min(times_s, default=0)
    is_dropped = (
        first > 0 and first in updates and (first + 1 in updates or first + 1 == len(trip.stops))
    )
    has_left = is_dropped and trip.stops[first - 1].departure_s + shift_s <= matcher.at_s
    remark = "" if times_s or skipped else "it has no prediction, so it is taken to be on time"
    if unknown := len(update.stop_time_update) - len(updates):
        remark = f"the timetable's trip lacks {unknown} of its stops"
    if too_early:
        remark = "a time that is over 15 minutes early is taken for a fault of the feed"
    return Item(
        name, "matched", remark, reports_of(trip, times_s, skipped, has_left_previous=has_left)
    )


def _is_too_early(trip: FeedTrip, stop: int, departure_s: float) -> bool:
    return trip.keeps_times and departure_s < trip.stops[stop].departure_s - _EARLIEST_S


def _by_stop(update: Any, trip: FeedTrip, matcher: Matcher) -> dict[int, Any]:
    found: dict[int, Any] = {}
    for each in update.stop_time_update:
        sequence = each.stop_sequence if each.HasField("stop_sequence") else None
        times_s = _absolute_s(each, matcher)
        stop = matcher.stop_of(
            trip, each.stop_id, sequence, max(found, default=-1), times_s[1] if times_s else None
        )
        if stop is not None:
            found[stop] = each
    return found


def _predicted_s(
    update: Any, updates: dict[int, Any], trip: FeedTrip, shift_s: float, matcher: Matcher
) -> _Times:
    """A delay holds until the next update, over any skipped stop, and ends at NO_DATA."""
    times_s: _Times = {}
    late_s = (
        update.delay + shift_s if update.HasField("delay") or (shift_s and not updates) else None
    )
    for number, stop in enumerate(trip.stops):
        arrival_s = None
        if (each := updates.get(number)) and each.schedule_relationship == _Stop.NO_DATA:
            late_s = None
        elif each and each.schedule_relationship != _Stop.SKIPPED:
            arrival_s = _event_s(each.arrival, stop.arrival_s + shift_s, matcher)
            departure_s = _event_s(each.departure, stop.departure_s + shift_s, matcher)
            if departure_s is not None:
                late_s = departure_s - stop.departure_s
            elif arrival_s is not None:
                late_s = arrival_s - stop.arrival_s
        if late_s is not None:
            leaves_s = stop.departure_s + late_s
            arrival_s = stop.arrival_s + late_s if arrival_s is None else min(arrival_s, leaves_s)
            times_s[number] = arrival_s, leaves_s
    return times_s


def _event_s(event: Any, planned_s: float, matcher: Matcher) -> float | None:
    """Where a time and a delay disagree, the specification gives the time precedence."""
    if event.time:
        return matcher.clock.time_s(event.time)
    return planned_s + event.delay if event.HasField("delay") else None


def _absolute_s(stop: Any, matcher: Matcher) -> tuple[float, float] | None:
    times = [each.time for each in (stop.arrival, stop.departure) if each.time]
    if not times or stop.schedule_relationship in (_Stop.SKIPPED, _Stop.NO_DATA):
        return None
    return matcher.clock.time_s(min(times)), matcher.clock.time_s(times[-1])


def _by_station(update: Any, matcher: Matcher) -> Iterator[Expected]:
    for each in update.stop_time_update:
        station, times_s = matcher.trips.station_of(each.stop_id), _absolute_s(each, matcher)
        if station is not None and times_s and abs(times_s[1] - matcher.at_s) < _FURTHEST_S:
            yield Expected(station, *times_s)


def _duplicate(update: Any, name: str, matcher: Matcher, scenario: Scenario) -> Item:
    start_s = start_of(update.trip_properties) or start_of(update.trip)
    if not (runs := matcher.runs_of(update.trip)) or start_s is None:
        return Item(
            name, "unmatched", "the scenario lacks the trip that it copies, or it has no start"
        )
    trip = runs[0]
    shift_s = start_s - trip.stops[0].departure_s
    times_s = {
        at: (s.arrival_s + shift_s, s.departure_s + shift_s) for at, s in enumerate(trip.stops)
    }
    times_s |= _predicted_s(update, _by_stop(update, trip, matcher), trip, shift_s, matcher)
    report = reports_of(trip, times_s)[0]
    stops = [each._replace(place=None) for each in report.expected]
    return unplanned_item(name, stops, scenario, range(len(scenario.trips)))
