"""Turn reports of trains into sightings, from which a plan can be made.

A report says where a train is, and seldom how it came to be there. As much of its lateness as the
incidents and the earlier orders explain is left to them. The rest is taken to date from the start
of its trip, which keeps the trains in the order in which they were seen.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from scenarios.realtime.reports import Expected, Item, Reading, TrainReport, places_along
from scenarios.sightings import Sighting, Sightings
from sim.control.sighting import CLOSE_S, Progress, sighting_of
from sim.network.network import network_of
from sim.network.routes import Role, Route, Trip
from sim.plan.plan import Plan

# How far behind or ahead of a train of the plan another may be, to be taken for the same one.
_SAME_EXTRA_TRAIN_S, _SAME_UNNAMED_TRAIN_S = 600, 1800
_EARLY_COUNTS = 3  # times as much as late, since trains are seldom early
_NO_MATCH = 1e12
_MOST_CLEARINGS = 3


class Placed(NamedTuple):
    """The route that a reported train has in the plan, with the report's places along it."""

    item: Item
    route: Route
    report: TrainReport


class Located(NamedTuple):
    sightings: Sightings
    placed: list[Placed]


def locate(
    reading: Reading,
    scenario: Scenario,
    earlier: Sightings,
    plan_with: Callable[[Sightings], Plan],
) -> Located:
    """Add a reading to the `earlier` sightings. `plan_with` says how the line would have run.

    The items of the reading are updated with what became of them.
    """
    reports = [(item, report) for item in reading.items for report in item.reports]
    planned = network_of(scenario).planned
    placed = [
        Placed(item, planned[report.planned_trip], report)
        for item, report in reports
        if report.planned_trip is not None
    ]
    before = {each.trip: each for each in earlier.trips}
    superseded = {each.route.trip for each in placed}
    seen = {trip: each for trip, each in before.items() if trip not in superseded}

    def sightings() -> Sightings:
        return Sightings(tuple(seen[trip] for trip in sorted(seen)), reading.at_s, reading.digest)

    def add(trains: Sequence[Placed], progress: Progress) -> None:
        for item, route, report in trains:
            sighting, remark = sighting_of(route, report, progress, scenario)
            made = [at for at in before.get(route.trip, sighting).skips if at < sighting.place]
            label = "" if route.trip.is_planned else item.name
            skips = tuple(sorted({*made, *sighting.skips}))
            seen[route.trip] = replace(sighting, skips=skips, label=label)
            item.remark = remark or item.remark

    add(placed, Progress(plan_with(sightings()), reading.at_s))
    if others := [(item, report) for item, report in reports if report.planned_trip is None]:
        progress = Progress(plan_with(sightings()), reading.at_s)
        free = [at for at in progress.routes if at.trip not in superseded]
        labels = {trip: each.label for trip, each in seen.items()}
        found = list(_taken_for(others, free, labels, progress, scenario))
        for item, report in others:
            if all(each.item is not item for each in found):
                used = {*seen, *(each.route.trip for each in found)}
                found += _as_added(item, report, used, scenario)
        add(found, progress)
        placed += found
    for _ in range(_MOST_CLEARINGS):
        progress = Progress(plan_with(sightings()), reading.at_s)
        if not (in_the_way := set(_in_the_way(placed, seen, progress))):
            break
        seen |= {at: Sighting(at, is_cancelled=True, is_inferred=True) for at in in_the_way}
    return Located(sightings(), placed)


def _in_the_way(
    placed: list[Placed], seen: dict[tuple[int, int, int], Sighting], progress: Progress
) -> Iterator[Trip]:
    """Yield the trips that nobody reported, and that keep a train from where it was seen to be."""
    reported = {each.route for each in placed}
    unreported = [
        (at, progress.next_place(at))
        for at in progress.routes
        if at.trip.is_planned and at not in reported and progress.is_under_way(at)
    ]
    for _, route, report in placed:
        place = seen[route.trip].place
        is_there = any(
            at.place == place and at.arrival_s <= progress.at_s for at in report.expected
        )
        is_kept_out = is_there and progress.has_yet_to_arrive(route, place)
        if is_kept_out or progress.has_yet_to_leave(route, place - 1):
            way = range(progress.next_place(route), place + 1)
            platforms = {(route.stations[at], route.directions[at]) for at in way}
            for other, at in unreported:
                if (other.stations[at], other.directions[at]) in platforms:
                    yield other.trip


