"""Score briefs on training passengers, over the durations that an incident may have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimize.objective import aimed_crowds
from optimize.trials import typical_draws
from scenarios.disruptions import SlowZone
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.dispatch.policy import Policy
from sim.dispatch.responses import EndingEarly
from sim.engines.figures import EXCESS_CROWD, WAITING_S, Figures, safe_crowds
from sim.engines.twin.engine import Played, play
from sim.engines.twin.passengers import Passengers, entry_conditions
from sim.network.durations import lasting, may_last_s, spread_over
from sim.network.units import to_ms
from sim.orders.brief import Brief, orders_of
from sim.orders.catalogue import in_reading_order
from sim.orders.kinds.dwell import Dwell
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms
from sim.orders.order import Order, Orders
from sim.plan.plan import Plan

_TRAINING_PASSENGERS, _FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 150_000, 2, 16
_MOST_DURATIONS = 5
_PAST_LAST_PASSENGER_S = 600
_MARGIN_COUNTS = 0.4  # for someone under the limit, but within the margin left for chance
_DISPATCHING_COST = 20  # in playings of the same plan


class Judge:
    """For the last of the incidents that `start` knows of. It keeps count of the work done."""

    def __init__(self, start: Controller, seed: int, *, as_announced: bool = False) -> None:
        self.start, scenario = start, start.scenario
        self.announced_s = scenario.disruptions[-1].duration_s
        durations_s = [self.announced_s] if as_announced else may_last_s(scenario)
        self.durations_s = spread_over(durations_s, _MOST_DURATIONS)
        self.work = 0  # in playings of one plan
        self.limit_crowds_as(scenario)
        wanted = int(_TRAINING_PASSENGERS // (scenario.demand.expected_passengers + 1))
        wanted = min(max(wanted, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS)
        # Holding at platforms depends on the most trains being in time, so it suits any brief.
        holds = [HoldAtPlatforms(incident=number) for number in range(len(scenario.disruptions))]
        watchful = start.under(Brief((*(orders_of(start.policy) or ()), *holds)))
        self._late, self.draws = typical_draws(watchful, seed, wanted if scenario.is_random else 1)
        self._played: dict[tuple[Orders, float], Played] = {}
        self._dispatched: set[tuple[Policy, float]] = set()
        self._last_trip_s = max(trip.departure_s[0] for trip in scenario.trips)
        self._last_starts_s: dict[float, float] = {}
        self._passengers: dict[tuple, Passengers] = {}

    def limit_crowds_as(self, scenario: Scenario) -> None:
        """Take the safe crowds of this scenario. Nothing needs to be played again."""
        self._limits, self._aims = safe_crowds(scenario), aimed_crowds(scenario)
        self.least_limit = max(float(self._limits.min()), 1)
        self.has_limit = bool(np.isfinite(self.least_limit))
        self._figures: dict[tuple[Orders, float], Figures] = {}

    def tried(self) -> list[Orders]:
        return [orders for orders, duration_s in self._played if duration_s == self.announced_s]

    def largest_crowd(self, orders: Orders) -> float:
        return float(self._recalled(orders, self.announced_s).peaks.max(axis=1).mean())

    def figures(self, orders: Orders, durations_s: Sequence[float] = ()) -> Figures:
        """Return the means over the durations. The crowd limit binds only at the announced end."""
        figures = np.mean(
            [self.figures_if(orders, each) for each in durations_s or self.durations_s], axis=0
        )
        figures[EXCESS_CROWD] = self.figures_if(orders, self.announced_s)[EXCESS_CROWD]
        return figures

    def figures_if(self, orders: Orders, duration_s: float) -> Figures:
        """Return the means over the replications, if the incident really lasts this long."""
        if (orders, duration_s) not in self._figures:
            played = self._recalled(orders, duration_s)
            figures = self._figures[orders, duration_s] = played.figures.mean(axis=0)
            over_limit, over_aim = (
                np.maximum(played.peaks - each, 0).sum(axis=1).mean()
                for each in (self._limits, self._aims)
            )
            figures[EXCESS_CROWD] = over_limit + _MARGIN_COUNTS * (over_aim - over_limit)
        return self._figures[orders, duration_s]

    def plan(self, orders: Orders) -> Plan:
        """Return the whole day's plan, if the incident ends as announced."""
        return self.start.under(Brief(in_reading_order(orders))).plan(self._late)

    def any_day_gain_s(self, orders: Orders) -> float:
        """Return the waiting that these orders would save on a day with no incident."""
        start = self.start.on_a_normal_day()
        plans = start.normal, any_day_plan_of(self.start, orders)
        before, after = (self._play_plan(start.scenario, each).figures for each in plans)
        return float((before - after)[:, WAITING_S].mean())

    def _recalled(self, orders: Orders, duration_s: float) -> Played:
        if (key := (in_reading_order(orders), duration_s)) not in self._played:
            self._played[key] = self._play(*key)
        return self._played[key]

    def _play(self, orders: Orders, duration_s: float) -> Played:
        """Trips are planned only as far into the day as anybody has needed them so far."""
        scenario = lasting(self.start.scenario, duration_s)
        while True:
            last_start_s = self._last_starts_s.get(
                duration_s, scenario.period.end_s + _PAST_LAST_PASSENGER_S
            )
            policy: Policy = Brief(orders)
            if last_start_s <= self._last_trip_s:
                policy = EndingEarly(policy, to_ms(last_start_s))
            controller = Controller(scenario, policy, self.start.evaluator, self.start.history)
            played = self._play_plan(controller.scenario, controller.plan(self._late))
            self.work += 1 + _DISPATCHING_COST * (
                (policy.for_trains, duration_s) not in self._dispatched
            )
            self._dispatched.add((policy.for_trains, duration_s))
            if played.is_cleared or last_start_s > self._last_trip_s:
                return played
            self._last_starts_s[duration_s] = last_start_s + _PAST_LAST_PASSENGER_S

    def _play_plan(self, scenario: Scenario, plan: Plan) -> Played:
        if (conditions := entry_conditions(scenario)) not in self._passengers:
            self._passengers[conditions] = Passengers(scenario, self.draws)
        course = self.start.evaluator.course(scenario, plan)
        return play(course, self._passengers[conditions], self._limits)


def any_day_plan_of(start: Controller, orders: Sequence[Order]) -> Plan:
    """Return a normal day's plan under those of the orders that need no incident to act on."""
    if not (dwells := tuple(each for each in orders if isinstance(each, Dwell))):
        return start.normal
    # Orders go by an incident's times, so the normal day gets incidents that do nothing.
    harmless = tuple(
        SlowZone(at.low, at.high, at.start_s, at.end_s, "hold", via=at.via, notice_s=at.notice_s)
        for at in start.scenario.disruptions
    )
    scenario = replace(start.on_a_normal_day().scenario, disruptions=harmless)
    return Controller(scenario, Brief(dwells), start.evaluator).plan()
