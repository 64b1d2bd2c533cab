"""Read the data rows of a table and their numbers, leaving out totals, units and footnotes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.demand.across import Unpivoted
from scenarios.demand.layout import HEADINGS, HEADINGS_NAME, TIME_ROLES, Layout, find_column
from scenarios.demand.matrix import is_margin
from scenarios.demand.meanings import is_day_part, says_average
from scenarios.demand.names import is_total, rank
from scenarios.demand.reading import Reading
from scenarios.errors import InputError, suggest
from scenarios.schema import DemandTable
from scenarios.spelling import fold
from scenarios.tables.numbers import decimal_mark, is_ambiguous, parse_number
from scenarios.tables.sheet import Row, column_of
from scenarios.tables.workbook import Formula

MAX_PASSENGERS_IN_A_CELL = 1e9
_MAX_REGISTER = 1e15
_NOTHING = ("", "-", "–", "—")
Parsed = TypeVar("Parsed")


@dataclass
class Body:
    """`remarks` say how the table was read, where a reader might have expected otherwise.

    `faults` holds, by column, what is wrong with each text that could not be parsed, and `details`
    what there is to say about the column.
    """

    layout: Layout
    rows: list[Row]
    reading: Reading
    remarks: list[str]
    details: dict[int, str] = field(default_factory=dict)
    faults: dict[int, dict[str, str]] = field(default_factory=dict)

    def texts(self, column: int) -> list[str]:
        if column == HEADINGS:
            return [each.label for each in self.layout.values]
        return column_of(self.rows, column)

    def place(self, column: int, text: str) -> str:
        """Where this text first stands in the column."""
        return self.place_of(next(row for row in self.rows if row.cell(column) == text), column)

    def is_across(self, column: int) -> bool:
        """Return whether this column was made from the file's columns of stations."""
        sheet = self.layout.sheet
        return isinstance(sheet, Unpivoted) and column >= len(sheet.labels)

    def place_of(self, row: Row, column: int) -> str:
        name = self.layout.name(column)
        if self.is_across(column):
            name = repr(row.cell(self.layout.columns["station"]))
        return f"{self.layout.sheet.place(row.line)}, column {name}"

    def parse(self, column: int, parser: Callable[[str], Parsed], bad: Parsed) -> list[Parsed]:
        """Each cell, parsed. Where the parser raises ValueError it is `bad`, and a fault."""
        texts, parsed = self.texts(column), {}
        for text in dict.fromkeys(texts):
            try:
                if isinstance(text, Formula):
                    raise ValueError
                parsed[text] = parser(text)
            except ValueError as error:
                parsed[text] = bad
                self.faults.setdefault(column, {})[text] = str(error).removeprefix(": ")
        return [parsed[text] for text in texts]


def read_body(
    layout: Layout, table: DemandTable, reading: Reading, is_station: Callable[[str], bool]
) -> Body:
    """Return the rows that hold demand and meet `demand.where`."""
    sheet, header, stations = layout.sheet, layout.header, layout.station_columns
    sheet.refuse_formulas([header])
    _doubt_rival_columns(layout, table, reading)
    body = Body(layout, sheet.rows[layout.body_start :], reading, [])
    if body.rows and _is_units(body.rows[0], stations):
        del body.rows[0]
    while body.rows and _is_footnote(body.rows[-1], layout):
        body.remarks = [f"the text from line {body.rows.pop().line} on is taken for a footnote"]
    if not body.rows:
        raise InputError(
            f"{sheet}: there are no rows under the header. Add the passengers, or leave the file "
            "out of the scenario to run with empty trains."
        )
    for name, wanted in table.where.items():
        _keep_where(body, name, wanted)
    _drop_totals(body, is_station)
    if layout.is_matrix:
        if body.rows and not body.rows[-1].cell(stations[0]):
            line = body.rows.pop().line
            body.remarks.append(f"line {line} names no station and is taken for totals")
        _refuse_second_matrix(layout, body.rows, stations[0])
    else:
        body.rows = [row for row in body.rows if row.cells != header.cells]
    sheet.refuse_spill(body.rows, len(header.cells))
    return body


def _drop_totals(body: Body, is_station: Callable[[str], bool]) -> None:
    """Drop rows that total stations, times or days. Other totals are settled as repeats."""
    layout, before = body.layout, _lines(body)
    stations = layout.station_columns
    clocks = [layout.columns[role] for role in TIME_ROLES if role in layout.columns]

    def totals(text: str, column: int) -> bool:
        if column in stations:
            margin = is_total(text, station=True) or (layout.is_matrix and is_margin(text))
            return margin and not is_station(text)
        if column == layout.columns.get("date") and says_average(text):
            return True
        return is_total(text) or (column in clocks and is_day_part(text))

    for column in layout.label_columns:
        texts = set(body.texts(column))
        found = {text for text in texts if not text.isdecimal() and totals(text, column)}
        # A column that says "Total" on every row describes the counts.
        if found and found != texts:
            if body.is_across(column):
                body.remarks += [
                    f"column {text!r} is left out as a total" for text in sorted(found)
                ]
            keyed = column in layout.columns.values()
            body.rows = [
                row
                for row in body.rows
                if row.cell(column) not in found
                or (not keyed and all(map(row.cell, stations + clocks[:1])))
            ]
    if (dropped := before - _lines(body)) and not layout.is_matrix:
        body.remarks.append(f"rows of totals are left out, {dropped:,} in all")


def _lines(body: Body) -> int:
    """Count the rows as the user sees them in the file."""
    return len({row.line for row in body.rows})


