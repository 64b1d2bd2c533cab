"""A controller answers each incident as it begins, and so gives the plan for each replication."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from scenarios.model import Scenario
from sim.control.evaluator import Evaluator
from sim.control.late_trains import overdue_stops, slow_zone_ends_ms, watched_platforms
from sim.dispatch.policy import Policy
from sim.dispatch.responses import STANDARD, TrainByTrain, with_response
from sim.network.routes import Stop
from sim.network.units import DEPARTURE, LONG_AGO_MS
from sim.passengers.draws import Draws
from sim.plan.calls import LateTrains
from sim.plan.history import NO_HISTORY, History
from sim.plan.plan import Plan


class Operator(Protocol):
    """A way of running the line: a `Controller` or a `PlanFollower`."""

    scenario: Scenario
    evaluator: Evaluator

    def plan_for(self, draws: Draws) -> Plan: ...


class Controller:
    """Runs the line under a policy. With a `history`, it takes over at `scenario.now_s`."""

    def __init__(
        self,
        scenario: Scenario,
        policy: Policy = STANDARD,
        evaluator: Evaluator | None = None,
        history: History = NO_HISTORY,
    ) -> None:
        self.scenario, self.policy, self.history = policy.responding(scenario), policy, history
        self.evaluator = evaluator or Evaluator(scenario)

    @property
    def normal(self) -> Plan:
        """The timetable with no incident."""
        return self.evaluator.normal

    def under(self, policy: Policy) -> "Controller":
        """Return a controller for the same incidents and past, with another policy."""
        return Controller(self.scenario, policy, self.evaluator, self.history)

    def facing(self, scenario: Scenario) -> "Controller":
        """Return a controller with the same policy and past, for a variation of the scenario."""
        return Controller(scenario, self.policy, self.evaluator, self.history)

    def with_turns(self, turns: Mapping[Stop, bool]) -> "Controller":
        """Return the same controller, but with these choices of whether single trains turn."""
        return self.under(TrainByTrain.overruling(self.policy, turns))

    def on_a_normal_day(self) -> "Controller":
        return Controller(with_response(self.scenario, None), STANDARD, self.evaluator)

    def plan(self, late: LateTrains = frozenset()) -> Plan:
        """Return the plan if these trains, and no others, are late as each incident begins."""
        earlier = self.history.earlier
        plan = self._take_over(earlier.plan(late)) if earlier else self.normal
        for number in range(len(plan.made_for), len(self.scenario.disruptions)):
            own = [each for each in late if each.incident == number]
            missed = frozenset(each.stop for each in own if each.missed_slow_zone)
            overdue = frozenset(each.stop for each in own if not each.missed_slow_zone)
            plan = self._answer(plan, missed, overdue)
        return plan

    def plan_for(self, draws: Draws) -> Plan:
        """Return the plan for where the trains really are in this replication."""
        earlier = self.history.earlier
        plan = self._take_over(earlier.plan_for(draws)) if earlier else self.normal
        for _ in self.scenario.disruptions[len(plan.made_for) :]:
            plan = self._answer(plan, *self._late_stops(plan, draws))
        return plan

    def _take_over(self, earlier: Plan) -> Plan:
        now_s = self.scenario.now_s or 0
        known = self._known[sum(each.start_s < now_s for each in self.scenario.disruptions)]
        state = self.evaluator.state_now(known, earlier)
        return self.evaluator.plan(known, state, self.policy, self.history)

    def _answer(self, current: Plan, missed: frozenset[Stop], overdue: frozenset[Stop]) -> Plan:
        """Answer the first incident that `current` does not know of. All before it is kept."""
        known = self._known[len(current.made_for) + 1]
        state = self.evaluator.state_as_it_begins(known, current, missed, overdue)
        return self.evaluator.plan(known, state, self.policy, self.history)

    def _late_stops(self, current: Plan, draws: Draws) -> tuple[frozenset[Stop], frozenset[Stop]]:
        """Find the stops left too late for a slow zone, and those overdue at the next incident."""
        missed = overdue = frozenset[Stop]()
        if not self.scenario.rules.times_are_random:
            return missed, overdue
        number, evaluator = len(current.made_for), self.evaluator
        known, incident = self._known[number], self.scenario.disruptions[number]
        ends_ms = slow_zone_ends_ms(current, incident)
        if len(rows := np.flatnonzero(ends_ms > LONG_AGO_MS)):
            left_ms = evaluator.real_times_ms(known, current, draws)[rows, DEPARTURE]
            missed = frozenset(map(current.stop, rows[left_ms >= ends_ms[rows]].tolist()))
            current = evaluator.retimed(current, incident, missed)
        if watched := self._watched[number]:
            real_ms = evaluator.real_times_ms(known, current, draws)
            overdue = overdue_stops(current, incident, watched, real_ms)
        return missed, overdue

    @cached_property
    def _known(self) -> list[Scenario]:
        """The scenario with none of its incidents, with the first, with the first two and so on."""
        incidents = self.scenario.disruptions
        counts = range(len(incidents) + 1)
        return [replace(self.scenario, disruptions=incidents[:count]) for count in counts]

    @cached_property
    def _watched(self) -> list[list[int]]:
        return watched_platforms(self.scenario, self.policy)
