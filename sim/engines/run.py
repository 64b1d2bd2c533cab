"""What one replication leaves behind, whichever engine ran it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.engines.course import Course
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, Ints
from sim.passengers.draws import Draws
from sim.passengers.entries import Entries
from sim.plan.graph import record
from sim.plan.plan import Plan

WAITING_KEYS = ("wt1_s", "wt2_s", "wt3_s", "held_s", "total_s")
CALL_LOG = record(
    np.int64,
    "arrival_ms departure_ms alighted boarded left_behind load "
    "held_ms slow_ms "  # that the vehicle lost on its way to the call, standing and moving
    "come",  # to its platform so far, as it leaves
)


class Rides(NamedTuple):
    """A row per passenger and platform joined: by platform, then in the order of its queue."""

    passenger: Ints
    platform: Ints
    joined_ms: Ints
    first_call: Ints  # the first to leave that they might have taken, or NONE
    boarded_call: Ints  # NONE for the unserved, and for those who gave up
    alighted_call: Ints  # likewise
    missed: Ints  # full trains that they might have taken
    kind: Ints


class Waits(NamedTuple):
    """By ride."""

    first_ms: Ints  # for the first departure that they might take
    further_ms: Ints
    gave_up: NDArray[np.bool_]


class Sums(NamedTuple):
    delivered: int
    unserved: int
    left_behind: int
    wt1_ms: int
    wt2_ms: int
    wt3_ms: int
    held_ms: int
    slow_ms: int
    gave_up: int
    gave_up_ms: int

    @property
    def total_ms(self) -> int:
        waited_ms = self.wt1_ms + self.wt2_ms + self.wt3_ms + self.held_ms
        return waited_ms + self.slow_ms + self.gave_up_ms


@dataclass(frozen=True, eq=False)
class Run:
    """One plan with one set of draws. Rides point into `whole_log`, which has shuttles too."""

    course: Course
    draws: Draws
    entries: Entries
    whole_log: np.ndarray
    rides: Rides
    waits: Waits
    sums: Sums

    @property
    def plan(self) -> Plan:
        return self.course.plan

    @property
    def log(self) -> np.ndarray:
        """A CALL_LOG record for each call of the plan."""
        return self.whole_log[: len(self.plan)]

    def agrees_with(self, other: "Run") -> bool:
        """Whether every time, count and ride is the same."""
        return (
            self.sums == other.sums
            and np.array_equal(self.whole_log, other.whole_log)
            and all(map(np.array_equal, self.rides, other.rides))
        )


class Aboard(NamedTuple):
    """What an engine adds up as its vehicles run."""

    delivered: int
    wt1_ms: int
    held_ms: int
    slow_ms: int


def finish_run(
    course: Course, draws: Draws, entries: Entries, log: np.ndarray, rides: Rides, aboard: Aboard
) -> Run:
    """Add what passed on the platforms, and outside the stations."""
    waits = _platform_waits(course, log, rides)
    gave_up = int(np.count_nonzero(waits.gave_up))
    sums = Sums(
        delivered=aboard.delivered + entries.walked_home,
        unserved=int(np.count_nonzero(rides.boarded_call == NONE)) - gave_up,
        left_behind=int(log["left_behind"].sum()),
        wt1_ms=aboard.wt1_ms,
        wt2_ms=int(waits.first_ms.sum()),
        wt3_ms=int(waits.further_ms.sum()),
        held_ms=aboard.held_ms,
        slow_ms=aboard.slow_ms + int(entries.walked_ms.sum()),
        gave_up=gave_up,
        gave_up_ms=gave_up * course.accounts.give_up_cost_ms,
    )
    return Run(course, draws, entries, log, rides, waits, sums)


def _platform_waits(course: Course, log: np.ndarray, rides: Rides) -> Waits:
    """Whoever never boards waits until their patience ends, or else until counting does."""
    accounts, calls = course.accounts, course.graph.calls
    departure_ms = np.append(log["departure_ms"], NEVER_MS)
    left_ms, first_ms = departure_ms.take(rides.boarded_call), departure_ms.take(rides.first_call)
    gave_up = np.zeros(len(left_ms), bool)
    if len(stayed := np.flatnonzero(rides.boarded_call == NONE)):
        serves = course.boarding.rules["serves"][calls["rule"]] > 0
        last_ms = np.full(2 * accounts.stations, LONG_AGO_MS)
        np.maximum.at(last_ms, calls["platform"][serves], departure_ms[:-1][serves])
        last_ms, joined_ms = last_ms[rides.platform[stayed]], rides.joined_ms[stayed]
        limit_ms = accounts.horizon_ms if accounts.counts_everyone else last_ms
        left_ms[stayed] = np.maximum(limit_ms, joined_ms)
        if accounts.patience_from_ms != NEVER_MS:
            patience_ms = course.kinds.patience_ms[rides.kind[stayed] // accounts.stations]
            deadline_ms = np.maximum(joined_ms, accounts.patience_from_ms) + patience_ms
            gave_up[stayed] = leaves = deadline_ms < np.maximum(limit_ms + 1, last_ms)
            left_ms[stayed[leaves]] = deadline_ms[leaves]
        first_ms = np.minimum(first_ms, left_ms)
    left_ms -= first_ms
    first_ms -= rides.joined_ms
    return Waits(first_ms, left_ms, gave_up)


def load_on_arrival(log: np.ndarray) -> Ints:
    """By call of a CALL_LOG."""
    return log["load"] - log["boarded"] + log["alighted"]
