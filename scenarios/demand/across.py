"""Rewrite a table that has a column for each station as one that has a row for each count."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from scenarios.demand.meanings import is_label, movement_of
from scenarios.demand.names import is_total
from scenarios.demand.wide import spread
from scenarios.tables.numbers import readings
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, Row, Sheet

IsStation = Callable[[str], bool]
_SEPARATOR = re.compile(r"[\s_:(-]+|(?=[进出進])")


@dataclass(frozen=True)
class Unpivoted(Sheet):
    """Each row has the file's labels, then a station, its movement if known, and its count.

    `header` is the file's own. `labels` are its columns that are kept, and `counts` has the station
    and the movement of each of the others. Rows keep the line numbers of the file.
    """

    header: tuple[str, ...] = ()
    labels: tuple[int, ...] = ()
    counts: tuple[tuple[int, str, str], ...] = ()

    def source_column(self, row: Row) -> int:
        """Return the column of the file from which one of these rows has its count."""
        columns = [column for column, _, way in self.counts if not is_total(way)]
        siblings = (each for each in self.rows if each.line == row.line)
        return next(c for c, each in zip(columns, siblings, strict=False) if each is row)


def unpivot(sheet: Sheet, is_station: IsStation) -> Sheet:
    """Return the sheet in long form if stations head its columns, and else as it is."""

    def is_named(cell: str) -> bool:
        return bool(cell) and not readings(cell) and is_station(cell)

    def names_station(cell: str) -> bool:
        return is_named(_station_and_movement(cell, is_named)[0])

    top = sheet.rows[:HEADER_SEARCH_ROWS]
    named = [(number, set(filter(names_station, row.cells))) for number, row in enumerate(top)]
    number = next((number for number, names in named if len(names) > 1), None)
    if number is None or any(n and top[at].cells != top[number].cells for at, n in named[number:]):
        return sheet  # stations stand down the side too
    header, first = top[number], min(map(top[number].cells.index, named[number][1]))
    ways, start = Row(0, ()), number + 1
    for other in (number - 1, number + 1):
        cells = set(filter(None, top[other].cells[first:])) if 0 <= other < len(top) else set()
        if cells and all(movement_of(cell) or is_total(cell) for cell in cells):
            ways, start = top[other], max(start, other + 1)
    width = max(len(header.cells), len(ways.cells))
    body = [row for row in sheet.rows[start:] if row.cells not in (header.cells, ways.cells)]

    def holds_numbers(column: int) -> bool:
        return any(readings(row.cell(column)) for row in body[:HEADER_SEARCH_ROWS])

    # With nothing under it, the row is a header only if it is the first and has no numbers.
    is_bare_header = not body and not number and not any(map(readings, header.cells))
    if not is_bare_header and not any(map(holds_numbers, range(first, width))):
        return sheet
    # Unknown stations may stand before the first known one, but the labels stand before them all.
    while first and holds_numbers(first - 1) and _is_foreign(header, ways, first - 1):
        first -= 1
    headings = spread(header, width) if ways.cells else list(map(header.cell, range(width)))
    counts = []
    for column, way in enumerate(spread(ways, width)):
        heading = headings[column]
        is_unknown = heading and holds_numbers(column) and _is_foreign(header, ways, column)
        if column >= first and (names_station(heading) or is_unknown):
            station, movement = _station_and_movement(heading, is_named)
            counts.append((column, station, movement or way))
    labels = sorted(set(range(width)) - {column for column, _, _ in counts})
    sheet.refuse_spill(body, width)
    rows = _long_rows(body, labels, counts)
    added = ("station", "movement", "count") if any(c[2] for c in counts) else ("station", "count")
    own = tuple(" ".join(filter(None, (headings[c], ways.cell(c)))) for c in range(width))
    long_header = Row(header.line, (*(header.cell(c) or ways.cell(c) for c in labels), *added))
    return Unpivoted(
        sheet.path, [long_header, *rows], sheet.name, sheet.separator, own, (*labels,), (*counts,)
    )


def _is_foreign(header: Row, ways: Row, column: int) -> bool:
    """Return whether a column of numbers may be an unknown station's, and is not a label."""
    heading = header.cell(column) or ways.cell(column)
    return bool(heading) and column > 0 and not is_label(heading)


def _long_rows(body: list[Row], labels: list[int], counts: list[tuple[int, str, str]]) -> list[Row]:
    """As in any wide table, an empty cell is no passengers. Totals are left out."""
    has_ways = any(way for _, _, way in counts)
    tails = [
        (column, (station, way) if has_ways else (station,))
        for column, station, way in counts
        if not is_total(way)
    ]
    rows = []
    for row in body:
        if len(row.cells) == 1 and not row.cells[0][0].isdigit():  # a footnote
            rows.append(row)
        elif any(re.search(r"\d", cell) for cell in row.cells):  # else it gives the units
            own = tuple(map(row.cell, labels))
            rows += [Row(row.line, (*own, *tail, row.cell(c) or "-")) for c, tail in tails]
    return rows


def _station_and_movement(heading: str, is_station: IsStation) -> tuple[str, str]:
    """Split a heading like "Harbour entries" or "exit_Harbour". The movement may be empty."""
    if not is_station(heading):
        for cut in _SEPARATOR.finditer(heading):
            before, after = heading[: cut.start()], heading[cut.end() :].rstrip(")")
            for station, way in ((before, after), (after, before)):
                is_way = station and not _SEPARATOR.search(way, 1) and movement_of(way)
                if is_way and (is_station(station) or way == after):
                    return station, way
    return heading, ""
