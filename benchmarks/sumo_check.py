"""Platform waits in SUMO against ours, on the same trains and persons.

python -m benchmarks.sumo_check [SCENARIO ...] [--seed N]
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from benchmarks.sumo_case import run_sumo
from benchmarks.sumo_input import SumoInput, journey_order
from scenarios.load import load_scenario
from scenarios.model import Scenario
from sim.dispatch.controller import Controller, with_response
from sim.draws import draw
from sim.railway import NONE, Ints
from sim.run import Run
from sim.simpy_engine import run_simpy

TOLERANCE = 0.02
_ROOM_TO_SPARE = 100_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """SUMO's account of one of our runs. Rides are in `journey_order`, less the unserved."""

    run: Run
    departure_ms: Ints  # by call
    boarded_call: Ints  # by ride
    joined_ms: Ints  # by ride
    rows: Ints  # by ride, its row in `run.rides`

    @property
    def our_wait_s(self) -> float:
        """The mean, from joining a platform until the train that is taken leaves."""
        sums = self.run.sums
        if not sums.unserved:
            return (sums.wt2_ms + sums.wt3_ms) / 1000 / len(self.rows)
        rides = self.run.rides
        left_ms = self.run.log["departure_ms"][rides.boarded_call[self.rows]]
        return float((left_ms - rides.joined_ms[self.rows]).mean() / 1000)

    @property
    def sumo_wait_s(self) -> float:
        return float((self.departure_ms[self.boarded_call] - self.joined_ms).mean() / 1000)

    @property
    def difference(self) -> float:
        return self.sumo_wait_s / self.our_wait_s - 1

    @property
    def same_train_share(self) -> float:
        return float((self.boarded_call == self.run.rides.boarded_call[self.rows]).mean())

    @property
    def exchanged_share(self) -> float:
        """Rides on another train, by people who joined together and fill several of ours."""
        rides = self.run.rides
        ours = rides.boarded_call[self.rows]
        together = pd.Series(ours).groupby([rides.platform[self.rows], rides.joined_ms[self.rows]])
        return float(((self.boarded_call != ours) & (together.transform("nunique") > 1)).mean())

    @property
    def departure_gaps_s(self) -> np.ndarray:
        """By call, how much later SUMO's train left."""
        return (self.departure_ms - self.run.log["departure_ms"]) / 1000


def simulate(scenario: Scenario, seed: int = 0) -> Run:
    draws = draw(scenario, seed, 0)
    return run_simpy(scenario, Controller(scenario).plan_for(draws), draws)


def compare(run: Run, timetable: bool = True) -> Comparison:
    """Repeat the run in SUMO. Raises RuntimeError if that leaves one of our rides unmade."""
    case, plan = SumoInput(run, timetable), run.plan
    trips_and_platforms = zip(plan.last_call.tolist(), plan.platform.tolist(), strict=True)
    call_at = {key: call for call, key in enumerate(trips_and_platforms)}
    departure_ms = np.zeros(len(plan), np.int64)
    ridden: dict[int, list[tuple[int, int]]] = {}  # by person: each ride's trip and its end

    def to_ms(clock: str) -> int:
        return round(1000 * (float(clock) + case.zero_s))

    with TemporaryDirectory() as name:
        folder = Path(name)
        run_sumo(case, folder, "--stop-output", "calls.xml", "--tripinfo-output", "rides.xml",
                 "--tripinfo-output.write-unfinished")  # fmt: skip
        for stop in _elements(folder / "calls.xml", "stopinfo"):
            if platform := stop.get("busStop") or stop.get("trainStop"):
                call = call_at[int(stop.attrib["id"]), int(platform)]
                departure_ms[call] = to_ms(stop.attrib["ended"])
        for person in _elements(folder / "rides.xml", "personinfo"):
            ridden[int(person.attrib["id"])] = [
                (int(ride.attrib["vehicle"]), to_ms(ride.attrib["arrival"]))
                for ride in person
                if float(ride.attrib["arrival"]) >= 0
            ]

    rows = journey_order(run)
    rows = rows[run.rides.boarded_call[rows] != NONE]
    boarded_call, joined_ms = [], []
    # SUMO rounds a person's start to a step, so a first wait counts from the exact time.
    free_ms = run.draws.joined_ms.tolist()
    for passenger, platform in np.column_stack(run.rides[:2])[rows].tolist():
        if not ridden.get(passenger):
            raise RuntimeError(f"SUMO left person {passenger} on platform {platform}")
        joined_ms.append(free_ms[passenger])
        trip, free_ms[passenger] = ridden[passenger].pop(0)
        boarded_call.append(call_at[trip, platform])
    return Comparison(run, departure_ms, np.array(boarded_call), np.array(joined_ms), rows)


def _elements(path: Path, tag: str) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(path):
        if element.tag == tag:
            yield element
            element.clear()


def with_rules(scenario: Scenario, **rules: float) -> Scenario:
    return replace(scenario, rules=scenario.rules.model_copy(update=rules))


def variants(scenario: Scenario) -> Iterator[tuple[str, Scenario, bool]]:
    """A name, the scenario, and whether SUMO is given our timetable."""
    roomy = with_rules(scenario, capacity=_ROOM_TO_SPARE)
    # SUMO has no counterpart of these, so they go where it must find the times for itself.
    steady = with_rules(roomy, door_s=0, alight_s=0, board_s=0, run_delay_share=0)
    yield "no closure, room to spare, fixed dwells", with_response(steady, None), False
    yield "closure, room to spare, fixed dwells", steady, False
    yield "closure, room to spare", roomy, True
    yield "closure, real capacity", scenario, True


def report(source: str, seed: int) -> None:
    print(f"\n{source}\n")
    print(
        "| case | SUMO is given | rides | left behind | our wait | SUMO's | difference "
        f"| same train | exchanged places | departures within 1 s | within {TOLERANCE:.0%} |\n"
        f"{'|---' * 11}|"
    )
    for name, scenario, timetable in variants(load_scenario(source)):
        found = compare(simulate(scenario, seed), timetable)
        print(
            f"| {name} | {'departures' if timetable else 'starts'} | {len(found.rows):,} "
            f"| {found.run.sums.left_behind:,} | {found.our_wait_s:.2f} s "
            f"| {found.sumo_wait_s:.2f} s | {found.difference:+.2%} | {found.same_train_share:.2%} "
            f"| {found.exchanged_share:.2%} | {(abs(found.departure_gaps_s) <= 1).mean():.1%} "
            f"| {'yes' if abs(found.difference) <= TOLERANCE else 'NO'} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["starter", "line5"])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for source in arguments.scenarios:
        report(source, arguments.seed)
