"""Good plans to start a search from."""

import numpy as np

from optimize.retiming.space import Space
from sim.plan.retiming import Candidates


def shortest_dwell(space: Space) -> Candidates:
    """The planned starts, with every dwell at its minimum and turned trains going at once."""
    planned_ms = space.plan.earliest_departure_ms[space.knobs.start_calls]
    return space.repair(np.concatenate([planned_ms // 1000, space.low_s[space.dwells]]))


def seed_candidates(space: Space) -> Candidates:
    """Given or shortest dwell, each with given, evenly spaced and earliest starts."""
    seeds = []
    for base_s in (shortest_dwell(space), space.given_s):
        even_s, early_s = base_s.copy(), base_s.copy()
        early_s[space.starts] = space.low_s[space.starts]
        for chain in space.chains:
            starts_s = base_s[chain.genes]
            even_s[chain.genes] = np.linspace(starts_s[0], starts_s[-1], len(starts_s))
        seeds += [base_s, even_s, early_s]
    return space.repair(np.array(seeds))
