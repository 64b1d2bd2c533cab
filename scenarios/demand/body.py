"""The data rows of a table: without its totals, units and footnotes, and with their numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.demand.layout import ENDS, Layout, find_column
from scenarios.demand.matrix import is_margin
from scenarios.demand.names import TOTALS, rank
from scenarios.errors import InputError, suggest
from scenarios.schema import DemandTable
from scenarios.tables.numbers import decimal_mark, is_ambiguous, parse_number
from scenarios.tables.sheet import Row, column_of
from scenarios.tables.text import fold

MAX_PASSENGERS_IN_A_CELL = 1e9
_NOTHING = ("", "-", "–", "—")
Parsed = TypeVar("Parsed")


@dataclass
class Body:
    """`remarks` say how the table was read, where a reader might have expected otherwise."""

    layout: Layout
    rows: list[Row]
    remarks: list[str]

    def texts(self, column: int) -> list[str]:
        return column_of(self.rows, column)

    def place(self, column: int, text: str) -> str:
        """Where this text first stands in the column."""
        line = next(row.line for row in self.rows if row.cell(column) == text)
        heading = self.layout.header.cell(column)
        return f"{self.layout.sheet.place(line)}, column {repr(heading) if heading else column + 1}"

    def parse(self, column: int, parser: Callable[[str], Parsed]) -> list[Parsed]:
        """Each cell, parsed. The parser's ValueError gains the place."""
        texts, parsed = self.texts(column), {}
        for text in dict.fromkeys(texts):
            try:
                parsed[text] = parser(text)
            except ValueError as error:
                problem = str(error).removeprefix(": ")
                raise InputError(f"{self.place(column, text)}: {problem}") from None
        return [parsed[text] for text in texts]


def read_body(layout: Layout, table: DemandTable) -> Body:
    """The rows that hold demand and meet `demand.where`."""
    sheet, header = layout.sheet, layout.header
    _refuse_rival_columns(layout, table)
    numeric = {each.column for each in layout.values}
    labels = [column for column in range(len(header.cells)) if column not in numeric]
    stations = [layout.columns[role] for role in ("station", *ENDS) if role in layout.columns]
    rows = sheet.rows[layout.body_start :]
    remarks = []
    if rows and _is_units(rows[0], stations):
        rows = rows[1:]
    while rows and _is_footnote(rows[-1], layout):
        remarks = [f"the text from line {rows.pop().line} on is taken for a footnote"]

    for name, wanted in table.where.items():
        before, rows = len(rows), _where(layout, rows, name, wanted)
        remarks.append(f"demand.where keeps {len(rows):,} of {before:,} rows")
    for column in labels:
        texts = set(column_of(rows, column))
        totals = {text for text in texts if not text[:1].isdigit() and _is_total(text, layout)}
        # A column that says "Total" on every row describes the counts.
        if totals and totals != texts:
            rows = [row for row in rows if row.cell(column) not in totals]
    if layout.is_matrix:
        if rows and not rows[-1].cell(stations[0]):
            remarks.append(f"line {rows.pop().line} names no station and is taken for totals")
        _refuse_second_matrix(layout, rows, stations[0])
    else:
        rows = [row for row in rows if row.cells != header.cells]
    sheet.refuse_spill(rows, len(header.cells))
    return Body(layout, rows, remarks)


def _is_total(label: str, layout: Layout) -> bool:
    return is_margin(label) if layout.is_matrix else fold(label) in TOTALS


def _is_units(row: Row, stations: list[int]) -> bool:
    """Outside brackets, it has no station and no number."""
    bare = Row(row.line, tuple(re.sub(r"[(\[].*[)\]]", "", cell) for cell in row.cells))
    named = any(re.search(r"\w", bare.cell(column)) for column in stations)
    return not named and not re.search(r"\d", "".join(bare.cells))


def _is_footnote(row: Row, layout: Layout) -> bool:
    """A lone cell of several words. A lone word is more likely a row cut short."""
    filled = [cell for cell in row.cells if cell]
    if len(filled) != 1 or filled[0] in layout.header.cells:
        return False
    return re.search(r"[\s:：*#]", filled[0]) is not None and not filled[0][0].isdigit()


def _refuse_rival_columns(layout: Layout, table: DemandTable) -> None:
    for role, column in layout.columns.items():
        if getattr(table.columns, role) is not None or layout.is_matrix:
            continue
        chosen = layout.header.cell(column)
        for other, cell in enumerate(layout.header.cells):
            alike = role in ("count", "entries", "exits") and rank(role, cell) is not None
            if other not in layout.columns.values() and (alike or fold(cell) == fold(chosen)):
                raise InputError(
                    f"{layout.sheet.place(layout.header.line)}: both {chosen!r} and {cell!r} may "
                    f"hold the {role}. Choose, as demand.columns.{role} = {column + 1}."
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


def _where(layout: Layout, rows: list[Row], name: str, wanted: list[str]) -> list[Row]:
    column = find_column(layout.header, name)
    if column is None:
        cure = suggest(name, filter(None, layout.header.cells))
        raise InputError(f"demand.where: {layout.sheet} has no column {name!r}. {cure}")
    folded = {text: fold(text) for text in dict.fromkeys(row.cell(column) for row in rows)}
    for value in wanted:
        if fold(value) not in folded.values():
            raise InputError(f"demand.where: no row has {name} {value!r}. {suggest(value, folded)}")
    kept = set(map(fold, wanted))
    return [row for row in rows if folded[row.cell(column)] in kept]


def read_amounts(body: Body, table: DemandTable) -> NDArray[np.float64]:
    """Passengers by row and column of values. A table with no such column has one a row."""
    layout = body.layout
    if not layout.values:
        return np.ones((len(body.rows), 1))
    decimal = table.decimal or _decimal_mark(body)

    @cache
    def amount(text: str) -> float:
        if text in _NOTHING and (layout.is_wide or text):
            return 0
        number = parse_number(text, "", decimal)
        if not 0 <= number <= MAX_PASSENGERS_IN_A_CELL:
            raise ValueError(
                f"{text:.40} cannot be a number of passengers. "
                f"Write one from 0 to {MAX_PASSENGERS_IN_A_CELL:,.0f}, or remove the row."
            )
        return number

    return np.array([body.parse(each.column, amount) for each in layout.values], np.float64).T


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
        raise InputError(
            f"{body.place(column, text)}: {text!r} may have decimals or thousands. "
            'Name the decimal mark, as demand.decimal = "." or ",".'
        )
    return "."
