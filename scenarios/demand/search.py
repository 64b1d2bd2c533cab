"""Search a file for its table of demand."""

import re
from pathlib import Path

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
from scenarios.demand.names import ALL_WORDS, rank
from scenarios.demand.wide import find_time_columns
from scenarios.errors import InputError, suggest
from scenarios.schema import DemandTable
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, Row, Sheet, read_sheets
from scenarios.tables.text import UnknownEncodingError, fold
from scenarios.tables.times import parse_time

_OTHER_KIND = {
    PAIR_ROLES: "origins and destinations. Give it as demand.od or demand.passengers",
    STATION_ROLES: "counts per station. Give it as demand.counts",
}


def open_sheets(path: Path, table: DemandTable, stations: tuple[str, ...] = ()) -> list[Sheet]:
    """The file's sheets. Names that it should hold help to tell its code page."""
    try:
        return read_sheets(path, encoding=table.encoding, expected=(*ALL_WORDS, *stations))
    except UnknownEncodingError as error:
        cure = 'Or name the encoding, as demand.encoding = "cp1252".'
        raise UnknownEncodingError(f"{error} {cure}") from None


def find_layout(
    sheets: list[Sheet],
    table: DemandTable,
    kinds: tuple[tuple[str, ...], ...],
    sheet_key: str = "sheet",
) -> Layout:
    """The one table of these `kinds` in the file, or in the sheet that `sheet_key` names."""
    path, wanted = sheets[0].path, getattr(table, sheet_key)
    if wanted is not None and sheets[0].name is not None:
        names = [str(sheet.name) for sheet in sheets]
        sheets = [sheet for sheet in sheets if fold(str(sheet.name)) == fold(wanted)]
        if not sheets:
            raise InputError(
                f"demand.{sheet_key}: {path} has no sheet {wanted!r}. {suggest(wanted, names)}"
            )
    found = [layout for sheet in sheets if (layout := _search(sheet, table, kinds))]
    if len(found) > 1:
        listed = ", ".join(repr(layout.sheet.name) for layout in found)
        raise InputError(
            f"{path}: {len(found)} sheets hold demand: {listed}. "
            f'Choose one, as demand.{sheet_key} = "{found[0].sheet.name}".'
        )
    if not found:
        for roles, cure in _OTHER_KIND.items():
            if roles not in kinds and any(_search(sheet, table, (roles,)) for sheet in sheets):
                raise InputError(f"{path}: this holds {cure}.")
        raise InputError(_why_no_table(max(sheets, key=lambda each: len(each.rows)), table, kinds))
    return found[0]


def _search(sheet: Sheet, table: DemandTable, kinds: tuple[tuple[str, ...], ...]) -> Layout | None:
    given = table.columns.model_dump(exclude_none=True)

    def candidate(number: int, roles: tuple[str, ...]) -> Layout | None:
        if roles not in kinds or number >= len(sheet.rows):
            return None
        columns = _assign(sheet.rows[number], roles, given)
        return None if columns is None else Layout(sheet, sheet.rows[number], number + 1, columns)

    def matrix(number: int) -> Layout | None:
        layout = candidate(number, PAIR_ROLES)
        return layout if layout and make_matrix(layout, table) else None

    for number, header in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if len(header.cells) < 2:
            continue
        pairs, stations = candidate(number, PAIR_ROLES), candidate(number, STATION_ROLES)
        if pairs and not all(end in pairs.columns for end in ENDS):
            if found := matrix(number):
                return found
            pairs = None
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


def _assign(
    header: Row, roles: tuple[str, ...], given: dict[str, str | int]
) -> dict[str, int] | None:
    """The column of each role, or None if the row lacks a column that the user named."""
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
        ranked = [
            (place, column)
            for column, cell in enumerate(header.cells)
            if column not in columns.values() and (place := rank(role, cell)) is not None
        ]
        if ranked:
            columns[role] = min(ranked)[1]
    return columns


def _find_values(layout: Layout) -> None:
    columns = layout.columns
    if "station" in columns and any(role in columns for role in MOVEMENTS):
        layout.values = [Values(columns[m], movement=m) for m in MOVEMENTS if m in columns]
    elif "per_hour" in columns or "count" in columns:
        layout.values = [Values(columns["per_hour" if "per_hour" in columns else "count"])]
    # Where columns are given by number, the first row may be data already.
    numeric = [each.column for each in layout.values]
    numeric += [columns[role] for role in ("time", "hour") if role in columns]
    if any(re.match(r"\d", layout.header.cell(column)) for column in numeric):
        layout.body_start -= 1
        layout.header = Row(layout.header.line, ("",) * len(layout.header.cells))
    elif not any(role in columns for role in TIME_ROLES):
        find_time_columns(layout)


def _why_no_table(sheet: Sheet, table: DemandTable, kinds: tuple[tuple[str, ...], ...]) -> str:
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
    examples = {
        PAIR_ROLES: ("an origin and a destination", "origin = 1, destination = 2, count = 3"),
        STATION_ROLES: ("a station and its counts", "station = 1, time = 2, entries = 3"),
    }
    needs = ", or ".join(examples[roles][0] for roles in kinds)
    by_station = parse_time(header.cell(1)) is not None and STATION_ROLES in kinds
    example = examples[STATION_ROLES if by_station else kinds[0]][1]
    return (
        f"{place}: no header names {needs}. The columns are {shown}. Say which is which, by name "
        f"or number, as demand.columns = {{ {example} }}."
    )
