"""DEAP individuals whose genes are rows of one array, so operators can work on all at once."""

from collections.abc import Sequence

import numpy as np
from deap import base
from numpy.typing import NDArray


class Waiting(base.Fitness):
    """Less is better. A class of our own leaves DEAP's global `creator` alone."""

    weights = (-1.0,)


class Individual:
    __slots__ = ("fitness", "genes")

    def __init__(self, genes: NDArray, waiting_s: float) -> None:
        self.genes = genes
        self.fitness = Waiting((waiting_s,))

    @property
    def waiting_s(self) -> float:
        return -self.fitness.wvalues[0]


def individuals(genes: NDArray, waiting_s: NDArray[np.float64]) -> list[Individual]:
    return list(map(Individual, genes, waiting_s.tolist()))


def genes_of(population: Sequence[Individual]) -> NDArray:
    return np.array([individual.genes for individual in population])
