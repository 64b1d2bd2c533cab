"""Estimate one train's trip so far, from a report of it and from the plan's own account."""

from collections import defaultdict
from itertools import compress

from scenarios.model import Scenario
from scenarios.realtime.reports import Expected, TrainReport
from scenarios.sightings import Sighting
from sim.network.network import network_of
from sim.network.routes import Role, Route
from sim.plan.plan import Plan

CLOSE_S = 120  # a train that is this near its reported time counts as placed rightly
_TRIFLING_S = 30
# A longer stop that is predicted for later on would be an incident, which only the user may state.
_LONGEST_PREDICTED_STOP_S = 600
_EARLIEST_S = 120  # before its time, at which a train may be taken to have passed a closure
_MARGIN_S = 180  # by which a late one passes before the closure, as others may hold it up


class Progress:
    """How far each train of a plan has come by `at_s`.

    A train's pace at a place is the time at which it would have had to start, to be there then
    without any delay. So a pace that is 60 s more is a train that is 60 s further behind.
    """

    def __init__(self, plan: Plan, at_s: float) -> None:
        self.at_s = at_s
        self._leaves_s: dict[Route, list[float]] = defaultdict(list)
        self._arrives_s: dict[Route, list[float]] = defaultdict(list)
        times_ms = plan.arrival_ms.tolist(), plan.departure_ms.tolist()
        for route, arrival_ms, departure_ms in zip(plan.routes, *times_ms, strict=True):
            self._arrives_s[route].append(arrival_ms / 1000)
            self._leaves_s[route].append(departure_ms / 1000)
        is_standing = (plan.arrival_ms <= 1000 * at_s) & (plan.departure_ms >= 1000 * at_s)
        self.at_platforms = set(compress(plan.routes, is_standing))
        self.routes = [at for at, times_s in self._leaves_s.items() if times_s[-1] >= at_s - 600]

    def leaves_s(self, route: Route, place: int) -> float | None:
        """Return when the train leaves this place, if it ever does."""
        times_s = self._leaves_s.get(route, [])
        return times_s[place] if place < len(times_s) else None

    def next_place(self, route: Route) -> int:
        return sum(time_s < self.at_s for time_s in self._leaves_s.get(route, ()))

    def is_under_way(self, route: Route) -> bool:
        """Say whether the train has begun its trip, and still has a station to leave."""
        return 0 < self.next_place(route) < len(self._leaves_s.get(route, ())) - 1

    def has_yet_to_leave(self, route: Route, place: int) -> bool:
        """Say whether the train is still well short of leaving this place."""
        leaves_s = self.leaves_s(route, place) if place >= 0 else 0
        return leaves_s is None or leaves_s > self.at_s + CLOSE_S

    def has_yet_to_arrive(self, route: Route, place: int) -> bool:
        """Say whether the train is still well short of arriving at this place."""
        times_s = self._arrives_s.get(route, [])
        return place < len(times_s) and times_s[place] > self.at_s + CLOSE_S

    def pace_s(self, route: Route, place: int) -> float | None:
        """Return the train's pace as it left this place, or its present pace if it has not."""
        if not (times_s := self._leaves_s.get(route)):
            return None
        if not (left := min(self.next_place(route), place + 1)):
            return times_s[0]
        pace_s = times_s[left - 1] - after_start_s(route, left - 1)
        if left > place or left == len(times_s):
            return pace_s
        return max(pace_s, self.at_s - after_start_s(route, left))

    def behind_plan_s(self, route: Route, expected: Expected) -> float:
        place = expected.place or 0
        return _pace_s(route, expected) - (self.pace_s(route, place) or 0)


def after_start_s(route: Route, place: int) -> float:
    """Return the time from the first departure to that from this place, with no delay."""
    return (route.to_go_ms[0] - route.to_go_ms[place]) / 1000


def sighting_of(
    route: Route, report: TrainReport, progress: Progress, scenario: Scenario
) -> tuple[Sighting, str]:
    """Return the sighting, and a remark if any of the report could not be followed."""
    last = len(route.stations) - 1
    stops = [at for at in range(last + 1) if at not in route.passed and at not in report.skipped]
    if report.is_cancelled or len(stops) < 2:
        return Sighting(route.trip, is_cancelled=True), ""
    turns_at = stops[-1] if network_of(scenario).can_turn(route, stops[-1]) else None
    remark = ""
    if stops[-1] < last and turns_at is None:
        ends_at = scenario.line.stations[route.stations[stops[-1]]]
        remark = f"it ends at {ends_at}, which is not in line.turnbacks, so it runs on to the end"
    place, leaves_s = _timed(route, report, progress, scenario) if report.expected else (0, {})
    end = last if turns_at is None else turns_at
    return Sighting(
        route.trip,
        min(place, end),
        tuple(
            (at, float(round(leaves_s[at]))) for at in sorted(leaves_s) if at <= min(end, last - 1)
        ),
        tuple(at for at in report.skipped if at < end),
        turns_at,
        first=(0, 0) if route.trip.is_planned else (route.stations[0], route.directions[0]),
    ), remark


def _pace_s(route: Route, expected: Expected) -> float:
    """A train that stands long at a platform has the pace with which it arrived."""
    place = expected.place or 0
    ready_s = expected.arrival_s + route.dwell_ms[place] / 1000 if place else expected.departure_s
    return min(ready_s, expected.departure_s) - after_start_s(route, place)


