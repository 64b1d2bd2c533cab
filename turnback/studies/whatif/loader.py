"""Load many variations of one scenario file, without reading its large tables for each."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from scenarios.demand.read import read_demand
from scenarios.demand.shape import shape_demand
from scenarios.errors import InputError
from scenarios.load import scenario_from_document
from scenarios.model import Scenario
from scenarios.notices import scenario_notices
from scenarios.schema import DemandTable
from scenarios.validation import validate

Part = TypeVar("Part")
_MOST_PARTS_KEPT = 24
_SHAPING_KEYS = {
    *("scale", "up_scale", "down_scale", "station_scale"),
    *("profile", "profile_step_s", "surge"),
}


class Loader:
    """Gives what `scenario_from_document` gives, from a railway and a demand that it may have."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._parts: dict[str, Any] = {}  # the least recently used first

    def load(self, document: dict[str, Any]) -> Scenario:
        try:
            return self._from_parts(document)
        except InputError:  # again, for the message that every other command would give
            return scenario_from_document(document, self._path)

    def _from_parts(self, document: dict[str, Any]) -> Scenario:
        table = validate(DemandTable, document.get("demand", {}))
        rest = document | {"demand": {}}
        empty = self._kept(rest, lambda: self._without_demand(rest))
        line, period = empty.line, empty.period
        demand, reading_notices = self._kept(
            (line, period, [item for item in table if item[0] not in _SHAPING_KEYS]),
            lambda: read_demand(table, line, period, self._path.parent),
        )
        demand, shaping_notices = shape_demand(demand, table, line, period)
        scenario = replace(empty, demand=demand)
        notices = (*empty.notices, *reading_notices, *shaping_notices, *scenario_notices(scenario))
        return replace(scenario, notices=notices)

    def _without_demand(self, document: dict[str, Any]) -> Scenario:
        empty = scenario_from_document(document, self._path)
        made_again = set(scenario_notices(empty))
        return replace(
            empty, notices=tuple(each for each in empty.notices if each not in made_again)
        )

    def _kept(self, inputs: object, make: Callable[[], Part]) -> Part:
        key = repr(inputs)
        part = self._parts[key] = self._parts.pop(key) if key in self._parts else make()
        if len(self._parts) > _MOST_PARTS_KEPT:
            del self._parts[next(iter(self._parts))]
        return part
