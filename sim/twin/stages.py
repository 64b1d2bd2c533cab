"""Cut a plan's events into stages that fit in a processor's cache.

All candidates play one stage before any plays the next, so a long day costs no more per call than
a short one.
"""

from typing import NamedTuple

import numpy as np

from sim.plan import Plan
from sim.railway import NONE, Ints
from sim.retiming import Knobs

EVENTS_PER_STAGE = 2048


class Stages(NamedTuple):
    """Stage `s` is events `edges[s]` to `edges[s + 1]`. Those before it no candidate can change."""

    edges: Ints
    genes: Ints  # those that each stage reads, dwells before starts
    gene_start: Ints  # by stage, with one more for the end
    carried: Ints  # calls whose arrival a later stage waits for


def make_stages(plan: Plan, knobs: Knobs) -> Stages:
    calls = np.concatenate([knobs.start_calls, knobs.dwell_calls])
    position = np.argsort(plan.events).reshape(-1, 2)  # by call: of its arrival and departure
    first = position[calls].min(initial=len(plan.events))
    edges = np.append(np.arange(first, len(plan.events), EVENTS_PER_STAGE), len(plan.events))
    stage = np.searchsorted(edges, position, side="right") - 1
    genes = [np.flatnonzero((stage[calls] == each).any(axis=1))[::-1] for each in range(len(edges))]
    waits = np.flatnonzero(plan.room_from != NONE)
    awaited = plan.room_from[waits]
    carried = awaited[stage[awaited, 0] < stage[waits, 1]]
    return Stages(edges, np.concatenate(genes), np.cumsum([0, *map(len, genes)]), carried)
