"""The account of a search: its budget, its stop rules and the best candidate so far."""

import math
import time
from collections.abc import Callable
from threading import Event
from typing import Literal, NamedTuple

import numpy as np
from deap import tools
from numpy.typing import NDArray

from optimize import objective
from optimize.retiming.oracles import Oracle
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from sim.engines.figures import WAITING_S, Figures
from sim.plan.retiming import Candidates

StopReason = Literal["generations", "time-limit", "no-progress", "interrupted"]
_PROGRESS_SHARE = 1e-6  # a smaller gain does not count against `patience`


class Progress(NamedTuple):
    """The state after a generation. Scores are on the search's own passengers."""

    generation: int
    evaluations: int
    best_s: float
    mean_s: float


class Stopped(Exception):
    """A stop rule was met. Algorithms let it pass, so they need no checks of their own."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Tracker:
    """Every evaluation goes through here. Each `population` of them counts as one generation."""

    def __init__(
        self,
        settings: SearchSettings,
        on_progress: Callable[[int], None] | None = None,
        interrupt: Event | None = None,
    ) -> None:
        self.settings = settings
        self.began = time.perf_counter()
        self.evaluations = 0
        self.best_rank = (math.inf,) * (WAITING_S + 1)
        self.best: tuple[Space, Candidates] | None = None
        self.logbook = tools.Logbook()
        self._on_progress, self._interrupt = on_progress, interrupt or Event()
        self._last_gain_at, self._least_s = 0, math.inf
        self._first_scored = math.inf  # by the clock of `began`
        # SimPy takes seconds for a few candidates, too long to go without looking at the clock.
        self._at_once = 1 if settings.oracle == "simpy" else settings.budget

    @property
    def best_s(self) -> float:
        """The waiting of the best candidate. It rises where a violation is mended at a price."""
        return self.best_rank[WAITING_S]

    @property
    def share_spent(self) -> float:
        """Of the budget, or of the time limit if that is going faster."""
        share, limit_s = self.evaluations / self.settings.budget, self.settings.time_limit_s
        if limit_s and self.best:
            # Start-up does not count, or even an ample limit would change the search.
            usable_s = max(self.began + limit_s - self._first_scored, 1e-9)
            share = max(share, (time.perf_counter() - self._first_scored) / usable_s)
        return share

    def evaluate(
        self, space: Space, oracle: Oracle, candidates_s: Candidates
    ) -> NDArray[np.float64]:
        """Return the oracle's ranks, or plain waiting.

        Raises Stopped instead once the search is over.
        """
        parts: list[NDArray[np.float64]] = []
        done = 0
        while done < len(candidates_s):
            self._check_stop_rules()
            population = self.settings.population
            size = min(self._at_once, self.settings.budget - self.evaluations)
            part_s = candidates_s[done : done + size]
            parts.append(oracle(part_s))
            done += len(part_s)
            generations_before = self.evaluations // population
            self._count(space, part_s, objective.as_ranks(parts[-1]))
            if self.evaluations // population > generations_before:
                self._log(float(objective.as_ranks(np.concatenate(parts))[:, WAITING_S].mean()))
            if self._on_progress:
                self._on_progress(self.evaluations)
        return np.concatenate(parts) if parts else np.zeros(0)

    def _count(self, space: Space, candidates_s: Candidates, ranks: Figures) -> None:
        self.evaluations += len(ranks)
        self._first_scored = min(self._first_scored, time.perf_counter())
        leader = objective.best_first(ranks)[0]
        rank = tuple(ranks[leader].tolist())
        # Less waiting is progress even with a crowd over the limit, which may yet be mended.
        least_s = ranks[:, WAITING_S].min()
        is_quicker = least_s < self._least_s * (1 - _PROGRESS_SHARE)
        if is_quicker or objective.is_gain(rank, self.best_rank, _PROGRESS_SHARE):
            self._last_gain_at, self._least_s = self.evaluations, min(least_s, self._least_s)
        if rank < self.best_rank:
            self.best, self.best_rank = (space, candidates_s[leader].copy()), rank

    def _log(self, mean_s: float) -> None:
        generation = self.evaluations // self.settings.population - 1
        self.logbook.record(**Progress(generation, self.evaluations, self.best_s, mean_s)._asdict())

    def _check_stop_rules(self) -> None:
        settings = self.settings
        if self.evaluations >= settings.budget:
            raise Stopped("generations")
        if self.best and self._interrupt.is_set():
            raise Stopped("interrupted")
        idle = self.evaluations - self._last_gain_at
        if settings.patience and idle >= settings.patience * settings.population:
            raise Stopped("no-progress")
        elapsed_s = time.perf_counter() - self.began
        if settings.time_limit_s and self.best and elapsed_s >= settings.time_limit_s:
            raise Stopped("time-limit")
