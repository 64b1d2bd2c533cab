"""Platform waits in SUMO against ours, on the same trains and persons.

python -m benchmarks.sumo_check [SCENARIO ...] [--seed N]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from benchmarks.sumo_case import run_sumo
from benchmarks.sumo_input import SumoInput
from scenarios.load import load_scenario
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.dispatch.responses import with_response
from sim.engines.run import Run
from sim.network.units import NONE
from sim.passengers.draws import draw

TOLERANCE = 0.01
FORK, RING = (Path(__file__).parent / "lines" / f"{name}.toml" for name in ("fork", "ring"))
_ROOM_TO_SPARE = 100_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each program's rides have a `passenger`, `platform`, `call`, `joined_ms` and `left_ms`."""

    run: Run
    ours: pd.DataFrame
    sumos: pd.DataFrame
    departure_gaps_s: np.ndarray  # by stop, how much later SUMO's train left

    @property
    def our_wait_s(self) -> float:
        return _mean_wait_s(self.ours)

    @property
    def sumo_wait_s(self) -> float:
        return _mean_wait_s(self.sumos)

    @property
    def difference(self) -> float:
        return self.sumo_wait_s / self.our_wait_s - 1

    @property
    def same_train_share(self) -> float:
        return len(self.ours.merge(self.sumos, on=["passenger", "call"])) / len(self.ours)


def _mean_wait_s(rides: pd.DataFrame) -> float:
    """From joining a platform until the train that is taken leaves."""
    return float((rides["left_ms"] - rides["joined_ms"]).mean() / 1000)


def compare(scenario: Scenario, timetable: bool = True, seed: int = 0) -> Comparison:
    """Play one replication in both. Raises RuntimeError unless they deliver as many."""
    draws = draw(scenario, seed, 0)
    controller = Controller(scenario)
    run = controller.evaluator.run(scenario, controller.plan_for(draws), draws, "simpy")
    case, our_ms = SumoInput(scenario, run, timetable), run.log["departure_ms"]
    with TemporaryDirectory() as name:
        folder = Path(name)
        run_sumo(case, folder, "--stop-output", "calls.xml", "--tripinfo-output", "rides.xml",
                 "--tripinfo-output.write-unfinished")  # fmt: skip
        left_ms = dict(_departures(case, folder / "calls.xml"))
        columns = ["passenger", "platform", "call", "joined_ms", "left_ms"]
        sumos = pd.DataFrame(_rides(case, left_ms, folder / "rides.xml"), columns=columns)
    made = sumos["passenger"].value_counts()
    arrived = sum(count == len(case.journeys[person]) for person, count in made.items())
    if arrived != run.sums.delivered:
        raise RuntimeError(f"SUMO delivered {arrived:,} people, and we {run.sums.delivered:,}")
    rides = run.rides
    cells = rides.passenger, rides.platform, rides.boarded_call, rides.joined_ms
    ours = pd.DataFrame(dict(zip(columns, (*cells, our_ms[rides.boarded_call]), strict=True)))
    gaps_s = np.array([time_ms - our_ms[call] for call, time_ms in left_ms.items()]) / 1000
    return Comparison(run, ours[rides.boarded_call != NONE], sumos, gaps_s)


def _departures(case: SumoInput, path: Path) -> Iterator[tuple[int, int]]:
    """Each call, and when SUMO's train left it."""
    calls = {vehicle: iter(own) for vehicle, own in case.vehicles.items()}
    for stop in _elements(path, "stopinfo"):
        if stop.get("busStop") or stop.get("trainStop"):
            yield next(calls[int(stop.attrib["id"])]), _to_ms(case, stop.attrib["ended"])


def _rides(case: SumoInput, left_ms: dict[int, int], path: Path) -> Iterator[tuple[int, ...]]:
    calls_at = defaultdict(list)
    for vehicle, calls in case.vehicles.items():
        for call in calls:
            calls_at[vehicle, case.plan.platform[call]].append(call)
    for person in _elements(path, "personinfo"):
        passenger = int(person.attrib["id"])
        # SUMO rounds a person's start to a step, so a first wait counts from the exact time.
        joined_ms = int(case.run.draws.joined_ms[passenger])
        for (platform, _), ride in zip(case.journeys[passenger], person.iter("ride"), strict=False):
            if float(ride.attrib["arrival"]) >= 0:
                off_ms = _to_ms(case, ride.attrib["arrival"])
                laps = calls_at[int(ride.attrib["vehicle"]), platform]
                call = max(lap for lap in laps if left_ms[lap] < off_ms)
                yield passenger, platform, call, joined_ms, left_ms[call]
                joined_ms = off_ms


def _to_ms(case: SumoInput, clock: str) -> int:
    return round(1000 * (float(clock) + case.zero_s))


def _elements(path: Path, tag: str) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(path):
        if element.tag == tag:
            yield element
            element.clear()


def with_rules(scenario: Scenario, **rules: float) -> Scenario:
    return replace(scenario, rules=scenario.rules.model_copy(update=rules))


def variants(scenario: Scenario) -> Iterator[tuple[str, Scenario, bool]]:
    """A name, the scenario, and whether SUMO is given our timetable."""
    # SUMO has no counterpart of these, so they go where it must find the times for itself.
    steady = with_rules(scenario, door_s=0, alight_s=0, board_s=0, run_delay_share=0)
    roomy = with_rules(steady, capacity=_ROOM_TO_SPARE)
    yield "no closure, room to spare", with_response(roomy, None), False
    yield "no closure, real capacity", with_response(steady, None), False
    # Nor has it a least headway, which sets how fast a queue of held trains clears.
    holds = any(each.response == "hold" for each in scenario.disruptions)
    yield "closure, room to spare", roomy, holds
    yield "closure, real capacity and dwells", scenario, True


def report(source: str | Path, seed: int) -> bool:
    """Whether every case is within the tolerance."""
    print(
        f"\n{Path(source).stem}\n\n| case | SUMO is given | rides | left behind | our wait "
        f"| SUMO's | difference | same train | departures within 1 s | within {TOLERANCE:.0%} |\n"
        f"{'|---' * 10}|"
    )
    verdicts = []
    for name, scenario, timetable in variants(load_scenario(source)):
        found = compare(scenario, timetable, seed)
        verdicts.append(abs(found.difference) <= TOLERANCE)
        print(
            f"| {name} | {'departures' if timetable else 'starts'} | {len(found.ours):,} "
            f"| {found.run.sums.left_behind:,} | {found.our_wait_s:.2f} s "
            f"| {found.sumo_wait_s:.2f} s | {found.difference:+.2%} | {found.same_train_share:.2%} "
            f"| {(abs(found.departure_gaps_s) <= 1).mean():.1%} "
            f"| {'yes' if verdicts[-1] else 'NO'} |",
            flush=True,
        )
    return all(verdicts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["line5", FORK, RING])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    verdicts = [report(source, arguments.seed) for source in arguments.scenarios]
    raise SystemExit(not all(verdicts))
