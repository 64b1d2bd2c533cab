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
from sim.network.seen_trains import SeenTrains
from sim.plan.plan import Plan

CLOSE_S = 120  # a train that is this near its reported time counts as placed rightly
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
        if lost := [each.name for each in items if each.is_on_line and not each.reports]:
            yield (
                f"Of the trains that seem to be on this line, {len(lost):,} could not be placed "
                f"and are left out: {_some(lost)}. `turnback check --realtime` says why."
            )
        if items and (unreported := self.unreported()):
            yield (
                f"Nothing is reported of {units.counted(len(unreported), 'trip')} that should be "
                f"under way, and these are taken to run as planned: {_some(unreported)}. List any "
                "that do not run as cancelled, in a table of positions."
            )
        if behind := self._left_behind():
            yield (
                f"The simulation cannot bring {units.counted(len(behind), 'train')} as far as "
                f"reported: {_some(behind)}. Check when and where the incident began."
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
        """List the trips that are under way by the timetable, and that the reading lacks."""
        at_s, reported = self._reading.at_s, {each.route.trip for each in self._placed}
        reported |= {route.trip for route, seen in self._seen.items() if seen.sighting.is_cancelled}
        return [
            trip.name
            for number, trip in enumerate(self._scenario.trips)
            if trip.departure_s[0] < at_s < trip.departure_s[-2] and (number, 0, 0) not in reported
        ]

    def _left_behind(self) -> list[str]:
        """List the trains that the plan has yet to bring to a stop which they have left."""
        names = []
        for item, route, _ in self._placed:
            place = self._seen[route].sighting.place if route in self._seen else 0
            left_s = self._progress.leaves_s(route, place - 1) if place else 0
            if left_s is None or left_s > self._reading.at_s + CLOSE_S:
                names.append(item.name)
        return names


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return units.listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)
