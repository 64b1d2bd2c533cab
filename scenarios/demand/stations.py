"""Match the names in a file to stations: by id, name or alias, however they are spelt."""

import re
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from pathlib import Path

from scenarios.errors import InputError, suggest
from scenarios.model import Line
from scenarios.spelling import fold
from scenarios.station_names import CODE_BEFORE_NAME, StationNames
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, read_sheets

NO_STATION = -1
_NUMBER = re.compile(r"\d{1,12}")
_INITIALS = re.compile("[a-z]{1,2}")


class Stations(StationNames):
    """The line's stations, numbered as on the line, and then those of the rest of the network."""

    def __init__(self, line: Line) -> None:
        super().__init__(line.stations, line.station_ids)
        self.unknown: list[tuple[str, Callable[[], str]]] = []
        self._aliases: dict[str, int] = {}
        self._exact_aliases: dict[str, int] = {}
        self._unknown_numbers: dict[str, int] = {}

    def find(self, name: str) -> int | None:
        """The station that `name` means, or None. Raises ValueError if it may mean several."""
        if name in self._exact_aliases:
            return self._exact_aliases[name]
        alias = self._aliases.get(fold(name))
        if name not in self._exact and alias is not None:
            return alias
        found = self.matches(name)
        if len(found) > 1:
            # Of stations with one name, an id or an alias says which is meant.
            if (settled := self._ids.get(name, alias)) is not None:
                return settled
            ids = [station_id for station_id, number in self._ids.items() if number in found]
            raise ValueError(
                f"{name!r} may be any of the stations {', '.join(ids)}. "
                f'Say which, as demand.aliases = {{ "{name}" = "{ids[0]}" }}.'
            )
        if not found and (code := CODE_BEFORE_NAME.match(name)):
            return self.find(name[code.end() :])
        return min(found) if found else None

    def knows(self, name: str) -> bool:
        try:
            return self.find(name) is not None
        except ValueError:
            return True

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

    def nearest(
        self, name: str, present: Collection[int] = (), *, is_rare: bool = False
    ) -> str | None:
        """Return the station that an unknown name may be meant for.

        Stations that are `present` in the file under their own names are others, unless the name
        `is_rare` there and so may be a slip of spelling. So are those with other numbers in their
        names: EW1 is not EW16.
        """
        name = CODE_BEFORE_NAME.sub("", name)
        folded, known = fold(name), {}
        for spelling, numbers in self._exact.items():
            own, other = (set(map(int, _NUMBER.findall(each))) for each in (name, spelling))
            if own <= other or other <= own:
                known[fold(spelling)] = min(numbers)
        absent = [key for key, number in known.items() if number not in present]
        close = get_close_matches(folded, known if is_rare else absent, n=1, cutoff=0.8)
        close += [
            key for key in absent if key.startswith(folded) and not _INITIALS.fullmatch(folded)
        ]
        close += [k for k in map(fold, self.names) if k in absent and len(k) > 4 and k in folded]
        close += [key for key in absent if len(folded) > 4 and folded in key]
        return self.names[known[close[0]]] if close and folded else None

    def add_aliases(self, sources: Iterable[str | dict[str, str]], folder: Path) -> None:
        """Take in tables of aliases, and files of them. The later ones win."""
        for source in sources:
            if isinstance(source, str):
                self._add_alias_file(folder / source)
            else:
                for alias, name in source.items():
                    number = self._target(name)
                    if number is None:
                        raise InputError(
                            f"demand.aliases: no station is called {name!r}, or several are. "
                            f"{suggest(name, [*self.names, *self._ids])}"
                        )
                    self._add_alias(alias, number)

    def _add_alias(self, alias: str, number: int) -> None:
        self._aliases[fold(alias)] = number
        if alias in self._exact:  # the file uses one station's id or name for another
            self._exact_aliases[alias] = number

    def _add_alias_file(self, path: Path) -> None:
        """Columns `alias,station`; or else each row lists one station's names, one of them known.

        Rows of stations that the network lacks are passed over, as lists of codes have such rows.
        """
        rows = [row for sheet in read_sheets(path, expected=self.names) for row in sheet.rows]
        for number, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
            if {"alias", "station"} <= set(headings := [fold(cell) for cell in header.cells]):
                alias, station = headings.index("alias"), headings.index("station")
                groups = [([row.cell(alias)], [row.cell(station)]) for row in rows[number + 1 :]]
                break
        else:
            groups = [(list(row.cells), list(row.cells)) for row in rows]
            if all(self._target(name) is None for row in rows for name in row.cells):
                raise InputError(f"{path}: names no known station. Give it columns alias,station.")
        for aliases, names in groups:
            known = [found for name in names if (found := self._target(name)) is not None]
            for name in filter(None, aliases) if len(set(known)) == 1 else ():
                self._add_alias(name, known[0])

    def _target(self, name: str) -> int | None:
        """The one station that an alias points to. Here real names come before other aliases."""
        if name in self._ids:
            return self._ids[name]
        found = self.matches(name)
        if found:
            return min(found) if len(found) == 1 else None
        return self._aliases.get(fold(name))