def _is_units(row: Row, stations: list[int]) -> bool:
    """A row of units has no station and no number outside brackets."""
    bare = Row(row.line, tuple(re.sub(r"[(\[].*[)\]]", "", cell) for cell in row.cells))
    named = any(re.search(r"\w", bare.cell(column)) for column in stations)
    return not named and not re.search(r"\d", "".join(bare.cells))


def _is_footnote(row: Row, layout: Layout) -> bool:
    """A footnote is a lone cell of several words. A lone word is more likely a row cut short."""
    filled = [cell for cell in row.cells if cell]
    if len(filled) != 1 or filled[0] in layout.header.cells:
        return False
    return re.search(r"[\s:：*#]", filled[0]) is not None and not filled[0][0].isdigit()


def _doubt_rival_columns(layout: Layout, table: DemandTable, reading: Reading) -> None:
    for role, column in layout.columns.items():
        if getattr(table.columns, role, None) is not None or layout.is_matrix:
            continue
        chosen = layout.header.cell(column)
        counts = role in ("count", "entries", "exits")
        loosely = counts and rank(role, chosen) is None
        rivals = [
            (other, cell)
            for other, cell in enumerate(layout.header.cells)
            if other not in layout.columns.values() and cell
            if fold(cell) == fold(chosen) or (counts and rank(role, cell, loosely) is not None)
            if not (counts and layout.holds_words(other))
        ]
        if rivals:
            choices = sorted([(column, chosen), *rivals], key=lambda c: not says_average(c[1]))
            ways = ", or ".join(f"demand.columns.{role} = {c + 1} for {t!r}" for c, t in choices)
            reading.doubt(
                f"{layout.sheet.place(layout.header.line)}: both {chosen!r} and {rivals[0][1]!r} "
                f"may hold the {role}. Choose, as {ways}."
            )


def _refuse_second_matrix(layout: Layout, rows: list[Row], column: int) -> None:
    seen = set()
    for row in rows:
        if row.cells[: column + 1] in seen or row.cells == layout.header.cells:
            raise InputError(
                f"{layout.sheet.place(row.line)}: the matrix repeats here. Keep one matrix in a "
                "sheet, or put a column with each row's hour or date before the stations."
            )
        seen.add(row.cells[: column + 1])


def column_for(body: Body, key: str, name: str) -> int | None:
    """The column that `demand.<key>` calls `name`. If there is none, that is a doubt."""
    header = body.layout.header
    column = find_column(header, name)
    if column is None and name.isdecimal() and int(name):
        column = find_column(header, int(name))
    if column is None and name == HEADINGS_NAME and any(body.texts(HEADINGS)):
        column = HEADINGS
    if column is None:
        cure = suggest(name, filter(None, header.cells))
        body.reading.doubt(f"demand.{key}: {body.layout.sheet} has no column {name!r}. {cure}")
    return column


def _keep_where(body: Body, name: str, wanted: list[str]) -> None:
    if (column := column_for(body, "where", name)) is None:
        return
    body.layout.sheet.refuse_formulas(body.rows, [column])
    folded = {text: fold(text) for text in dict.fromkeys(body.texts(column))}
    for value in wanted:
        if fold(value) not in folded.values():
            cure = suggest(value, folded)
            body.reading.doubt(f"demand.where: no row has {name} {value!r}. {cure}")
    kept, before = set(map(fold, wanted)), _lines(body)
    if column == HEADINGS:
        values = body.layout.values
        body.layout.values = [each for each in values if folded[each.label] in kept] or values
        return
    body.rows = [row for row in body.rows if folded[row.cell(column)] in kept]
    body.remarks.append(f"demand.where keeps {_lines(body):,} of {before:,} rows")
    body.details[column] = f"only {', '.join(wanted)} (demand.where)"


def read_amounts(body: Body, table: DemandTable) -> NDArray[np.float64]:
    """Passengers by row and column of values, NaN for a fault. With no such column, one a row."""
    layout = body.layout
    if not layout.values:
        return np.ones((len(body.rows), 1))
    decimal, is_wide = table.decimal or _decimal_mark(body), layout.is_wide
    most = _MAX_REGISTER if table.cumulative else MAX_PASSENGERS_IN_A_CELL

    @cache
    def amount(text: str) -> float:
        if text in _NOTHING and (is_wide or text):
            return np.nan if table.cumulative else 0  # a register that was not read is not at 0
        number = parse_number(text, "", decimal)
        if not 0 <= number <= most:
            raise ValueError(
                f"{text:.40} cannot be a number of passengers. Write one from 0 to {most:,.0f}."
            )
        return number

    return np.array([body.parse(v.column, amount, np.nan) for v in layout.values], np.float64).T


def _decimal_mark(body: Body) -> str | None:
    columns = {text: each.column for each in body.layout.values for text in body.texts(each.column)}
    if shown := decimal_mark(columns):
        return shown
    separator = body.layout.sheet.separator
    for text, column in columns.items():
        if not is_ambiguous(text) or (separator == "," and "." in text):
            continue
        if separator == ",":  # those who write decimal commas separate by semicolons
            body.remarks.append(f"the comma of {text} marks thousands (demand.decimal)")
            break
        mark, other = (".", ",") if "." in text else (",", ".")
        body.reading.doubt(
            f"{body.place(column, text)}: {text!r} may have thousands or decimals. Name the "
            f'decimal mark: demand.decimal = "{other}" makes it {text.replace(mark, "")}, and '
            f'"{mark}" a fraction.'
        )
        return other
    return "."
