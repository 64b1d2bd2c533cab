"""Score many retimings of one plan on the same passengers, on several threads."""

import time
from concurrent.futures import Executor
from copy import copy

import numpy as np
from numpy.typing import NDArray

from sim.engines.agenda import agenda_of
from sim.engines.course import Course
from sim.engines.figures import PER_UNIT, WAITING_S, Figures, pooled
from sim.engines.twin.engine import EVERYONE
from sim.engines.twin.kernel import advance
from sim.engines.twin.layout import State, fresh_state, pack
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.scoring import score
from sim.engines.twin.stages import make_stages
from sim.network.units import Floats, Ints
from sim.plan.calls import Gate
from sim.plan.graph import Graph, blank_times
from sim.plan.retiming import Candidates, Knobs


class Batch:
    """All that comes before the first changeable call is run once, here.

    `safe_crowd` has the limits, by platform.
    """

    def __init__(
        self,
        course: Course,
        knobs: Knobs,
        passengers: Passengers,
        safe_crowd: Floats,
    ) -> None:
        self.kernel_s = 0.0  # wall time spent scoring
        queues = passengers.queues
        self._course, self._passengers = course, passengers
        self._knobs, self._queues = knobs, queues
        self._safe_crowd = safe_crowd
        self._packed = pack(course, passengers.let_in_ms(course.gates))
        self._stages = make_stages(course, knobs)
        self._play_pasts()

    def gated(self, gates: tuple[Gate, ...]) -> "Batch":
        """With these gates in place of the plan's, for a small part of the cost of a new Batch."""
        other = copy(self)
        other.kernel_s = 0.0
        other._packed = self._packed._replace(let_in_ms=self._passengers.let_in_ms(gates))
        other._play_pasts()
        return other

    def _play_pasts(self) -> None:
        course, queues = self._course, self._queues
        self._pasts: list[tuple[Graph, State, Ints]] = []
        for number, draws in enumerate(self._passengers.draws):
            graph = course.graph._replace(approach_ms=course.approach_ms(draws))
            state, times = fresh_state(course, queues, number), blank_times(graph)
            inputs = graph, self._packed, agenda_of(course.dependence), queues, number, state, times
            advance(*inputs, 0, self._stages.edges[0], EVERYONE)
            self._pasts.append((graph, state, times))

    def figures(
        self, candidates_s: Candidates, pool: Executor | None = None, threads: int = 1
    ) -> Figures:
        """A row for each candidate, `pooled` over the replications.

        This thread does one share of the work, and `pool` the other `threads - 1`.
        """
        return pooled(self.by_replication(candidates_s, pool, threads))

    def by_replication(
        self, candidates_s: Candidates, pool: Executor | None = None, threads: int = 1
    ) -> Figures:
        """By replication and then by candidate."""
        candidates_s = np.ascontiguousarray(candidates_s, np.int32)
        began = time.perf_counter()
        own, *others = np.array_split(candidates_s, min(threads, len(candidates_s)) if pool else 1)
        pending = [pool.submit(self._score, share) for share in others if pool]
        shares = [self._score(own), *(each.result() for each in pending)]
        self.kernel_s += time.perf_counter() - began
        return np.concatenate(shares, axis=1) / PER_UNIT

    def mean_waiting_s(
        self, candidates_s: Candidates, pool: Executor | None = None, threads: int = 1
    ) -> NDArray[np.float64]:
        """Each candidate's total waiting, averaged over the replications."""
        return self.figures(candidates_s, pool, threads)[:, WAITING_S]

    def _score(self, candidates_s: Candidates) -> Figures:
        figures = np.zeros((len(self._pasts), len(candidates_s), len(PER_UNIT)))
        shared = self._stages, self._knobs, candidates_s, self._safe_crowd
        timing, agenda = self._pasts[0][0].timing.copy(), agenda_of(self._course.dependence)
        for number, (graph, state, times) in enumerate(self._pasts):
            inputs = graph._replace(timing=timing), self._packed, agenda, self._queues, number
            score(*inputs, state, times.copy(), *shared, figures[number])
        return figures
