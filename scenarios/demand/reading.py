"""What reading a demand file brings up besides passengers: doubts, warnings, and its columns."""

import json
from collections.abc import Iterable, Mapping
from types import TracebackType
from typing import Any, NamedTuple

from scenarios.demand.flows import Counted
from scenarios.errors import InputError, Note
from scenarios.schema import DemandTable

_LABELS_SHOWN = 4
_WHERE = "\0where\0"


class ColumnRead(NamedTuple):
    """How one column, counted from 1, was read."""

    file: str
    column: int
    heading: str
    role: str
    detail: str


class FileNote(Note):
    """The balance of a demand file. It also knows how each column was read."""

    columns: tuple[ColumnRead, ...] = ()


class Reading:
    """Gathers what is unclear, and raises it all as one InputError when its `with` block ends.

    Whoever has a doubt goes on as if its advice had been taken, so that the next doubt is real.
    `ways_unclear` says that a doubt leaves it open whether the file has both entries and exits.
    """

    def __init__(self, table: DemandTable) -> None:
        self.doubts: list[str] = []
        self.warnings: list[str] = []
        self.columns: list[ColumnRead] = []
        self.tables: list[Counted] = []
        self.ways_unclear = False
        self._where = dict(table.where)

    def doubt(self, message: str) -> None:
        if message not in self.doubts:
            self.doubts.append(message)

    def where(self, heading: str, labels: list[str]) -> str:
        """The line that keeps these rows. It will also hold every other choice of rows."""
        self._where[heading] = labels
        return _WHERE

    def __enter__(self) -> "Reading":
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if not self.doubts or not isinstance(error, InputError | None):
            return
        doubts = [*self.doubts, *([str(error)] if error else [])]
        if len(doubts) > 1:
            numbered = (f"{number}. {doubt}" for number, doubt in enumerate(doubts, 1))
            doubts = [f"{len(doubts)} things about the demand are unclear.", *numbered]
        where = {name: each[0] if len(each) == 1 else each for name, each in self._where.items()}
        raise InputError("\n".join(doubts).replace(_WHERE, key_line("where", where))) from None


def key_line(key: str, table: Mapping[str, Any]) -> str:
    """A key of `[demand]` whose value is a table, as TOML."""
    pairs = (" = ".join(json.dumps(x, ensure_ascii=False) for x in pair) for pair in table.items())
    return f"demand.{key} = {{ {', '.join(pairs)} }}"


def some(labels: Iterable[str]) -> str:
    """The first few, for a message."""
    labels = list(labels)
    more = len(labels) - _LABELS_SHOWN
    shown = ", ".join(f"{label:.30}" or "blank" for label in labels[:_LABELS_SHOWN])
    return f"{shown} and {more:,} more" if more > 0 else shown
