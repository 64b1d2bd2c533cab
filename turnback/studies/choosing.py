"""Which plan a study recommends. `optimize.objective` says what is best."""

from dataclasses import replace

import numpy as np

from optimize import objective
from reports.study.findings import BRIEF, OPTIMIZED, Findings
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms


def with_recommendation(findings: Findings) -> Findings:
    """Recommend the retimed plan, or else the one that it started from.

    The search's verdict was reached on other passengers, so it stands unless these surely show
    otherwise. A brief that changes nothing if the end is as announced goes by the name `hold`.
    """
    assert findings.search
    start = str(findings.searched_from)
    names = (OPTIMIZED, start) if findings.search.improved else (start,)
    name = objective.best({each: findings.results[each].figures for each in names})
    is_little = _has_little_to_gain(findings)
    if is_little or name == BRIEF:
        is_as_hold = np.array_equal(findings.results[BRIEF].figures, findings.reference.figures)
        name = "hold" if is_as_hold and (is_little or not findings.brief) else BRIEF
    plan = findings.plan if name == OPTIMIZED else findings.results[name].first.plan
    return replace(findings, recommended=name, plan=plan, little_to_gain=is_little)


def _has_little_to_gain(findings: Findings) -> bool:
    """The brief asks no more than safety does, and no retiming is worth its trouble."""
    scenario, brief = findings.scenario, findings.brief
    if brief is None or not scenario.disruptions:
        return False
    figures = {name: findings.results[name].figures for name in (BRIEF, OPTIMIZED)}
    avoided_s = findings.avoided_s(OPTIMIZED) - findings.avoided_s(BRIEF)
    return (
        all(isinstance(order, HoldAtPlatforms) for order in brief)
        and BRIEF in objective.contenders(figures, objective.VIOLATIONS)
        and avoided_s.mean() <= objective.little_gain_s(scenario, findings.reference.first.draws)
    )
