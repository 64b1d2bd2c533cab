"""Choose between plans on passengers that no search has seen, and that no report will use."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from optimize import objective
from sim.control.controller import Controller, Operator
from sim.engines.figures import Figures
from sim.passengers.draws import Draws, Stream
from sim.plan.calls import LateTrains

_LOOK_AFTER = (4, 8, 16, 32)  # replications


def trial_figures(operators: Mapping[str, Operator], seed: int) -> dict[str, Figures]:
    """Return each plan's figures, over as many replications as it takes to be sure of the best."""
    first = next(iter(operators.values()))
    scenario, evaluator = first.scenario, first.evaluator
    rows: dict[str, list[Figures]] = {name: [] for name in operators}
    for trial in range(_LOOK_AFTER[-1] if scenario.is_random else 1):
        draws = evaluator.draws(scenario, seed, trial, Stream.SELECTION)
        for name, each in operators.items():
            rows[name].append(evaluator.figures(each.scenario, each.plan_for(draws), draws))
        figures = {name: np.array(each) for name, each in rows.items()}
        if trial + 1 in _LOOK_AFTER and _is_settled(figures):
            break
    return figures


def _is_settled(plans: dict[str, Figures]) -> bool:
    """The leader surely beats each other plan, and looks no worse in anything that comes first."""
    leader = plans[objective.best(plans)]
    for other in plans.values():
        if np.array_equal(leader, other):
            continue
        column = objective.deciding_column(leader, other)
        if column is None:
            return False
        earlier = list(objective.ORDER[: objective.ORDER.index(column)])
        if (leader.mean(axis=0) > other.mean(axis=0))[earlier].any():
            return False
    return True


def typical_draws(controller: Controller, seed: int, wanted: int) -> tuple[LateTrains, list[Draws]]:
    """Pick training replications in which the same trains run late, so one plan fits them all."""
    drawn: list[tuple[LateTrains, Draws]] = []
    for replication in range(4 * wanted):
        draws = controller.evaluator.draws(controller.scenario, seed, replication, Stream.TRAINING)
        drawn.append((controller.plan_for(draws).late, draws))
        late, times = Counter(each for each, _ in drawn).most_common(1)[0]
        if times == wanted:
            break
    return late, [draws for each, draws in drawn if each == late]
