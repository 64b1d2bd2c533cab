"""The formulas' value of a plan, or of many retimings of it."""

from dataclasses import replace

import numpy as np

from scenarios.model import Scenario
from sim.engines.agenda import agenda_of
from sim.engines.course import course_of
from sim.engines.formulas.equations import EQ4_EXCESS, HELD, PEAK_LOAD, SLOW, WT1, WT2, WT3, solve
from sim.engines.formulas.inflow import inflow_of
from sim.network.units import Floats
from sim.plan.graph import blank_times
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates, Knobs, retime


def lacking(scenario: Scenario, plan: Plan) -> list[str]:
    """What this run has and the formulas do not, which they then leave out."""
    gives_up = scenario.behaviour.patience_s and scenario.disruptions
    used = {"giving up": gives_up, "gates": scenario.measures.gates and plan.gates}
    return [name for name, is_used in used.items() if is_used]


class FlowModel:
    """Expected flows and mean running delays, on the same Course as the engines read."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        patient = scenario.behaviour.model_copy(update={"patience_s": []})
        scenario = replace(scenario, behaviour=patient)
        self._course = course = course_of(scenario, plan)
        self._inflow = inflow_of(scenario)
        approach_ms = course.graph.approach_ms.astype(float)
        approach_ms[: len(plan)] *= 1.0 + scenario.rules.run_delay_share * ~plan.is_first
        self._graph = course.graph._replace(approach_ms=approach_ms)
        # An arrival and a departure each cut a piece, and a change may set down every kind.
        calls = np.bincount(course.graph.calls["platform"], minlength=len(course.changes))
        parcels = 2 * calls + (len(course.kinds) + 1) * course.changes
        self._parcel_start = np.cumsum([0, *(parcels + np.diff(self._inflow.start) + 1)])

    def terms(self) -> dict[str, Floats]:
        """By platform: the waiting keys, `slow_s`, `wt2_eq4_s` (WT2 by Eq. 4) and `peak_load`."""
        solved = self._solve(self._course.plan)
        columns = {"wt1_s": WT1, "wt2_s": WT2, "wt3_s": WT3, "held_s": HELD, "slow_s": SLOW}
        terms = {key: solved[:, column] / 1000 for key, column in columns.items()}
        return terms | {
            "total_s": np.sum(list(terms.values()), axis=0),
            "wt2_eq4_s": (solved[:, WT2] + solved[:, EQ4_EXCESS]) / 1000,
            "peak_load": solved[:, PEAK_LOAD],
        }

    def totals_s(self, knobs: Knobs, candidates_s: Candidates) -> Floats:
        """Eq. 1 for each candidate, with WT2 by Eq. 3."""
        plans = (retime(self._course.plan, knobs, candidate_s) for candidate_s in candidates_s)
        return np.array([self._solve(plan)[:, : SLOW + 1].sum() / 1000 for plan in plans])

    def _solve(self, plan: Plan) -> Floats:
        course, timing = self._course, self._graph.timing.copy()
        timing[: len(plan)] = plan.timing()
        solved = solve(
            self._graph._replace(timing=timing),
            course.boarding,
            course.accounts,
            agenda_of(course.dependence),
            self._inflow,
            self._parcel_start,
            blank_times(self._graph, float),
        )
        solved[:, SLOW] += self._inflow.walked_ms
        return solved
