"""Split a plan's saving by cause, by taking its measures one at a time on the same passengers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimize.retiming.space import carried
from reports.study.findings import Causes
from scenarios.model import Disruption, Scenario
from sim.control.controller import Controller, Operator
from sim.control.stored_plan import PlanFollower
from sim.network.durations import recovery_window_ms
from sim.orders.brief import Brief, orders_of
from sim.orders.kinds.dwell import Dwell
from sim.orders.order import CrowdOrder
from sim.passengers.draws import Draws
from sim.plan.plan import Plan
from sim.plan.turns import turns_by_train
from sim.results.replicate import Result


def cause_of_moves(incidents: Sequence[Disruption]) -> str:
    """Return the name under which the response itself is credited, before dwells, times and
    measures.
    """
    if all(each.delays_a_train for each in incidents):
        return "late_train"
    is_single = any(each.response == "single-track" for each in incidents)
    return "single_track" if is_single else "turning"


class Steps:
    """The plans part of the way to `plan`, and to its like on a normal day, `any_day`."""

    def __init__(self, plan: Plan, any_day: Plan, normal_day: Controller) -> None:
        scenario = replace(normal_day.scenario, disruptions=plan.made_for, sightings=plan.sightings)
        self._moves = cause_of_moves(plan.made_for)
        policy, evaluator = plan.policy, normal_day.evaluator
        if orders := orders_of(policy):
            policy = Brief(tuple(at for at in orders if not isinstance(at, Dwell | CrowdOrder)))
        turning = Controller(scenario, policy, evaluator, plan.history)
        turning = turning.with_turns(turns_by_train(scenario, plan))
        trains = _without_crowd_control(scenario, plan).retimed(policy=policy)
        self._has_measures = (
            trains.keep_back != plan.keep_back
        ).any() or trains.gates != plan.gates
        self._operators: list[Operator] = [
            turning,
            _WithShorterDwells(turning, plan),
            _WithShorterDwells(normal_day, any_day),
            PlanFollower(normal_day.scenario, any_day, evaluator),
        ]
        if self._has_measures:
            self._operators.append(PlanFollower(scenario, trains, evaluator))
        self._waiting_s: list[list[float]] = []

    def run(self, draws: Draws) -> None:
        self._waiting_s.append(
            [
                each.evaluator.waiting_s(each.scenario, each.plan_for(draws), draws)
                for each in self._operators
            ]
        )

    def causes(self, reference: Result, whole: Result, normal_day: Result) -> Causes:
        """These results must be of the replications that were run."""
        turned_s, hurried_s, hurried_any_day_s, any_day_s, *rest = np.array(self._waiting_s).T
        normal_s, whole_s = normal_day.totals["total_s"], whole.totals["total_s"]
        (retimed_s,) = rest or [whole_s]
        if any_day_s.mean() >= normal_s.mean():  # the timetable could always be kept
            hurried_any_day_s = any_day_s = normal_s
        causes = Causes(
            saved_s={
                self._moves: reference.totals["total_s"] - turned_s,
                "shorter_dwells": turned_s - hurried_s,
                "retiming": hurried_s - retimed_s,
            },
            any_day_s={
                self._moves: np.zeros_like(turned_s),
                "shorter_dwells": normal_s - hurried_any_day_s,
                "retiming": hurried_any_day_s - any_day_s,
            },
        )
        if self._has_measures:
            causes.saved_s["measures"] = retimed_s - whole_s
            causes.any_day_s["measures"] = np.zeros_like(whole_s)
        return causes


def _without_crowd_control(scenario: Scenario, plan: Plan) -> Plan:
    """Only the crowd control that was past changing is kept."""
    from_ms = recovery_window_ms(scenario)[0]
    gates = (gate._replace(end_ms=min(gate.end_ms, from_ms)) for gate in plan.gates)
    return plan.retimed(
        keep_back=plan.keep_back * (plan.arrival_ms < from_ms),
        gates=tuple(gate for gate in gates if gate.start_ms < from_ms),
    )


class _WithShorterDwells:
    """A controller's plans with the dwells that `source` cuts, and its limits on running early."""

    def __init__(self, controller: Controller, source: Plan) -> None:
        self.scenario, self._controller, self._source = controller.scenario, controller, source
        self.evaluator = controller.evaluator
        self._plans: dict[Plan, Plan] = {}

    def plan_for(self, draws: Draws) -> Plan:
        plan, source = self._controller.plan_for(draws), self._source
        if plan not in self._plans:
            dwell_ms = carried(source.dwell_ms, source, plan, plan.dwell_ms)
            own_ms = plan.earliest_departure_ms
            floor_ms = carried(source.earliest_departure_ms, source, plan, own_ms)
            self._plans[plan] = plan.retimed(
                dwell_ms=np.minimum(plan.dwell_ms, dwell_ms),
                earliest_departure_ms=np.where(plan.is_first, own_ms, floor_ms),
            )
        return self._plans[plan]
