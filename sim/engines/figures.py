"""The figures by which plans are judged, as the last axis of an array."""

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario

Figures = NDArray[np.float64]
# In the order of the objective: the people never carried; `avoidable_stuck_s`; the people over
# `line.safe_crowd`, summed over the platforms' peaks; and the total waiting.
UNSERVED, AVOIDABLE_STUCK_S, EXCESS_CROWD, WAITING_S = range(4)
PER_UNIT = np.array([1, 1000, 1, 1000])  # the engines count time in milliseconds


def safe_crowds(scenario: Scenario) -> NDArray[np.float64]:
    """By platform. Without `line.safe_crowd` there is no limit."""
    line = scenario.line
    return np.array(2 * (line.safe_crowd or (np.inf,) * len(line.stations)), float)


def excess_crowd(scenario: Scenario, peaks: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the largest crowds, with platforms in the last axis."""
    return np.maximum(peaks - safe_crowds(scenario), 0).sum(axis=-1)
