"""What a controller can see of an incident, from which each kind of order makes suggestions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from sim.network.units import Floats, to_ms
from sim.passengers.draws import Draws
from sim.plan.plan import Plan

_SHORTEST_SAMPLE_S = 600


@dataclass(frozen=True, eq=False)
class Situation:
    """One incident, by its number. `unanswered` is the plan if no action is taken on it."""

    scenario: Scenario
    number: int
    unanswered: Plan
    draws: Draws

    @property
    def incident(self) -> Disruption:
        return self.scenario.disruptions[self.number]

    @property
    def when_told_s(self) -> float:
        """The `until_s` of an order that ends as notice of the end is given."""
        return -self.incident.notice_s

    @property
    def step_s(self) -> int:
        """By how much it is worth moving the start of an order: some whole minutes."""
        return 60 * max(round(self.incident.duration_s / 15 / 60), 1)

    @cached_property
    def nearest_first(self) -> list[int]:
        """All the stations, by their distance from the incident."""
        ends = [self.incident.low, self.incident.high]
        return np.argsort(
            self.scenario.line.distance_s[:, ends].min(axis=1), kind="stable"
        ).tolist()

    @cached_property
    def entering_per_minute(self) -> Floats:
        """By origin and destination, how many come in from the street during the incident."""
        draws, count = self.draws, len(self.scenario.line.stations)
        span_s = max(self.incident.duration_s, _SHORTEST_SAMPLE_S)
        origin = np.arange(2 * count).repeat(np.diff(draws.platform_start)) % count
        since_ms = draws.joined_ms - to_ms(self.incident.start_s)
        during = (since_ms >= 0) & (since_ms < to_ms(span_s))
        people = np.bincount(origin[during] * count + draws.destination[during], minlength=count**2)
        return people.reshape(count, count) * 60 / span_s
