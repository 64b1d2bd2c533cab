"""The order to ask those who are bound beyond a closure to wait where they are."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal, Self

import numpy as np

from scenarios.disruptions import Closure
from scenarios.model import Scenario
from scenarios.schema import Count
from scenarios.track import Line
from sim.network.units import Flags, Ints
from sim.orders.order import CrowdOrder, NotNegative, Orders, needs_kind, stretches
from sim.orders.situation import Situation
from sim.plan.calls import Gate, Halt, KeepBack
from sim.plan.plan import Plan

EVERY_TRAIN = 9999
_GET_OFF_TRAINS = (0, 1, 2, 3, 5, EVERY_TRAIN)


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

    @classmethod
    def usable_at(cls, situation: Situation) -> list[int]:
        scenario, plan = situation.scenario, situation.unanswered
        if not (scenario.measures.keep_back and scenario.behaviour.heed_share):
            return []
        on_the_way = set(plan.station[heads_for_closure(plan, situation.number)].tolist())
        return [station for station in situation.nearest_first if station in on_the_way]

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        """People are asked to wait at every station on the way, or at a stretch of them."""
        for stations, trains in product(stretches(cls.usable_at(situation)), (0, 1, EVERY_TRAIN)):
            order = cls(stations=stations, until_s=situation.when_told_s, incident=situation.number)
            yield replace(order, get_off_trains=trains).added_to(orders)

    def variations(self, situation: Situation) -> Iterator[Self]:
        """People also get off more trains, or fewer."""
        yield from super().variations(situation)
        for trains in _GET_OFF_TRAINS:
            if trains != self.get_off_trains:
                yield replace(self, get_off_trains=trains)

    def control(self, plan: Plan, now_ms: int, keep_back: Ints, gates: list[Gate]) -> None:
        """Where orders overlap, the stricter holds."""
        from_ms, until_ms = self.window_in_ms(plan)
        calls = np.flatnonzero((plan.arrival_ms >= from_ms) & (plan.arrival_ms < until_ms))
        is_named = np.zeros(plan.railway.stations, bool)
        is_named[list(self.stations)] = True
        calls = calls[is_named[plan.station[calls]] & heads_for_closure(plan, self.incident)[calls]]
        calls = calls[np.argsort(plan.platform[calls], kind="stable")]
        platform = plan.platform[calls]
        gets_off = np.arange(len(calls)) - np.searchsorted(platform, platform) < self.get_off_trains
        asked = (KeepBack.DO_NOT_BOARD + gets_off) * (plan.arrival_ms[calls] >= now_ms)
        keep_back[calls] = np.maximum(keep_back[calls], asked)


def heads_for_closure(plan: Plan, incident: int) -> Flags:
    """By call: it stops, and leaves on somebody's way through this closure, which lies ahead."""
    closure = plan.made_for[incident]
    if not closure.closes_track:
        return np.zeros(len(plan), bool)
    leads_there = np.append(plan.railway.line.leads_to(closure.links), False)  # for NONE
    return leads_there[plan.link] & (plan.halt == Halt.STOP)
