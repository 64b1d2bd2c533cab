"""IGA+."""

import numpy as np

from optimize.genetic import evolve
from optimize.oracles import Training
from optimize.seeds import seed_candidates
from optimize.space import Space
from optimize.tracker import Tracker
from sim.dispatch.controller import Controller


def evolve_plus(
    controller: Controller, training: Training, tracker: Tracker, random: np.random.Generator
) -> None:
    space = Space(controller.scenario, controller.plan(training.caught))
    evolve(
        space,
        training.oracle(space),
        tracker,
        random,
        improved=True,
        warm_start_s=seed_candidates(space),
    )