def _along(route: Route, report: TrainReport) -> TrainReport | None:
    """Return the report with its places along this route, if the route goes that way."""
    places = places_along(route.stations, (each.station for each in report.expected))
    if not places:
        return None
    expected = (at._replace(place=place) for at, place in zip(report.expected, places, strict=True))
    return replace(report, expected=tuple(expected), has_left_previous=report.may_be_planned)


def _direction(report: TrainReport, scenario: Scenario) -> int:
    like = network_of(scenario).planned[report.like[0]]
    return like.directions[like.stations.index(report.expected[0].station)]


def _taken_for(
    reports: list[tuple[Item, TrainReport]],
    routes: list[Route],
    labels: dict[tuple[int, int, int], str],
    progress: Progress,
    scenario: Scenario,
) -> Iterator[Placed]:
    """Pair the reports with trains that the plan has already, such as those that it turned."""
    costs, options = np.full((len(reports), len(routes)), _NO_MATCH), {}
    for row, (item, report) in enumerate(reports):
        direction = _direction(report, scenario)
        most_s = _SAME_UNNAMED_TRAIN_S if report.may_be_planned else _SAME_EXTRA_TRAIN_S
        for column, route in enumerate(routes):
            own = (
                _along(route, report)
                if report.may_be_planned or not route.trip.is_planned
                else None
            )
            if own is None or route.directions[own.expected[0].place or 0] != direction:
                continue
            if _is_across_closure(route, own.expected[0].place or 0, progress, scenario):
                continue
            late_s = progress.behind_plan_s(route, own.expected[0])
            name = route.trip.name(scenario.trips[route.trip.planned_trip].name)
            is_named = item.name in (name, labels.get(route.trip)) and not route.trip.is_planned
            if is_named or abs(late_s) < most_s:
                options[row, column] = Placed(item, route, own)
                costs[row, column] = (
                    -(most_s**2) if is_named else max(late_s, -_EARLY_COUNTS * late_s) ** 2
                )
    if not options:
        return
    from scipy.optimize import linear_sum_assignment  # it takes a while to load

    for pair in zip(*linear_sum_assignment(costs), strict=True):
        if (placed := options.get(pair)) is not None:
            trip = placed.route.trip
            placed.item.status = "matched" if placed.report.may_be_planned else "added"
            name = trip.name(scenario.trips[trip.planned_trip].name)
            placed.item.remark = f"it is trip {name} of the simulation"
            yield placed


def _is_across_closure(route: Route, place: int, progress: Progress, scenario: Scenario) -> bool:
    """A train cannot be one that the plan has held up behind a closure which it has passed."""
    between = route.links[progress.next_place(route) : place]
    return any(
        each.closes_track and each.start_s + CLOSE_S <= progress.at_s < each.end_s
        for each in scenario.disruptions
        if each.response != "single-track" and not set(between).isdisjoint(each.links)
    )


def _as_added(
    item: Item, report: TrainReport, used: set[tuple[int, int, int]], scenario: Scenario
) -> Iterator[Placed]:
    """The train is taken to have come out of the nearest sidings, and runs on to the next."""
    network, first = network_of(scenario), report.expected[0]

    def unlikeness(number: int) -> tuple[int, float]:
        trip = scenario.trips[number]
        to_go = trip.stations[::-1].index(report.expected[-1].station)
        return to_go * (len(report.expected) > 1), abs(_planned_s(scenario, number, first))

    for number in sorted(report.like, key=unlikeness):
        like, trip = network.planned[number], Trip(number, Role.ADDED)
        places = range(min(like.stations.index(first.station), len(like.stations) - 2) + 1)
        start = max(place for place in places if like.stations[place] in scenario.sidings)
        route = network.route(trip, like.stations[start], like.directions[start])
        if trip not in used and route and (own := _along(route, report)):
            item.remark = f"runs as trip {trip.name(scenario.trips[number].name)}"
            yield Placed(item, route, own)
            return
    item.remark = "left out, as the timetable has too few trips that run its way"


def _planned_s(scenario: Scenario, number: int, expected: Expected) -> float:
    trip = scenario.trips[number]
    return trip.departure_s[trip.stations.index(expected.station)] - expected.departure_s
