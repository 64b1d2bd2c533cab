"""Search a file for its table of demand."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import chain
from pathlib import Path

from scenarios.demand.across import unpivot
from scenarios.demand.infer import infer_roles
from scenarios.demand.layout import (
    ENDS,
    MOVEMENTS,
    PAIR_ROLES,
    STATION_ROLES,
    TIME_ROLES,
    Layout,
    Values,
    find_column,
)
from scenarios.demand.matrix import make_matrix
from scenarios.demand.meanings import days_of, movement_of, usual_days
from scenarios.demand.names import ALL_WORDS, rank, role_of, words
from scenarios.demand.reading import Reading
from scenarios.demand.wide import find_time_columns
from scenarios.errors import InputError, suggest
from scenarios.schema import DemandTable
from scenarios.spelling import fold
from scenarios.tables.numbers import readings
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, Row, Sheet, column_of, read_sheets
from scenarios.tables.text import UnknownEncodingError
from scenarios.tables.times import parse_band, parse_time, split_stamp

IsStation = Callable[[str], bool]
_ROWS_SEARCHED_FOR_STATIONS = 20_000
_COLUMNS_SEARCHED_FOR_STATIONS = 20
_OTHER_KIND = {
    PAIR_ROLES: "origins and destinations. Give it as demand.od or demand.passengers",
    STATION_ROLES: "counts per station. Give it as demand.counts",
}


def open_sheets(path: Path, table: DemandTable, stations: tuple[str, ...] = ()) -> list[Sheet]:
    """Read the file's sheets. Names that it should hold help to tell its code page."""
    try:
        return read_sheets(path, encoding=table.encoding, expected=(*ALL_WORDS, *stations))
    except UnknownEncodingError as error:
        cure = 'Or name the encoding, as demand.encoding = "cp1252".'
        raise UnknownEncodingError(f"{error} {cure}") from None


def find_layout(
    sheets: list[Sheet],
    table: DemandTable,
    kinds: tuple[tuple[str, ...], ...],
    reading: Reading,
    is_station: IsStation,
    sheet_key: str = "sheet",
) -> Layout:
    """Find the one table of these `kinds` in the file, or in the sheet that `sheet_key` names."""
    path, wanted = sheets[0].path, getattr(table, sheet_key)
    if wanted is not None and sheets[0].name is not None:
        names = [str(sheet.name) for sheet in sheets]
        sheets = [sheet for sheet in sheets if fold(str(sheet.name)) == fold(wanted)]
        if not sheets:
            raise InputError(
                f"demand.{sheet_key}: {path} has no sheet {wanted!r}. {suggest(wanted, names)}"
            )

    @cache
    def in_long_form() -> list[Sheet]:
        return sheets if table.columns.station else [unpivot(each, is_station) for each in sheets]

    def search(kinds: tuple[tuple[str, ...], ...], loosely: bool) -> list[Layout]:
        among = in_long_form() if STATION_ROLES in kinds else sheets
        found = (_search(sheet, table, kinds, is_station, loosely) for sheet in among)
        return list(filter(None, found))

    if not (found := search(kinds, False)):
        for roles, cure in _OTHER_KIND.items():
            if roles not in kinds and search((roles,), False):
                raise InputError(f"{path}: this holds {cure}.")
    if not (found := found or search(kinds, True)):
        largest = max(sheets, key=lambda each: len(each.rows))
        largest.refuse_formulas(largest.rows)
        raise InputError(_why_no_table(largest, table, kinds, is_station))
    by_name = {str(layout.sheet.name): layout for layout in found}
    layout = by_name[usual_days(by_name)[0]]
    if len(found) > 1:
        reading.doubt(
            f"{path}: {len(found)} sheets hold demand: {', '.join(map(repr, by_name))}. "
            f'Choose the scenario\'s, as demand.{sheet_key} = "{layout.sheet.name}".'
        )
    _prefer_known_stations(layout, table, is_station)
    infer_roles(layout, table)
    return layout


