"""What a train is to a passenger on the platform, going by the stops that it shows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Destinations = NDArray[np.bool_]


class Usefulness(NamedTuple):
    """By destination."""

    remaining: NDArray[np.float64]  # as in Ways, from the best of its stops
    helps: Destinations  # that is better than here
    keeps_to_path: Destinations  # it stops there, or only ends short


def usefulness_of(
    remaining: NDArray[np.float64], stations: tuple[int, ...], passed: frozenset[int], place: int
) -> Usefulness:
    """Say whom a call helps, at this place along `stations`, where those `passed` are no stops."""
    ahead = range(place + 1, len(stations))
    by_stop = remaining[[stations[place], *(stations[at] for at in ahead if at not in passed)]]
    best = by_stop.min(axis=0)
    only_nears = np.asarray((np.diff(by_stop, axis=0) < 0).all(axis=0))
    only_nears[[stations[at] for at in ahead if at in passed]] = False
    helps = best < by_stop[0]
    return Usefulness(best, helps, helps & (only_nears | (best == 0)))


def takers(own: Usefulness, later: list[Usefulness]) -> Destinations:
    """They let a train go that leaves their path or passes their station, if a later one does not.

    That one must also take them further, or they would wait for nothing.
    """
    better = np.zeros_like(own.helps)
    for other in later:
        better |= other.keeps_to_path & (other.remaining < own.remaining)
    return own.keeps_to_path | (own.helps & ~better)
