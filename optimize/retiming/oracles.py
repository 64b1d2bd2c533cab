"""Fitness oracles: how good a candidate is, on passengers that all candidates share."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from optimize.objective import Objective, aimed_crowds
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from optimize.trials import typical_draws
from scenarios.model import Scenario
from sim.compiling.decorators import default_threads
from sim.control.controller import Controller
from sim.engines.figures import EXCESS_CROWD, PER_UNIT, UNSERVED, WAITING_S, Figures
from sim.engines.formulas.model import FlowModel
from sim.engines.twin.batch import Batch
from sim.engines.twin.engine import play
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.queues import table_bytes
from sim.passengers.kinds import Kinds
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates, Knobs, retime
from sim.results.run_figures import run_figures

Oracle = Callable[[Candidates], NDArray[np.float64]]
Share = TypeVar("Share")

_CALLS_PER_CANDIDATE = 20_000  # small lines are noisier, and can afford more replications
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 4, 32
_MOST_TABLE_BYTES = 700e6
_ENOUGH_PASSENGERS = 300_000  # over all replications, where each is slow to play
_AIMED_TUNNEL_SHARE = 0.8


class Training:
    """The passengers that a search learns from. A `with` block ends its threads."""

    def __init__(self, controller: Controller, settings: SearchSettings, seed: int) -> None:
        self.scenario, self._controller = _with_margin(controller.scenario), controller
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
        """Return the function that ranks candidates of this space by the objective."""
        figures = self._figures(space.plan, space.knobs)
        return lambda rows: self._objective.ranks(figures(rows))

    def rank(self, plan: Plan) -> tuple[float, ...]:
        """Return the rank of a plan as it stands."""
        nothing = np.zeros(0, np.int64)
        figures = self._figures(plan, Knobs(nothing, nothing, 0))(np.zeros((1, 0), np.int32))
        return tuple(self._objective.ranks(figures)[0].tolist())

    def oracle(self, space: Space) -> Oracle:
        """Return the function that scores candidates by waiting alone, in passenger-seconds."""
        if self._oracle_name == "analytic":
            return partial(FlowModel(self.scenario, space.plan).totals_s, space.knobs)
        figures = self._figures(space.plan, space.knobs)
        return lambda rows: figures(rows)[:, WAITING_S]

    def score(self, plan: Plan) -> float:
        """Return the waiting of a plan as it stands."""
        return self.rank(plan)[WAITING_S]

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
                found = np.concatenate(self._in_shares(batch.figures, rows))
            self.kernel_s += time.perf_counter() - began
            if formulas:  # they count no people, which leaves those to the selection
                found[:, [UNSERVED, EXCESS_CROWD]] = 0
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
        figures = np.array([run_figures(self.scenario, run, self._aimed) for run in runs])
        return (figures * PER_UNIT).round(3).mean(axis=0) / PER_UNIT  # as the twin adds them up

    @cached_property
    def _objective(self) -> Objective:
        course = self.evaluator.course(self.scenario, self._controller.plan(self.late))
        start = play(course, self._passengers, self._aimed).figures.mean(axis=0)
        return Objective.against(start, is_random=self.scenario.is_random)

    @cached_property
    def _passengers(self) -> Passengers:
        return Passengers(self.scenario, self.draws)


def _with_margin(scenario: Scenario) -> Scenario:
    """Where times vary, a search keeps well within the limit on stops between stations."""
    rules = scenario.rules
    limit_s = rules.tunnel_max_s * (_AIMED_TUNNEL_SHARE if rules.times_are_random else 1)
    return replace(scenario, rules=rules.model_copy(update={"tunnel_max_s": limit_s}))


def _replications_for(controller: Controller) -> int:
    scenario = controller.scenario
    if not scenario.is_random:
        return 1
    by_time = max(_CALLS_PER_CANDIDATE // len(controller.normal), _FEWEST_REPLICATIONS)
    if scenario.measures.keep_back and scenario.line.safe_crowd:  # each then takes twice as long
        enough = _ENOUGH_PASSENGERS // (scenario.demand.expected_passengers + 1)
        by_time = min(by_time // 2, int(enough))
    each_bytes = table_bytes(scenario.demand.expected_passengers + 1, len(Kinds.of(scenario)))
    return max(1, min(by_time, _MOST_REPLICATIONS, int(_MOST_TABLE_BYTES // each_bytes)))
