"""Find the table in a sheet, and what each of its columns holds."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from scenarios.demand.names import ALL_WORDS, TOTALS, rank, role_of
from scenarios.errors import InputError, suggest
from scenarios.schema import DemandTable
from scenarios.tables.numbers import readings
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, Row, Sheet, read_sheets
from scenarios.tables.text import UnknownEncodingError, fold
from scenarios.tables.times import parse_band, parse_time

TIME_ROLES = ("hour", "time", "end", "exit_time")
MOVEMENTS = ("entries", "exits")
ENDS = ("origin", "destination")
PAIR_ROLES = (*ENDS, "per_hour", "count", "date", *TIME_ROLES)
STATION_ROLES = ("station", *MOVEMENTS, "per_hour", "count", "movement", "date", *TIME_ROLES)


class Values(NamedTuple):
    """A column of numbers, with what its heading says about every one of them."""

    column: int
    time: str = ""
    movement: str = ""
    station: str = ""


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

    def heading(self, role: str) -> str:
        return self.header.cell(self.columns[role]) if role in self.columns else ""


def open_sheets(path: Path, table: DemandTable, stations: tuple[str, ...] = ()) -> list[Sheet]:
    """The file's sheets. Names that it should hold help to tell its code page."""
    try:
        return read_sheets(path, encoding=table.encoding, expected=(*ALL_WORDS, *stations))
    except UnknownEncodingError as error:
        raise InputError(f'{error} Or name the encoding, as demand.encoding = "cp1252".') from None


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
        raise InputError(_why_no_table(max(sheets, key=lambda each: len(each.rows)), table, kinds))
    return found[0]


def _search(sheet: Sheet, table: DemandTable, kinds: tuple[tuple[str, ...], ...]) -> Layout | None:
    given = table.columns.model_dump(exclude_none=True)
    widest = max((len(row.cells) for row in sheet.rows[:HEADER_SEARCH_ROWS]), default=0)
    for number, header in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        for roles in kinds:
            columns = _assign(header, roles, given)
            # A title has cells too, but few.
            if columns is None or (given and len(header.cells) < min(widest, 2)):
                continue
            layout = Layout(sheet, header, number + 1, columns)
            if "station" in columns or all(end in columns for end in ENDS):
                _find_values(layout)
                if layout.values or "station" not in columns:
                    return layout
            elif roles is PAIR_ROLES and _make_matrix(layout, table):
                return layout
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


def find_column(header: Row, name: str | int) -> int | None:
    """The column with this heading, or with this number counted from 1."""
    if isinstance(name, int):
        return name - 1 if name <= len(header.cells) else None
    found = (column for column, cell in enumerate(header.cells) if fold(cell) == fold(name))
    return next(found, None)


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
        _find_time_columns(layout)


def _find_time_columns(layout: Layout) -> None:
    """One column for each band, perhaps with a second header row of entries and exits."""
    rows, number = layout.sheet.rows, layout.body_start - 1
    above = rows[number - 1] if number else Row(0, ())
    below = rows[number + 1] if number + 1 < len(rows) else Row(0, ())
    keys = [layout.columns[role] for role in ("station", *ENDS) if role in layout.columns]
    has_second_row = not any(below.cell(column) for column in keys) and any(
        role_of(cell, MOVEMENTS) or parse_band(cell) for cell in below.cells
    )
    headers = [layout.header, below if has_second_row else above]
    width = max(len(header.cells) for header in headers)
    found = []
    for column, cells in enumerate(zip(*(_spread(row, width) for row in headers), strict=True)):
        time, movement = _describe(cells)
        named = any(header.cell(column) for header in headers)
        if time and named and column not in keys and not TOTALS.intersection(map(fold, cells)):
            found.append(Values(column, time, movement))
    # A title above the header may name a time, but only one.
    if len({each.time for each in found}) > 1 or (found and not layout.values):
        layout.values = found
        layout.body_start += has_second_row
        layout.header = Row(layout.header.line, tuple(map(layout.header.cell, range(width))))
        for role in (*MOVEMENTS, "count", "per_hour"):
            layout.columns.pop(role, None)


def _spread(row: Row, width: int) -> list[str]:
    """A merged cell holds its text in its first column only."""
    cells: list[str] = []
    for column in range(width):
        cells.append(row.cell(column) or (cells[-1] if cells else ""))
    return cells


def _describe(headings: tuple[str, ...]) -> tuple[str, str]:
    """The time and the movement that a column's headings name, as in "07-08 entries"."""
    time = movement = ""
    for heading in headings:
        parts = [heading]
        for pattern in (r"(.*[\d时点시])[\s_]*(\D+)", r"(\D+?)[\s_]*(\d.*)"):
            split = re.fullmatch(pattern, heading)
            if split and any(role_of(part, MOVEMENTS) for part in split.groups()):
                parts = list(split.groups())
        for part in parts:
            movement = movement or role_of(part, MOVEMENTS) or ""
            start_s = parse_time(part, bare_hours=True)
            if not time and (parse_band(part) or (start_s is not None and start_s < 48 * 3600)):
                time = part
    return time, movement


def _make_matrix(layout: Layout, table: DemandTable) -> bool:
    """Whether the header names the stations that a column names too. If so, fill in `layout`."""
    header, body = layout.header, layout.sheet.rows[layout.body_start :][:2000]
    headings = [fold(cell) for cell in header.cells]
    for column in range(min(len(headings) - 2, 6)):
        labels = {fold(row.cell(column)) for row in body} - {""} - TOTALS
        across = [name for name in headings[column + 1 :] if name and name not in TOTALS]
        shared = labels.intersection(across)
        if len(shared) < 2 or len(set(across)) < len(across) or 2 * len(shared) < len(across):
            continue
        first = min(headings.index(name, column + 1) for name in shared)
        if not any(readings(cell) for row in body for cell in row.cells[first:]):
            continue
        role = _row_role(layout, column, table)
        columns = {r: c for r, c in layout.columns.items() if c < column and r not in ENDS}
        layout.columns = columns | {role: column}
        layout.values = [
            Values(number, station=cell)
            for number, cell in enumerate(header.cells)
            if number > column and cell and not is_margin(cell)
        ]
        return True
    return False


def is_margin(label: str) -> bool:
    """Whether a matrix's row or column of this name holds totals."""
    return fold(label) in (*TOTALS, "entries", "exits", "all", "boardings", "alightings")


def _row_role(layout: Layout, column: int, table: DemandTable) -> str:
    """What the rows of a matrix are: as the key says, or else its corner, or else origins."""
    if table.rows is not None:
        return table.rows.removesuffix("s")
    corner = layout.sheet.rows[max(layout.body_start - 3, 0) : layout.body_start][::-1]
    for row in corner:
        if role := role_of(re.split(r"[\\/|]", row.cell(column))[0], ENDS):
            return role
    for row in corner[1:]:
        if role_of(row.cell(column + 1), ENDS) == "origin":
            return "destination"
    return "origin"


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
