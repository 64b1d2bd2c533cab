"""Who comes to one platform: those who are listed, and a Poisson process drawn by thinning.

Points are scattered over time and height, lowest first, and those under the rate are kept. So a
higher rate keeps every passenger of a lower one, and what-if cases differ only where their demand
does.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Demand
from sim.compiling.decorators import as_index, as_int, lean
from sim.network.units import Floats, Ints

_POINTS_AT_ONCE = 1_000_000
_STEPS = 2**32  # a destination's share is rounded down to a whole number of these
_CELLS_PER_CHOICE = 16


class _Rates(NamedTuple):
    """A uniform number is looked up in a table of cells, which seldom leaves a search to do."""

    edges_s: Floats
    limit: Floats  # by band. Heights count points, so they are 1 apart on average
    band_by_cell: Ints
    ahead: Ints  # the destinations
    bounds: Floats  # by band, the running shares of `ahead`
    passed_by_cell: NDArray[np.uint8]  # by band, how many bounds are at or before the cell


class Arrivals:
    """`way` is the direction in which to set out, by origin and destination."""

    def __init__(self, demand: Demand, way: Ints, platform: int) -> None:
        direction, station = divmod(platform, len(way))
        listed = demand.listed
        here = np.flatnonzero(listed.origin == station)
        here = here[way[station, listed.destination[here]] == direction]
        listed_ms = np.rint(listed.time_s[here] * 1000)
        self._listed = np.array([listed_ms, listed.destination[here]]).astype(np.int64)
        ahead = np.flatnonzero((way[station] == direction) & (np.arange(len(way)) != station))
        self._rates = _rates_of(demand, station, ahead)
        self._highest = float(self._rates.limit.max(initial=0))

    def drawn(self, random: np.random.Generator) -> Ints:
        """A row of times in milliseconds, in no order, and one of destinations."""
        people, height = self._listed, 0.0
        while (wanted := self._highest - height) > 0:
            size = min(math.ceil(wanted + 3 * math.sqrt(wanted)) + 1, _POINTS_AT_ONCE)
            points, kept = random.random((size, 3)), np.empty((2, size), np.int64)
            count, height = _thin(points, np.log(1 - points[:, 0]), height, self._rates, kept)
            people = np.hstack([people, kept[:, :count]]) if people.size else kept[:, :count]
        return people


def _rates_of(demand: Demand, station: int, ahead: Ints) -> _Rates:
    edges_s = np.array(demand.edges_s, float)
    by_destination = demand.per_hour[:, station].take(ahead, axis=1) / 3600
    bands, span_s = len(by_destination), edges_s[-1] - edges_s[0]
    cells = _cells_for(bands)
    band_by_cell = np.searchsorted(
        edges_s[1:-1], edges_s[0] + span_s * (np.arange(cells) / cells), "right"
    )

    cumulative = np.cumsum(by_destination, axis=1)
    total = cumulative[:, -1:]
    shares = np.divide(cumulative, total, out=np.ones_like(cumulative), where=total > 0)
    bounds, cells = np.ascontiguousarray(np.floor(shares * _STEPS)), _cells_for(len(ahead))
    passed = np.zeros((bands, cells + 1), np.uint8)
    first_cell = np.ceil(bounds * cells / _STEPS).astype(np.int64)
    np.add.at(passed, (np.arange(bands)[:, None], first_cell), 1)
    passed = passed[:, :-1].cumsum(axis=1, dtype=np.uint8)
    return _Rates(edges_s, by_destination.sum(axis=1) * span_s, band_by_cell, ahead, bounds, passed)


def _cells_for(choices: int) -> int:
    """A power of two, so that nothing is rounded."""
    return _CELLS_PER_CHOICE << choices.bit_length()


@lean
def _thin(
    points: Floats, steps: Floats, height: float, rates: _Rates, kept: Ints
) -> tuple[int, float]:
    """Write the times and destinations of those under the rate. Their count, and the top height."""
    edges_s, limit, band_by_cell, ahead, bounds, passed_by_cell = rates
    start_s, span_s, count, fallen = edges_s[0], edges_s[-1] - edges_s[0], 0, 0.0
    for point in range(len(points)):
        when, where, one = points[point, 1], points[point, 2], as_index(1)
        fallen += steps[point]
        time_s = start_s + span_s * when
        band = as_index(band_by_cell[as_index(as_int(when * len(band_by_cell)))])
        while edges_s[band + one] <= time_s and as_int(band) + 1 < len(limit):
            band += one
        passed = as_index(passed_by_cell[band, as_index(as_int(where * passed_by_cell.shape[1]))])
        while bounds[band, passed] <= where * _STEPS:
            passed += one
        kept[0, as_index(count)] = as_int(np.floor(time_s * 1000))
        kept[1, as_index(count)] = ahead[passed]
        count += height - fallen < limit[band]
    return count, height - fallen
