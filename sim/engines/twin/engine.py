"""Run one plan in the twin."""

from typing import NamedTuple

import numpy as np

from sim.engines.agenda import agenda_of
from sim.engines.course import Course
from sim.engines.figures import PER_UNIT, Figures
from sim.engines.run import Aboard, Run, finish_run
from sim.engines.twin.crowds import settle
from sim.engines.twin.kernel import advance
from sim.engines.twin.layout import Packed, State, fresh_state, pack
from sim.engines.twin.passengers import Passengers
from sim.engines.twin.rides import trace
from sim.engines.twin.scoring import write_figures
from sim.network.units import Floats, Ints
from sim.plan.graph import Graph, blank_times

EVERYONE = np.iinfo(np.int64).max


class Played(NamedTuple):
    """Each has a row per replication."""

    figures: Figures
    peaks: Ints  # the largest crowd, by platform
    is_cleared: bool  # in them all, nobody was left on a platform after its last train


class _Day(NamedTuple):
    graph: Graph
    state: State
    times: Ints
    events: np.ndarray  # in the order that they happened
    is_cleared: bool


def play_in_twin(course: Course, passengers: Passengers) -> Run:
    """Play one replication, just as SimPy does, to the passenger and the millisecond."""
    packed = pack(course, passengers.let_in_ms(course.gates))
    (draws,), (entries,) = passengers.draws, passengers.entries
    graph, state, times, events, _ = _play_day(course, packed, passengers, 0, EVERYONE)
    log, rides = trace(graph, packed, events, times, entries, state.platforms["changers"])
    aboard = Aboard(*(int(state.sums[0][name]) for name in Aboard._fields))
    return finish_run(course, draws, entries, log, rides, aboard)


def event_times_ms(course: Course, passengers: Passengers) -> Ints:
    """By call, return its arrival and its departure in the first replication."""
    packed = pack(course, passengers.let_in_ms(course.gates))
    times = _play_day(course, packed, passengers, 0, EVERYONE).times
    return times[: 2 * len(course.plan)].reshape(-1, 2)


def play(course: Course, passengers: Passengers, safe_crowd: Floats) -> Played:
    """Find what plans are judged by, counting people without following each of them."""
    packed = pack(course, passengers.let_in_ms(course.gates))
    figures, days = np.zeros((len(passengers.draws), len(PER_UNIT))), []
    for number, entries in enumerate(passengers.entries):
        days.append(_play_day(course, packed, passengers, number, len(entries.joined_ms)))
        write_figures(packed, days[-1].state, safe_crowd, figures[number])
    peaks = np.array([day.state.platforms["peak"] for day in days])
    return Played(figures / PER_UNIT, peaks, all(day.is_cleared for day in days))


def _play_day(
    course: Course, packed: Packed, passengers: Passengers, number: int, enough_gone: int
) -> _Day:
    graph = course.graph._replace(approach_ms=course.approach_ms(passengers.draws[number]))
    queues, agenda, times = passengers.queues, agenda_of(course.dependence), blank_times(graph)
    state = fresh_state(course, queues, number)
    advance(graph, packed, agenda, queues, number, state, times, 0, len(graph.events), enough_gone)
    is_cleared = state.sums[0]["delivered"] + state.sums[0]["gave_up"] >= enough_gone
    settle(packed, queues, number, state)
    events = agenda.taken[: len(graph.events)] if len(agenda.taken) else graph.events
    return _Day(graph, state, times, events, is_cleared)
