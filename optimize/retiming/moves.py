"""Mutations and crossover that know a timetable's shape."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from optimize.retiming.space import Space
from sim.network.units import Ints
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates

_SMALLEST_SHARE = 0.04  # of the moves, that each kind keeps however little it has paid
_MEMORY = 0.9  # how much of a kind's past gain still counts a generation later
_FEW_TRIPS = 8  # up to so many can all move together, which alone keeps their headways


class Kind(IntEnum):
    SHIFT = 0  # a run of trains starts earlier or later
    FAN = 1  # likewise, by more and more along the run, which changes its headway
    DWELL = 2  # a run of trains dwells longer or shorter at a run of stations
    TRADE = 3  # time moves from one place on a trip to another, leaving the rest of it alone
    HURRY = 4  # a block of dwells drops to the minimum


class Moves:
    """Each move changes one block of a grid: a row per trip, in running order, a column per stop.

    Column 0 holds the start times. Kinds of move that have paid lately are drawn more often.
    """

    def __init__(self, space: Space, random: np.random.Generator) -> None:
        self._space, self._random = space, random
        plan, calls = space.plan, space.calls
        along = _stops_from_terminal(plan)
        self._row = _running_order(space, along)
        self._column = 1 + along[calls]
        self._column[space.starts] = 0
        self._grid = np.full((self._row.max(initial=0) + 1, along.max() + 2), -1)
        self._grid[self._row, self._column] = np.arange(len(space))
        free = space.high_s > space.low_s
        self._free_starts = np.flatnonzero(free[space.starts])
        self._free_dwells = space.starts.stop + np.flatnonzero(free[space.dwells])
        self._possible = np.array([len(self._free_starts)] * 2 + [len(self._free_dwells)] * 3) > 0
        self._gains = np.zeros(len(Kind))

    def mutate(
        self, parents_s: Candidates, real_starts_s: NDArray, reach: float
    ) -> tuple[Candidates, Ints]:
        """Make one move on each row, and return the kind of each.

        `reach`, up to 1, scales blocks and steps.

        A start that a late vehicle overrules moves from `real_starts_s`, or it would not move.
        """
        count, random = len(parents_s), self._random
        chances = self._possible * (_SMALLEST_SHARE + self._gains / (self._gains.sum() or 1))
        kinds = random.choice(len(Kind), count, p=chances / chances.sum())
        on_starts = kinds <= Kind.FAN
        centre = np.empty(count, np.int64)
        centre[on_starts] = random.choice(self._free_starts, on_starts.sum())
        centre[~on_starts] = random.choice(self._free_dwells, (~on_starts).sum())

        rows, columns = self._grid.shape
        height = self._log_uniform(max(rows / 2, min(2 * rows, _FEW_TRIPS)) * reach, count)
        width = np.where(kinds == Kind.TRADE, 1, self._log_uniform(columns * reach, count))
        width[on_starts] = 1
        top = self._row[centre] - random.integers(height)
        left = self._column[centre] - random.integers(width)
        range_s = (self._space.high_s - self._space.low_s)[centre]
        widest_step_s = np.minimum(range_s, 180) / np.where(on_starts, 1, np.sqrt(width))
        step_s = self._log_uniform(widest_step_s * reach, count) * random.choice([-1, 1], count)
        # Half of a dwell's steps would otherwise push against the bound that it sits on.
        at_centre_s = parents_s[np.arange(count), centre]
        step_s = np.where(
            ~on_starts & (at_centre_s == self._space.low_s[centre]), abs(step_s), step_s
        )

        children_s = parents_s.copy()
        child, gene, down = self._block(top, height, left, width)
        fan = np.where(random.random(count) < 0.5, 0, height + 1)[child]
        share = np.where(kinds[child] == Kind.FAN, abs(fan - down - 1) / height[child], 1)
        change_s = np.rint(step_s[child] * share).astype(np.int32)
        change_s[kinds[child] == Kind.HURRY] = -(2**20)
        self._apply(children_s, child, gene, change_s, real_starts_s)

        trades = np.flatnonzero(kinds == Kind.TRADE)
        other = random.integers(columns, size=len(trades)) * (random.random(len(trades)) < 0.6)
        child, gene, _ = self._block(top[trades], height[trades], other, width[trades])
        self._apply(children_s, trades[child], gene, -step_s[trades[child]], real_starts_s)
        return self._space.repair(children_s), kinds

    def cross(self, mothers_s: Candidates, fathers_s: Candidates) -> Candidates:
        """A child has its father's times for one run of trains, and its mother's elsewhere."""
        cuts = np.sort(
            self._random.integers(len(self._grid) + 1, size=(2, len(mothers_s), 1)), axis=0
        )
        return np.where((self._row >= cuts[0]) & (self._row < cuts[1]), fathers_s, mothers_s)

    def reward(self, kinds: Ints, gains_s: NDArray[np.float64]) -> None:
        """Learn from how much each move of `mutate` saved."""
        tried = np.maximum(np.bincount(kinds, minlength=len(Kind)), 1)
        gained_s = np.bincount(kinds, np.maximum(gains_s, 0), len(Kind))
        self._gains = _MEMORY * self._gains + gained_s / tried

    def _log_uniform(self, most: float | NDArray, count: int) -> Ints:
        """Return whole numbers from 1 to about `most`, the small ones more often."""
        return ((np.maximum(most, 1) + 1) ** self._random.random(count)).astype(np.int64)

    def _block(self, top: Ints, height: Ints, left: Ints, width: Ints) -> tuple[Ints, Ints, Ints]:
        """For each gene in each block, return the block's number, the gene, and its row in the
        block.
        """
        sizes = height * width
        block = np.arange(len(sizes)).repeat(sizes)
        down, across = np.divmod(
            np.arange(len(block)) - (sizes.cumsum() - sizes)[block], width[block]
        )
        row, column = top[block] + down, left[block] + across
        rows, columns = self._grid.shape
        inside = (row >= 0) & (row < rows) & (column >= (width > 1)[block]) & (column < columns)
        gene = np.where(inside, self._grid[row * inside, column * inside], -1)
        return block[gene >= 0], gene[gene >= 0], down[gene >= 0]

    def _apply(
        self, children_s: Candidates, child: Ints, gene: Ints, change_s: NDArray, real_s: NDArray
    ) -> None:
        old_s = children_s[child, gene]
        later_start = np.flatnonzero((gene < len(real_s)) & (change_s > 0))
        old_s[later_start] = np.maximum(old_s[later_start], real_s[gene[later_start]])
        children_s[child, gene] = old_s + change_s


def _stops_from_terminal(plan: Plan) -> Ints:
    """By call, count the stops from the terminal.

    A trip that starts part of the way along counts on from the others that pass.
    """
    passing = (plan.lap == 0) & ~plan.is_last
    furthest = np.zeros(2 * plan.railway.stations, np.int64)
    np.maximum.at(furthest, plan.platform[passing], plan.place[passing])
    at_start = np.zeros(len(plan), np.int64)
    at_start[plan.last_call[plan.is_first]] = furthest[plan.platform[plan.is_first]]
    return plan.place + at_start[plan.last_call]


def _running_order(space: Space, along: Ints) -> Ints:
    """By gene, return its trip's place among all trips: up ones first, each way in order of
    running.
    """
    plan = space.plan
    trips, trip_of_gene = np.unique(plan.last_call[space.calls], return_inverse=True)
    # Compare trips that end in different places by when they would have left the terminal.
    per_stop_ms = np.median(plan.approach_ms + plan.dwell_ms)
    from_terminal_ms = plan.departure_ms[trips] - per_stop_ms * along[trips]
    return np.argsort(np.lexsort((from_terminal_ms, plan.direction[trips])))[trip_of_gene]
