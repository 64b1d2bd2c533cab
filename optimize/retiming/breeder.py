"""The population of IGA+."""

from collections.abc import Sequence

import numpy as np
from deap import base, tools
from numpy.typing import NDArray

from optimize import objective
from optimize.retiming.moves import Moves
from optimize.retiming.oracles import Oracle
from optimize.retiming.population import Individual, genes_of, individuals
from optimize.retiming.space import Space
from optimize.retiming.tracker import Tracker
from sim.plan.retiming import Candidates

_BRED_SHARE = 0.25  # of a generation; the rest are mutants of the elite, and merges of those
_MERGED_SHARE = 0.1
_GENERATIONS_BETWEEN_RETIMINGS = 10
_KICK_MOVES = 6


class Breeder:
    """Moves in different parts of a timetable barely interact, so those that pay are merged.

    That gains several steps in each generation, where selection alone would keep one.
    """

    def __init__(
        self,
        space: Space,
        oracle: Oracle,
        tracker: Tracker,
        random: np.random.Generator,
        seeds_s: Candidates,
    ) -> None:
        self.space, self._random = space, random
        self._size = tracker.settings.population
        self._moves = Moves(space, random)
        self._age = 0
        self._real_starts_s = space.given_s[space.starts]
        self._toolbox = toolbox = base.Toolbox()
        toolbox.register("evaluate", tracker.evaluate, space, oracle)
        toolbox.register("select", select_tournament, random=random)
        toolbox.register("mate", self._moves.cross)
        toolbox.register("mutate", self._moves.mutate)
        self.population: list[Individual] = []
        self._survive(seeds_s, toolbox.evaluate(seeds_s))

    @property
    def elite(self) -> Individual:
        return self.population[0]

    def breed(self, reach: float) -> None:
        """Breed one generation, with crossover."""
        self._generation(round(_BRED_SHARE * self._size), reach)

    def climb(self, reach: float) -> None:
        """Run one generation of local search around the elite."""
        self._generation(0, reach)

    def restart_near(self, candidate_s: Candidates, distance: int = 1) -> None:
        """Leave a local optimum: a new population, a few large moves away from the candidate."""
        kicked_s = np.tile(candidate_s, (max(self._size // 10, 1), 1))
        for _ in range(distance * _KICK_MOVES):
            kicked_s, _ = self._toolbox.mutate(kicked_s, self._real_starts_s, 1)
        self.population, self._age = [], 0
        self._survive(kicked_s, self._toolbox.evaluate(kicked_s))

    def return_to(self, individual: Individual) -> None:
        self.population, self._age = [individual], 0

    def _generation(self, bred: int, reach: float) -> None:
        toolbox, elite = self._toolbox, self.elite
        if self._age % _GENERATIONS_BETWEEN_RETIMINGS == 0:
            self._real_starts_s = self.space.as_run(elite.genes)[self.space.starts]
        self._age += 1
        merges = max(round(_MERGED_SHARE * self._size), 1)
        mutants = max(self._size - bred - merges, 1)
        parents_s = np.tile(elite.genes, (mutants + bred, 1))
        if bred:
            couples = (genes_of(toolbox.select(self.population, bred)) for _ in range(2))
            parents_s[mutants:] = toolbox.mate(*couples)
        children_s, kinds = toolbox.mutate(parents_s, self._real_starts_s, reach)
        scores = toolbox.evaluate(children_s)
        gains_s = objective.gains_s(objective.as_ranks(scores[:mutants]), elite.rank)
        self._moves.reward(kinds[:mutants], gains_s)

        paying = np.argsort(-gains_s, kind="stable")[: np.count_nonzero(gains_s > 0)]
        if len(paying) > 1:
            steps_s = np.cumsum(children_s[paying] - elite.genes, axis=0)
            how_many = np.unique(np.linspace(len(paying) - 1, 1, merges).astype(int))
            merged_s = self.space.repair(elite.genes + steps_s[how_many])
            children_s = np.concatenate([merged_s, children_s])
            scores = np.concatenate([toolbox.evaluate(merged_s), scores])
        self._survive(children_s, scores)

    def _survive(self, children_s: Candidates, scores: NDArray[np.float64]) -> None:
        """Keep the best of parents and children, one for each score so that none takes over."""
        everyone = [*individuals(children_s, scores), *self.population]
        self.population = tools.selBest({each.rank: each for each in everyone}.values(), self._size)


def select_tournament(
    population: Sequence[Individual], count: int, random: np.random.Generator
) -> list[Individual]:
    """Return the better of two at random, from a population sorted best first."""
    return [
        population[rank] for rank in random.integers(len(population), size=(2, count)).min(axis=0)
    ]
