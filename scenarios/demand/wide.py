"""Read tables that have a column for each hour or band."""

import re

from scenarios.demand.layout import (
    ENDS,
    MOVEMENTS,
    Layout,
    Values,
)
from scenarios.demand.names import TOTALS, role_of
from scenarios.spelling import fold
from scenarios.tables.sheet import Row
from scenarios.tables.times import parse_band, parse_time


def find_time_columns(layout: Layout) -> None:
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
    for column, cells in enumerate(zip(*(spread(row, width) for row in headers), strict=True)):
        time, movement = _describe(cells)
        named = any(header.cell(column) for header in headers)
        if time and named and column not in keys and not TOTALS.intersection(map(fold, cells)):
            label = next((cell for cell in cells if _describe((cell,)) == ("", "")), "")
            found.append(Values(column, time, movement, label=label))
    # A title above the header may name a time, but only one.
    if len({each.time for each in found}) > 1 or (found and not layout.values):
        layout.values = found
        layout.body_start += has_second_row
        layout.header = Row(layout.header.line, tuple(map(layout.header.cell, range(width))))
        for role in (*MOVEMENTS, "count", "per_hour"):
            layout.columns.pop(role, None)


def spread(row: Row, width: int) -> list[str]:
    """Repeat each cell over the empty ones after it, as a merged cell fills only its first."""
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
            band = parse_band(part)
            start_s = band[0] if band else parse_time(part, bare_hours=True)
            if not time and start_s is not None and 0 <= start_s < 48 * 3600:
                time = part
    return time, movement