def _timed(
    route: Route, report: TrainReport, progress: Progress, scenario: Scenario
) -> tuple[int, dict[int, float]]:
    """Return the next place that the train leaves, and the departures that it is to keep to."""
    at_s, first = progress.at_s, report.expected[0]
    times_s, pace_s = _departures_s(route, report, at_s)
    place = next((at for at, time_s in times_s.items() if time_s >= at_s), max(times_s) + 1)
    is_blocked = place in times_s and _heads_into_incident(route, place, at_s, scenario)
    if is_blocked:
        place, times_s = _without_predicted_wait(route, report, place, times_s, at_s)
    # A train that is held up just where the plan has it keeps the plan's account of its wait.
    is_as_planned = (
        is_blocked
        and 0 < place == first.place == progress.next_place(route)
        and (first.arrival_s <= at_s) == (route in progress.at_platforms)
    )
    if is_as_planned:
        return place, {place: times_s[place]}
    leaves_s = {at: times_s[at] for at in (place - 1, place) if at in times_s}
    leaves_s |= _where_time_is_lost(route, times_s, max(place, first.place or 0), is_blocked)
    if not route.trip.turns_made and route.trip.role in (Role.PLANNED, Role.ADDED):
        leaves_s[0] = times_s[0]
        if place and (planned_s := progress.pace_s(route, first.place or 0)) is not None:
            start_s = (progress.leaves_s(route, 0) or 0) + max(pace_s - planned_s, 0)
            leaves_s[0] = min(start_s, times_s[0]) if place > 1 else times_s[0]
    return place, _before_closures(route, place, leaves_s, progress, scenario)


def _where_time_is_lost(
    route: Route, times_s: dict[int, float], sure_until: int, is_blocked: bool
) -> dict[int, float]:
    """Pick the departures that are later than those before them would make them."""
    picked, pace_s = {}, times_s[0]
    for place, time_s in times_s.items():
        lost_s = time_s - after_start_s(route, place) - pace_s
        is_believed = place <= sure_until or not (is_blocked or lost_s > _LONGEST_PREDICTED_STOP_S)
        if lost_s > _TRIFLING_S and is_believed:
            picked[place], pace_s = time_s, pace_s + lost_s
    return picked


def _departures_s(route: Route, report: TrainReport, at_s: float) -> tuple[dict[int, float], float]:
    """Give a departure to each place up to the last that is reported, and the pace at the first."""
    first = report.expected[0]
    place, pace_s = first.place or 0, _pace_s(route, first)
    times_s: dict[int, float] = {}
    if place:
        before_s = pace_s + after_start_s(route, place - 1)
        if report.has_left_previous:
            pace_s -= max(before_s - (at_s - 1), 0)
        times_s = {at: pace_s + after_start_s(route, at) for at in range(place - 1)}
        times_s[place - 1] = before_s
    for each in report.expected:
        for at in range(len(times_s), each.place or 0):  # stations that it passes
            times_s[at] = times_s[at - 1] + after_start_s(route, at) - after_start_s(route, at - 1)
        times_s[each.place or 0] = each.departure_s
    return times_s, pace_s


def _heads_into_incident(route: Route, place: int, at_s: float, scenario: Scenario) -> bool:
    """A train meets a closure as it leaves a place, and a delay as it comes to one."""
    return any(
        not each.links_met(scenario.line).isdisjoint(
            route.links[max(place - each.delays_a_train, 0) :]
        )
        for each in scenario.disruptions
        if each.stops_trains and each.start_s <= at_s < each.end_s
    )


def _without_predicted_wait(
    route: Route, report: TrainReport, place: int, times_s: dict[int, float], at_s: float
) -> tuple[int, dict[int, float]]:
    """How long an incident will hold a train depends on the orders, so the feed cannot know."""
    times_s = dict(times_s)
    if report.has_left_previous and place + 1 == report.expected[0].place:
        times_s[place], place = at_s - 1, place + 1
    came_s = route.start_ms / 1000
    if place:
        came_s = times_s[place - 1] + after_start_s(route, place) - after_start_s(route, place - 1)
    if place or route.trip.is_planned:
        times_s[place] = min(times_s[place], max(came_s, at_s + route.dwell_ms[place] / 1000))
    return place, times_s


def _before_closures(
    route: Route, place: int, leaves_s: dict[int, float], progress: Progress, scenario: Scenario
) -> dict[int, float]:
    """A train that is beyond a closure passed before it began, and lost its time after that."""
    for closure in (each for each in scenario.disruptions if each.closes_track):
        for entry in (at for at in range(place) if route.links[at] in closure.links):
            to_entry_s = after_start_s(route, entry)
            paces_s = [leaves_s[at] - after_start_s(route, at) for at in leaves_s if at <= entry]
            is_shut = (
                paces_s
                and -_MARGIN_S <= max(paces_s) + to_entry_s - closure.start_s < closure.duration_s
            )
            planned_s = progress.leaves_s(route, entry) or 0
            by_single_track = closure.start_s <= planned_s < progress.at_s
            latest_s, due_s = closure.start_s - 1 - to_entry_s, route.start_ms / 1000
            start_s = min(max(latest_s - _MARGIN_S, due_s), latest_s)
            can_pass = latest_s >= due_s - _EARLIEST_S and not by_single_track
            if is_shut and can_pass and start_s < max(paces_s):
                beyond = {at: time_s for at, time_s in leaves_s.items() if at > entry}
                next_s = max(paces_s) + after_start_s(route, entry + 1)
                leaves_s = {0: start_s, entry + 1: next_s} | beyond
    return leaves_s
