"""What a feed or a table of positions says of each train, in the scenario's own terms."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from scenarios.model import Line, Scenario
from scenarios.realtime.feed_trips import FeedTrip

Status = Literal["matched", "added", "cancelled", "unmatched"]
Whereabouts = Literal["at", "arriving", "approaching"]
_ARRIVING_S = 30


class Expected(NamedTuple):
    """When a train comes to a station and leaves it, whether that is past or predicted."""

    station: int
    arrival_s: float
    departure_s: float
    place: int | None = None  # along the planned trip


@dataclass(frozen=True)
class TrainReport:
    """A train that is no `planned_trip` runs the same way as one of those that it is `like`."""

    planned_trip: int | None = None
    expected: tuple[Expected, ...] = ()
    has_left_previous: bool = False  # the stop before the first that is expected
    skipped: tuple[int, ...] = ()  # places
    is_cancelled: bool = False
    like: tuple[int, ...] = ()
    may_be_planned: bool = False  # it was given without the name of its trip


@dataclass(eq=False)
class Item:
    """One entity of a feed or one row of a table, and what became of it."""

    name: str
    status: Status
    remark: str = ""
    reports: list[TrainReport] = field(default_factory=list)  # the import may have cut its trip
    is_on_line: bool = True


class Reading(NamedTuple):
    """All that was read. `at_s` is the time at which the trains were where it says."""

    at_s: float
    items: list[Item]
    alerts: list[str]
    notices: list[str]
    digest: str


def reports_of(
    trip: FeedTrip,
    times_s: Mapping[int, tuple[float, float]],
    skipped: Iterable[int] = (),
    *,
    has_left_previous: bool = False,
) -> list[TrainReport]:
    """Turn the times at the stops of a feed's trip into a report on each of its parts."""
    reports, skipped = [], set(skipped)
    for planned_trip, places in trip.places.items():
        known = [stop for stop in sorted(times_s) if stop in places]
        expected = (Expected(trip.stops[at].station or 0, *times_s[at], places[at]) for at in known)
        reports.append(
            TrainReport(
                planned_trip,
                tuple(expected),
                has_left_previous and known[:1] == [min(times_s, default=0)],
                tuple(places[stop] for stop in sorted(skipped) if stop in places),
            )
        )
    return reports


def position_reports(
    trip: FeedTrip,
    stop: int,
    whereabouts: Whereabouts,
    time_s: float,
    share_run: float | None = None,
    leaves_s: float | None = None,
) -> list[TrainReport]:
    """Report a train at this stop or before it. It is on time if the position allows that."""
    planned = trip.stops[stop]
    dwell_s = planned.departure_s - planned.arrival_s
    if stop == 0:
        soonest_s, latest_s = time_s, max(time_s, planned.departure_s)
    elif whereabouts == "at":
        soonest_s, latest_s = time_s, time_s + dwell_s
    else:
        run_s = planned.arrival_s - trip.stops[stop - 1].departure_s
        soonest_s, latest_s = time_s + dwell_s, time_s + dwell_s + run_s
        if share_run is not None:
            soonest_s = latest_s = latest_s - share_run * run_s
        elif whereabouts == "arriving":
            latest_s = min(latest_s, soonest_s + _ARRIVING_S)
    is_on_time = soonest_s <= planned.departure_s <= latest_s
    late_s = 0 if is_on_time else (soonest_s + latest_s) / 2 - planned.departure_s
    arrival_s = planned.arrival_s + late_s
    if leaves_s is not None:
        late_s = leaves_s - planned.departure_s
    times_s = {
        number: (each.arrival_s + late_s, each.departure_s + late_s)
        for number, each in enumerate(trip.stops[stop:], stop)
    }
    times_s[stop] = min(arrival_s, times_s[stop][1]), times_s[stop][1]
    return reports_of(trip, times_s, has_left_previous=True)


def expected_at(
    line: Line, station: int, whereabouts: Whereabouts, time_s: float, leaves_s: float | None = None
) -> Expected:
    """Estimate the next departure of a train whose trip is not known."""
    run_s = min(line.run_s[link // 2] for link in line.exits[station])
    to_go_s = {"at": -line.dwell_s[station], "arriving": _ARRIVING_S, "approaching": run_s}
    arrival_s = time_s + to_go_s[whereabouts] / 2
    departure_s = arrival_s + line.dwell_s[station] if leaves_s is None else leaves_s
    return Expected(station, min(arrival_s, departure_s), departure_s)


def unplanned_item(
    name: str,
    expected: Sequence[Expected],
    scenario: Scenario,
    among: Iterable[int],
    *,
    may_be_planned: bool = False,
) -> Item:
    """Report a train by its stops alone. It runs like one `among` these planned trips."""
    if not expected:
        return Item(name, "unmatched", "it has no time at a station of the line", is_on_line=False)
    stations = [each.station for each in expected]
    like = dict(_calling_at(scenario, stations, among))
    if not like:
        return Item(name, "unmatched", "no trip of the timetable runs the way that it does")
    if len(set(like.values())) > 1:
        return Item(name, "added", "left out, as one stop does not show which way it runs")
    report = TrainReport(None, tuple(expected), like=tuple(like), may_be_planned=may_be_planned)
    return Item(name, "added", reports=[report])


def places_along(route: Sequence[int], stations: Iterable[int]) -> list[int] | None:
    """Find these stations in this order along a route, or return None."""
    places = [-1]
    for station in stations:
        if station not in route[places[-1] + 1 :]:
            return None
        places.append(route.index(station, places[-1] + 1))
    return places[1:]


def direction_at(scenario: Scenario, stations: Sequence[int], place: int) -> int:
    """Return the direction in which a trip leaves this place, or comes to it if it is the last."""
    place = min(place, len(stations) - 2)
    return scenario.line.link_between[stations[place], stations[place + 1]] & 1


def _calling_at(
    scenario: Scenario, stations: list[int], among: Iterable[int]
) -> Iterator[tuple[int, int]]:
    for number in among:
        route = scenario.trips[number].stations
        if places := places_along(route, stations):
            yield number, direction_at(scenario, route, places[0])
