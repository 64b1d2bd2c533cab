"""Read one `VehiclePosition` of GTFS-Realtime."""

import math
from itertools import pairwise
from typing import Any

from google.transit.gtfs_realtime_pb2 import TripDescriptor, VehiclePosition

from scenarios.model import Line, Scenario
from scenarios.realtime.feed_trips import FeedTrip
from scenarios.realtime.matching import Matcher
from scenarios.realtime.reports import (
    Item,
    TrainReport,
    Whereabouts,
    expected_at,
    position_reports,
    unplanned_item,
)
from scenarios.realtime.trip_updates import is_on_line, planned_like

_WHEREABOUTS: dict[int, Whereabouts] = {
    VehiclePosition.STOPPED_AT: "at",
    VehiclePosition.INCOMING_AT: "arriving",
    VehiclePosition.IN_TRANSIT_TO: "approaching",
}
_EXTRA = TripDescriptor.ADDED, TripDescriptor.NEW, TripDescriptor.DUPLICATED
_METRES_PER_DEGREE = 111_195
_AT_STATION_M, _FURTHEST_FROM_TRACK_M = 100, 1500


def read_vehicle_position(vehicle: Any, name: str, matcher: Matcher, scenario: Scenario) -> Item:
    time_s = matcher.clock.time_s(vehicle.timestamp) if vehicle.timestamp else matcher.at_s
    # A train that stands still may keep the time at which it last moved.
    whereabouts = _WHEREABOUTS[vehicle.current_status]
    time_s = matcher.at_s if whereabouts == "at" else min(time_s, matcher.at_s)
    descriptor, station = vehicle.trip, matcher.trips.station_of(vehicle.stop_id)
    stops = [] if station is None else [expected_at(scenario.line, station, whereabouts, time_s)]
    if descriptor.schedule_relationship in _EXTRA:
        return unplanned_item(name, stops, scenario, planned_like(descriptor, matcher))
    trip = matcher.take(descriptor, vehicle.stop_id, time_s if vehicle.stop_id else None)
    if isinstance(trip, str):
        return Item(name, "unmatched", trip, is_on_line=is_on_line(descriptor, 2 * stops, matcher))
    name = matcher.name_of(trip, name)
    if descriptor.schedule_relationship in (TripDescriptor.CANCELED, TripDescriptor.DELETED):
        return Item(
            name, "cancelled", reports=[TrainReport(at, is_cancelled=True) for at in trip.places]
        )
    sequence = vehicle.current_stop_sequence if vehicle.HasField("current_stop_sequence") else None
    stop, share_run = matcher.stop_of(trip, vehicle.stop_id, sequence, -1, time_s), None
    if vehicle.HasField("position") and (stop is None or whereabouts == "approaching"):
        found = _on_track(vehicle.position, trip, scenario.line, stop, time_s)
        stop, whereabouts, share_run = found or (stop, whereabouts, None)
    if stop is None:
        return Item(name, "unmatched", "its position is at no stop of its trip")
    return Item(name, "matched", "", position_reports(trip, stop, whereabouts, time_s, share_run))


def _on_track(
    position: Any, trip: FeedTrip, line: Line, before: int | None, time_s: float
) -> tuple[int, Whereabouts, float] | None:
    """Find the next stop from coordinates, and the share of the run to it that has been made."""
    if not (line.latitudes and line.longitudes):
        return None

    def from_train_m(station: int) -> complex:
        east = (line.longitudes[station] - position.longitude + 180) % 360 - 180
        north = line.latitudes[station] - position.latitude
        return _METRES_PER_DEGREE * complex(east * math.cos(math.radians(position.latitude)), north)

    found: list[tuple[float, float, int, Whereabouts, float]] = []
    for stop, (left, ahead) in enumerate(pairwise(trip.stops), 1):
        if left.station is None or ahead.station is None or before not in (None, stop):
            continue
        start, end = from_train_m(left.station), from_train_m(ahead.station)
        share = min(max((-start / (end - start)).real, 0), 1) if end != start else 1
        rank = round(abs(start + share * (end - start))), abs(ahead.arrival_s - time_s)
        if before is None and min(abs(start), abs(end)) < _AT_STATION_M:
            found.append((*rank, stop - (abs(start) < abs(end)), "at", share))
        else:
            found.append((*rank, stop, "approaching", share))
    return min(found)[2:] if found and min(found)[0] < _FURTHEST_FROM_TRACK_M else None
