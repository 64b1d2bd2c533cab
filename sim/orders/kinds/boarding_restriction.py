"""The order to ask those who are bound beyond a closure to wait where they are."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from scenarios.disruptions import Closure
from scenarios.model import Scenario
from scenarios.schema import Count
from scenarios.track import Line
from sim.network.units import Flags, Ints
from sim.orders.order import CrowdOrder, NotNegative, needs_kind
from sim.plan.calls import Gate, Halt, KeepBack
from sim.plan.plan import Plan

EVERY_TRAIN = 9999


@dataclass(frozen=True, kw_only=True)
class BoardingRestriction(CrowdOrder):
    """Those bound beyond the closure are asked not to board the trains that arrive meanwhile.

    Those aboard the first `get_off_trains` of these, at each platform, are asked to get off too.
    """

    do = "keep-back"
    allowed_by = "keep_back"

    get_off_trains: NotNegative = 0

    class Keys(CrowdOrder.Keys):
        get_off: Literal["all"] | Count = 0

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        shared = cls.shared_fields(keys, scenario)
        needs_kind(keys, scenario, Closure)
        yield cls(**shared, get_off_trains=EVERY_TRAIN if keys.get_off == "all" else keys.get_off)

    def own_keys(self, line: Line) -> dict[str, Any]:
        get_off = "all" if self.get_off_trains >= EVERY_TRAIN else self.get_off_trains
        return super().own_keys(line) | ({"get_off": get_off} if get_off else {})

    def control(self, plan: Plan, keep_back: Ints, gates: list[Gate]) -> None:
        """Where orders overlap, the stricter holds."""
        from_ms, until_ms = self.window_in_ms(plan)
        calls = np.flatnonzero((plan.arrival_ms >= from_ms) & (plan.arrival_ms < until_ms))
        is_named = np.zeros(plan.railway.stations, bool)
        is_named[list(self.stations)] = True
        calls = calls[is_named[plan.station[calls]] & heads_for_closure(plan, self.incident)[calls]]
        calls = calls[np.argsort(plan.platform[calls], kind="stable")]
        keep_back_at(keep_back, plan, calls, self.get_off_trains)


def heads_for_closure(plan: Plan, incident: int) -> Flags:
    """By call: it stops, and leaves on somebody's way through this closure, which lies ahead."""
    closure = plan.made_for[incident]
    if not closure.closes_track:
        return np.zeros(len(plan), bool)
    leads_there = np.append(plan.railway.line.leads_to(closure.links), False)  # for NONE
    return leads_there[plan.link] & (plan.halt == Halt.STOP)


def keep_back_at(levels: Ints, plan: Plan, calls: Ints, get_off_trains: Ints | int) -> None:
    """Raise `levels` at these calls, which go by platform and then in order."""
    platform = plan.platform[calls]
    gets_off = np.arange(len(calls)) - np.searchsorted(platform, platform) < get_off_trains
    levels[calls] = np.maximum(levels[calls], KeepBack.DO_NOT_BOARD + gets_off)
