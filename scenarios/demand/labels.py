"""A column that may tell rows apart, and the advice to give when it is unclear how."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.demand.cells import Cells
from scenarios.demand.flows import Integers, Mask
from scenarios.demand.meanings import (
    Meaning,
    is_day_part,
    mostly,
    usual_days,
)
from scenarios.demand.names import words
from scenarios.demand.reading import key_line, some
from scenarios.demand.stations import NO_STATION
from scenarios.schema import DemandTable
from scenarios.tables.times import DAY_S


@dataclass
class Labels:
    """A column that has no role. `how` is "add" or "average" if the user has said so."""

    cells: Cells
    table: DemandTable
    column: int
    meaning: Meaning
    how: str | None

    @cached_property
    def coded(self) -> tuple[Integers, list[str]]:
        return self.cells.labels(self.column)

    @property
    def heading(self) -> str:
        return self.cells.body.layout.key(self.column)

    def among(self, cells: Mask) -> list[str]:
        codes, names = self.coded
        return [names[code] for code in np.unique(codes[cells])]

    def holding(self, labels: list[str]) -> Mask:
        codes, names = self.coded
        return np.isin(codes, [names.index(label) for label in labels])

    def say(self, done: str) -> None:
        details = self.cells.body.details
        details[self.column] = "; ".join(filter(None, (details.get(self.column), done)))
        self.cells.body.remarks.append(f"in {self.heading!r}, {done}")

    def doubt_days(self, apart: Mask) -> None:
        found = self.among(apart)
        if self.meaning is Meaning.DAY_KINDS:
            cure = f"Choose the scenario's kind of day, as {self.keep(usual_days(found))}."
        else:
            cure = f"Choose the scenario's, as {self.keep([self._likeliest(apart)])}."
            if not mostly(found, is_day_part):
                cure += f" If each is an ordinary day, set {self.combine('average')}."
        self.doubt(apart, cure)

    def _likeliest(self, apart: Mask) -> str:
        """The latest year, or else the busiest label that is not of the other half of the day."""
        codes, names = self.coded
        busy = np.bincount(codes[apart], np.nan_to_num(self.cells.flows.amount[apart]), len(names))
        morning = self.cells.scope.period.start_s < DAY_S / 2
        half = {"am", "morning", "peak"} if morning else {"pm", "afternoon", "evening", "peak"}

        def merit(name: str) -> tuple[bool, list[str], int, float]:
            years = re.findall(r"20\d\d", name)
            return bool(name), years, len(half.intersection(words(name))), busy[names.index(name)]

        return max(self.among(apart), key=merit)

    def doubt_lines(self, apart: Mask, *, copies: bool) -> None:
        cure = "Keep the rows of the scenario's line with demand.where."
        if (line := self._at_every_station()) is not None:
            cure = f"Keep the scenario's line, as {self.keep([line])}."
        if not copies:
            cure += f" If all of them ride it, add them up with {self.combine('add')}."
        self.doubt(apart, cure)

    def doubt_movements(self, apart: Mask) -> None:
        """Entries are never added to exits, and only the user knows which label is which."""
        found = self.among(apart)
        choices = ", or ".join(
            f"{key_line('where', {**self.table.where, self.heading: label})} if they are "
            f"{label!r:.30}"
            for label in found[:2]
        )
        self.cells.body.reading.doubt(
            f"{self.place(apart)}: the heading says that the rows are entries and exits, but "
            f"not which label is which ({some(found)}). In the file, replace the labels with "
            '"entry" and "exit". Or read the entries alone: set demand.estimate_exits = true, '
            f"and {choices}."
        )
        self.cells.body.reading.ways_unclear = True

    def doubt_unknown(self, apart: Mask) -> None:
        found = self.among(apart)
        add, average = (self.combine(how) for how in ("add", "average"))
        cures = [
            f"If they are different passengers of one day, set {add}.",
            f"If they are different days, set {average}.",
        ]
        if (label := self._at_every_station()) is not None:
            where = key_line("where", {**self.table.where, self.heading: label})
            cures.append(f"To read one alone, set {where}.")
        # The likeliest cure comes first.
        highest = max(map(int, found)) if all(map(str.isdecimal, found)) else None
        if highest is not None and highest < 30 and np.isnan(self.cells.flows.start_s).all():
            cures.insert(0, f'If they are hours, set demand.columns.hour = "{self.heading}".')
        elif highest is not None and (28 <= highest <= 31 or highest > 30_000):
            cures.insert(0, cures.pop(1))
        elif len(found) == 2 and not self.cells.body.layout.tells_ways:
            cures = ['If they are ways through the gate, write "entry" and "exit".', *cures[::-1]]
        self.doubt(apart, " ".join(cures))

    def _at_every_station(self) -> str | None:
        """A label that can be chosen without losing a station of the line."""
        flows, (codes, names) = self.cells.flows, self.coded
        on_line = (flows.origin > NO_STATION) & (flows.origin < len(self.cells.scope.line.stations))
        on_line &= self.cells.matter
        pairs = np.unique([codes[on_line], flows.origin[on_line]], axis=1)
        everywhere = np.bincount(pairs[0]) == len(np.unique(pairs[1]))
        return next((names[code] for code in np.flatnonzero(everywhere) if names[code]), None)

    def keep(self, chosen: list[str]) -> str:
        self.cells.kept &= self.holding(chosen)
        return self.cells.body.reading.where(self.heading, chosen)

    def combine(self, how: str) -> str:
        return key_line("combine", {**self.table.combine, self.heading: how})

    def place(self, cells: Mask) -> str:
        return self.cells.body.place_of(
            self.cells.body.rows[self.cells.row[cells.argmax()]], self.column
        )

    def doubt(self, apart: Mask, cure: str) -> None:
        self.cells.body.reading.doubt(
            f"{self.place(apart)}: the rows are of several {self.meaning.value} "
            f"({some(self.among(apart))}), which are not added up on a guess. {cure}"
        )
