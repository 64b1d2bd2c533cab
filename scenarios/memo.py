"""Keep what was read for one variation of a scenario, so that the next need not read it again."""

from collections.abc import Callable
from typing import Any, TypeVar

Part = TypeVar("Part")
_MOST_PARTS = 24


class Memo:
    """It does not notice a file that changes, so it should last no longer than one study."""

    def __init__(self) -> None:
        self._parts: dict[str, Any] = {}  # the least recently used first

    def call(self, make: Callable[..., Part], *inputs: object) -> Part:
        """`make(*inputs)`, or its earlier result if the inputs have the same `repr`."""
        key = repr((make, inputs))
        part = self._parts[key] = self._parts.pop(key) if key in self._parts else make(*inputs)
        if len(self._parts) > _MOST_PARTS:
            del self._parts[next(iter(self._parts))]
        return part
