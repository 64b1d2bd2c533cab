"""Load many variations of one scenario file, without reading a large demand file for each."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from scenarios.demand.read import read_demand
from scenarios.demand.shape import shape_demand
from scenarios.errors import InputError
from scenarios.load import scenario_from_document
from scenarios.model import Demand, Line, Period, Scenario
from scenarios.notices import scenario_notices
from scenarios.schema import DemandTable
from scenarios.validation import validate

_MOST_READINGS_KEPT = 16
_SHAPING_KEYS = {
    *("scale", "up_scale", "down_scale", "station_scale"),
    *("profile", "profile_step_s", "surge"),
}


class Loader:
    """Gives what `scenario_from_document` gives. Demand files are read once, when first needed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._reading = lru_cache(_MOST_READINGS_KEPT)(self._read)

    def load(self, document: dict[str, Any]) -> Scenario:
        try:
            return self._with_kept_demand(document)
        except InputError:  # again, for the message that every other command would give
            return scenario_from_document(document, self._path)

    def _with_kept_demand(self, document: dict[str, Any]) -> Scenario:
        table = validate(DemandTable, document.get("demand", {}))
        empty = scenario_from_document(document | {"demand": {}}, self._path)
        demand, reading_notices = self._reading(_Source(table), empty.line, empty.period)
        demand, shaping_notices = shape_demand(demand, table, empty.line, empty.period)
        scenario = replace(empty, demand=demand)
        outdated = set(scenario_notices(empty))
        others = [notice for notice in empty.notices if notice not in outdated]
        notices = (*others, *reading_notices, *shaping_notices, *scenario_notices(scenario))
        return replace(scenario, notices=notices)

    def _read(self, source: "_Source", line: Line, period: Period) -> tuple[Demand, list[str]]:
        return read_demand(source.table, line, period, self._path.parent)


class _Source:
    """A `[demand]` table, equal to any other that differs only in its factors and surges."""

    def __init__(self, table: DemandTable) -> None:
        self.table = table
        self._text = repr([item for item in table if item[0] not in _SHAPING_KEYS])

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source) and self._text == other._text
