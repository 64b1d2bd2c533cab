"""Score many retimings of one plan on the same passengers."""

from typing import NamedTuple

import numpy as np

from sim.engines.agenda import (
    Agenda,
    Dependence,
    Events,
    agenda_of,
    dependence_after,
    dependence_of,
)
from sim.engines.course import Course
from sim.engines.figures import PER_UNIT, Figures
from sim.engines.twin.engine import EVERYONE
from sim.engines.twin.kernel import advance
from sim.engines.twin.layout import State, fresh_state, pack
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.scoring import score
from sim.engines.twin.stages import Stages, make_stages
from sim.network.units import Floats, Ints
from sim.passengers.draws import Draws
from sim.plan.graph import Graph, blank_times
from sim.plan.retiming import Candidates, Knobs


class _Past(NamedTuple):
    """One replication, as far as no candidate can change it, and the events that are left."""

    graph: Graph
    state: State
    times: Ints
    dependence: Dependence
    stages: Stages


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
        self._pasts = [self._past(number, draws) for number, draws in enumerate(passengers.draws)]

    def _past(self, number: int, draws: Draws) -> _Past:
        course, stages, dependence = self._course, self._stages, self._course.dependence
        graph = course.graph._replace(approach_ms=course.approach_ms(draws))

        def play(events: Events, order: Dependence) -> tuple[State, Ints, Agenda]:
            state, times = fresh_state(course, self._queues, number), blank_times(graph)
            agenda, these = agenda_of(order), graph._replace(events=events)
            inputs = these, self._packed, agenda, self._queues, number, state, times
            advance(*inputs, 0, len(events), EVERYONE)
            return state, times, agenda

        shared = graph.events[: stages.edges[0]]
        if course.turn.any():  # the order of events is not fixed, so the past is found by time
            _, times, agenda = play(graph.events, dependence)
            until_ms = times[2 * self._knobs.calls].min(initial=self._knobs.from_ms)
            order = agenda.taken[: len(graph.events)]
            shared = order[times[order] < until_ms]
            dependence = dependence_after(dependence, shared)
            stages = stages._replace(edges=np.array([0, len(order) - len(shared)]))
        state, times, _ = play(shared, dependence_of(graph, 0 * course.turn))
        return _Past(graph, state, times, dependence, stages)

    def figures(self, candidates_s: Candidates) -> Figures:
        """Return a row for each candidate, of means over the replications. Any thread may ask."""
        candidates_s = np.ascontiguousarray(candidates_s, np.int32)
        figures = np.zeros((len(self._pasts), len(candidates_s), len(PER_UNIT)))
        shared = self._knobs, candidates_s, self._safe_crowd
        timing = self._pasts[0].graph.timing.copy()
        for number, (graph, state, times, dependence, stages) in enumerate(self._pasts):
            inputs = (
                graph._replace(timing=timing),
                self._packed,
                agenda_of(dependence),
                self._queues,
            )
            score(*inputs, number, state, times.copy(), stages, *shared, figures[number])
        return figures.mean(axis=0) / PER_UNIT
