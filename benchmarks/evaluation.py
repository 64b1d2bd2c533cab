"""The CPU time of one twin evaluation, amid a generation as IGA+ makes them.

python -m benchmarks.evaluation SCENARIO
"""

import statistics
import sys
import time

import numpy as np

from optimize.retiming.moves import Moves
from optimize.retiming.oracles import Training
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from scenarios.load import load_scenario
from sim.control.controller import Controller

_GENERATIONS = 20


def evaluation_s(controller: Controller) -> float:
    """One retiming of the controller's plan, on one replication and one thread."""
    settings = SearchSettings(threads=1)
    with Training(controller, settings, 0) as training:
        space = Space(controller.scenario, controller.plan(training.late))
        oracle, seeds_s = training.oracle(space), seed_candidates(space)
        elite_s = seeds_s[oracle(seeds_s).argmin()]
        moves = Moves(space, np.random.default_rng(0))
        parents_s = np.tile(elite_s, (settings.population, 1))
        real_starts_s, times_s = space.as_run(elite_s)[space.starts], []
        for _ in range(_GENERATIONS):
            generation_s, began_s = moves.mutate(parents_s, real_starts_s, 1)[0], time.thread_time()
            oracle(generation_s)
            times_s.append(time.thread_time() - began_s)
        return statistics.median(times_s) / settings.population / len(training.draws)


if __name__ == "__main__":
    print(evaluation_s(Controller(load_scenario(sys.argv[1]))))
