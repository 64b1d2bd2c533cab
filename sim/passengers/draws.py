"""Everything random in one replication, drawn before the run: passengers and running delays."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.network.network import network_of
from sim.network.units import Ints
from sim.passengers.arrivals import Arrivals
from sim.passengers.kinds import Kinds
from sim.plan.plan import Plan

_MOST_BYTES_KEPT = 128 * 2**20
_OVERHEAD_BYTES = 2**12  # of each Draws, beside its arrays


class Stream(IntEnum):
    """Independent uses of one seed. Only SCORING figures are ever reported as results."""

    SCORING = 0
    TRAINING = 1
    SELECTION = 2
    SEARCH = 3


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@dataclass(frozen=True, eq=False)
class Draws:
    """Passengers by platform, then by time. A passenger's number is their place in these arrays."""

    joined_ms: Ints
    destination: Ints
    platform_start: Ints  # platform p has passengers platform_start[p] to platform_start[p + 1]
    run_delay: NDArray[np.float64] | None  # share of the run; by planned trip, added?, station
    temper: NDArray[np.int16] | None = None  # as in Kinds, where passengers differ in it

    def approach_ms(self, plan: Plan) -> Ints:
        """The plan's run and reversal times, with this replication's delays."""
        if self.run_delay is None:
            return plan.approach_ms
        share = self.run_delay[plan.planned_trip, (~plan.is_planned).astype(int), plan.station]
        delay_ms = np.rint(plan.approach_ms * share * ~plan.is_first)
        return plan.approach_ms + delay_ms.astype(np.int64)


def draw(scenario: Scenario, seed: int, replication: int, stream: Stream = Stream.SCORING) -> Draws:
    """Draw one replication afresh. An Evaluator keeps those that it has drawn."""
    return DrawSource(scenario).draws(seed, stream, replication)


class DrawSource:
    """Holds all that draws depend on, and keeps those that it has made as far as its room goes.

    Each platform has its own generator, so a change of demand at one leaves the rest as they were.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._demand, self._way = scenario.demand, network_of(scenario).ways.direction
        self._kinds, self._delay_share = Kinds.of(scenario), scenario.rules.run_delay_share
        self._trips = len(scenario.trips)
        self._made: dict[tuple[int, ...], Draws] = {}
        self._room_bytes = _MOST_BYTES_KEPT

    def serves(self, scenario: Scenario) -> bool:
        """Say whether the scenario would get the same draws, as most cases of a study do."""
        pairs = zip(self._inputs(), DrawSource(scenario)._inputs(), strict=True)
        return all(own is other or np.array_equal(own, other) for own, other in pairs)

    def _inputs(self) -> tuple[Any, ...]:
        demand, kinds = self._demand, self._kinds
        return (
            *(self._way, self._trips, self._delay_share, kinds.patiences_ms, kinds.heed_share),
            kinds.aware_share if len(kinds.awareness) > 1 else 1,
            *(demand.edges_s, demand.per_hour, *vars(demand.listed).values()),
        )

    def draws(self, *key: int) -> Draws:
        if (draws := self._made.get(key)) is None:
            draws = self._draw(*key)
            size_bytes = sum(each.nbytes for each in vars(draws).values() if each is not None)
            if size_bytes + _OVERHEAD_BYTES <= self._room_bytes:
                self._made[key] = draws
                self._room_bytes -= size_bytes + _OVERHEAD_BYTES
        return draws

    @cached_property
    def _platforms(self) -> list[Arrivals]:
        return [Arrivals(self._demand, self._way, each) for each in range(2 * len(self._way))]

    def _draw(self, *key: int) -> Draws:
        joined_ms, destination, temper = [], [], []
        for platform, arrivals in enumerate(self._platforms):
            time_ms, bound_for = arrivals.drawn(generator(*key, 0, platform))
            # One sort of unique keys is a stable sort, and quicker.
            keys = (time_ms << 32) + np.arange(len(time_ms))
            keys.sort()
            order = keys & 0xFFFFFFFF
            joined_ms.append(keys >> 32)
            destination.append(bound_for.take(order))
            if self._kinds.tempers > 1:
                uniform = generator(*key, 2, platform).random((len(order), 2))
                own = self._kinds.temper_from(uniform)
                if len(self._kinds.awareness) > 1:
                    uniform = generator(*key, 3, platform).random(len(order))
                    own = self._kinds.with_awareness(own, uniform)
                temper.append(own.take(order))

        run_delay = None
        if self._delay_share:
            shape = self._trips, 2, len(self._way)
            run_delay = generator(*key, 1).exponential(self._delay_share, shape)
        return Draws(
            np.concatenate(joined_ms),
            np.concatenate(destination),
            np.cumsum([0, *map(len, joined_ms)]),
            run_delay,
            np.concatenate(temper, dtype=np.int16) if temper else None,
        )
