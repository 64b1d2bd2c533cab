"""Expected arrivals at each platform, as pieces of steady flow and as point masses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import UP, Scenario
from sim.railway import Ints

Floats = NDArray[np.float64]
PIECE = np.dtype([("from_ms", float), ("to_ms", float), ("amount", float), ("mix", np.int64)])


class Inflow(NamedTuple):
    """A piece's `mix` is a row of `mixes`. Row `s`, for a station `s`, is all bound for `s`."""

    pieces: np.ndarray  # by platform, then in the order in which they queue
    start: Ints  # by platform, with one more for the end
    mixes: Floats  # shares by destination
    edges_ms: Floats
    rate_per_ms: Floats  # by platform and band


def inflow_of(scenario: Scenario) -> Inflow:
    demand, count = scenario.demand, len(scenario.line.stations)
    listed, edges_ms = demand.listed, 1000 * demand.edges_s
    listed_platform = listed.origin + count * (listed.destination < listed.origin)
    mixes, by_platform, rates = [np.eye(count)], [], []
    for platform in range(2 * count):
        direction, station = divmod(platform, count)
        ahead = np.arange(count) > station if direction == UP else np.arange(count) < station
        by_pair = demand.per_hour[:, station] * ahead / 3.6e6
        rate = by_pair.sum(axis=1)
        first_mix = count + platform * len(rate)
        mixes.append(by_pair / np.where(rate > 0, rate, 1)[:, None])
        rates.append(rate)

        here = listed_platform == platform
        points = np.zeros(here.sum(), PIECE)
        points["from_ms"] = points["to_ms"] = np.rint(1000 * listed.time_s[here])
        points["amount"], points["mix"] = 1, listed.destination[here]
        # A flow is cut at each point mass, so that the two take turns in the queue.
        cuts_ms = np.union1d(edges_ms, points["from_ms"].clip(edges_ms[0], edges_ms[-1]))
        band = np.searchsorted(edges_ms, cuts_ms[:-1], side="right") - 1
        flows = np.zeros(len(band), PIECE)
        flows["from_ms"], flows["to_ms"] = cuts_ms[:-1], cuts_ms[1:]
        flows["amount"], flows["mix"] = rate[band] * np.diff(cuts_ms), first_mix + band
        pieces = np.concatenate([points, flows[flows["amount"] > 0]])
        by_platform.append(pieces[np.argsort(pieces["from_ms"], kind="stable")])
    start = np.cumsum([0, *map(len, by_platform)])
    return Inflow(
        np.concatenate(by_platform), start, np.concatenate(mixes), edges_ms, np.array(rates)
    )
