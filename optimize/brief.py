"""Find a brief: at most ten standing orders, chosen over the ways that the incident may end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from optimize import rule
from optimize.brief_options import Options, Step
from optimize.further_back import safest
from optimize.measures import Case, choose_measures
from optimize.oracles import typical_draws
from optimize.restraints import may_restrain
from optimize.stands import holding_if_safer
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.dispatch.responses import EndingEarly, StandardResponse, with_response
from sim.engines.figures import EXCESS_CROWD, Figures, pooled, safe_crowds
from sim.engines.twin.engine import Played, play
from sim.engines.twin.passengers import Passengers
from sim.network.durations import lasting, may_last_s, spread_over
from sim.network.units import to_ms
from sim.orders.brief import Brief
from sim.orders.kinds.dwell import Dwell
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.order import Orders
from sim.passengers.entries import closed_stations
from sim.plan.calls import LateTrains
from sim.plan.plan import Plan

MOST_ORDERS = 10
_LEAST_GAIN_SHARE = 1e-3  # of the waiting: less is not worth reading out
_FAR_WORSE_SHARE = 0.04
_MOST_ENDS = 5
_STANDS_TOO_LONG = 0  # a column of the ranks
_TRAINING_PASSENGERS, _FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 150_000, 2, 16
_CALLS_TO_PLAN, _FEWEST_TRIES = 400_000, 8  # for each incident; planning is what takes the time


def find_brief(
    start: Controller,
    seed: int,
    on_first: Callable[[Orders], None] | None = None,
    interrupt: Event | None = None,
) -> Orders:
    """The best orders found by the rule, for the incidents of `start`'s scenario.

    Each incident is answered in turn, knowing nothing of later ones. `on_first` is given the first
    good orders at once. Setting `interrupt` ends the search with the best so far.
    """
    brief: Orders = ()
    for count in range(1, len(start.scenario.disruptions) + 1):
        judge, most = _Judge(start, count, seed, interrupt or Event()), _most(start, count, brief)
        if count == 1:  # even if nobody listens, as its plans count against the judge's budget
            first = _first_good(judge, most)
            if on_first:
                on_first(first)
        brief = _answer(judge, brief, most)
    return brief


def first_orders(start: Controller, seed: int) -> Orders:
    """Those that `find_brief` gives at once."""
    return _first_good(_Judge(start, 1, seed, Event()), _most(start, 1, ()))


def best_in_turn(start: Controller, seed: int) -> tuple[int, int]:
    """How many trains go each way in turn, under the plain single-track working of `start`."""
    responses = [each.response for each in start.scenario.disruptions]
    number = responses.index("single-track")
    judge = _Judge(start, number + 1, seed, Event(), as_announced=True)
    first: Orders = (WorkSingleTrack(in_turn=StandardResponse.in_turn, incident=number),)
    judge.measure_against(first)
    (order,) = _climb(judge, first, [judge.options.in_turn], MOST_ORDERS)
    assert isinstance(order, WorkSingleTrack)
    return order.in_turn


def _most(start: Controller, count: int, earlier: Orders) -> int:
    """Incidents that begin together share the orders that are left."""
    incident, *later = start.scenario.disruptions[count - 1 :]
    together = 1 + sum(each.start_s == incident.start_s for each in later)
    return len(earlier) + (MOST_ORDERS - len(earlier)) // together


def _first_good(judge: "_Judge", most: int) -> Orders:
    openings = [each[:most] for each in judge.options.openings()]
    judge.measure_against(openings[0], limits_stands=False)
    first = min(openings, key=judge.rank_as_announced)
    quicker = judge.options.dwell_or_not(first) if first else ()  # alone, it answers nothing
    return min([first, *quicker], key=judge.rank_as_announced)


def _answer(judge: "_Judge", earlier: Orders, most: int) -> Orders:
    """The trains' orders come first, as if measures would mend any crowd; then the measures."""
    options = judge.options
    openings = [(*earlier, *each)[:most] for each in options.openings()]
    judge.measure_against(openings[0], limits_stands=False)
    openings.sort(key=judge.rank)
    # Two orders can keep the limit on stands where either alone would not, so it comes in later.
    judge.measure_against(openings[0], limits_stands=False)
    trains = _climb(judge, openings[0], options.steps(), most)
    judge.measure_against(openings[0])
    for start in (trains, openings[0]):
        if judge.rank(trains)[_STANDS_TOO_LONG]:
            trains = _climb(judge, start, options.steps(), most)
    trains = tuple(sorted(trains, key=lambda each: (each.incident, isinstance(each, Dwell))))
    if judge.may_measure:
        held = min(openings, key=len)
        judge.measure_against(held if judge.may_park(trains) else openings[0], counts_crowds=True)
        trains = judge.further_back(trains, most)
    best = judge.with_measures(trains, most)
    if judge.may_measure and judge.figures(best, judge.announced)[:, EXCESS_CROWD].any():
        # Measures were not enough, so another response may be the safer.
        judge.measure_against(openings[0], limits_stands=False, counts_crowds=True)
        if (other := min(openings, key=judge.rank)) != openings[0]:
            other = _climb(judge, other, [options.dwell_or_not], most)
            best = min(best, judge.with_measures(other, most), key=judge.rank)
    return best


