"""Tables that are worked out from parts of a scenario, and kept for as long as it is."""

from collections.abc import Callable
from typing import Any, TypeVar

Table = TypeVar("Table")
_MOST_TABLES = 32


class Derived:
    """A scenario shares one of these with all the variations that `replace` makes of it."""

    def __init__(self) -> None:
        self._tables: list[tuple[tuple, Any]] = []  # the latest used first

    def __reduce__(self) -> tuple[type, tuple]:
        """Another process starts with none, since they are quicker to make than to send."""
        return Derived, ()

    def get(self, key: tuple, make: Callable[[], Table]) -> Table:
        """Return the table for this key, which lists its name and all that it depends on."""
        entry = next((each for each in self._tables if each[0] == key), None) or (key, make())
        others = [each for each in self._tables if each is not entry]
        self._tables = [entry, *others[: _MOST_TABLES - 1]]
        return entry[1]
