"""What one replication leaves behind, whichever engine ran it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.draws import Draws
from sim.plan import Plan
from sim.railway import LONG_AGO_MS, NONE, Ints, to_ms

WAITING_KEYS = ("wt1_s", "wt2_s", "wt3_s", "held_s", "total_s")
CALL_LOG = np.dtype(
    [
        (name, np.int64)
        for name in ("arrival_ms", "departure_ms", "alighted", "boarded", "left_behind", "load")
    ]
)


class Rides(NamedTuple):
    """A row per passenger and platform joined: by platform, then in the order of its queue."""

    passenger: Ints
    platform: Ints
    joined_ms: Ints
    first_call: Ints  # the first to leave after they joined, or NONE
    boarded_call: Ints  # NONE for the unserved


class Sums(NamedTuple):
    """The totals that each engine adds up in its own way."""

    delivered: int
    unserved: int
    left_behind: int
    wt1_ms: int
    wt2_ms: int
    wt3_ms: int
    held_ms: int

    @property
    def total_ms(self) -> int:
        return self.wt1_ms + self.wt2_ms + self.wt3_ms + self.held_ms


@dataclass(frozen=True, eq=False)
class Run:
    """One plan with one set of draws. `log` has a CALL_LOG record per call."""

    plan: Plan
    draws: Draws
    log: np.ndarray
    rides: Rides
    sums: Sums

    def agrees_with(self, other: "Run") -> bool:
        """Whether every time, count and ride is the same."""
        return (
            self.sums == other.sums
            and np.array_equal(self.log, other.log)
            and all(map(np.array_equal, self.rides, other.rides))
        )


def platform_waits_ms(
    scenario: Scenario, plan: Plan, log: np.ndarray, rides: Rides
) -> tuple[Ints, Ints]:
    """Each ride's wait for the first train, and its further wait for the one it takes."""
    give_up_ms = np.full(2 * plan.railway.stations, to_ms(scenario.period.horizon_s))
    departure_ms = log["departure_ms"]
    if scenario.accounting == "paper":
        give_up_ms[:] = LONG_AGO_MS
        np.maximum.at(give_up_ms, plan.platform[~plan.is_last], departure_ms[~plan.is_last])
    left_ms, first_ms = departure_ms[rides.boarded_call], departure_ms[rides.first_call]
    unserved = np.flatnonzero(rides.boarded_call == NONE)
    until_ms = np.maximum(give_up_ms[rides.platform[unserved]], rides.joined_ms[unserved])
    left_ms[unserved] = until_ms
    saw_none = rides.first_call[unserved] == NONE
    first_ms[unserved] = np.where(saw_none, until_ms, np.minimum(first_ms[unserved], until_ms))
    return first_ms - rides.joined_ms, left_ms - first_ms
