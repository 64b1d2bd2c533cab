"""A controller answers each incident as it begins, and so gives the plan for each replication."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from scenarios.model import Scenario
from scenarios.sightings import NO_SIGHTINGS
from sim.control.evaluator import Evaluator
from sim.control.late_trains import (
    deciding_event,
    overdue_stops,
    slow_zone_ends_ms,
    watched_platforms,
)
from sim.control.moments import Moment, as_known_at, moments_of, taking_over
from sim.dispatch.policy import Policy
from sim.dispatch.responses import STANDARD, TrainByTrain, with_response
from sim.network.approaches import links_towards
from sim.network.railway import Railway
from sim.network.routes import Stop
from sim.network.units import DEPARTURE, LONG_AGO_MS, Ints
from sim.passengers.draws import Draws
from sim.plan.calls import Lateness, LateTrain, LateTrains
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
        """Return a controller for the timetable, with no incident and no train seen to be late."""
        scenario = replace(with_response(self.scenario, None), sightings=NO_SIGHTINGS)
        return Controller(scenario, STANDARD, self.evaluator)

    def plan(self, late: LateTrains = frozenset()) -> Plan:
        """Return the plan if these trains, and no others, run late."""
        earlier = self.history.earlier
        return self._plan(
            earlier.plan(late) if earlier else None,
            lambda _, moment: frozenset(each for each in late if _is_at(each, moment)),
        )

    def plan_for(self, draws: Draws) -> Plan:
        """Return the plan for where the trains really are in this replication."""
        earlier = self.history.earlier
        return self._plan(earlier.plan_for(draws) if earlier else None, partial(self._late, draws))

    def _plan(self, earlier: Plan | None, late_at: Callable[[Plan, Moment], LateTrains]) -> Plan:
        """Dispatch anew at each moment, keeping all that came before it."""
        evaluator = self.evaluator
        if earlier is None:
            plan = evaluator.before_incidents(self.scenario)
        else:
            plan = evaluator.taken_over(self._known[taking_over(self.scenario)], earlier)
        for moment, known in self._known.items():
            state = evaluator.state(known, plan, moment, late_at(plan, moment))
            policy = self.policy
            if moment.in_force < moment.known:
                policy = policy.for_incidents(moment.in_force)
            plan = evaluator.plan(known, state, policy, self.history)
        return plan

    def _late(self, draws: Draws, current: Plan, moment: Moment) -> LateTrains:
        """Find the trains that are late at this moment, at the platforms where it matters."""
        if not self.scenario.rules.times_are_random:
            return frozenset()
        known, number, now_ms = self._known[moment], moment.known - 1, moment.time_ms
        before = replace(known, disruptions=current.made_for)
        late: set[LateTrain] = set()

        def real_ms() -> Ints:
            return self.evaluator.real_times_ms(before, current, draws)

        def add(how: Lateness, when: int, stops: Iterable[Stop]) -> None:
            found = {each.stop for each in late if each.how == Lateness.AS_INCIDENT_BEGAN}
            is_found = found if known.disruptions and known.disruptions[-1].links else ()
            late.update(LateTrain(how, when, stop) for stop in stops if stop not in is_found)

        ends_ms = slow_zone_ends_ms(current, now_ms)
        if moment.begins and len(rows := np.flatnonzero(ends_ms > LONG_AGO_MS)):
            missed = rows[real_ms()[rows, DEPARTURE] >= ends_ms[rows]].tolist()
            add(Lateness.FOR_SLOW_ZONE, number, map(current.stop, missed))
            current = self.evaluator.with_late_trains(known, current, moment, frozenset(late))
        if moment.begins and (watched := self._watched[number]):
            event = deciding_event(known.disruptions[-1])
            stops = overdue_stops(current, event, now_ms, watched, real_ms())
            add(Lateness.AS_INCIDENT_BEGAN, number, stops)
        if platforms := self._watched_for_orders[moment]:
            stops = overdue_stops(current, DEPARTURE, now_ms, platforms, real_ms())
            add(Lateness.AS_ORDERS_ACTED, now_ms, stops)
        return frozenset(late)

    @cached_property
    def _known(self) -> dict[Moment, Scenario]:
        """Each moment at which this controller dispatches, and the scenario as it is then known."""
        moments = moments_of(self.scenario)
        if self.history.earlier:
            first = taking_over(self.scenario)
            moments = [first, *(each for each in moments if each.time_ms >= first.time_ms)]
        return {moment: as_known_at(self.scenario, moment) for moment in moments}

    @cached_property
    def _watched(self) -> list[list[int]]:
        return watched_platforms(self.scenario, self.policy)

    @cached_property
    def _watched_for_orders(self) -> dict[Moment, set[int]]:
        """By moment, the platforms at which a late train can still be held, or turned."""
        railway, watched = Railway.of(self.scenario), {}
        for moment, known in self._known.items():
            held_for = self.policy.for_incidents(moment.in_force).holds_at_platforms(known)
            platforms = set(map(railway.platform_before, links_towards(known, held_for)))
            if self.scenario.rules.order_delay_s and moment.in_force:
                platforms.update(self._watched[moment.in_force - 1])
            watched[moment] = platforms
        return watched


def _is_at(late: LateTrain, moment: Moment) -> bool:
    if late.how == Lateness.AS_ORDERS_ACTED:
        return late.moment == moment.time_ms
    return moment.begins and late.moment == moment.known - 1
