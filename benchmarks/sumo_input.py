"""One of our runs as SUMO's input files: track, trains and persons."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from scenarios.model import DOWN, UP, step_of
from sim.plan import Plan
from sim.railway import NONE, Ints
from sim.run import Run

# A six-car metro train. Scenarios give times alone, so sections are as long as makes those right.
_TRAIN_M, _PLATFORM_M = 120, 130
_TOP_SPEED = 18  # m/s
_ACCELERATION = 1.2  # m/s², and braking likewise
_MASS_T = 200
_SHORTEST_RUN_S = 40
_APPROACH_MS = 45_000  # a train this near a platform keeps another from being put on it


class SumoInput:
    """SUMO's clock counts whole seconds from `zero_s`. A trip is named by its last call.

    With `timetable`, no train may leave a stop before ours did. Without it, SUMO has only each
    trip's start, the planned dwells and the closures' ends, and works out all other times.
    """

    def __init__(self, run: Run, timetable: bool) -> None:
        self.run, self.plan, self._timetable = run, run.plan, timetable
        first_ms = run.draws.joined_ms.min(initial=run.log["arrival_ms"].min())
        self.zero_s = int(first_ms // 1000) - 1

    def write(self, folder: Path) -> None:
        _write(folder / "line.nod.xml", "nodes", self._nodes())
        _write(folder / "line.edg.xml", "edges", self._edges())
        _write(folder / "stops.add.xml", "additional", self._platforms())
        _write(folder / "trains.rou.xml", "routes", self._trains())
        _write(folder / "persons.rou.xml", "routes", self._persons())

    def _clock(self, time_ms: int) -> int:
        return round(time_ms / 1000) - self.zero_s

    def _tracks(self) -> Iterator[tuple[int, int | None]]:
        """Each platform, and the next one along its track."""
        count = self.plan.railway.stations
        for direction in (UP, DOWN):
            for station in range(count):
                platform, step = direction * count + station, step_of(direction)
                yield platform, platform + step if 0 <= station + step < count else None

    def _nodes(self) -> Iterator[str]:
        """A signal at both ends of each platform. Places are schematic: edges state lengths."""
        for platform, _ in self._tracks():
            direction, station = divmod(platform, self.plan.railway.stations)
            for end, side in (("in", -1), ("out", 1)):
                x = 2000 * station + side * step_of(direction) * _PLATFORM_M / 2
                y = 50 * direction
                yield f'<node id="{end}{platform}" x="{x}" y="{y}" type="rail_signal"/>'

    def _edges(self) -> Iterator[str]:
        track = f'allow="rail_urban" speed="{_TOP_SPEED}"'
        for platform, ahead in self._tracks():
            yield (
                f'<edge id="p{platform}" from="in{platform}" to="out{platform}" {track} '
                f'length="{_PLATFORM_M}"/>'
            )
            if ahead is not None:
                yield (
                    f'<edge id="to{ahead}" from="out{platform}" to="in{ahead}" {track} '
                    f'length="{_section_m(self.plan, ahead)}"/>'
                )

    def _platforms(self) -> Iterator[str]:
        for platform, _ in self._tracks():
            yield f'<trainStop id="{platform}" lane="p{platform}_0" endPos="{_PLATFORM_M - 5}"/>'

    def _trains(self) -> Iterator[str]:
        plan, log = self.plan, self.run.log
        force_kn = _MASS_T * _ACCELERATION
        yield (
            f'<vType id="metro" vClass="rail_urban" length="{_TRAIN_M}" maxSpeed="{_TOP_SPEED}" '
            f'carFollowModel="Rail" trainType="custom" mass="{1000 * _MASS_T}" massFactor="1" '
            f'speedTable="0 {2 * _TOP_SPEED}" tractionTable="{force_kn} {force_kn}" '
            f'resistanceTable="0 0" decel="{_ACCELERATION}" speedDev="0" '
            f'personCapacity="{plan.railway.capacity}" boardingDuration="0"/>'
        )
        for first in sorted(np.flatnonzero(plan.is_first), key=log["arrival_ms"].__getitem__):
            trip = plan.last_call[first]
            calls = np.flatnonzero(plan.last_call == trip)
            edges = " ".join(f"to{at} p{at}" for at in plan.platform[calls]).split(" ", 1)[1]
            yield (
                f'<vehicle id="{trip}" type="metro" departPos="stop" departSpeed="0" '
                f'depart="{self._clock(log["arrival_ms"][first]) - 1}"><route edges="{edges}"/>'
            )
            for call in calls:
                yield from self._stops(call)
            yield "</vehicle>"

    def _stops(self, call: int) -> Iterator[str]:
        plan, log = self.plan, self.run.log
        platform, ahead = plan.platform[call], plan.platform_previous[call]
        if not plan.is_first[call] and ahead != NONE and plan.is_first[ahead]:
            # The plan lets a train that starts here go first, so this one waits outside.
            due_ms = log["departure_ms"][plan.vehicle_previous[call]] + plan.approach_ms[call]
            if due_ms - _APPROACH_MS < log["arrival_ms"][ahead]:
                until = self._clock(log["arrival_ms"][ahead])
                yield f'<stop lane="to{platform}_0" endPos="-20" until="{until}"/>'
        departure_ms = log["departure_ms"][call]
        reopens = any(departure_ms == closure.end_ms for closure in plan.railway.closures)
        is_given = self._timetable or plan.is_first[call] or reopens
        until = f' until="{self._clock(departure_ms)}"' if is_given else ""
        yield f'<stop trainStop="{platform}" duration="{plan.dwell_ms[call] // 1000}"{until}/>'

    def _persons(self) -> Iterator[str]:
        """A person's rides are fixed beforehand, so those we set down short are told to change."""
        draws, rides = self.run.draws, self.run.rides
        count = self.plan.railway.stations
        order = journey_order(self.run)
        platforms = rides.platform[order].tolist()
        starts = np.searchsorted(rides.passenger[order], np.arange(len(draws.joined_ms) + 1))
        # The step during which they come, so that a train leaving at its end can take them.
        depart = (draws.joined_ms - 1) // 1000 - self.zero_s
        for person in np.argsort(draws.joined_ms, kind="stable").tolist():
            origin, *changes = platforms[starts[person] : starts[person + 1]]
            goal = origin // count * count + draws.destination[person]
            start = f' from="p{origin}"'
            legs = "".join(
                f'<ride{"" if leg else start} trainStop="{stop}" lines="ANY"/>'
                for leg, stop in enumerate([*changes, goal])
            )
            yield f'<person id="{person}" depart="{depart[person]}" departPos="60">{legs}</person>'


def journey_order(run: Run) -> Ints:
    """The rows of `run.rides` by passenger, and then along each one's journey."""
    return np.lexsort((run.rides.joined_ms, run.rides.passenger))


def _section_m(plan: Plan, platform: int) -> float:
    """The length of track before this platform that takes the plan's running time."""
    runs_ms = plan.approach_ms[(plan.platform == platform) & ~plan.is_first]
    run_s = runs_ms.min() // 1000 if len(runs_ms) else _SHORTEST_RUN_S
    if run_s < _SHORTEST_RUN_S:
        raise ValueError(f"a run of {run_s} s is too short for SUMO's train to reach its speed")
    # SUMO dates a stop from the beginning of the step in which the train comes to rest.
    return _TOP_SPEED * (run_s + 1 - _TOP_SPEED / _ACCELERATION) - _PLATFORM_M


def _write(path: Path, root: str, elements: Iterable[str]) -> None:
    path.write_text("\n".join([f"<{root}>", *elements, f"</{root}>\n"]), encoding="utf-8")
