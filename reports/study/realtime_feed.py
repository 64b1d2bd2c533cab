"""Write a plan as GTFS-Realtime 2.0, under the ids of the static feed that the line came from.

A train that runs outside the timetable is `NEW`, since `ADDED` is deprecated. A train that turns
short keeps its trip and skips the rest, which every consumer understands, unlike `REPLACEMENT`.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert, FeedMessage, TripDescriptor, TripUpdate

from reports.kit import units
from reports.study.tables.trips import calls_by_trip, name_of, whole_s
from scenarios.clock import format_clock
from scenarios.model import Disruption, Scenario
from scenarios.realtime.feed_trips import FeedTrip, FeedTrips
from scenarios.realtime.service_clock import ServiceClock
from sim.files.plan_file import vehicle_name
from sim.network.network import network_of
from sim.network.routes import Role, Trip
from sim.network.units import Ints
from sim.orders.kinds.turn import Turn
from sim.orders.order import Orders
from sim.plan.calls import Halt
from sim.plan.plan import Plan

_Stop = TripUpdate.StopTimeUpdate
_SETTLING_S = 600  # for the last trains to get through, once an incident has begun


def realtime_files(scenario: Scenario, plan: Plan, orders: Orders) -> dict[str, bytes]:
    """Return `trip-updates.pb` and `alerts.pb`, as at the moment when these orders take over."""
    assert scenario.feed.date is not None
    starts_s = [each.start_s for each in scenario.disruptions] or [scenario.period.start_s]
    at_s = round(starts_s[0] if scenario.now_s is None else scenario.now_s)
    writer = _Writer(
        scenario, plan, ServiceClock(scenario.feed.date, scenario.feed.time_zone), at_s
    )
    return {"trip-updates.pb": writer.trip_updates(), "alerts.pb": writer.alerts(orders)}


class _Writer:
    def __init__(self, scenario: Scenario, plan: Plan, clock: ServiceClock, at_s: int) -> None:
        self._scenario, self._plan, self._clock, self._at_s = scenario, plan, clock, at_s
        self._trips = FeedTrips.of(scenario)
        self._arrival_s, self._departure_s = whole_s(plan.arrival_ms), whole_s(plan.departure_ms)
        self._stops = plan.halt == Halt.STOP
        self._stops[plan.vehicle_previous[plan.ran_on]] = self._stops[plan.ran_on]
        # By platform, how often each route, direction and stop of the feed is used there.
        self._used: dict[tuple[int, int], Counter[tuple[str, int | None, str]]] = defaultdict(
            Counter
        )
        for trip, number, stop, place in self._planned_stops():
            route = network_of(scenario).planned[number]
            ids = trip.route_id, trip.direction_id, trip.stops[stop].stop_id
            self._used[route.stations[place], route.directions[place]][ids] += 1

    def trip_updates(self) -> bytes:
        feed, plan, by_trip = self._message(), self._plan, calls_by_trip(self._plan)
        planned = {int(plan.planned_trip[at[0]]): at for at in by_trip if plan.is_planned[at[0]]}
        for trip in self._trips.all:
            if not any(map(self._is_a_guess, trip.places)):
                self._add_planned(feed, trip, planned)
        for calls in by_trip:
            calls = calls[self._stops[calls]]
            is_to_come = len(calls) > 1 and self._arrival_s[calls[-1]] >= self._at_s
            if is_to_come and not plan.is_planned[calls[0]]:
                if plan.routes[calls[0]].trip[1:] == (Role.ADDED, 0):  # its past is not known
                    calls = calls[
                        min((self._departure_s[calls] < self._at_s).sum(), len(calls) - 2) :
                    ]
                self._add_new(feed, calls)
        return feed.SerializeToString()

    def alerts(self, orders: Orders) -> bytes:
        feed = self._message()
        for number, incident in enumerate(self._scenario.disruptions):
            if incident.end_s > self._at_s and (selectors := self._selectors(incident)):
                alert = feed.entity.add(id=f"incident-{number + 1}").alert
                period = {"start": incident.start_s, "end": incident.end_s}
                period = {key: self._clock.posix_s(time_s) for key, time_s in period.items()}
                # The first is deprecated in favour of the second, but most consumers still read it.
                alert.active_period.add(**period)
                alert.impact_period.add(**period)
                turns = [
                    at.station for at in orders if isinstance(at, Turn) and at.incident == number
                ]
                alert.effect, header = self._effect(number, incident)
                alert.header_text.translation.add(text=header, language="en")
                alert.description_text.translation.add(
                    text=self._advice(incident, turns), language="en"
                )
                for route_id, direction_id, stop_id in selectors:
                    alert.informed_entity.add(
                        route_id=route_id, direction_id=direction_id, stop_id=stop_id
                    )
        return feed.SerializeToString()

    def _message(self) -> Any:
        header = {"gtfs_realtime_version": "2.0", "incrementality": "FULL_DATASET"}
        return FeedMessage(header=header | {"timestamp": self._clock.posix_s(self._at_s)})

    def _is_a_guess(self, planned_trip: int) -> bool:
        """Of a trip that should have been seen and was not, nothing can be predicted."""
        sightings, trip = self._plan.sightings, self._scenario.trips[planned_trip]
        if own := next((at for at in sightings.trips if at.trip == Trip(planned_trip)), None):
            return own.is_inferred
        calls = self._plan.is_planned & (self._plan.planned_trip == planned_trip)
        left = (self._departure_s[calls] < sightings.at_s).sum()
        return bool(sightings and 0 < left < calls.sum() and trip.departure_s[0] < sightings.at_s)

    def _planned_stops(self) -> Iterator[tuple[FeedTrip, int, int, int]]:
        """Yield each trip of the feed with a planned trip, a stop and the place of that stop."""
        for trip in self._trips.all:
            for number, places in trip.places.items():
                yield from ((trip, number, *each) for each in places.items())

    def _add_planned(self, feed: Any, trip: FeedTrip, planned: dict[int, Ints]) -> None:
        made: dict[int, int | None] = {}  # by stop, the call at which the train makes it
        for number, places in trip.places.items():
            calls = {
                int(self._plan.place[at]): at for at in planned.get(number, ()) if self._stops[at]
            }
            made |= {
                stop: calls.get(place) for stop, place in places.items() if made.get(stop) is None
            }
        served = [call for call in made.values() if call is not None]
        ends_s = [trip.stops[max(made, default=0)].arrival_s, *self._arrival_s[served]]
        if max(ends_s) < self._at_s or (
            len(served) == len(made) and max(ends_s[1:], default=0) < self._at_s
        ):
            return
        is_cancelled = len(served) < 2 and len(made) == len(trip.stops)  # or it runs off the line
        if is_cancelled and not trip.keeps_times:
            return  # it had no promised time
        name = self._scenario.trips[min(trip.places)].name
        update = self._update(feed, name, trip.route_id, trip.direction_id)
        descriptor = update.trip
        descriptor.trip_id = trip.trip_id
        descriptor.start_date = self._clock.date_text(trip.days_later)
        if trip.start_s is not None:
            descriptor.start_time = format_clock(trip.start_s, seconds=True)
        if is_cancelled:
            descriptor.schedule_relationship = TripDescriptor.CANCELED
            return
        # An UNSCHEDULED trip cannot skip a stop, so one that does is left with neither mark.
        is_free = not trip.keeps_times and len(served) == len(made)
        if is_free or trip.keeps_times:
            relation = TripDescriptor.UNSCHEDULED if is_free else TripDescriptor.SCHEDULED
            descriptor.schedule_relationship = relation
        if served:
            update.vehicle.id = vehicle_name(self._plan.vehicle[served[0]])
        # Of the stops that are past, the last stays, so that the trip's delay is known from there.
        past = [
            at
            for at, call in made.items()
            if call is not None and self._departure_s[call] < self._at_s
        ]
        for stop in sorted(at for at in made if at >= max(past, default=0)):
            listed = trip.stops[stop]
            each = update.stop_time_update.add(
                stop_sequence=listed.sequence, stop_id=listed.stop_id
            )
            if (call := made[stop]) is None:
                each.schedule_relationship = _Stop.SKIPPED
            else:
                each.schedule_relationship = _Stop.UNSCHEDULED if is_free else _Stop.SCHEDULED
                self._set_times(each, call)

    def _add_new(self, feed: Any, calls: Ints) -> None:
        plan, first = self._plan, calls[0]
        like = self._trips.by_planned[plan.planned_trip[first]]
        labels = {each.trip: each.label for each in plan.sightings.trips}
        ids = [self._ids_at(call, like) for call in calls]
        trip_id = labels.get(plan.routes[first].trip) if plan.role[first] else ""
        update = self._update(feed, name_of(plan, first), *ids[0][:2])
        days, start_s = min(self._departure_s[first] // 86400, 0), self._departure_s[first]
        update.trip.trip_id = trip_id or name_of(plan, first)
        update.trip.start_date = self._clock.date_text(int(days))
        update.trip.start_time = format_clock(start_s - 86400 * days, seconds=True)
        update.trip.schedule_relationship = TripDescriptor.NEW
        update.trip_properties.trip_headsign = self._scenario.line.stations[plan.station[calls[-1]]]
        update.vehicle.id = vehicle_name(plan.vehicle[first])
        for sequence, (call, (*_, stop_id)) in enumerate(zip(calls, ids, strict=True), 1):
            each = update.stop_time_update.add(stop_sequence=sequence, stop_id=stop_id)
            each.schedule_relationship = _Stop.SCHEDULED
            self._set_times(each, call)
            each.arrival.scheduled_time = each.arrival.time
            each.departure.scheduled_time = each.departure.time

    def _ids_at(self, call: int, like: FeedTrip | None) -> tuple[str, int | None, str]:
        """Return the usual route, direction and stop at the call's platform, by its own route."""
        station, direction = int(self._plan.station[call]), int(self._plan.direction[call])
        route_id = like.route_id if like else self._scenario.feed.route_id
        if used := self._used[station, direction]:
            return max(used, key=lambda ids: (ids[0] == route_id, used[ids]))
        opposite = [stop_id for *_, stop_id in self._used[station, 1 - direction]]
        line = self._scenario.line
        return route_id, None, [*opposite, (line.station_ids or line.stations)[station]][0]

    def _update(self, feed: Any, name: str, route_id: str, direction_id: int | None) -> Any:
        trip = TripDescriptor(route_id=route_id, direction_id=direction_id)
        update = TripUpdate(trip=trip, timestamp=feed.header.timestamp)
        return feed.entity.add(id=name, trip_update=update).trip_update

    def _set_times(self, stop: Any, call: int) -> None:
        stop.arrival.time = self._clock.posix_s(self._arrival_s[call])
        stop.departure.time = self._clock.posix_s(self._departure_s[call])

    def _selectors(self, incident: Disruption) -> list[tuple[str, int | None, str]]:
        """List each route and stop that leads into the incident, or is left with no train."""
        found: dict[tuple[str, int | None, str], None] = {}
        met, planned = incident.links_met(self._scenario.line), network_of(self._scenario).planned
        unserved = self._unserved(incident)
        for trip, number, stop, place in self._planned_stops():
            route, stop_id = planned[number], trip.stops[stop].stop_id
            onward = min((at for at in trip.places[number].values() if at > place), default=place)
            if incident.closes_station and route.stations[place] == incident.low:
                found[trip.route_id, None, stop_id] = None
            elif not met.isdisjoint(route.links[place:onward]) or route.links[place] in unserved:
                found[trip.route_id, trip.direction_id, stop_id] = None
        return list(found)

    def _effect(self, number: int, incident: Disruption) -> tuple[Any, str]:
        line = self._scenario.line
        place = incident.place(line)
        if incident.closes_station:
            return Alert.NO_SERVICE, f"{line.stations[incident.low]} is closed"
        if not incident.closes_track:
            return Alert.SIGNIFICANT_DELAYS, f"Delays {place}"
        if self._plan.made_for[number].response == "single-track":
            return Alert.REDUCED_SERVICE, f"Fewer trains {place}"
        one_way = "" if incident.direction is None else " in one direction"
        return Alert.NO_SERVICE, f"No trains {place}{one_way}"

    def _unserved(self, incident: Disruption) -> set[int]:
        """Return the links that no train takes while a closure lasts, though several should."""
        from_s, until_s = (
            max(incident.start_s + _SETTLING_S, self._at_s),
            incident.end_s - incident.notice_s,
        )
        during = (self._departure_s >= from_s) & (self._departure_s < until_s)
        taken = set(self._plan.link[during].tolist())
        return {
            link
            for link, departures in network_of(self._scenario).departures.items()
            if incident.closes_track and link not in taken
            if sum(from_s <= each.time_ms / 1000 < until_s for each in departures) > 2
        }

    def _advice(self, incident: Disruption, turns: list[int]) -> str:
        line = self._scenario.line
        starts = sorted({line.links[link][0] for link in self._unserved(incident)})
        turning, unserved = (
            [line.stations[at] for at in dict.fromkeys(each)] for each in (turns, starts)
        )
        return (
            f"This is expected to last until {units.clock(incident.end_s % 86400)}."
            + f" Trains turn back at {units.listed(turning)}." * bool(turning)
            + f" In one direction or both, no trains leave {units.listed(unserved)}."
            * bool(unserved)
        )
