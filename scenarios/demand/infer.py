"""Settle by their values the columns that hold dates, times and ways through the gate."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection

from scenarios.demand.layout import TIME_ROLES, Layout, Values
from scenarios.demand.meanings import days_of, is_day_part, mostly, movement_of, tells_both_ways
from scenarios.demand.names import is_total, rank, vocabulary, words
from scenarios.schema import DemandTable
from scenarios.spelling import fold
from scenarios.tables import times
from scenarios.tables.sheet import column_of

MONTH_WORDS = vocabulary("month, monthyear, yearmonth, mes, mois, monat, 月, 月份, 年月, 사용월")
_DATE_PIECES = {
    "year": vocabulary("year, yr, año, anio, année, jahr, 年, 年份"),
    "day": vocabulary("day, day of month, dia, jour, tag, 日"),
}
_MOST_MOVEMENTS = 10
_DATE_WORDS = vocabulary("date, dt, day, fecha, jour, datum, 日期")
_START_WORDS = vocabulary("start, begin, from, entry, in, on, inicio, début, von")
_END_WORDS = vocabulary("end, until, to, fin, bis")
_NOT_OF_TRAVEL = re.compile("birth|issue|expir|valid|open|updat|creat|extract|load|duration|peak")


def infer_roles(layout: Layout, table: DemandTable) -> None:
    """Drop each role that a heading suggested and the values deny, and find those still open.

    Under an unusual heading a column must tell some rows of one station apart, so that the date on
    which each station opened is not taken for the day of travel.
    """
    columns = layout.columns
    rows = [row for row in layout.sheet.rows[layout.body_start :] if len(row.cells) > 1]
    labels: defaultdict[int, list[str]] = defaultdict(list)
    for column in layout.label_columns:
        found = list(dict.fromkeys(column_of(rows, column)))
        heading = layout.header.cell(column)
        labels[column] = [t for t in found if t and t != heading and not is_total(t)]

    def tells_apart(column: int, beside: Collection[str]) -> bool:
        keys = [*layout.station_columns, *(columns[role] for role in beside if role in columns)]
        seen: dict[tuple[str, ...], str] = {}
        for row in rows:
            label = row.cell(column)
            if seen.setdefault(tuple(map(row.cell, keys)), label) != label:
                return True
        return False

    def free(test: Callable[[str], object], beside: Collection[str] = ()) -> list[int]:
        return [
            column
            for column, found in labels.items()
            if column not in columns.values() and mostly(found, test)
            if not _NOT_OF_TRAVEL.search(fold(layout.header.cell(column)))
            if len(found) == 1 or tells_apart(column, beside) or table.passengers
        ]

    def headed(names: Collection[str], candidates: Collection[int]) -> list[int]:
        return [c for c in candidates if any(w in names for w in words(layout.header.cell(c)))]

    named = table.columns.model_dump(exclude_none=True)
    for role in ("time", "hour"):
        texts = labels.get(columns.get(role, -1))
        not_times = texts and all(
            _is_date(t) or times.is_month(t) or days_of(t) or is_day_part(t) for t in texts
        )
        if not_times and role not in named and table.passengers is None:
            del columns[role]
    if len(layout.values) == 1 and (way := layout.values[0].movement) and way in columns:
        # A lone column of "entries" holds the exits too, if another column says which is which.
        is_vague = "movement" in named or rank(way, layout.heading(way), True) is None
        if any(
            tells_both_ways(found) or (is_vague and len(set(map(movement_of, found)) - {None}) > 1)
            for found in labels.values()
            if len(found) < _MOST_MOVEMENTS
        ):
            columns["count"] = columns.pop(way)
            layout.values = [Values(columns["count"])]
    if "movement" in columns and (
        layout.values[0].movement or not any(map(movement_of, labels[columns["movement"]]))
    ):
        del columns["movement"]

    if "date" not in named:
        usual = [columns.pop("date")] if "date" in columns else []
        months = [c for c in usual if any(map(times.is_month, labels[c]))]
        months += [c for c in free(times.is_month) if len(labels[c]) > 1]
        monthly = headed(MONTH_WORDS | {"period"}, labels)
        months += [c for c in monthly if mostly(labels[c], times.is_month)]
        months += [c for c in headed(MONTH_WORDS, labels) if mostly(labels[c], times.month_number)]
        unusual = sorted(free(_opens_with_date), key=lambda c: -len(labels[c]))
        unusual += headed(_DATE_WORDS, free(_is_day))
        # Beside a month, a date of another month is that on which the table was made.
        dates = [c for c in usual if any(map(_is_day, labels[c]))]
        dates += [c for c in unusual if not months or _is_in(labels[c][0], labels[months[0]][0])]
        if candidates := dates or months:
            columns["date"] = candidates[0]
    if "date" in columns and mostly(labels[columns["date"]], times.month_number):
        for piece, names in _DATE_PIECES.items():
            for column, found in labels.items():
                if fold(layout.header.cell(column)) in names and mostly(found, str.isdecimal):
                    columns[piece] = column

    if not any(role in columns for role in TIME_ROLES) and not any(v.time for v in layout.values):
        clocks = [c for c in free(_is_time, ["date"]) if len(labels[c]) > 1 or _is_band(labels[c])]
        if len(clocks) == 1:
            columns["time"] = clocks[0]
        elif len(starts := headed(_START_WORDS, clocks)) == 1:
            columns["time"] = starts[0]
            if len(ends := headed(_END_WORDS, clocks)) == 1:
                columns["end"] = ends[0]
    if "station" in columns and "movement" not in columns and not layout.values[0].movement:
        for column in free(movement_of, ["date", *TIME_ROLES])[:1]:
            if len(labels[column]) > 1 or len(labels[column][0]) > 1:
                columns["movement"] = column


def _is_date(text: str) -> bool:
    date, clock = times.split_stamp(text)
    return bool(date) and clock in ("", "00:00:00")


def _is_day(text: str) -> bool:
    """Whether it holds a date, be it only as Excel's number of the day."""
    date = times.split_stamp(text)[0] or re.sub(r"[.,]\d+$", "", text)
    return any(times.parse_date(date, order) for order in times.DATE_ORDERS)


def _is_in(day: str, month: str) -> bool:
    number = first.month if (first := times.parse_month(month)) else times.month_number(month)
    dates = (times.parse_date(times.split_stamp(day)[0] or day, o) for o in times.DATE_ORDERS)
    return any(date and date.month == number for date in dates)


def _opens_with_date(text: str) -> bool:
    """Eight digits may be a code, so they must make a date of our own times."""
    date = times.split_stamp(text)[0]
    return bool(date) and _is_day(text) and (not date.isdecimal() or date[:2] == "20")


def _is_time(text: str) -> bool:
    clock = times.split_stamp(text)[1]
    if times.parse_band(clock):
        return re.fullmatch(r"\d\D\d", clock) is None  # zones 1-2
    return ":" in clock and times.parse_time(clock) is not None


def _is_band(labels: list[str]) -> bool:
    return times.parse_band(labels[0]) is not None