def _search(
    sheet: Sheet,
    table: DemandTable,
    kinds: tuple[tuple[str, ...], ...],
    is_station: IsStation,
    loosely: bool,
) -> Layout | None:
    given = table.columns.model_dump(exclude_none=True)

    def candidate(number: int, roles: tuple[str, ...]) -> Layout | None:
        if roles not in kinds or number >= len(sheet.rows):
            return None
        columns = _assign(sheet.rows[number], roles, given, loosely)
        return None if columns is None else Layout(sheet, sheet.rows[number], number + 1, columns)

    def matrix(number: int) -> Layout | None:
        layout = candidate(number, PAIR_ROLES)
        return layout if layout and make_matrix(layout, table) else None

    named = _columns_of_stations(sheet, is_station) if loosely else {}
    for number, header in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if len(header.cells) < 2:
            continue
        pairs, stations = candidate(number, PAIR_ROLES), candidate(number, STATION_ROLES)
        if pairs and not all(end in pairs.columns for end in ENDS):
            if found := matrix(number):
                return found
            pairs = None
        if stations and len(named) == 1 and "station" not in stations.columns:
            ((column, first),) = named.items()
            # A row of an unknown station has numbers too, but a header has few that are plain.
            if number < first and not all(map(readings, header.cells[column + 1 :])):
                stations.columns["station"] = column
        # Beside a column of stations, "entry" and "exit" are counts, and "from" and "to" times.
        if stations and "station" in stations.columns:
            taken = stations.columns.values()
            if pairs is None or pairs.columns["origin"] in taken:
                _find_values(stations)
                if stations.values:
                    return stations
        if pairs:
            _find_values(pairs)
            # Above a matrix, "Exit stations, Entry stations" is a title.
            return pairs if pairs.values else matrix(number + 1) or pairs
    return None


def _columns_of_stations(sheet: Sheet, is_station: IsStation) -> dict[int, int]:
    """Return the columns that name several known stations, each with the first row that does."""
    known = cache(lambda cell: not readings(cell) and is_station(cell))
    found: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for number, row in enumerate(sheet.rows[:_ROWS_SEARCHED_FOR_STATIONS]):
        for column, cell in enumerate(row.cells[:_COLUMNS_SEARCHED_FOR_STATIONS]):
            if known(cell):
                found[column].setdefault(cell, number)
    several = any(len(names) > 1 for names in found.values())
    return {c: min(n.values()) for c, n in sorted(found.items()) if len(n) > 1 or not several}


def _prefer_known_stations(layout: Layout, table: DemandTable, is_station: IsStation) -> None:
    """Of a column of ids and one of names, take the other if the likelier has no known station."""
    rows = layout.sheet.rows[layout.body_start :]
    named = cache(lambda: _columns_of_stations(layout.sheet, is_station))
    for role in () if layout.is_matrix else ("station", *ENDS):
        if role in layout.columns and getattr(table.columns, role) is None:
            others = (
                column
                for column, cell in enumerate(layout.header.cells)
                if column not in layout.columns.values()
                if rank(role, cell, True) is not None or (role == "station" and column in named())
            )
            for column in chain([layout.columns[role]], others):
                if any(map(is_station, set(column_of(rows, column)))):
                    layout.columns[role] = column
                    break


def _assign(
    header: Row, roles: tuple[str, ...], given: dict[str, str | int], loosely: bool
) -> dict[str, int] | None:
    """Return the column of each role, or None if the row lacks a column that the user named."""
    columns: dict[str, int] = {}
    for role in roles:
        if role in given:
            column = find_column(header, given[role])
            if column is None:
                return None
            columns[role] = column
    rivals = (("count", "per_hour"), ("hour", "time", "exit_time"))
    for role in roles:
        if any(name in given for group in (*rivals, (role,)) if role in group for name in group):
            continue
        _take_column(header, columns, role, loosely and role in ("station", *ENDS))
    return columns


def _take_column(header: Row, columns: dict[str, int], role: str, loosely: bool) -> None:
    """Give the role the free column whose heading suits it best, if it has none yet."""
    ranked = [
        (place, column)
        for column, cell in enumerate(header.cells)
        if column not in columns.values() and (place := rank(role, cell, loosely)) is not None
    ]
    if ranked:
        columns.setdefault(role, min(ranked)[1])


def _name_values(layout: Layout) -> None:
    columns = layout.columns
    if "station" in columns and any(role in columns for role in MOVEMENTS):
        for role in MOVEMENTS:
            _take_column(layout.header, columns, role, True)
        layout.values = [Values(columns[m], movement=m) for m in MOVEMENTS if m in columns]
    elif "per_hour" in columns or "count" in columns:
        layout.values = [Values(columns["per_hour" if "per_hour" in columns else "count"])]


