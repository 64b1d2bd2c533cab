"""The counts of a table, one to a cell, while it is settled which of them belong together."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.demand.across import Unpivoted
from scenarios.demand.body import Body
from scenarios.demand.flows import Flows, Integers, Mask
from scenarios.demand.layout import HEADINGS
from scenarios.demand.scope import Scope
from scenarios.demand.stations import NO_STATION
from scenarios.spelling import fold


@dataclass
class Cells:
    """Each array has one item for each of the `flows`.

    `row` indexes the body's rows, and `column` is that of the sheet. `day` is the service day or
    the first of the month; `night` marks small hours that were moved to the day before. Cells that
    differ in `day` or `sample` are averaged, and all others that are `kept` are added up.
    """

    body: Body
    scope: Scope
    flows: Flows
    row: Integers
    column: Integers
    day: Integers
    night: Mask
    sample: Integers
    kept: Mask
    weekdays: frozenset[int] = frozenset(range(7))  # those that the kept rows are of
    averaged: list[str] = field(default_factory=list)  # the columns that make the samples

    @cached_property
    def in_time(self) -> Mask:
        return self.scope.in_time(self.flows)

    @property
    def matter(self) -> Mask:
        """The cells that the study uses, or would once their stations are known."""
        known = np.minimum(self.flows.origin, self.flows.destination) >= NO_STATION
        return self.kept & self.in_time & (known | ~known.any())

    def labels(self, column: int) -> tuple[Integers, list[str]]:
        """Each cell's label in a column, as an index into the labels, however each is spelt."""
        texts, index = self.body.texts(column), self.row
        if column == HEADINGS:
            index = np.arange(len(self.row)) % len(texts)
        numbers: dict[str, int] = {}
        spellings: dict[int, str] = {}
        number_of = {}
        for text in dict.fromkeys(texts):
            number_of[text] = numbers.setdefault(fold(text) or text, len(numbers))
            spellings.setdefault(number_of[text], text)
        by_row = np.array([number_of[text] for text in texts], np.int64)
        return by_row[index], list(spellings.values())

    def line(self, cell: int) -> int:
        return self.body.rows[self.row[cell]].line

    def file_column(self, cell: int) -> int:
        """Return the column in which the user sees this count, from 1."""
        sheet = self.body.layout.sheet
        if isinstance(sheet, Unpivoted):
            return sheet.source_column(self.body.rows[self.row[cell]]) + 1
        return int(self.column[cell]) + 1


def grouped(*keys: NDArray[Any]) -> Integers:
    """A number from 0 for each item, which is the same where all the keys are."""
    order = np.lexsort(keys)
    changes = np.zeros(len(order), np.bool_)
    for key in keys:
        ordered = key[order]
        changes[1:] |= ordered[1:] != ordered[:-1]
    group = np.empty(len(order), np.int64)
    group[order] = changes.cumsum()
    return group


def group_sum(group: Integers, values: NDArray[Any]) -> NDArray[np.float64]:
    """For each item, the sum of the values in its group."""
    return np.bincount(group, values).astype(np.float64)[group]


def varies(group: Integers, label: Integers, among: Mask) -> Mask:
    """The items `among` whose group has more than one label among them."""
    one = np.zeros(group.max(initial=0) + 1, np.int64)
    one[group[among]] = label[among]
    return among & (group_sum(group, among & (label != one[group])) > 0)
