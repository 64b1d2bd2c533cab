"""Score the plans that do not wait for the search, which another process may do meanwhile."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from reports.study.findings import BRIEF, Causes, Overflow, WrongEnds
from sim.control.controller import Controller
from sim.orders.brief import Brief
from sim.orders.order import Orders
from sim.results.replicate import Result, Sampling, replicate
from turnback.studies.brief_scoring import BriefSteps, OtherEnds, first_overflow, run_each

NORMAL_DAY = ""  # its name among the plans
_OF_ALL_REPLICATIONS = ("totals", "platforms", "crowd", "other_ways")


class Unretimed(NamedTuple):
    """The baselines, any brief and the normal day, on fresh passengers."""

    brief: Orders | None
    figures: dict[str, dict[str, Any]]  # by plan, the `_OF_ALL_REPLICATIONS` of its Result
    causes: dict[str, Causes]
    wrong_ends: WrongEnds | None
    overflow: Overflow | None

    def results(self, baselines: dict[str, Controller], sampling: Sampling) -> dict[str, Result]:
        """Each has its first run whole, which is quicker to play again than to send."""
        firsts = replicate(_plans(baselines, self.brief), *sampling._replace(replications=1))
        return {name: replace(first, **self.figures[name]) for name, first in firsts.items()}


def score_unretimed(
    baselines: dict[str, Controller],
    brief: Orders | None,
    sampling: Sampling,
    on_replication: Callable[[int], None] | None = None,
) -> Unretimed:
    first, plans = next(iter(baselines.values())), _plans(baselines, brief)
    steps = BriefSteps(first, brief) if brief else None
    has_ends = brief is not None and first.scenario.disruptions
    ends = OtherEnds({BRIEF: plans[BRIEF]}) if has_ends else None
    results = replicate(plans, *sampling, on_replication, run_each(steps, ends))
    reference, normal_day = next(iter(results.values())), results[NORMAL_DAY]
    return Unretimed(
        brief,
        {
            name: {key: getattr(result, key) for key in _OF_ALL_REPLICATIONS}
            for name, result in results.items()
        },
        {BRIEF: steps.causes(reference, results[BRIEF], normal_day)} if steps else {},
        ends.result() if ends else None,
        first_overflow(plans[BRIEF], sampling) if has_ends else None,
    )


def _plans(baselines: dict[str, Controller], brief: Orders | None) -> dict[str, Controller]:
    first = next(iter(baselines.values()))
    by_brief = {} if brief is None else {BRIEF: first.under(Brief(brief))}
    return {**baselines, **by_brief, NORMAL_DAY: first.on_a_normal_day()}
