"""Where a table stands in a sheet, and what each of its columns holds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.spelling import fold
from scenarios.tables.sheet import Row, Sheet

TIME_ROLES = ("hour", "time", "end", "exit_time")
MOVEMENTS = ("entries", "exits")
ENDS = ("origin", "destination")
PAIR_ROLES = (*ENDS, "per_hour", "count", "date", *TIME_ROLES)
# The labels over a wide table's columns, such as "Weekday", make a column of their own.
HEADINGS, HEADINGS_NAME = -1, "heading"
STATION_ROLES = ("station", *MOVEMENTS, "per_hour", "count", "movement", "date", *TIME_ROLES)


class Values(NamedTuple):
    """A column of numbers, with what its heading says about every one of them."""

    column: int
    time: str = ""
    movement: str = ""
    station: str = ""
    label: str = ""


@dataclass
class Layout:
    """A table. A matrix has only one of the columns `origin` and `destination`."""

    sheet: Sheet
    header: Row
    body_start: int
    columns: dict[str, int]
    values: list[Values] = field(default_factory=list)

    @property
    def is_matrix(self) -> bool:
        return any(each.station for each in self.values)

    @property
    def is_wide(self) -> bool:
        return any(each.station or each.time for each in self.values)

    @property
    def station_columns(self) -> list[int]:
        return [self.columns[role] for role in ("station", *ENDS) if role in self.columns]

    @property
    def label_columns(self) -> list[int]:
        """The columns that say what is counted. In a matrix they stand before the counts."""
        width = self.station_columns[0] + 1 if self.is_matrix else len(self.header.cells)
        counts = {each.column for each in self.values}
        return [column for column in range(width) if column not in counts]

    @property
    def tells_ways(self) -> bool:
        """Whether entries cannot be mixed with exits."""
        told = "station" not in self.columns or "movement" in self.columns
        return told or any(each.movement for each in self.values)

    def holds_words(self, column: int) -> bool:
        """Whether the column's first cells have letters and no digits, and so are no counts."""
        text = "".join(row.cell(column) for row in self.sheet.rows[self.body_start :][:200])
        return any(map(str.isalpha, text)) and not any(map(str.isdigit, text))

    def name(self, column: int) -> str:
        """How a message names a column."""
        key = self.key(column)
        return key if key.isdecimal() else repr(key)

    def key(self, column: int) -> str:
        """How `demand.where` names a column."""
        return HEADINGS_NAME if column == HEADINGS else self.header.cell(column) or str(column + 1)

    def heading(self, role: str) -> str:
        return self.header.cell(self.columns[role]) if role in self.columns else ""


def find_column(header: Row, name: str | int) -> int | None:
    """The column with this heading, or with this number counted from 1."""
    if isinstance(name, int):
        return name - 1 if 1 <= name <= len(header.cells) else None
    found = (column for column, cell in enumerate(header.cells) if fold(cell) == fold(name))
    return next(found, None)
