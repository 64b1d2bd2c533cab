"""The evaluator makes and plays plans, and owns every cache of plans, passengers and results."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Literal, TypeVar
from weakref import ref

import numpy as np
from cachetools import LRUCache

from scenarios.errors import InputError, suggest
from scenarios.model import Scenario
from sim.control.late_trains import with_late_trains
from sim.control.moments import Moment
from sim.dispatch.dispatcher import dispatch, normal_plan, plan_without_incidents
from sim.dispatch.policy import Policy
from sim.dispatch.state import LineState
from sim.dispatch.state_of_plan import state_at
from sim.engines.course import Course, course_of
from sim.engines.figures import WAITING_S, Figures, safe_crowds
from sim.engines.run import Run
from sim.engines.twin.engine import event_times_ms, play, play_in_twin
from sim.engines.twin.passengers import Passengers, entry_conditions
from sim.network.units import Ints, to_ms
from sim.passengers.draws import Draws, DrawSource, Stream
from sim.plan.calls import Lateness, LateTrains
from sim.plan.history import History
from sim.plan.plan import Plan, remake_plan

Engine = Literal["simpy", "fast"]
Kept = TypeVar("Kept")
_MOST_PLANS, _MOST_STATES, _MOST_COURSES, _MOST_TIMES, _MOST_PASSENGERS = 128, 32, 32, 64, 2
_PARTS = [at.name for at in fields(Scenario) if at.name not in ("disruptions", "now_s")]


class Evaluator:
    """Serves one scenario, and all its variations that have the same trains on a normal day.

    Those may differ in their incidents and their passengers. Whatever is kept here could be worked
    out again, so no result depends on what was asked before. Use it from one thread at a time.
    """

    def __init__(self, scenario: Scenario, normal: Plan | None = None) -> None:
        self.scenario, self._normal = scenario, normal
        self._source: DrawSource | None = None
        self._states: LRUCache = LRUCache(_MOST_STATES)
        self._plans: LRUCache = LRUCache(_MOST_PLANS)
        self._courses: LRUCache = LRUCache(_MOST_COURSES)
        self._times: LRUCache = LRUCache(_MOST_TIMES)
        self._passengers: LRUCache = LRUCache(_MOST_PASSENGERS)

    def __reduce__(self) -> tuple[type, tuple]:
        """Another process gets the normal plan, and works out the rest for itself."""
        return Evaluator, (self.scenario, self._normal)

    @property
    def normal(self) -> Plan:
        """The timetable with no incident."""
        if self._normal is None:
            self._normal = normal_plan(self.scenario)
        return self._normal

    def forget_plans(self) -> None:
        """Free the memory of all but the normal day and the draws, before an unrelated job."""
        for cache in (self._states, self._plans, self._courses, self._times):
            cache.clear()

    def draws(
        self, scenario: Scenario, seed: int, replication: int, stream: Stream = Stream.SCORING
    ) -> Draws:
        """Return one replication's passengers and running delays. Never change them."""
        if self._source is None or not self._source.serves(scenario):
            self._source = DrawSource(scenario)
        return self._source.draws(seed, stream, replication)

    # Planning.

    def before_incidents(self, scenario: Scenario) -> Plan:
        """Return the plan that the first incident breaks into, with the trains as seen."""
        if not scenario.sightings:
            return self.normal
        return _kept(self._plans, scenario.sightings, lambda: plan_without_incidents(scenario))

    def state(
        self, scenario: Scenario, current: Plan, moment: Moment, late: LateTrains
    ) -> LineState:
        """Return the state of the line at this moment under `current`, with these trains late."""

        def make() -> LineState:
            now_ms, plan = moment.time_ms, self.with_late_trains(scenario, current, moment, late)
            state = state_at(scenario, self.normal, plan, now_ms)
            overdue = frozenset(at.stop for at in late if at.how != Lateness.FOR_SLOW_ZONE)
            if moment.begins:
                return replace(state, overdue=overdue)
            emptied = plan.is_turn & (plan.arrival_ms < now_ms) & (plan.departure_ms >= now_ms)
            stops = frozenset(map(plan.stop, np.flatnonzero(emptied).tolist()))
            return replace(state, overdue=overdue, emptied_to_turn=stops)

        # It depends neither on how the incidents are answered, nor on when they will end.
        begun = [replace(each, response="hold", end_s=0) for each in scenario.disruptions]
        return _kept(self._states, (LineState, current, moment, late, *begun), make)

    def with_late_trains(
        self, scenario: Scenario, plan: Plan, moment: Moment, late: LateTrains
    ) -> Plan:
        make = partial(with_late_trains, plan, scenario, moment.time_ms, late)
        return _kept(self._states, (plan, moment, late, *map(type, scenario.disruptions)), make)

    def taken_over(self, scenario: Scenario, earlier: Plan) -> Plan:
        """Return the plan that has run until now, as it runs under the incidents that are known."""

        def make() -> Plan:
            known, now_ms = len(scenario.disruptions), to_ms(scenario.now_s or 0)
            late = frozenset(
                each
                for each in earlier.late
                if each.moment < (now_ms if each.how == Lateness.AS_ORDERS_ACTED else known)
            )
            return remake_plan(scenario, earlier.retimed(late=late))

        incidents = [replace(each, response="hold") for each in scenario.disruptions]
        return _kept(self._states, (earlier, scenario.now_s, *incidents), make)

    def plan(self, scenario: Scenario, state: LineState, policy: Policy, history: History) -> Plan:
        """Dispatch from the state, unless only the policy's crowd control is new."""
        for_trains, same = policy.for_trains, _Same(scenario)
        trains = _kept(
            self._plans, (same, state, for_trains), lambda: dispatch(scenario, state, for_trains)
        )

        def with_crowd_control() -> Plan:
            control = policy.crowd_control(trains, max(state.now_ms / 1000, scenario.now_s or 0))
            return trains.with_crowd_control(*control, policy=policy.standing, history=history)

        return _kept(self._plans, (trains, policy, history), with_crowd_control)

    # Playing.

    def course(self, scenario: Scenario, plan: Plan) -> Course:
        """Return the plan as the engines see it, under this scenario's incidents."""
        trains = plan if plan.same_trains_as is None else plan.same_trains_as
        course = _kept(
            self._courses, (_Same(scenario), trains), lambda: course_of(scenario, trains)
        )
        return course if trains is plan else course.with_crowd_control_of(plan)

    def passengers(self, scenario: Scenario, draws: Sequence[Draws]) -> Passengers:
        """Return these replications made ready for the engines, once for all plans."""
        key = *draws, *entry_conditions(scenario)
        return _kept(self._passengers, key, lambda: Passengers(scenario, draws))

    def run(self, scenario: Scenario, plan: Plan, draws: Draws, engine: str = "fast") -> Run:
        """Play one replication, and follow every passenger through it."""
        return engine_named(engine)(self.course(scenario, plan), self.passengers(scenario, [draws]))

    def figures(self, scenario: Scenario, plan: Plan, draws: Draws) -> Figures:
        """Return what plans are judged by, without the work of following each passenger."""
        played = play(
            self.course(scenario, plan), self.passengers(scenario, [draws]), safe_crowds(scenario)
        )
        return played.figures[0]

    def waiting_s(self, scenario: Scenario, plan: Plan, draws: Draws) -> float:
        return float(self.figures(scenario, plan, draws)[WAITING_S])

    def real_times_ms(self, scenario: Scenario, plan: Plan, draws: Draws) -> Ints:
        """By call, return its arrival and its departure in this replication."""

        def make() -> Ints:
            return event_times_ms(self.course(scenario, plan), self.passengers(scenario, [draws]))

        return _kept(self._times, (_Same(scenario), plan, ref(draws)), make)  # draws are large


def engine_named(name: str) -> Callable[[Course, Passengers], Run]:
    if name == "simpy":
        from sim.engines.simpy_model.model import play_in_simpy

        return play_in_simpy
    if name == "fast":
        return play_in_twin
    raise InputError(f"engine: there is no {name!r}. {suggest(name, ['simpy', 'fast'])}")


class _Same:
    """As a key, scenarios are the same if they have equal incidents and the very same parts."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario  # which keeps the parts alive, and so their ids unique
        parts = (id(getattr(scenario, part)) for part in _PARTS)
        self._key = scenario.disruptions, scenario.now_s, *parts

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self._key == other._key


def _kept(cache: LRUCache, key: Hashable, make: Callable[[], Kept]) -> Kept:
    if (value := cache.get(key)) is None:
        value = cache[key] = make()
    return value
