"""IGA+ breeds the times from good starting plans, and ends with a local search."""

from operator import attrgetter

import numpy as np

from optimize.objective import is_gain
from optimize.retiming.breeder import Breeder
from optimize.retiming.oracles import Oracle
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space
from optimize.retiming.tracker import Tracker

_BREEDING_UNTIL = 0.85  # of the budget
_STALE_GENERATIONS = 12
_STALE_GAIN_SHARE = 2e-5
_LOCAL_REACH = 0.15
_FURTHEST_RESTART = 8


def evolve_plus(
    space: Space, oracle: Oracle, tracker: Tracker, random: np.random.Generator
) -> None:
    """Search until the tracker raises Stopped, or return at once if nothing can be changed."""
    breeder = Breeder(space, oracle, tracker, random, seed_candidates(space))
    if not space.has_choice:
        return
    champion, ranks = breeder.elite, []
    restarts, restarted_at = 0, champion.rank  # each that brings nothing goes further away
    while tracker.share_spent < _BREEDING_UNTIL:
        breeder.breed(reach=1)
        champion = min(champion, breeder.elite, key=attrgetter("rank"))
        ranks.append(breeder.elite.rank)
        earlier = ranks[-_STALE_GENERATIONS:][0]
        if len(ranks) >= _STALE_GENERATIONS and not is_gain(ranks[-1], earlier, _STALE_GAIN_SHARE):
            restarts = (
                1 if is_gain(champion.rank, restarted_at, _STALE_GAIN_SHARE) else restarts + 1
            )
            restarted_at = champion.rank
            breeder.restart_near(champion.genes, distance=min(restarts, _FURTHEST_RESTART))
            ranks.clear()
    breeder.return_to(champion)
    while True:
        breeder.climb(_LOCAL_REACH)