def _climb(judge: "_Judge", brief: Orders, steps: Sequence[Step], most: int) -> Orders:
    for step in steps:
        while (better := _first_better(judge, brief, step, most)) is not None:
            brief = better
    return brief


def _first_better(judge: "_Judge", brief: Orders, step: Step, most: int) -> Orders | None:
    for other in step(brief):
        if len(other) <= most and judge.can_go_on and not judge.is_far_worse(other, brief):
            # An order must earn its place: with one fewer, a brief may even be a little worse.
            least = _LEAST_GAIN_SHARE * (-1 if len(other) < len(brief) else 1)
            if rule.is_gain(judge.rank(other), judge.rank(brief), least):
                return other
    return None


class _Judge:
    """Ranks briefs over the ends of the `count`-th incident, on training passengers."""

    def __init__(
        self, start: Controller, count: int, seed: int, interrupt: Event, as_announced: bool = False
    ) -> None:
        scenario = replace(start.scenario, disruptions=start.scenario.disruptions[:count])
        self._start, self._seed, self._interrupt = start, seed, interrupt
        self.announced = scenario.disruptions[-1].duration_s
        lengths_s = [self.announced] if as_announced else may_last_s(scenario)
        self._lengths_s = spread_over(lengths_s, _MOST_ENDS)
        self._scenarios = {at: lasting(scenario, at) for at in (self.announced, *self._lengths_s)}
        self._late, self._passengers = _training(start, scenario, seed)
        self._plans: dict[tuple[Orders, float], Plan] = {}
        self._last_starts_s: dict[float, float] = {}
        self._figures: dict[tuple[Orders, float], Figures] = {}
        tries = _CALLS_TO_PLAN // (len(start.normal) * len(self._lengths_s))
        self._most_plans = max(tries, _FEWEST_TRIES) * len(self._lengths_s)
        self.may_measure = may_restrain(scenario)
        self.options = Options(scenario, self._plan((), self.announced))

    @property
    def can_go_on(self) -> bool:
        return (
            len(self._plans.keys() | self._figures.keys()) < self._most_plans
            and not self._interrupt.is_set()
        )

    def measure_against(
        self, brief: Orders, *, limits_stands: bool = True, counts_crowds: bool = False
    ) -> None:
        """Take this brief as the starting plan of the rule."""
        limit_s = self._start.scenario.rules.tunnel_max_s if limits_stands else np.inf
        self._against, self._limit_s = brief, limit_s
        self._counts_crowds = counts_crowds or not self.may_measure

    def rank(self, brief: Orders) -> tuple[float, ...]:
        """The mean over the ends. The crowd limit is judged at the announced one."""
        rank = np.mean([self._rank(brief, length_s) for length_s in self._lengths_s], axis=0)
        if self._start.scenario.line.safe_crowd:
            rank[rule.OVER_LIMIT] = self._rank(brief, self.announced)[rule.OVER_LIMIT]
        return tuple(rank.tolist())

    def is_far_worse(self, brief: Orders, than: Orders) -> bool:
        """At the middle end, which spares planning for the others."""
        middle_s = self._lengths_s[(len(self._lengths_s) - 1) // 2]
        own, other = (tuple(self._rank(each, middle_s)) for each in (brief, than))
        return own[:-1] >= other[:-1] and own[-1] > other[-1] * (1 + _FAR_WORSE_SHARE)

    def rank_as_announced(self, brief: Orders) -> tuple[float, ...]:
        return tuple(self._rank(brief, self.announced).tolist())

    def figures(self, brief: Orders, length_s: float) -> Figures:
        """By replication."""
        if (brief, length_s) not in self._figures:
            scenario, passengers = self._scenarios[length_s], self._passengers
            if closed_stations(scenario):  # who walks elsewhere depends on the end
                passengers = Passengers(scenario, passengers.draws)
            self._figures[brief, length_s] = self._played(brief, length_s, passengers).figures
        return self._figures[brief, length_s]

    def _played(self, brief: Orders, length_s: float, passengers: Passengers) -> Played:
        """Trips are planned only as far into the evening as anybody has needed them so far."""
        controller = self._controller(brief, length_s)
        scenario = controller.scenario
        while True:
            last_start_s = self._last_starts_s.setdefault(length_s, scenario.period.end_s + 600)
            policy = EndingEarly(controller.policy, to_ms(last_start_s))
            course = controller.evaluator.course(
                scenario, controller.under(policy).plan(self._late)
            )
            played = play(course, passengers, safe_crowds(scenario))
            if played.is_cleared or last_start_s > 10**6:
                return played
            self._last_starts_s[length_s] += (
                300 if last_start_s < scenario.trips[-1].departure_s[0] else 10**6
            )

    def may_park(self, brief: Orders) -> bool:
        """Whether trains may stand in tunnels as they do under holding."""
        start = self._controller(brief, self.announced)
        return holding_if_safer(start, self._passengers.draws[0]) is not None

    def further_back(self, brief: Orders, most: int) -> Orders:
        announced = self._scenarios[self.announced], self._plan(brief, self.announced)
        other = safest(*announced, brief, self.rank_as_announced)
        return other if len(other) <= most else brief

    def with_measures(self, brief: Orders, most: int) -> Orders:
        if not self.may_measure or self._interrupt.is_set():
            return brief
        cases = [
            Case(self._scenarios[at], self._plan(brief, at), 1 + 1e-6 * (at == self.announced))
            for at in self._lengths_s
        ]
        measures = choose_measures(
            cases, most - len(brief), self._passengers, self._start.evaluator, seed=self._seed
        )
        return (*brief, *measures)

    def _rank(self, brief: Orders, length_s: float) -> rule.Ranks:
        standard = rule.Standard.of(self.figures(self._against, length_s), self._limit_s)
        rank = standard.ranks(pooled(self.figures(brief, length_s))[None])[0]
        rank[rule.OVER_LIMIT] *= self._counts_crowds
        return rank

    def _plan(self, brief: Orders, length_s: float) -> Plan:
        if (brief, length_s) not in self._plans:
            self._plans[brief, length_s] = self._controller(brief, length_s).plan(self._late)
        return self._plans[brief, length_s]

    def _controller(self, brief: Orders, length_s: float) -> Controller:
        return self._start.under(Brief(brief)).facing(self._scenarios[length_s])


def _training(start: Controller, scenario: Scenario, seed: int) -> tuple[LateTrains, Passengers]:
    wanted = int(_TRAINING_PASSENGERS // (scenario.demand.expected_passengers + 1))
    wanted = min(max(wanted, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS) if scenario.is_random else 1
    turning = start.facing(with_response(scenario, "short-turn"))
    late, draws = typical_draws(turning, seed, wanted)
    return late, Passengers(scenario, draws)
