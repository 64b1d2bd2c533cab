"""One of our runs as SUMO's input files: track, trains and persons."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.sumo_journeys import changes_as_run, quickest_journeys
from scenarios.model import DOWN, UP, Scenario, step_of
from scenarios.track import direction_of
from sim.engines.run import Run
from sim.network.units import NONE
from sim.plan.calls import Halt
from sim.plan.plan import Plan

# A six-car metro train. Scenarios give times alone, so sections are as long as makes those right.
_TRAIN_M, _PLATFORM_M = 120, 130
_TOP_SPEED = 18  # m/s
_ACCELERATION = 1.2  # m/s², and braking likewise
_MASS_T = 200
_SHORTEST_RUN_S = 40
_APPROACH_MS = 45_000  # a train this near a platform keeps another from being put on it


class SumoInput:
    """SUMO's clock counts whole seconds from `zero_s`. A vehicle is named by its first call.

    With `timetable`, no train may leave a stop before ours did. Without it, SUMO has only each
    trip's start, the planned dwells and the closures' ends, and works out all other times.
    Raises ValueError for a run of a kind that is not translated.
    """

    def __init__(self, scenario: Scenario, run: Run, timetable: bool) -> None:
        self.run, self.plan, self._timetable = run, run.plan, timetable
        self._line, plan = scenario.line, run.plan
        self.vehicles = _vehicles(plan)
        is_plain = all(
            len(set(plan.direction[calls])) == 1 and (plan.halt[calls] == Halt.STOP).all()
            for calls in self.vehicles.values()
        )
        if not is_plain or run.sums.slow_ms or run.sums.gave_up:
            raise ValueError(
                "SUMO is given only trains that stop everywhere and keep their direction, with no "
                "slow zone, bus or giving up"
            )
        first_ms = run.draws.joined_ms.min(initial=run.log["arrival_ms"].min())
        self.zero_s = int(first_ms // 1000) - 1
        # A person in SUMO waits for a train to their stop, so those set down short must be told.
        self.journeys = (
            changes_as_run(scenario, run)
            if plan.is_turn.any()
            else quickest_journeys(scenario, run.draws)
        )

    def write(self, folder: Path) -> None:
        _write(folder / "line.nod.xml", "nodes", self._nodes())
        _write(folder / "line.edg.xml", "edges", self._edges())
        _write(folder / "line.con.xml", "connections", self._connections())
        _write(folder / "stops.add.xml", "additional", self._platforms())
        _write(folder / "trains.rou.xml", "routes", self._trains())
        _write(folder / "persons.rou.xml", "routes", self._persons())

    def _clock(self, time_ms: int) -> int:
        return round(time_ms / 1000) - self.zero_s

    def _tracks(self) -> Iterator[tuple[int, int, int]]:
        """Each link, with the platform that it leaves and the one that it reaches."""
        for link, ends in enumerate(self._line.links):
            behind, ahead = (self.plan.railway.platform(direction_of(link), at) for at in ends)
            yield link, behind, ahead

    def _nodes(self) -> Iterator[str]:
        """A signal at both ends of each platform. Places are schematic: edges state lengths."""
        for direction in (UP, DOWN):
            for station in range(len(self._line.stations)):
                platform = self.plan.railway.platform(direction, station)
                for end, side in (("in", -1), ("out", 1)):
                    x = 2000 * station + side * step_of(direction) * _PLATFORM_M / 2
                    y = 50 * direction + station**2  # no track lies over another
                    yield f'<node id="{end}{platform}" x="{x}" y="{y}" type="rail_signal"/>'

    def _edges(self) -> Iterator[str]:
        track = f'allow="rail_urban" speed="{_TOP_SPEED}"'
        for platform in range(2 * len(self._line.stations)):
            yield (
                f'<edge id="p{platform}" from="in{platform}" to="out{platform}" {track} '
                f'length="{_PLATFORM_M}"/>'
            )
        for link, behind, ahead in self._tracks():
            yield (
                f'<edge id="t{link}" from="out{behind}" to="in{ahead}" {track} '
                f'length="{_section_m(self.plan, link)}"/>'
            )

    def _connections(self) -> Iterator[str]:
        for link, behind, ahead in self._tracks():
            for one, other in pairwise((f"p{behind}", f"t{link}", f"p{ahead}")):
                yield f'<connection from="{one}" to="{other}" fromLane="0" toLane="0"/>'

    def _platforms(self) -> Iterator[str]:
        for platform in range(2 * len(self._line.stations)):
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
        for first in sorted(self.vehicles, key=log["arrival_ms"].__getitem__):
            calls = self.vehicles[first]
            edges = " ".join(f"p{plan.platform[at]} t{plan.link[at]}" for at in calls)
            yield (
                f'<vehicle id="{first}" type="metro" departPos="stop" departSpeed="0" '
                f'depart="{self._clock(log["arrival_ms"][first]) - 1}">'
                f'<route edges="{edges.rpartition(" ")[0]}"/>'
            )
            for call in calls:
                yield from self._stops(call)
            yield "</vehicle>"

    def _stops(self, call: int) -> Iterator[str]:
        plan, log = self.plan, self.run.log
        platform = plan.platform[call]
        yield from self._gives_way(plan.vehicle_previous[call] if plan.ran_on[call] else call)
        departure_ms = log["departure_ms"][call]
        reopens = any(departure_ms == closure.end_ms for closure in plan.railway.closures)
        is_given = self._timetable or plan.is_first[call] or reopens
        until = f' until="{self._clock(departure_ms)}"' if is_given else ""
        yield f'<stop trainStop="{platform}" duration="{plan.dwell_ms[call] // 1000}"{until}/>'

    def _gives_way(self, call: int) -> Iterator[str]:
        """A train waits outside for one that the plan has first, from a siding or a branch."""
        plan, log = self.plan, self.run.log
        ahead, before = plan.platform_previous[call], plan.vehicle_previous[call]
        if plan.is_first[call] or ahead == NONE or plan.ran_on[ahead]:
            return
        merges = plan.link[plan.vehicle_previous[ahead]] != plan.link[before]
        due_ms = log["departure_ms"][before] + plan.approach_ms[call]
        is_near = due_ms - _APPROACH_MS < log["arrival_ms"][ahead]
        if is_near and (plan.is_first[ahead] or (merges and self._timetable)):
            until = self._clock(log["arrival_ms"][ahead])
            yield f'<stop lane="t{plan.link[before]}_0" endPos="-20" until="{until}"/>'

    def _persons(self) -> Iterator[str]:
        """Each takes any train that stops where they are going, if SUMO finds room in it."""
        joined_ms = self.run.draws.joined_ms
        # The step during which they come, so that a train leaving at its end can take them.
        depart = (joined_ms - 1) // 1000 - self.zero_s
        for person in np.argsort(joined_ms, kind="stable").tolist():
            (first, at), *later = self.journeys[person]
            legs = f'<ride from="p{first}" trainStop="{at}" lines="ANY"/>'
            for start, end in later:
                legs += f'<tranship trainStop="{start}" speed="1000"/>' * (start != at)
                legs += f'<ride trainStop="{(at := end)}" lines="ANY"/>'
            yield f'<person id="{person}" depart="{depart[person]}" departPos="60">{legs}</person>'


def _vehicles(plan: Plan) -> dict[int, list[int]]:
    """By first call, the stops of a trip, or of all the laps that a train runs on end."""
    vehicles: dict[int, list[int]] = {}
    current: dict[int, list[int]] = {}
    for call, vehicle in enumerate(plan.vehicle.tolist()):
        if plan.ran_on[call]:
            current[vehicle].pop()  # the end of one lap and the start of the next are one stop
        elif plan.is_first[call]:
            current[vehicle] = vehicles[call] = []
        current[vehicle].append(call)
    return vehicles


def _section_m(plan: Plan, link: int) -> float:
    """The length of this link's track that takes the plan's running time."""
    runs_ms = plan.approach_ms[(plan.link[plan.vehicle_previous] == link) & ~plan.is_first]
    run_s = runs_ms.min() // 1000 if len(runs_ms) else _SHORTEST_RUN_S
    if run_s < _SHORTEST_RUN_S:
        raise ValueError(f"a run of {run_s} s is too short for SUMO's train to reach its speed")
    # SUMO dates a stop from the beginning of the step in which the train comes to rest.
    return _TOP_SPEED * (run_s + 1 - _TOP_SPEED / _ACCELERATION) - _PLATFORM_M


def _write(path: Path, root: str, elements: Iterable[str]) -> None:
    path.write_text("\n".join([f"<{root}>", *elements, f"</{root}>\n"]), encoding="utf-8")
