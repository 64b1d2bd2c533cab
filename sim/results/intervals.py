"""Means over replications, with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Estimate(NamedTuple):
    """A mean and its 95% interval. With one sample the interval is unknown, and NaN."""

    mean: float
    low: float
    high: float


def half_width(samples: ArrayLike, level: float = 0.95) -> NDArray[np.float64]:
    """Return half the width of Student's interval for the mean along the first axis."""
    from scipy.special import stdtrit  # slow to load, and most workers never need it

    values = np.asarray(samples, float)
    count = len(values)
    if count < 2:
        return np.full(values.shape[1:], np.nan)
    return stdtrit(count - 1, (1 + level) / 2) * values.std(axis=0, ddof=1) / math.sqrt(count)


def estimate(samples: ArrayLike) -> Estimate:
    """For a paired comparison, pass the differences."""
    mean, half = float(np.mean(np.asarray(samples, float))), float(half_width(samples))
    return Estimate(mean, mean - half, mean + half)
