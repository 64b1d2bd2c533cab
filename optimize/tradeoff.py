"""Waiting against the largest crowd: NSGA-II over the measures and a few choices of trains."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np
from deap import base, tools

from optimize.news import moments
from optimize.oracles import Training
from optimize.restraints import Restrained, Restraints, unrestrained
from optimize.rule import stands_over_s
from scenarios.model import Scenario
from sim.engines.figures import UNSERVED, WAITING_S, Figures, pooled
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates

POPULATION, GENERATIONS = 40, 25
_CROSSED_SHARE, _OTHER_TRAINS_SHARE = 0.4, 0.1
_IDLE_GATES_MAY_SAVE = (1.005, 1.0005)  # as factors on the crowd and the waiting


class _Costs(base.Fitness):
    weights = (-1.0, -1.0)  # the largest crowd, and the waiting


class _Individual(NamedTuple):
    trains: int  # a place in the menu
    genes: Candidates
    fitness: _Costs


def front(
    scenario: Scenario,
    plans: Sequence[Plan],
    training: Training,
    points: int,
    random: np.random.Generator,
    on_generation: Callable[[int], None],
    interrupt: Event,
) -> list[Plan]:
    """At most `points` plans that no other beats on both counts, from the largest crowd down.

    Each has the trains of one of `plans`, with that plan's own measures and more, or with others.
    """
    population = _Population(scenario, plans, training, random)
    for generation in range(GENERATIONS if population.can_change else 0):
        if not interrupt.is_set():
            population.breed()
            on_generation(generation + 1)
    return population.spread(points)


class _Population:
    def __init__(
        self,
        scenario: Scenario,
        plans: Sequence[Plan],
        training: Training,
        random: np.random.Generator,
    ) -> None:
        # What comes before the last incident was chosen without knowing of it, and stays so.
        scenario = replace(scenario, now_s=list(moments(scenario))[-1][0])
        self._random, self._tunnel_max_s = random, scenario.rules.tunnel_max_s
        self._restraints = restraints = Restraints(
            scenario, plans[0], training.draws[0], training.evaluator
        )
        self.can_change = restraints.can_ask or restraints.can_gate
        with_own = [each for each in plans if each.keep_back.any() or each.gates]
        menu = [*with_own, *(unrestrained(scenario, each) for each in plans)]
        self._menu = [Restrained(restraints, each) for each in menu]
        self._players = [training.player(each) for each in self._menu]
        seeds = restraints.asking_seeds()
        self._as_given = [pooled(play(seeds[:1])[0].figures) for play in self._players]
        if restraints.can_gate:
            seeds = np.concatenate([seeds, restraints.gating_seeds(seeds[-1])])
        self._members: list[_Individual] = []
        self._survive([(trains, genes) for trains in range(len(menu)) for genes in seeds])

    def breed(self) -> None:
        children, random = [], self._random
        for _ in range(POPULATION):
            (trains, genes, _), mate = self._parent(), self._parent()
            if random.random() < _CROSSED_SHARE:
                genes = self._restraints.crossed(genes, mate.genes, random)
            if random.random() < _OTHER_TRAINS_SHARE:
                trains = mate.trains
            children.append((trains, self._restraints.mutated(genes, random, gates=True)))
        self._survive(children)

    def spread(self, points: int) -> list[Plan]:
        """Both ends of the front, and then each time the plan furthest from those taken."""
        (best,) = tools.sortNondominated(self._members, len(self._members), first_front_only=True)
        best.sort(key=lambda each: each.fitness.values, reverse=True)
        costs = np.log1p([each.fitness.values for each in best])
        costs /= np.maximum(np.ptp(costs, axis=0), 1e-9)
        apart = np.linalg.norm(costs[:, None] - costs, axis=2)
        taken = {0, len(best) - 1} if points > 1 else {len(best) - 1}
        while len(taken) < min(points, len(best)):
            taken.add(int(apart[sorted(taken)].min(axis=0).argmax()))
        return [self._without_idle_gates(best[at]) for at in sorted(taken)]

    def _without_idle_gates(self, individual: _Individual) -> Plan:
        trains, genes, fitness = individual
        most, station = np.array(fitness.values) * _IDLE_GATES_MAY_SAVE, 0
        while station < len(fewer := self._restraints.with_fewer_gates(genes)):
            ((figures, peaks, _),) = self._players[trains](fewer[station][None])
            means = pooled(figures)
            is_idle = (most >= [peaks.max(axis=1).mean(), means[WAITING_S]]).all()
            if is_idle and self._is_allowed(means, self._as_given[trains]):
                genes = fewer[station]
            else:
                station += 1
        return self._menu[trains].to_plan(genes)

    def _parent(self) -> _Individual:
        """NSGA-II's tournament. DEAP's own draws from the global generator."""
        one, other = (self._members[at] for at in self._random.integers(len(self._members), size=2))
        return max(
            (one, other),
            key=lambda each: (
                each.fitness.dominates(one.fitness) or each.fitness.dominates(other.fitness),
                each.fitness.crowding_dist,
            ),
        )

    def _survive(self, children: list[tuple[int, Candidates]]) -> None:
        """One stays for each pair of costs, the earliest, so that idle measures do not creep in."""
        everyone = {each.fitness.values: each for each in self._members}
        for trains, play in enumerate(self._players):
            rows = np.array([genes for own, genes in children if own == trains])
            for genes, (figures, peaks, _) in zip(
                rows, play(rows) if len(rows) else (), strict=True
            ):
                if self._is_allowed(means := pooled(figures), self._as_given[trains]):
                    costs = _Costs((peaks.max(axis=1).mean(), means[WAITING_S]))
                    everyone.setdefault(costs.values, _Individual(trains, genes, costs))
        self._members = tools.selNSGA2(list(everyone.values()), POPULATION)

    def _is_allowed(self, figures: Figures, as_given: Figures) -> bool:
        """Measures may leave nobody else unserved, and keep the limit on stands in tunnels."""
        over_s = stands_over_s(figures, as_given, self._tunnel_max_s)
        return figures[UNSERVED] <= as_given[UNSERVED] and not over_s
