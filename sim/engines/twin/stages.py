"""Cut a Course's events into stages that fit in a processor's cache.

All candidates play one stage before any plays the next, so a long day costs no more per call than
a short one.
"""

from typing import NamedTuple

import numpy as np

from sim.engines.course import Course
from sim.network.units import Ints
from sim.plan.event_order import causes_of
from sim.plan.retiming import Knobs

EVENTS_PER_STAGE = 2048


class Stages(NamedTuple):
    """Stage `s` is events `edges[s]` to `edges[s + 1]`. Those before it no candidate can change."""

    edges: Ints
    genes: Ints  # those that each stage reads, the starts last
    gene_start: Ints  # by stage, with one more for the end
    carried: Ints  # for each edge, the events before it that one after it waits for
    carried_start: Ints


def make_stages(course: Course, knobs: Knobs) -> Stages:
    """There is only one where the order of events is not fixed. It begins with the day."""
    graph, calls, count = course.graph, knobs.calls, len(course.graph.events)
    position = np.argsort(graph.events)
    edges = np.array([0, count])
    if not course.turn.any():
        first = position[2 * calls].min(initial=count)
        edges = np.append(np.arange(first, count, EVENTS_PER_STAGE), count)
    stage = np.searchsorted(edges, position.reshape(-1, 2)[calls], side="right") - 1
    genes = [np.flatnonzero((stage == each).any(axis=1))[::-1] for each in range(len(edges))]
    last_needed = np.zeros(count + 1, np.int64)
    np.maximum.at(last_needed, causes_of(graph.waits, graph.calls["came_from"]), position[:, None])
    carried = [np.flatnonzero((position < edge) & (last_needed[:-1] >= edge)) for edge in edges]
    return Stages(edges, *_end_to_end(genes), *_end_to_end(carried))


def _end_to_end(parts: list[Ints]) -> tuple[Ints, Ints]:
    return np.concatenate(parts), np.cumsum([0, *map(len, parts)])