def _find_values(layout: Layout) -> None:
    columns = layout.columns
    if "count" in columns and layout.holds_words(columns["count"]):  # "flow" may say in or out
        others = {**columns, "words": columns["count"]}
        del others["count"]
        _take_column(layout.header, others, "count", False)
        columns["count"] = others.get("count", columns["count"])
    _name_values(layout)
    # Where columns are given by number, the first row may be data already.
    numeric = [each.column for each in layout.values]
    numeric += [columns[role] for role in ("time", "hour") if role in columns]
    if any(re.match(r"\d", layout.header.cell(column)) for column in numeric):
        layout.body_start -= 1
        layout.header = Row(layout.header.line, ("",) * len(layout.header.cells))
    elif not any(role in columns for role in TIME_ROLES):
        find_time_columns(layout)
    if not layout.values:
        for role in (*MOVEMENTS, "count") if "station" in columns else ("count",):
            _take_column(layout.header, columns, role, True)
        _name_values(layout)


def _why_no_table(
    sheet: Sheet, table: DemandTable, kinds: tuple[tuple[str, ...], ...], is_station: IsStation
) -> str:
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    if not rows:
        return f"{sheet}: the file is empty. It needs a header and rows of demand."
    header = max(rows, key=lambda row: len(row.cells))
    place = sheet.place(header.line)
    for role, name in table.columns.model_dump(exclude_none=True).items():
        if all(find_column(row, name) is None for row in rows):
            cure = suggest(str(name), filter(None, header.cells))
            return f"{place}: there is no column {name!r} for demand.columns.{role}. {cure}"
    shown = ", ".join(f"{n} {cell!r:.30}" for n, cell in enumerate(header.cells[:8], 1))
    wanted = {
        PAIR_ROLES: "an origin and a destination",
        STATION_ROLES: "a station and its counts",
    }
    needs = ", or ".join(wanted[roles] for roles in kinds)
    return (
        f"{place}: no header names {needs}. The columns are {shown}. Say which is which, by name "
        f"or number, as demand.columns = {{ {_likely_columns(sheet, kinds, is_station)} }}."
    )


def _likely_columns(sheet: Sheet, kinds: tuple[tuple[str, ...], ...], is_station: IsStation) -> str:
    """Suggest `demand.columns`, with the number of each column that its values give away."""
    named = list(_columns_of_stations(sheet, is_station))
    width = max(len(row.cells) for row in sheet.rows[:HEADER_SEARCH_ROWS])
    cells = [row.cells for row in sheet.rows[: 2 * HEADER_SEARCH_ROWS] if len(row.cells) == width]
    numbers = [c for c, cell in enumerate(cells[-1]) if readings(cell)]
    numbers = [c for c in numbers if not {"id", "code"}.intersection(words(cells[0][c]))]
    numbers = [c for c in numbers if not role_of(cells[0][c], ("date", *TIME_ROLES))]
    of_days = [cells[0][c] for c in numbers if days_of(cells[0][c])]
    numbers = [cells[0].index(usual_days(of_days)[0])] if of_days else numbers
    clocks = [split_stamp(cell)[1] for cell in cells[-1]]
    timed = [c for c, clock in enumerate(clocks) if parse_time(clock) or parse_band(clock)]
    by_station = STATION_ROLES in kinds and (len(kinds) == 1 or len(named) < 2)
    ends, count = (("station",), "entries") if by_station else (ENDS, "count")
    sure = named if len(named) == len(ends) else [None] * len(ends)
    found: dict[str, int | None] = dict(zip(ends, sure, strict=True))
    if len(timed) == 1:
        found["time"] = timed[0]
    # Entries and exits may share the column of counts, and "entries" would add them up.
    # A file may list all its entries before the first exit, so its first rows are not enough.
    rows = [row.cells for row in sheet.rows if len(row.cells) == width][1:]
    labels = [{row[column] for row in rows} for column in range(width) if by_station]
    pairs = [c for c, each in enumerate(labels) if len(each) == 2 and c not in found.values()]
    ways = [
        column
        for column, each in enumerate(labels)
        if len(each) < HEADER_SEARCH_ROWS and set(map(movement_of, each)) >= set(MOVEMENTS)
    ]
    count = "count" if ways or set(pairs) - set(numbers) else count
    found[count] = numbers[0] if len(numbers) == 1 else None
    if len(ways) == 1:
        found["movement"] = ways[0]
    return ", ".join(f"{role} = {'?' if c is None else c + 1}" for role, c in found.items())
