"""Choose between plans on passengers that no search has seen, and that no report will use."""

from collections.abc import Iterator, Mapping

import numpy as np

from optimize import rule
from sim.control.controller import Operator
from sim.engines.figures import Figures
from sim.passengers.draws import Stream

_LOOK_AFTER = (4, 8, 16, 32)  # replications


def trial_figures(operators: Mapping[str, Operator], seed: int) -> dict[str, Figures]:
    """Each plan's figures, over as many replications as it takes to be sure of the best."""
    for figures in _growing(operators, seed):
        if _is_settled(figures):
            break
    return figures


def figures_beside(others: Figures, operator: Operator, seed: int) -> Figures:
    """One more plan's figures, on the same passengers as `others` from a trial."""
    return next(
        figures[""] for figures in _growing({"": operator}, seed) if len(figures[""]) == len(others)
    )


def _growing(operators: Mapping[str, Operator], seed: int) -> Iterator[dict[str, Figures]]:
    first = next(iter(operators.values()))
    scenario, evaluator = first.scenario, first.evaluator
    rows: dict[str, list[Figures]] = {name: [] for name in operators}
    for trial in range(_LOOK_AFTER[-1] if scenario.is_random else 1):
        draws = evaluator.draws(scenario, seed, trial, Stream.SELECTION)
        for name, each in operators.items():
            rows[name].append(evaluator.figures(each.scenario, each.plan_for(draws), draws))
        if trial + 1 in _LOOK_AFTER or not scenario.is_random:
            yield {name: np.array(each) for name, each in rows.items()}


def _is_settled(plans: dict[str, Figures]) -> bool:
    """The leader surely beats each other plan, and looks no worse in anything that comes first."""
    leader = plans[rule.best(plans)]
    for other in plans.values():
        if np.array_equal(leader, other):
            continue
        column = rule.deciding_column(leader, other)
        if column is None:
            return False
        earlier = list(rule.ORDER[: rule.ORDER.index(column)])
        if (leader.mean(axis=0) > other.mean(axis=0))[earlier].any():
            return False
    return True
