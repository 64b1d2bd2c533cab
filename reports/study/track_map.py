"""The track laid out across a page, as on the diagram in a control room.

The main line runs along the first row. A loop comes back along the next, and each branch takes the
first row that has room for it.
"""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from reports.kit import units
from scenarios.describe import towards
from scenarios.model import DOWN, UP, Line, Scenario

Point = tuple[float, int]  # a column and a row


class Spot(NamedTuple):
    """Where a station stands. `heading` is 1 where up trains go to the right, and else -1."""

    column: float
    row: int
    heading: int


def track_map(scenario: Scenario) -> dict[str, Any]:
    """Return each station's place, and each section's corners in `up` order."""
    line, grid = scenario.line, _Grid()
    for path in line.paths:
        grid.add(path)
    sections = [grid.corners(*ends) for ends in line.sections]
    left = min(column for corners in sections for column, _ in corners)
    return {
        "stations": [
            {
                "name": name,
                "label": units.shortened(name, 26),
                **grid.spots[at]._replace(column=grid.spots[at].column - left)._asdict(),
                "turnback": at in scenario.turnbacks,
                "towards": [_towards(line, way, at) for way in (UP, DOWN)],
            }
            for at, name in enumerate(line.stations)
        ],
        "sections": [[(column - left, row) for column, row in corners] for corners in sections],
    }


def _towards(line: Line, direction: int, station: int) -> str | None:
    """None where no train leaves that way."""
    leaves = any(link % 2 == direction for link in line.exits[station])
    return towards(line, direction, station) if leaves else None


@dataclass
class _Grid:
    spots: dict[int, Spot] = field(default_factory=dict)
    taken: list[tuple[int, float, float]] = field(default_factory=list)  # a row, from, to
    detours: dict[tuple[int, int], int] = field(default_factory=dict)  # rows of express tracks

    def add(self, path: tuple[int, ...]) -> None:
        """Place the main line, or a branch of which one end or both are placed."""
        new = [at for at in dict.fromkeys(path) if at not in self.spots]
        first, last = self.spots.get(path[0]), self.spots.get(path[-1])
        if path[0] == path[-1]:
            self._fold(new, first or Spot(-1, 0, 1))
        elif first and last:
            self._bridge(path, new, first, last)
        elif last:
            self._lay(new, last.column - last.heading * len(new), last.heading, last.row)
        else:
            start = first or Spot(-1, 0, 1)
            self._lay(new, start.column + start.heading, start.heading, start.row)

    def corners(self, start: int, end: int) -> list[Point]:
        """Track changes its row between two columns, where it covers no station."""
        a, b = self.spots[start], self.spots[end]
        leaves, comes = a.column + a.heading / 2, b.column - b.heading / 2
        if (row := self.detours.get((start, end))) is not None:
            between = [(leaves, a.row), (leaves, row), (comes, row), (comes, b.row)]
        elif a.row == b.row:
            between = []
        elif a.heading == b.heading:
            turn = leaves if a.row < b.row else comes
            between = [(turn, a.row), (turn, b.row)]
        else:
            turn = a.heading * max(a.heading * leaves, a.heading * comes)
            between = [(turn, a.row), (turn, b.row)]
        return [(a.column, a.row), *between, (b.column, b.row)]

    def _fold(self, stations: list[int], start: Spot) -> None:
        half, heading = (len(stations) + 1) // 2, start.heading
        row = self._lay(stations[:half], start.column + heading, heading, start.row)
        self._lay(stations[half:], start.column + heading * half, -heading, row + 1)

    def _bridge(self, path: tuple[int, ...], new: list[int], first: Spot, last: Spot) -> None:
        row, span = max(first.row, last.row) + 1, last.column - first.column
        if not new:
            self.detours[path[0], path[-1]] = self._take(row, first.column, last.column)
        elif span:
            self._widen(max(first.column, last.column), max(len(new) + 1 - abs(span), 0))
            start, end = (self.spots[path[at]].column for at in (0, -1))
            step = (end - start) / (len(new) + 1)
            self._lay(new, start + step, step, row)
        else:
            self._fold(new, first._replace(row=row))

    def _widen(self, column: float, by: float) -> None:
        """Move all that stands at this column, or beyond it, to the right."""

        def moved(at: float) -> float:
            return at + by * (at >= column)

        self.spots = {at: it._replace(column=moved(it.column)) for at, it in self.spots.items()}
        self.taken = [(row, moved(start), moved(end)) for row, start, end in self.taken]

    def _lay(self, stations: list[int], column: float, step: float, least_row: int) -> int:
        row = self._take(least_row, column, column + step * (len(stations) - 1))
        for number, station in enumerate(stations):
            self.spots[station] = Spot(column + number * step, row, 1 if step > 0 else -1)
        return row

    def _take(self, least_row: int, *columns: float) -> int:
        low, high = min(columns), max(columns)
        clashes = {row for row, start, end in self.taken if start - 1 < high and low < end + 1}
        row = next(row for row in count(least_row) if row not in clashes)
        self.taken.append((row, low, high))
        return row
