"""DEAP individuals whose genes are rows of one array, so operators can work on all at once."""

from collections.abc import Sequence

import numpy as np
from deap import base
from numpy.typing import NDArray

from optimize.objective import as_ranks
from sim.engines.figures import WAITING_S


class Waiting(base.Fitness):
    """Violations and then waiting, which DEAP compares in that order. Less is better.

    A class of our own leaves DEAP's global `creator` alone.
    """

    weights = (-1.0,) * (WAITING_S + 1)


class Individual:
    __slots__ = ("fitness", "genes", "rank")

    def __init__(
        self, genes: NDArray, waiting_s: float, violations: Sequence[float] = (0,) * WAITING_S
    ) -> None:
        self.genes = genes
        self.rank = (*violations, waiting_s)
        self.fitness = Waiting(self.rank)

    @property
    def waiting_s(self) -> float:
        return self.rank[WAITING_S]


def individuals(genes: NDArray, scores: NDArray[np.float64]) -> list[Individual]:
    """`scores` are ranks, or plain waiting."""
    ranks = as_ranks(scores)
    return list(map(Individual, genes, ranks[:, WAITING_S].tolist(), ranks[:, :WAITING_S].tolist()))


def genes_of(population: Sequence[Individual]) -> NDArray:
    return np.array([individual.genes for individual in population])
