"""The paper's genetic operators, on genes between 0 and 1.

DEAP's own versions draw from the global generator, fail on equal bounds and take longer than a
simulation; and its roulette wheel favours the worst plan when minimising.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimize.objective import best_first
from optimize.retiming.population import Individual
from sim.engines.figures import WAITING_S

Genes = NDArray[np.float64]


def select_roulette(
    population: Sequence[Individual], count: int, random: np.random.Generator
) -> list[Individual]:
    """Select as in Step 5, with each chance in proportion to the distance below the worst.

    The distance is in waiting, or in places where some have more faults than others.
    """
    ranks = np.array([individual.rank for individual in population])
    same_faults = (ranks[:, :WAITING_S] == ranks[0, :WAITING_S]).all()
    scores = ranks[:, WAITING_S] if same_faults else np.argsort(best_first(ranks))
    weights = scores.max() - scores
    chances = weights / weights.sum() if weights.any() else None
    return [population[index] for index in random.choice(len(population), count, p=chances)]


def cross_simulated_binary(
    genes: Genes, rate: float, eta: float, random: np.random.Generator
) -> Genes:
    """Step 6: rows 0 and 1 are a pair, and so on, and each pair crosses with chance `rate`."""
    firsts = 2 * np.flatnonzero(random.random(len(genes) // 2) < rate)
    u = random.random((len(firsts), genes.shape[1]))
    spread = np.where(u <= 0.5, 2 * u, 1 / (2 * (1 - u))) ** (1 / (eta + 1))
    middle = (genes[firsts] + genes[firsts + 1]) / 2
    reach = spread * (genes[firsts] - middle)
    children = genes.copy()
    children[firsts], children[firsts + 1] = (
        (middle + reach).clip(0, 1),
        (middle - reach).clip(0, 1),
    )
    return children


def mutate_polynomial(genes: Genes, rate: float, eta: float, random: np.random.Generator) -> Genes:
    """Step 7 and Eq. 28: each gene moves with chance `rate`, and never past 0 or 1."""
    chosen = random.random(genes.shape) < rate
    old, power = genes[chosen], eta + 1
    u = random.random(len(old))
    down = u <= 0.5
    tail, room = np.where(down, 2 * u, 2 * (1 - u)), np.where(down, old, 1 - old)
    step = 1 - (tail + (1 - tail) * (1 - room) ** power) ** (1 / power)
    mutants = genes.copy()
    mutants[chosen] = np.clip(np.where(down, old - step, old + step), 0, 1)
    return mutants


def sigmoid_rate(progress: float, floor: float, slope: float, centre: float, rise: float) -> float:
    """Return the rate of Eq. 25 to 27. `progress` is the share of the generations done."""
    return floor + rise / (1 + math.exp(-slope * (progress - centre)))
