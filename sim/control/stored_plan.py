"""Keep to a stored plan, in replications where other trains run late than in the one it fits."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.dispatch.responses import Format1Response
from sim.network.routes import Stop
from sim.network.units import NEVER_MS, NONE, Flags, to_ms
from sim.passengers.draws import Draws
from sim.plan.calls import LateTrains
from sim.plan.history import History
from sim.plan.plan import Plan, remake_plan
from sim.plan.turns import turns_by_train

_MOST_PLANS = 64
_TIMES = ("earliest_arrival_ms", "earliest_departure_ms")
_CHOICES = ("dwell_ms", "keep_back", *_TIMES)


class PlanFollower:
    """Keeps to a given plan, even if the scenario's incidents are not those it was made for.

    Where other trains run late, the response is planned anew. It then takes over just what the
    given plan does otherwise than the dispatcher would, before `until_ms`.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        evaluator: Evaluator | None = None,
        until_ms: int = NEVER_MS,
    ) -> None:
        self.scenario, self._until_ms = scenario, until_ms
        self.evaluator = evaluator or Evaluator(scenario)
        self._announced = replace(scenario, disruptions=plan.made_for, sightings=plan.sightings)
        self._stored_past = None if plan.history.earlier else plan.history.past
        if self._stored_past:
            self._announced = replace(self._announced, now_s=self._stored_past.until_s)
        self.given = remake_plan(self._announced, plan)
        self._carried_over: LRUCache = LRUCache(_MOST_PLANS)

    def plan(self, late: LateTrains) -> Plan:
        """Return the plan if these trains, and no others, are late as each incident begins."""
        return self._followed(self._changes[0].plan(late)) if self._varies else self.given

    def plan_for(self, draws: Draws) -> Plan:
        """Return the plan for where the trains really are in this replication."""
        return self._followed(self._changes[0].plan_for(draws)) if self._varies else self.given

    @property
    def _varies(self) -> bool:
        return bool(self.scenario.rules.times_are_random and self.given.made_for)

    def _followed(self, plan: Plan) -> Plan:
        if plan.late == self.given.late:
            return self.given
        if plan.late not in self._carried_over:
            now_s = self._announced.now_s if plan.history.earlier else None
            from_ms = to_ms(max(plan.made_for[0].start_s, now_s or 0))
            self._carried_over[plan.late] = _carry_over(self.given, self._changes[1], plan, from_ms)
        return self._carried_over[plan.late]

    @cached_property
    def _changes(self) -> tuple[Controller, dict[str, Flags]]:
        """A controller that turns the same trains, and by column the calls that still differ."""
        given, wanted = self.given, turns_by_train(self._announced, self.given)
        controller = Controller(self._announced, given.policy, self.evaluator, self._history())
        is_format_1 = isinstance(given.policy, Format1Response)
        if is_format_1 and controller.plan(given.late).calls() != given.calls():
            everywhere = np.ones(len(given), bool)
            own = {"dwell_ms": everywhere} | dict.fromkeys(_TIMES, given.is_first)
            return controller.with_turns(wanted), own
        turns: dict[Stop, bool] = {}
        while True:
            made = turns_by_train(self._announced, base := controller.plan(given.late))
            differ = {stop: each for stop, each in wanted.items() if made.get(stop) != each}
            if differ.keys() <= turns.keys():
                break
            controller = controller.with_turns(turns := turns | differ)
        rows, own = given.rows_in(base), {}
        for name in _CHOICES:
            shown_ms = given.departure_ms if name == "earliest_departure_ms" else given.arrival_ms
            is_other = (rows == NONE) | (getattr(given, name) != getattr(base, name)[rows])
            own[name] = is_other & (shown_ms < self._until_ms)
        return controller, own

    def _history(self) -> History:
        """A stored plan that was made again has its past in its own first calls."""
        if (past := self._stored_past) is None:
            return self.given.history
        labels = {
            "made_for": past.made_for,
            "policy": past.policy,
            "history": History(past=past.before),
        }
        scenario, before = replace(self.scenario, now_s=None), self.given.retimed(**labels)
        return History(PlanFollower(scenario, before, self.evaluator, to_ms(past.until_s)), past)


def _carry_over(source: Plan, own: dict[str, Flags], plan: Plan, from_ms: int) -> Plan:
    """Return `plan` with the choices of `source` that are its `own`, from that time on."""
    rows = plan.rows_in(source)
    shared = (rows != NONE) & (source.direction[rows] == plan.direction)
    shared &= (source.halt[rows] == plan.halt) & (plan.departure_ms >= from_ms)
    columns = {}
    for name, is_own in own.items():
        values, wanted = getattr(source, name)[rows], shared & is_own[rows]
        if name in _TIMES:
            # A start may be brought forward. Any other time is a floor, which only rises.
            values = np.maximum(values, np.where(plan.is_first, from_ms, getattr(plan, name)))
            wanted &= source.is_first[rows] == plan.is_first
            is_on_its_way = ~plan.is_first & (name == "earliest_departure_ms")
            wanted &= (plan.arrival_ms >= from_ms) | is_on_its_way
        columns[name] = np.where(wanted, values, getattr(plan, name))
    return plan.retimed(**columns, gates=source.gates)
