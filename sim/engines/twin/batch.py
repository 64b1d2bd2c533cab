"""Score many retimings of one plan on the same passengers."""

import numpy as np

from sim.engines.agenda import agenda_of
from sim.engines.course import Course
from sim.engines.figures import PER_UNIT, Figures
from sim.engines.twin.engine import EVERYONE
from sim.engines.twin.kernel import advance
from sim.engines.twin.layout import State, fresh_state, pack
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.scoring import score
from sim.engines.twin.stages import make_stages
from sim.network.units import Floats, Ints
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
        queues = passengers.queues
        self._course = course
        self._knobs, self._queues = knobs, queues
        self._safe_crowd = safe_crowd
        self._packed = pack(course, passengers.let_in_ms(course.gates))
        self._stages = make_stages(course, knobs)
        self._pasts: list[tuple[Graph, State, Ints]] = []
        for number, draws in enumerate(passengers.draws):
            graph = course.graph._replace(approach_ms=course.approach_ms(draws))
            state, times = fresh_state(course, queues, number), blank_times(graph)
            inputs = graph, self._packed, agenda_of(course.dependence), queues, number, state, times
            advance(*inputs, 0, self._stages.edges[0], EVERYONE)
            self._pasts.append((graph, state, times))

    def figures(self, candidates_s: Candidates) -> Figures:
        """Return a row for each candidate, of means over the replications. Any thread may ask."""
        candidates_s = np.ascontiguousarray(candidates_s, np.int32)
        figures = np.zeros((len(self._pasts), len(candidates_s), len(PER_UNIT)))
        shared = self._stages, self._knobs, candidates_s, self._safe_crowd
        timing, agenda = self._pasts[0][0].timing.copy(), agenda_of(self._course.dependence)
        for number, (graph, state, times) in enumerate(self._pasts):
            inputs = graph._replace(timing=timing), self._packed, agenda, self._queues, number
            score(*inputs, state, times.copy(), *shared, figures[number])
        return figures.mean(axis=0) / PER_UNIT
