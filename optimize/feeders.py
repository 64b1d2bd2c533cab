"""Where the people come from who gather at an incident, and so where a measure can bite."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.engines.course import bound_beyond
from sim.network.units import to_ms
from sim.orders.kinds.boarding_restriction import heads_for_closure
from sim.passengers.draws import Draws
from sim.plan.plan import Plan

_SHORTEST_SAMPLE_S = 600


class Feeders(NamedTuple):
    """Of one incident. The lists are empty where the scenario does not allow the measure."""

    keep_at: tuple[int, ...]  # stations where people can be kept back, the nearest first
    gate_at: tuple[int, ...]  # where gates can hold someone, those that do most good first
    per_minute: NDArray[np.float64]  # by station, all who come in
    bound_share: NDArray[np.float64]  # of those, who are bound for the incident

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, number: int, draws: Draws) -> "Feeders":
        incident, line = plan.made_for[number], scenario.line
        count, span_s = len(line.stations), max(incident.duration_s, _SHORTEST_SAMPLE_S)
        origin = np.arange(2 * count).repeat(np.diff(draws.platform_start)) % count
        since_ms = draws.joined_ms - to_ms(incident.start_s)
        during = (since_ms >= 0) & (since_ms < to_ms(span_s))
        origin, destination = origin[during], draws.destination[during]
        entering = np.bincount(origin, minlength=count)
        bound = np.bincount(origin, bound_beyond(scenario, plan)[origin, destination], count)

        away_s = line.distance_s[:, [incident.low, incident.high]].min(axis=1)
        nearest = np.argsort(away_s, kind="stable").tolist()
        on_the_way = set(plan.station[heads_for_closure(plan, number)].tolist())
        is_heeded = scenario.measures.keep_back and scenario.behaviour.heed_share > 0
        # A gate holds everyone, so it does most good where most are bound for the incident.
        share = bound / np.maximum(entering, 1) * [at in on_the_way for at in range(count)]
        gate_at = sorted((at for at in nearest if entering[at]), key=lambda at: -share[at])
        return cls(
            tuple(at for at in nearest if at in on_the_way and is_heeded),
            tuple(gate_at) if scenario.measures.gates else (),
            entering * 60 / span_s,
            share,
        )
