"""Fitness oracles: how good a candidate is, on passengers that all candidates share."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from optimize.limit import aimed_crowds
from optimize.restraints import Restrained, may_restrain
from optimize.rule import FAULTS, PEOPLE, Standard
from optimize.settings import SearchSettings
from optimize.space import Space
from optimize.stands import holding_if_safer, with_stands_of
from sim.compiling.decorators import default_threads
from sim.control.controller import Controller
from sim.engines.figures import PER_UNIT, WAITING_S, Figures, pooled
from sim.engines.formulas.model import FlowModel
from sim.engines.twin.batch import Batch
from sim.engines.twin.engine import Played, play
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.queues import table_bytes
from sim.passengers.draws import Draws, Stream
from sim.passengers.kinds import Kinds
from sim.plan.calls import LateTrains
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates, Knobs, retime
from sim.results.run_figures import run_figures

Oracle = Callable[[Candidates], NDArray[np.float64]]
Share = TypeVar("Share")

_CALLS_PER_CANDIDATE = 20_000  # small lines are noisier, and can afford more replications
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 4, 32
_MOST_TABLE_BYTES = 700e6


class Training:
    """The passengers that a search learns from. A `with` block ends its threads."""

    def __init__(self, controller: Controller, settings: SearchSettings, seed: int) -> None:
        self.scenario, self._controller = controller.scenario, controller
        self.evaluator = controller.evaluator
        self._oracle_name = settings.oracle
        self._threads = settings.threads or default_threads()
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1))
        self._aimed = aimed_crowds(self.scenario)
        self.kernel_s = 0.0  # wall time that the compiled twin has spent scoring
        wanted = settings.training_replications or _replications_for(controller)
        self.late, self.draws = typical_draws(controller, seed, wanted)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def ranker(self, space: Space) -> Oracle:
        """Ranks rows of candidates of this space by the rule for the best plan."""
        figures = self._figures(space.plan, space.knobs)
        return lambda rows: self._standard.ranks(figures(rows))

    def measure_ranker(self, restrained: Restrained) -> Oracle:
        """Likewise for rows of measures on one plan's trains."""
        player = self.player(restrained)

        def figures(rows: Candidates) -> Figures:
            if self._oracle_name == "simpy":
                return np.array([self._simpy(restrained.to_plan(row)) for row in rows])
            return np.array([pooled(each.figures) for each in player(rows)])

        return lambda rows: self._standard.ranks(figures(rows))

    def player(self, restrained: Restrained) -> Callable[[Candidates], list[Played]]:
        """Plays rows of measures in the twin."""
        course = self.evaluator.course(self.scenario, restrained.plan)

        play_course = partial(play, passengers=self._passengers, safe_crowd=self._aimed)

        def play_share(rows: Candidates) -> list[Played]:
            courses = (course.with_crowd_control_of(restrained.to_plan(row)) for row in rows)
            return [play_course(each) for each in courses]

        def play_all(rows: Candidates) -> list[Played]:
            began = time.perf_counter()
            played = [one for share in self._in_shares(play_share, rows) for one in share]
            self.kernel_s += time.perf_counter() - began
            return played

        return play_all

    def rank(self, plan: Plan) -> tuple[float, ...]:
        """The rank of a plan as it stands."""
        nothing = np.zeros(0, np.int64)
        figures = self._figures(plan, Knobs(nothing, nothing, 0))(np.zeros((1, 0), np.int32))
        return tuple(self._standard.ranks(figures)[0].tolist())

    def oracle(self, space: Space) -> Oracle:
        """Scores rows of candidates of this space by their waiting alone, in passenger-seconds."""
        if self._oracle_name == "analytic":
            return partial(FlowModel(self.scenario, space.plan).totals_s, space.knobs)
        figures = self._figures(space.plan, space.knobs)
        return lambda rows: figures(rows)[:, WAITING_S]

    def score(self, plan: Plan) -> float:
        """The waiting of a plan as it stands."""
        return self.rank(plan)[FAULTS]

    def _figures(self, plan: Plan, knobs: Knobs) -> Callable[[Candidates], Figures]:
        if self._oracle_name == "simpy":
            return lambda rows: np.array([self._simpy(retime(plan, knobs, row)) for row in rows])
        batch = Batch(
            self.evaluator.course(self.scenario, plan), knobs, self._passengers, self._aimed
        )
        formulas = FlowModel(self.scenario, plan) if self._oracle_name == "analytic" else None

        def figures(rows: Candidates) -> Figures:
            began = time.perf_counter()
            if formulas and self.scenario.rules.tunnel_max_s == np.inf:  # no stand to time
                found = np.zeros((len(rows), len(PER_UNIT)))
            else:
                found = batch.figures(rows, self._pool, self._threads)
            self.kernel_s += time.perf_counter() - began
            if formulas:  # they count no people, which leaves those to the selection
                found[:, PEOPLE] = 0
                shares = self._in_shares(partial(formulas.totals_s, knobs), rows)
                found[:, WAITING_S] = np.concatenate(shares)
            return found

        return figures

    def _in_shares(self, work: Callable[[Candidates], Share], rows: Candidates) -> list[Share]:
        """Each thread, this one too, takes some of the rows."""
        own, *others = np.array_split(rows, max(min(self._threads, len(rows)), 1))
        pending = [self._pool.submit(work, share) for share in others]
        return [work(own), *(each.result() for each in pending)]

    def _simpy(self, plan: Plan) -> Figures:
        runs = (self.evaluator.run(self.scenario, plan, draws, "simpy") for draws in self.draws)
        return pooled(np.array([run_figures(self.scenario, run, self._aimed) for run in runs]))

    @cached_property
    def holding(self) -> Controller | None:
        """Where it is holding that sets the limit on stands in tunnels, and not the start."""
        return holding_if_safer(self._controller, self.draws[0])

    @cached_property
    def _standard(self) -> Standard:
        start = self._controller.plan(self.late)
        figures = self._played(start).figures
        if self.holding:
            held = self.holding.plan(self.late)
            figures = with_stands_of(self._played(held).figures, figures)
        return Standard.of(figures, self.scenario.rules.tunnel_max_s)

    def _played(self, plan: Plan) -> Played:
        return play(self.evaluator.course(self.scenario, plan), self._passengers, self._aimed)

    @cached_property
    def _passengers(self) -> Passengers:
        passengers = Passengers(self.scenario, self.draws)
        passengers.queues  # noqa: B018
        return passengers


def _replications_for(controller: Controller) -> int:
    scenario = controller.scenario
    if not scenario.is_random:
        return 1
    by_time = max(_CALLS_PER_CANDIDATE // len(controller.normal), _FEWEST_REPLICATIONS)
    if may_restrain(scenario):  # each then takes about twice as long
        by_time //= 2
    each_bytes = table_bytes(scenario.demand.expected_passengers + 1, len(Kinds.of(scenario)))
    return max(1, min(by_time, _MOST_REPLICATIONS, int(_MOST_TABLE_BYTES // each_bytes)))


def typical_draws(controller: Controller, seed: int, wanted: int) -> tuple[LateTrains, list[Draws]]:
    """Replications in which the closures catch the same trains, so that one plan fits them all."""
    drawn: list[tuple[LateTrains, Draws]] = []
    for replication in range(4 * wanted):
        draws = controller.evaluator.draws(controller.scenario, seed, replication, Stream.TRAINING)
        drawn.append((controller.plan_for(draws).late, draws))
        late, times = Counter(each for each, _ in drawn).most_common(1)[0]
        if times == wanted:
            break
    return late, [draws for each, draws in drawn if each == late]
