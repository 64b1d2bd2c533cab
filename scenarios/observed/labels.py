"""Find an unread column of labels that explains why a file has several rows for each call."""

import pandas as pd

from scenarios.demand.reading import some
from scenarios.errors import InputError
from scenarios.observed.columns import ObservedTable
from scenarios.observed.headings import event_of, source_of
from scenarios.tables.sheet import column_of

_MOST_LABELS = 6
_MOST_KINDS_OF_ROW = 3  # a column with more labels more likely names the trains
_SHARE_REPEATED = 0.3
_SHARE_EXPLAINED = 0.9


def refuse_unread_labels(table: ObservedTable) -> None:
    """Raise InputError if a column marks rows as arrivals and departures, or planned and actual."""
    problems, flags = [], {}
    has_one_time = "time" in table.columns and "event" not in table.columns
    for column, labels in _unread_labels(table).items():
        values = sorted(set(labels))
        sources = set(map(source_of, values))
        if has_one_time and set(map(event_of, values)) >= {"arrival", "departure"}:
            role, kinds = "event", "arrivals from departures"
        elif "actual" in sources and sources & {"planned", "forecast"}:
            role, kinds = "source", "observed times from planned or forecast ones"
        else:
            continue
        if role not in flags and role not in table.columns:
            flags[role] = _flag(table, role, column)
            heading = table.header.cell(column)
            problems.append(f"{heading!r} seems to tell {kinds} ({some(map(repr, values))})")
    if flags:
        raise InputError(
            f"{table.sheet}: {', and '.join(problems)}. To read the rows in that way, add "
            f"{' '.join(flags.values())}. If that is not what they mean, remove the labels."
        )


def why_rows_repeat(table: ObservedTable, rows: pd.DataFrame) -> str | None:
    """Name a column that tells apart the timed `rows` of one call, whatever its labels mean."""
    calls = rows[["day", "trip", "station"]].assign(is_arrival=rows.arrival.notna())
    repeats = calls.duplicated().sum()
    if repeats <= _SHARE_REPEATED * len(calls):
        return None
    for column, labels in _unread_labels(table).items():
        left = calls.assign(label=labels).duplicated().sum()
        if labels.nunique() <= _MOST_KINDS_OF_ROW and left < (1 - _SHARE_EXPLAINED) * repeats:
            cures = ["If some are planned times, keep only the observed rows."]
            if "time" in table.columns and "event" not in table.columns:
                event = _flag(table, "event", column)
                cures.append(f"If they are events, write them as ARR and DEP, and add {event}.")
            if not rows.day.all():
                cures.append(f"If they are days, add {_flag(table, 'date', column)}.")
            cures.append("If they are trains, give each its own trip id.")
            return (
                f"each call has several rows, which {table.header.cell(column)!r} tells apart "
                f"({some(map(repr, sorted(set(labels))))}). {' '.join(cures)}"
            )
    return None


def _unread_labels(table: ObservedTable) -> dict[int, pd.Series]:
    """Return the cells, by line number, of each unread column that has only a few values."""
    found = {}
    for column in range(len(table.header.cells)):
        if column not in table.columns.values():
            cells = column_of(table.rows, column)
            if 1 < len(set(cells)) <= _MOST_LABELS:
                found[column] = pd.Series(cells, [row.line for row in table.rows], dtype=object)
    return found


def _flag(table: ObservedTable, role: str, column: int) -> str:
    heading = table.header.cell(column)
    is_plain = heading.isidentifier() and table.header.cells.count(heading) == 1
    return f"--column {role}={heading if is_plain else column + 1}"
