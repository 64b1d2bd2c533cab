"""IGA+ against CMA-ES and pymoo under a limit on the crowd: equal budgets, scored afresh.

python -m benchmarks.under_limit [SCENARIO] [--seeds N] [--generations N]

The peers cannot choose turns, so each is given those that IGA+ found. Nobody may use gates, as a
peer would need a slow run of its own for each candidate's.
"""

import argparse
import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.peers import Task, cma_es, pymoo_ga
from optimize.limit import Price
from optimize.oracles import Training
from optimize.restraints import Restraints
from optimize.rule import FAULTS
from optimize.search import search
from optimize.seeds import seed_candidates
from optimize.settings import SearchSettings
from optimize.space import Space
from optimize.tracker import Stopped, Tracker
from scenarios.load import load_scenario
from sim.control.controller import Controller, Operator
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import with_response
from sim.engines.figures import EXCESS_CROWD
from sim.passengers.draws import Stream, generator
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates
from sim.plan.turns import turns_by_train
from sim.results.replicate import replicate

FRESH_REPLICATIONS = 10
PEERS = {"CMA-ES, warm start": cma_es, "pymoo GA, warm start": pymoo_ga}


class TimesAndMeasures:
    """The genes of a Space and then those of Restraints, as one encoding."""

    def __init__(self, space: Space, restraints: Restraints) -> None:
        self._space, self._restrained, self.plan = space, restraints.on(space.plan), space.plan
        self._free = np.flatnonzero(restraints.high > restraints.low)
        self._low, self._high = restraints.low[self._free], restraints.high[self._free]
        self._nothing = restraints.asking_seeds()[0]
        may_ask = self._restrained.plan.arrival_ms >= space.knobs.from_ms
        self.knobs = space.knobs._replace(keep_calls=np.flatnonzero(may_ask))
        times_s, asking = seed_candidates(space), restraints.asking_seeds()[:, self._free]
        self.seeds = np.array([[*times, *asks] for times in times_s for asks in asking])

    def __len__(self) -> int:
        return len(self._space) + len(self._free)

    def from_unit(self, genes: NDArray[np.float64]) -> Candidates:
        times, asks = np.split(genes, [len(self._space)], axis=-1)
        asks = np.rint(self._low + asks * (self._high - self._low)).astype(np.int32)
        return np.concatenate([self._space.from_unit(times), asks], axis=-1)

    def to_unit(self, candidates: Candidates) -> NDArray[np.float64]:
        times_s, asks = np.split(candidates, [len(self._space)], axis=-1)
        asks = (asks - self._low) / (self._high - self._low)
        return np.concatenate([self._space.to_unit(times_s), asks], axis=-1)

    def by_call(self, candidates: Candidates) -> Candidates:
        """As the twin takes them."""
        levels = np.array([self._levels(each)[self.knobs.keep_calls] for each in candidates])
        return np.concatenate([candidates[:, : len(self._space)], levels], axis=1)

    def to_plan(self, candidate: Candidates) -> Plan:
        plan = self._space.to_plan(candidate[: len(self._space)])
        return plan.retimed(keep_back=self._levels(candidate))

    def _levels(self, candidate: Candidates) -> NDArray[np.int64]:
        genes = self._nothing.copy()
        genes[self._free] = candidate[len(self._space) :]
        return self._restrained.measures(genes)[0]


def winners(start: Controller, settings: SearchSettings, seed: int) -> Iterator[tuple[str, Plan]]:
    ours = search(start, settings, seed).winner
    yield "IGA+", ours
    turning = Controller(
        start.scenario, turns_by_train(start.scenario, ours), start.normal, ours.standing
    )
    with Training(start, settings, seed) as training:
        space = Space(start.scenario, turning.plan(training.late), start.normal)
        both: Any = TimesAndMeasures(
            space, Restraints(start.scenario, space.plan, training.draws[0])
        )
        ranker = training.ranker(both)
        price_s = Price.natural(start.scenario, training.score(space.plan)).each_s
        for name, peer in PEERS.items():
            tracker = Tracker(settings)

            def costs(rows: Candidates, tracker: Tracker = tracker) -> NDArray[np.float64]:
                ranks = tracker.evaluate(both, lambda part: ranker(both.by_call(part)), rows)
                return ranks[:, FAULTS] + price_s * ranks[:, :FAULTS].sum(axis=1)

            with contextlib.suppress(Stopped):
                peer(Task(both, both.seeds, costs, settings), generator(seed, Stream.SEARCH))
            assert tracker.best
            yield name, both.to_plan(tracker.best[1])


def compare(source: str, seeds: int, settings: SearchSettings) -> pd.DataFrame:
    """By seed and method: the share of holding's waiting saved, and the crowd over the limit."""
    scenario = load_scenario(source, {"measures.gates": False})
    start, rows = Controller(scenario), []
    hold = Controller(with_response(scenario, "hold"), normal=start.normal)
    for seed in range(seeds):
        operators: dict[str, Operator] = {"hold": hold}
        for name, plan in winners(start, settings, seed):
            operators[name] = PlanFollower(scenario, plan, start.normal)
        results = replicate(operators, seed, FRESH_REPLICATIONS)
        held_s = results.pop("hold").mean("total_s")
        for name, each in results.items():
            rows.append((name, 1 - each.mean("total_s") / held_s, each.figures[:, EXCESS_CROWD]))
            print(f"seed {seed}, {name}: {rows[-1][1]:.1%}", file=sys.stderr, flush=True)
    return pd.DataFrame(rows, columns=["method", "saving", "excess"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="line5")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--generations", type=int, default=49)
    arguments = parser.parse_args()
    settings = SearchSettings.checked(generations=arguments.generations)
    table = compare(arguments.scenario, arguments.seeds, settings)
    print(f"{arguments.scenario}: waiting saved against holding, {settings.budget:,} candidates\n")
    print(
        "| method | median | worst | best | fresh replications over the limit |\n"
        + "|---" * 5
        + "|"
    )
    for name, rows in table.groupby("method", sort=False):
        median, worst, best = np.percentile(rows.saving, [50, 0, 100])
        over = np.concatenate(rows.excess.tolist()) > 0
        print(f"| {name} | {median:.1%} | {worst:.1%} | {best:.1%} | {over.sum()} of {len(over)} |")


if __name__ == "__main__":
    main()
