"""What a realtime feed showed, and how closely the plan's trains start from it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, get_args

from reports.kit import units
from scenarios.clock import format_clock
from scenarios.errors import Note
from scenarios.model import Scenario
from scenarios.realtime.reports import Item, Reading, Status
from sim.control.locating import Placed
from sim.control.sighting import Progress
from sim.network.routes import Role, Route
from sim.network.seen_trains import SeenTrains
from sim.plan.plan import Plan

_MOST_NAMED = 4


class LiveTrains:
    """`plan` is how the line runs from the reading on, if no order is changed."""

    def __init__(self, scenario: Scenario, reading: Reading, placed: list[Placed], plan: Plan):
        self._scenario, self._reading, self._placed = scenario, reading, placed
        self._progress = Progress(plan, reading.at_s)
        self._seen = SeenTrains.of(scenario, plan.sightings)

    def summary(self) -> dict[str, Any]:
        """Return the `realtime` of `summary.json`."""
        counts = Counter(each.status for each in self._reading.items)
        return {
            **{status: counts[status] for status in get_args(Status)},
            "time_s": self._reading.at_s,
            "unreported": self.unreported(),
            "passengers_are_estimated": True,
            "alerts": self._reading.alerts,
            "trains": list(map(self._row, self._reading.items)),
        }

    def notices(self) -> Iterator[str]:
        reading, items = self._reading, self._reading.items
        yield from reading.notices
        if items:
            counts = Counter(each.status for each in items)
            said = ", ".join(f"{counts[status]:,} {status}" for status in get_args(Status))
            yield Note(
                f"Trains start from where they were at {format_clock(reading.at_s)}: {said}. "
                "The people aboard and waiting are an estimate, from the demand and the lateness."
            )
        placed = {each.item for each in self._placed}
        if lost := [at.name for at in items if at.is_on_line and at not in placed]:
            yield (
                f"Some trains seem to be on this line, but are left out: {_some(lost)}. "
                "`turnback check --realtime` says why."
            )
        if items and (unreported := self.unreported()):
            yield (
                "Some trips should be running but were not reported. They are simulated as "
                f"planned: {_some(unreported)}. {self._cure_for_unreported()}"
            )
        inferred = [self._name(at) for at, seen in self._seen.items() if seen.sighting.is_inferred]
        if inferred:
            yield (
                "Some trips were not reported, and would block trains that were. They are left "
                f"out: {_some(inferred)}."
            )
        if behind := self._left_behind():
            yield (
                f"In the simulation, some trains are still behind their reported positions: "
                f"{_some(behind)}. A closure or another train is in their way. Check the start and "
                "the place of the incident, and that --plan has all the orders that were given."
            )
        if reading.alerts:
            yield from (Note(f"Alert. {each}") for each in reading.alerts)
            yield Note("An alert changes nothing here. State any incident in the scenario.")

    def _row(self, item: Item) -> dict[str, Any]:
        """Set the train's next reported departure beside the simulation's."""
        row = {"name": item.name, "status": item.status, "remark": item.remark}
        ahead = [
            (each.route, at)
            for each in self._placed
            if each.item is item
            for at in each.report.expected
            if at.departure_s >= self._reading.at_s and at.place not in each.report.skipped
        ]
        if not ahead:
            return row | dict.fromkeys(("station", "reported_s", "late_s", "simulated_s"))
        route, expected = ahead[0]
        place, trip = expected.place or 0, self._scenario.trips[route.trip.planned_trip]
        return row | {
            "station": self._scenario.line.stations[expected.station],
            "reported_s": expected.departure_s,
            "late_s": expected.departure_s - trip.departure_s[place]
            if route.trip.is_planned
            else None,
            "simulated_s": self._progress.leaves_s(route, place),
        }

    def unreported(self) -> list[str]:
        """List the trips that are under way in the plan, and that the reading lacks."""
        progress, reported = self._progress, {each.route for each in self._placed}
        running = (at for at in progress.routes if progress.is_under_way(at))
        return [self._name(at) for at in running if at not in reported]

    def _cure_for_unreported(self) -> str:
        if any(each.route.trip.role == Role.ADDED for each in self._placed) and any(
            each.closes_track and each.start_s < self._reading.at_s
            for each in self._scenario.disruptions
        ):
            return "If trains have already been turned back, give those orders with --plan."
        return "If one is not running, list it as cancelled in a table of positions."

    def _left_behind(self) -> list[str]:
        """List the trains that the plan has yet to bring to a stop which they have left."""
        return [
            item.name
            for item, route, _ in self._placed
            if route in self._seen
            and self._progress.has_yet_to_leave(route, self._seen[route].sighting.place - 1)
        ]

    def _name(self, route: Route) -> str:
        return route.trip.name(self._scenario.trips[route.trip.planned_trip].name)


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return units.listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)
