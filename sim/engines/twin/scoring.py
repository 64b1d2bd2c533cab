"""The compiled part of scoring many candidates on one replication."""

import numpy as np

from sim.compiling.decorators import compiled, lean, part
from sim.engines.agenda import Agenda
from sim.engines.figures import AVOIDABLE_STUCK_S, EXCESS_CROWD, UNSERVED, WAITING_S
from sim.engines.twin.crowds import settle
from sim.engines.twin.kernel import advance
from sim.engines.twin.layout import Packed, State
from sim.engines.twin.queues import Queues
from sim.engines.twin.stages import Stages
from sim.network.units import LONG_AGO_MS, Ints
from sim.plan.graph import Graph
from sim.plan.retiming import Knobs


@compiled
def score(
    graph: Graph,
    packed: Packed,
    agenda: Agenda,
    queues: Queues,
    replication: int,
    past: State,
    times: Ints,
    stages: Stages,
    knobs: Knobs,
    candidates_s: np.ndarray,
    safe_crowd: np.ndarray,
    figures: np.ndarray,
) -> None:
    """Write each candidate's row of `figures`, going on from the shared `past` and its `times`.

    `times` and the graph's timing are overwritten, so each thread needs its own.
    """
    passengers = queues.start[replication, -1] - queues.start[replication, 0]
    states = [_copy(past) for _ in range(len(candidates_s))]
    carried, start = stages.carried, stages.carried_start
    carried_ms = np.empty((len(states), len(carried)), np.int64)
    for index in range(start[1]):
        carried_ms[:, index] = times[carried[index]]

    for stage in range(len(stages.edges) - 1):
        first, end = stages.edges[stage], stages.edges[stage + 1]
        genes = stages.genes[stages.gene_start[stage] : stages.gene_start[stage + 1]]
        for number, state in enumerate(states):
            if state.sums[0].delivered + state.sums[0].gave_up == passengers:
                continue
            _set_genes(graph.timing, knobs, genes, candidates_s[number])
            for index in range(start[stage], start[stage + 1]):
                times[carried[index]] = carried_ms[number, index]
            advance(
                graph, packed, agenda, queues, replication, state, times, first, end, passengers
            )
            for index in range(start[stage + 1], start[stage + 2]):
                carried_ms[number, index] = times[carried[index]]

    for number, state in enumerate(states):
        settle(packed, queues, replication, state)
        write_figures(packed, state, safe_crowd, figures[number])


@lean
def write_figures(
    packed: Packed, state: State, safe_crowd: np.ndarray, figures: np.ndarray
) -> None:
    """The columns of `sim.engines.figures` for a settled run, with times in milliseconds."""
    sums, excess = state.sums[0], 0.0
    for number in range(len(state.platforms)):
        excess += max(state.platforms[number].peak - safe_crowd[number], 0.0)
    charged_ms = sums.slow_ms + sums.gave_up * packed.accounts.give_up_cost_ms
    figures[UNSERVED], figures[EXCESS_CROWD] = sums.unserved, excess
    figures[AVOIDABLE_STUCK_S] = sums.avoidable_ms
    figures[WAITING_S] = sums.wt1_ms + sums.on_platforms_ms + sums.held_ms + charged_ms


@compiled
def _copy(state: State) -> State:
    return State(
        state.sums.copy(),
        state.platforms.copy(),
        state.taken.copy(),
        state.next_to_tire.copy(),
        state.vehicles.copy(),
        state.exchange_ms.copy(),
        state.aboard.copy(),
        state.groups.copy(),
        state.grouped.copy(),
    )


@part
def _set_genes(timing: np.ndarray, knobs: Knobs, genes: Ints, candidate_s: np.ndarray) -> None:
    """What `retime` does, for these genes and in place."""
    starts = len(knobs.start_calls)
    for gene in genes:
        if gene >= starts:
            timing[knobs.dwell_calls[gene - starts]].dwell_ms = 1000 * candidate_s[gene]
        else:
            call = timing[knobs.start_calls[gene]]
            leaves_ms = call.earliest_departure_ms = max(1000 * candidate_s[gene], knobs.from_ms)
            if call.earliest_arrival_ms > LONG_AGO_MS:  # or else it runs on, and is there already
                call.earliest_arrival_ms = max(leaves_ms - call.dwell_ms, knobs.from_ms)
