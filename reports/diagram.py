"""What the still figures and the interactive charts share: extents, spacing and load classes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reports import palette
from reports.findings import Findings
from reports.staffing import towards
from scenarios.model import DIRECTIONS, Line
from sim.platforms import crowd_edges_s
from sim.railway import Ints

# A train that waits this long in a section is drawn standing, this far back from the platform.
SHORTEST_STAND_S, STAND_SHARE = 20, 0.3
# A turn's line: shares of its time, and how far beyond the station it then reaches.
TURN_ARCH = ((0, 0), (0.12, 0.33), (0.33, 0.5), (0.67, 0.5), (0.88, 0.33), (1, 0))
_BEFORE_S, _AFTER_S, _LONGEST_VIEW_S = 900, 2700, 3 * 3600


class LoadClass(NamedTuple):
    label: str
    colour: str
    width: float


LOAD_CLASSES = (
    LoadClass("Under 25% full", palette.LOAD[0], 1.0),
    LoadClass("25–50%", palette.LOAD[1], 1.1),
    LoadClass("50–75%", palette.LOAD[2], 1.2),
    LoadClass("75–99%", palette.LOAD[3], 1.3),
    LoadClass("Full", palette.VERMILION, 1.8),
)
TURN_COLOUR, CANCELLED_COLOUR, CLOSURE_COLOUR = palette.GREEN, palette.GREY, palette.CLOSURE


def load_class(load: Ints, capacity: int) -> Ints:
    """Positions in LOAD_CLASSES."""
    return 4 * load // capacity


def station_heights(line: Line) -> NDArray[np.float64]:
    """By running time, with short sections stretched so that each name has one unit of room."""
    run_s = np.array(line.run_s)
    gaps = np.maximum(run_s / (0.75 * run_s.mean() or 1), 1)
    return np.concatenate([[0], np.cumsum(gaps)])


def train_view_s(findings: Findings) -> tuple[float, float]:
    """The times worth a first look: around the closures, or else the start of the period."""
    period, closures = findings.scenario.period, findings.scenario.disruptions
    log = findings.chosen.first.log
    first_s, last_s = log["arrival_ms"].min() / 1000 - 60, log["departure_ms"].max() / 1000 + 60
    start_s, end_s = period.start_s, min(period.end_s, period.start_s + _LONGEST_VIEW_S)
    if closures:
        start_s = closures[0].start_s - _BEFORE_S
        end_s = max(each.end_s for each in closures) + _AFTER_S
    if end_s <= first_s or last_s <= start_s or last_s - first_s <= end_s - start_s:
        return first_s, last_s
    return max(start_s, first_s), min(end_s, last_s)


def crowd_view_edges_s(findings: Findings) -> NDArray[np.float64]:
    """The crowd's time bins, up to the last with a closure, or a crowd under any plan."""
    edges_s = crowd_edges_s(findings.scenario.period)
    anybody = np.any([each.crowd.any(axis=0) for each in findings.results.values()], axis=0)
    for closure in findings.scenario.disruptions:
        anybody |= edges_s[:-1] < closure.end_s
    return edges_s[: np.flatnonzero(anybody).max(initial=0) + 3]


def crowd_view_s(findings: Findings) -> tuple[float, float]:
    """All of those bins, or on a long day the hours around the closures."""
    first_s, last_s = crowd_view_edges_s(findings)[[0, -1]].tolist()
    closures = [
        each
        for each in findings.scenario.disruptions
        if first_s < each.end_s and each.start_s < last_s
    ]
    if not closures or last_s - first_s <= 2 * _LONGEST_VIEW_S:
        return first_s, last_s
    end_s = max(each.end_s for each in closures) + _LONGEST_VIEW_S
    return max(first_s, closures[0].start_s - 3600), min(last_s, end_s)


def direction_title(line: Line, direction: int) -> str:
    return f"{DIRECTIONS[direction].capitalize()}, to {towards(line, direction)}"


def crowd_ticks(largest: float) -> list[float]:
    """Round numbers that stand apart on a square-root scale up to `largest`."""
    rounds = [first * 10.0**power for power in range(8) for first in (1, 2, 5)]
    return [0, *(each for each in rounds if largest / 50 <= each <= largest)]
