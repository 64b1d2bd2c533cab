"""The track laid out down the side of a chart: a panel for the main line and for each branch.

All panels share one axis, the main line at the top. A junction has a row in each of its panels, and
a loop's first station has one at either end, so that every section joins two neighbouring rows.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reports.kit import units
from scenarios.describe import towards
from scenarios.model import DIRECTIONS, Line
from sim.network.units import Ints

Floats = NDArray[np.float64]
_GAP = 3  # from the top row of one panel to the bottom row of the next, with room for a title
_TITLE_ABOVE = 1.3


@dataclass(frozen=True, eq=False)
class Panels:
    """One unit of height has room for one name."""

    stations: Ints  # by row
    heights: Floats  # by row
    link_heights: Floats  # by link: of the row that it leaves, and of the one that it reaches
    titles: tuple[tuple[float, str], ...]  # none on a plain line

    @property
    def top(self) -> float:
        return max([float(self.heights.max()), *(height for height, _ in self.titles)])

    def of_station(self, station: int) -> list[float]:
        return self.heights[self.stations == station].tolist()

    def spans(self, sections: Iterable[int]) -> list[tuple[float, float]]:
        """From the bottom to the top of each unbroken stretch of these."""
        spans: list[tuple[float, float]] = []
        for low, high in sorted(self.link_heights[2 * section].tolist() for section in sections):
            spans.append((spans.pop()[0] if spans and spans[-1][1] == low else low, high))
        return spans


def panels_of(line: Line, *, by_time: bool = False) -> Panels:
    """Rows are one unit apart, or spaced by running time with short sections stretched."""
    run_s = np.array(line.run_s)
    gaps = np.maximum(run_s / (0.75 * run_s.mean() or 1), 1) if by_time else np.ones(len(run_s))
    ends = np.cumsum([len(path) - 1 for path in line.paths])
    panels: list[Floats] = []
    bottom = 0.0
    for each in np.split(gaps, ends[:-1])[::-1]:
        panels.insert(0, (bottom + np.concatenate([[0], np.cumsum(each)])).round(3))
        bottom = panels[0][-1] + _GAP
    sections = np.concatenate([np.column_stack([rows[:-1], rows[1:]]) for rows in panels])
    titles = [(float(rows[-1] + _TITLE_ABOVE), _title(line, at)) for at, rows in enumerate(panels)]
    return Panels(
        np.concatenate(line.paths),
        np.concatenate(panels),
        np.stack([sections, sections[:, ::-1]], axis=1).reshape(-1, 2),
        () if line.is_plain else tuple(titles),
    )


def _title(line: Line, number: int) -> str:
    path = line.paths[number]
    if not number:
        return "Loop" if line.is_loop else "Main line"
    first, last = (units.shortened(line.stations[path[end]], 18) for end in (0, -1))
    if path[0] == path[-1]:
        return f"Loop at {first}"
    ends = [name for at, name in ((path[0], first), (path[-1], last)) if at in line.terminals]
    return f"{ends[0]} branch" if ends else f"{first} to {last}"


def direction_title(line: Line, direction: int) -> str:
    where = ("from bottom to top", "from top to bottom")[direction]
    if line.is_plain:
        where = f"to {towards(line, direction)}"
    return f"{DIRECTIONS[direction].capitalize()}, {where}"
