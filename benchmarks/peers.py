"""Other optimisers on Turnback's encoding, oracle and budget. Each runs until it is Stopped."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cma
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from optimize.retiming.genetic import evolve
from optimize.retiming.oracles import Oracle
from optimize.retiming.seeds import seed_candidates, shortest_dwell
from optimize.retiming.space import Space
from optimize.retiming.tracker import Tracker
from optimize.settings import SearchSettings
from sim.plan.retiming import Candidates

# Of each gene's range. The best of 0.03, 0.1 and 0.3 for each peer, on a seed that is not scored.
CMA_STEP = 0.03
PYMOO_SPREAD = 0.1


class Task(NamedTuple):
    """`costs` scores rows of candidates, and counts them against the budget."""

    space: Space
    seeds_s: Candidates
    costs: Oracle
    settings: SearchSettings


def on_times(peer: Callable[[Task, np.random.Generator], None]) -> Callable[..., None]:
    def run(space: Space, oracle: Oracle, tracker: Tracker, random: np.random.Generator) -> None:
        costs = partial(tracker.evaluate, space, oracle)
        peer(Task(space, seed_candidates(space), costs, tracker.settings), random)

    return run


def minimum_dwell(space: Space, oracle: Oracle, tracker: Tracker, _: np.random.Generator) -> None:
    tracker.evaluate(space, oracle, shortest_dwell(space)[None])


def warm_ga(space: Space, oracle: Oracle, tracker: Tracker, random: np.random.Generator) -> None:
    evolve(space, oracle, tracker, random, improved=False, warm_start_s=seed_candidates(space))


def warm_iga(space: Space, oracle: Oracle, tracker: Tracker, random: np.random.Generator) -> None:
    evolve(space, oracle, tracker, random, improved=True, warm_start_s=seed_candidates(space))


def pymoo_ga(task: Task, random: np.random.Generator) -> None:
    """With its default operators, from IGA+'s starting plans and points scattered round them."""
    space, seeds_s, costs, settings = task

    class Timetable(Problem):
        def _evaluate(self, genes: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"] = costs(space.from_unit(genes))

    size, seeds = settings.population, space.to_unit(seeds_s)
    genes = np.resize(seeds, (size, len(space)))
    genes[len(seeds) :] += random.normal(0, PYMOO_SPREAD, genes[len(seeds) :].shape)
    minimize(
        Timetable(n_var=len(space), xl=0, xu=1),
        GA(pop_size=size, sampling=genes.clip(0, 1)),
        ("n_eval", 2 * settings.budget),
        seed=int(random.integers(2**31)),
        copy_algorithm=False,
    )


def cma_es(task: Task, random: np.random.Generator) -> None:
    """Separable, as thousands of genes demand, from the best of IGA+'s starting plans.

    Genes are clipped rather than penalised, which lets them rest on their bounds.
    """
    space, seeds_s, costs, settings = task
    start = space.to_unit(seeds_s[costs(seeds_s).argmin()])
    options = {
        "popsize": settings.population,
        "CMA_diagonal": True,
        "seed": int(random.integers(1, 2**31)),
        "verbose": -9,
    }
    # A gene pressed against its bound takes long steps, of which the library warns each time.
    warnings.filterwarnings("ignore", "elements of z2")
    strategy = cma.CMAEvolutionStrategy(start, CMA_STEP, options)
    while True:
        genes = strategy.ask()
        candidates_s = space.from_unit(np.clip(genes, 0, 1))
        strategy.tell(genes, costs(candidates_s).tolist())


PEERS = {
    "GA, warm start": warm_ga,
    "IGA, warm start": warm_iga,
    "pymoo GA, warm start": on_times(pymoo_ga),
    "CMA-ES, warm start": on_times(cma_es),
    "every dwell at its minimum": minimum_dwell,
}
