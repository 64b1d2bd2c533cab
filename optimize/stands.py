"""Whose stands in tunnels a search may not pass.

People aboard a train are in no crowd, so a search would gladly park them in tunnels. It may do so
only where the other way to keep the limit is to hold every train, which parks more.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimize.feeders import Feeders
from optimize.limit import aimed_crowds
from optimize.restraints import may_restrain
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD, with_response
from sim.engines.figures import EXCESS_CROWD, STUCK_S, TUNNEL_S, Figures
from sim.orders.brief import with_crowd_orders
from sim.orders.kinds.boarding_restriction import EVERY_TRAIN, BoardingRestriction
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.order import CrowdOrder
from sim.passengers.draws import Draws
from sim.plan.plan import Plan

_SHARES_GATED = (0, 0.15, 0.3, 0.6)


def holding_if_safer(start: Controller, draws: Draws) -> Controller | None:
    """Holding, if no plain use of the measures brings `start`'s crowds down to its."""
    scenario, line = start.scenario, start.scenario.line
    if not may_restrain(scenario) or all(each.response == "hold" for each in scenario.disruptions):
        return None
    limits = tuple(aimed_crowds(scenario)[: len(line.stations)])
    aimed, plan = replace(scenario, line=replace(line, safe_crowd=limits)), start.plan_for(draws)
    least = np.inf
    for orders in _plain_measures(start, plan, draws):
        least = min(
            least,
            start.evaluator.figures(aimed, with_crowd_orders(plan, orders), draws)[EXCESS_CROWD],
        )
        if not least:
            return None
    held = Controller(with_response(scenario, "hold"), STANDARD, start.evaluator, start.history)
    return (
        held
        if start.evaluator.figures(aimed, held.plan_for(draws), draws)[EXCESS_CROWD] < least
        else None
    )


def with_stands_of(other: Figures, figures: Figures) -> Figures:
    """`figures` with the longer stands of the two."""
    longer, columns = figures.copy(), [TUNNEL_S, STUCK_S]
    longer[..., columns] = np.maximum(figures[..., columns], other[..., columns])
    return longer


def _plain_measures(start: Controller, plan: Plan, draws: Draws) -> Iterator[list[CrowdOrder]]:
    """Ask everyone, and then also shut more and more gates."""
    incidents = range(len(plan.made_for))
    feeders = [Feeders.of(start.scenario, plan, number, draws) for number in incidents]
    asking: list[CrowdOrder] = [
        BoardingRestriction(stations=each.keep_at, incident=number, get_off_trains=EVERY_TRAIN)
        for number, each in enumerate(feeders)
    ]
    for share in _SHARES_GATED if start.scenario.measures.gates else (0,):
        yield asking + [
            EntryMetering(
                stations=each.gate_at[: round(share * len(each.gate_at))], incident=number
            )
            for number, each in enumerate(feeders)
        ]
