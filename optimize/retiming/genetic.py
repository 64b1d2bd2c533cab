"""The paper's GA and IGA (section 4 and Table 5)."""

from itertools import count

import numpy as np
from deap import base, tools

from optimize.retiming.operators import (
    Genes,
    cross_simulated_binary,
    mutate_polynomial,
    select_roulette,
    sigmoid_rate,
)
from optimize.retiming.oracles import Oracle
from optimize.retiming.population import Individual, genes_of, individuals
from optimize.retiming.space import Space
from optimize.retiming.tracker import Tracker
from sim.plan.retiming import Candidates

CROSSOVER_RATE, MUTATION_RATE = 0.5, 0.1
CROSSOVER_CURVE = (0.5, 5, 0.5, 0.3)  # k1 to k4
MUTATION_CURVE = (0.1, 5, 0.5, 0.1)  # h1 to h4
ETA = 1


def evolve(
    space: Space,
    oracle: Oracle,
    tracker: Tracker,
    random: np.random.Generator,
    *,
    improved: bool,
    warm_start_s: Candidates | None = None,
) -> None:
    """Breed until the tracker raises Stopped. `improved` adds sigmoid rates and elitism: the IGA.

    The first generation is random, as in the paper, but for any rows of `warm_start_s`.
    """

    def evaluate(genes: Genes) -> list[Individual]:
        return individuals(genes, tracker.evaluate(space, oracle, space.from_unit(genes)))

    toolbox = base.Toolbox()
    toolbox.register("select", select_roulette, random=random)
    toolbox.register("mate", cross_simulated_binary, eta=ETA, random=random)
    toolbox.register("mutate", mutate_polynomial, eta=ETA, random=random)
    toolbox.register("evaluate", evaluate)

    size = tracker.settings.population
    genes = random.random((size, len(space)))
    if warm_start_s is not None:
        genes[: len(warm_start_s)] = space.to_unit(warm_start_s[:size])
    population = toolbox.evaluate(genes)
    for generation in count(1):
        crossover_rate, mutation_rate = CROSSOVER_RATE, MUTATION_RATE
        if improved:
            progress = generation / max(tracker.settings.generations, 1)
            crossover_rate = sigmoid_rate(progress, *CROSSOVER_CURVE)
            mutation_rate = sigmoid_rate(progress, *MUTATION_CURVE)
        (elite,) = tools.selBest(population, 1)
        genes = toolbox.mate(genes_of(toolbox.select(population, size)), crossover_rate)
        population = toolbox.evaluate(toolbox.mutate(genes, mutation_rate))
        if improved and all(each.fitness < elite.fitness for each in population):
            population[population.index(*tools.selWorst(population, 1))] = elite
