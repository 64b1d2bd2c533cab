"""Everything random in one replication, drawn before the run: passengers and running delays."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from scenarios.model import DOWN, UP, Demand, Scenario
from sim.plan import Plan
from sim.railway import Ints

_POINTS_AT_ONCE = 1_000_000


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
    run_delay: NDArray[np.float64] | None  # share of the run; by planned trip, turned?, station

    def approach_ms(self, plan: Plan) -> Ints:
        """The plan's run and reversal times, with this replication's delays."""
        if self.run_delay is None:
            return plan.approach_ms
        share = self.run_delay[plan.planned_trip, np.minimum(plan.leg, 1), plan.station]
        delay_ms = np.rint(plan.approach_ms * share * ~plan.is_first)
        return plan.approach_ms + delay_ms.astype(np.int64)


def draw(scenario: Scenario, seed: int, replication: int, stream: Stream = Stream.SCORING) -> Draws:
    """One replication. Each platform has its own generator, so a change at one leaves the rest."""
    count = len(scenario.line.stations)
    listed = scenario.demand.listed
    listed_platform = listed.origin + count * (listed.destination < listed.origin)
    joined_ms, destination = [], []
    for platform in range(2 * count):
        random = generator(seed, stream, replication, 0, platform)
        time_s, bound_for = _poisson(scenario.demand, *divmod(platform, count), random)
        here = listed_platform == platform
        time_ms = np.concatenate([np.rint(listed.time_s[here] * 1000), np.floor(time_s * 1000)])
        # One sort of unique keys is a stable sort, and quicker.
        keys = np.sort((time_ms.astype(np.int64) << 32) + np.arange(len(time_ms)))
        joined_ms.append(keys >> 32)
        destination.append(np.concatenate([listed.destination[here], bound_for])[keys & 0xFFFFFFFF])

    run_delay = None
    if share := scenario.rules.run_delay_share:
        shape = len(scenario.trips), 2, count
        run_delay = generator(seed, stream, replication, 1).exponential(share, shape)
    platform_start = np.cumsum([0, *map(len, joined_ms)])
    return Draws(np.concatenate(joined_ms), np.concatenate(destination), platform_start, run_delay)


def _poisson(
    demand: Demand, direction: int, station: int, random: np.random.Generator
) -> tuple[NDArray[np.float64], Ints]:
    """Arrival times and destinations at one platform, by thinning.

    Points are scattered over time and height, lowest first, and those under the rate are kept. So
    a higher rate keeps every passenger of a lower one, and what-if cases differ only where their
    demand does.
    """
    ahead = {UP: slice(station + 1, None), DOWN: slice(0, station)}[direction]
    by_destination = demand.per_hour[:, station, ahead] / 3600
    rate_per_s = by_destination.sum(axis=1)
    if not rate_per_s.any():
        return np.zeros(0), np.zeros(0, np.int64)
    start_s, span_s = demand.edges_s[0], demand.edges_s[-1] - demand.edges_s[0]
    limit = rate_per_s * span_s  # heights count points, so they are 1 apart on average
    kept, height = [], 0.0
    while height < limit.max():
        wanted = limit.max() - height
        size = min(math.ceil(wanted + 3 * math.sqrt(wanted)) + 1, _POINTS_AT_ONCE)
        gap, when, where = random.random((size, 3)).T
        heights = height - np.cumsum(np.log(1 - gap))
        time_s = start_s + span_s * when
        band = np.searchsorted(demand.edges_s[1:-1], time_s, side="right")
        under = heights < limit[band]
        kept.append((time_s[under], band[under], where[under]))
        height = heights[-1]
    time_s, band, where = map(np.concatenate, zip(*kept, strict=True))
    return time_s, ahead.start + _destinations(by_destination, band, where)


def _destinations(
    by_destination: NDArray[np.float64], band: Ints, uniform: NDArray[np.float64]
) -> Ints:
    """Invert each band's distribution, in whole numbers so that one search serves all bands."""
    steps = 2**32
    cumulative = np.cumsum(by_destination, axis=1)
    total = cumulative[:, -1:]
    shares = np.divide(cumulative, total, out=np.ones_like(cumulative), where=total > 0)
    bounds = (shares * steps).astype(np.int64) + steps * np.arange(len(shares))[:, None]
    found = np.searchsorted(
        bounds.ravel(), (uniform * steps).astype(np.int64) + steps * band, "right"
    )
    return found - band * by_destination.shape[1]
