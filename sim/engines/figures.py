"""The figures by which plans are judged, as the last axis of an array."""

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario

Figures = NDArray[np.float64]
# People never carried; people over `line.safe_crowd`, summed over the platforms' peaks; the longest
# that a loaded train stands between stations; the total waiting; and the part of that spent in such
# stands beyond `rules.tunnel_max_s`.
UNSERVED, EXCESS_CROWD, TUNNEL_S, WAITING_S, STUCK_S = range(5)
PER_UNIT = np.array([1, 1, 1000, 1000, 1000])  # the engines count time in milliseconds


def safe_crowds(scenario: Scenario) -> NDArray[np.float64]:
    """By platform. Without `line.safe_crowd` there is no limit."""
    line = scenario.line
    return np.array(2 * (line.safe_crowd or (np.inf,) * len(line.stations)), float)


def excess_crowd(scenario: Scenario, peaks: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the largest crowds, with platforms in the last axis."""
    return np.maximum(peaks - safe_crowds(scenario), 0).sum(axis=-1)


def pooled(by_replication: Figures) -> Figures:
    """Over the first axis: the means, but the longest of the stands, which is held to a limit."""
    figures = by_replication.mean(axis=0)
    figures[..., TUNNEL_S] = by_replication[..., TUNNEL_S].max(axis=0)
    return figures
