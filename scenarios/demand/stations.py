"""Match the names in a file to stations: by id, name or alias, however they are spelt."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path

from scenarios.errors import InputError, suggest
from scenarios.model import Line
from scenarios.tables.sheet import read_sheets
from scenarios.tables.text import fold

NO_STATION = -1
_CODE_BEFORE_NAME = re.compile(r"\d+\s*[-.:]\s*(?=\D)")


class Stations:
    """The line's stations, numbered as on the line, and then those of the rest of the network."""

    def __init__(self, line: Line) -> None:
        self.names: list[str] = []
        self.unknown: list[tuple[str, Callable[[], str]]] = []
        self._ids: dict[str, int] = {}
        self._aliases: dict[str, int] = {}
        self._exact: defaultdict[str, set[int]] = defaultdict(set)
        self._folded: defaultdict[str, set[int]] = defaultdict(set)
        self._unknown_numbers: dict[str, int] = {}
        for station_id, name in zip(line.station_ids or line.stations, line.stations, strict=True):
            self.add(station_id, name)

    def add(self, station_id: str, name: str) -> int:
        """The number of the station with this id, which is new if need be."""
        if station_id not in self._ids:
            self._ids[station_id] = len(self.names)
            self.names.append(name or station_id)
        number = self._ids[station_id]
        for spelling in filter(None, (station_id, name)):
            self._exact[spelling].add(number)
            self._folded[fold(spelling)].add(number)
        return number

    def find(self, name: str) -> int | None:
        """The station that `name` means, or None. Raises ValueError if it may mean several."""
        alias = self._aliases.get(fold(name))
        if name not in self._exact and alias is not None:
            return alias
        found = self._exact.get(name) or self._folded.get(fold(name))
        if found and len(found) > 1:
            # Of stations with one name, an id or an alias says which is meant.
            if (settled := self._ids.get(name, alias)) is not None:
                return settled
            ids = [station_id for station_id, number in self._ids.items() if number in found]
            raise ValueError(
                f"{name!r} may be any of the stations {', '.join(ids)}. "
                f'Say which, as demand.aliases = {{ "{name}" = "{ids[0]}" }}.'
            )
        if not found and (code := _CODE_BEFORE_NAME.match(name)):
            return self.find(name[code.end() :])
        return min(found) if found else None

    def number(self, name: str, place: Callable[[], str]) -> int:
        """Like `find`, but a blank is NO_STATION, and `unknown[k]` is numbered `-2 - k`."""
        if not name:
            return NO_STATION
        try:
            number = self.find(name)
        except ValueError as error:
            raise InputError(f"{place()}: {error}") from None
        if number is None:
            if name not in self._unknown_numbers:
                self._unknown_numbers[name] = -2 - len(self.unknown)
                self.unknown.append((name, place))
            return self._unknown_numbers[name]
        return number

    def nearest(self, name: str) -> str | None:
        """The station that an unknown name may be meant for."""
        folded = fold(_CODE_BEFORE_NAME.sub("", name))
        known = {key: min(numbers) for key, numbers in self._folded.items()}
        close = get_close_matches(folded, known, n=1, cutoff=0.8)
        close += [key for key in known if key.startswith(folded)]
        close += [key for key in map(fold, self.names) if len(key) > 4 and key in folded]
        close += [key for key in known if len(folded) > 4 and folded in key]
        return self.names[known[close[0]]] if close and folded else None

    def add_aliases(self, sources: Iterable[str | dict[str, str]], folder: Path) -> None:
        """Take in tables of aliases, and files of them. The later ones win."""
        for source in sources:
            if isinstance(source, str):
                self._add_alias_file(folder / source)
            else:
                for alias, name in source.items():
                    self._add_alias(alias, name, "demand.aliases")

    def _add_alias(self, alias: str, name: str, place: str) -> None:
        try:
            number = self._ids[name] if name in self._ids else self.find(name)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        if number is None:
            raise InputError(f"{place}: no station is called {name!r}. {suggest(name, self.names)}")
        self._aliases[fold(alias)] = number

    def _add_alias_file(self, path: Path) -> None:
        """A row gives names of one station, and the first that is known says which.

        A feed's aliases may name stations with no trains in the period, so such rows are passed
        over. Trips to those stations are then reported as unknown.
        """
        matched = 0
        sheets = read_sheets(path, expected=self.names)
        rows = [row for sheet in sheets for row in sheet.rows]
        # The station comes first, lest an alias that is another station's code be taken for it.
        order = 1
        for row in rows:
            names = [cell for cell in row.cells if cell]
            if {"alias", "station"} <= set(folded := [fold(name) for name in names]):
                order = -1 if folded.index("alias") < folded.index("station") else 1
                names, matched = [], matched + 1
            known = (self._sole(name) for name in names[::order])
            number = next((each for each in known if each is not None), None)
            if number is not None:
                matched += 1
                self._aliases.update({fold(name): number for name in names})
        if not matched:
            raise InputError(f"{path}: names no known station. It needs columns alias and station.")

    def _sole(self, name: str) -> int | None:
        try:
            return self._ids[name] if name in self._ids else self.find(name)
        except ValueError:
            return None
